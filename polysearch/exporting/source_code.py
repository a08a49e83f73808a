"""What source code has in common in every language.

Each rule becomes named arrays. A set of rules also gets a look-up function, which returns the first rule of
at least the strength asked for; with nodes on the boundary, the first of the same degree too. A set of several domains
gets one function for them all, which takes the domain's name as well. Past 17 digits the numbers take a wider type.

The names tell only the domain, space, symmetry, kind and strength. A fingerprint of the numbers keeps two tables of
one name apart.
"""

import dataclasses
import hashlib
import string
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from polysearch.exporting.listing import BaseListing, face_numbering, shapes_of
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import geometry_of, has_symmetry, subgroups
from polysearch.values.problem import Problem

# 26¹² is about 10¹⁷.
_FINGERPRINT_LETTERS = 12
# The decimal precision of IEEE quadruples, the widest type of C and Fortran compilers.
QUADRUPLE_DIGITS = 33


class Array(NamedTuple):
    name: str
    rows: list[list[str]]
    vector: bool = False
    whole: bool = False

    def body(self, literal: Callable[[str], str], row_format: str) -> list[str]:
        """A line for each row, with a comma after it."""
        rows = [", ".join(row if self.whole else map(literal, row)) for row in self.rows]
        if not self.vector:
            rows = [row_format.format(row) for row in rows]
        return [f"    {row}," for row in rows]


def family_name(problem: Problem, tags: Sequence[str] = ()) -> str:
    """The start of the names of a rule's arrays, such as tet, pyr_rational, tri_sym_c3, tri_gauss or tet_facet0."""
    # Without `sym`, the group S4 would read as a strength.
    group = "" if problem.symmetry == FULL else f"sym_{problem.symmetry.lower().replace('-', '_')}"
    return "_".join(filter(None, [problem.shape.short, *problem.space.tags, group, problem.kind.name, *tags]))


class Source(NamedTuple):
    """One rule as named arrays."""

    shape: Shape
    family: str
    name: str  # tet_s12, or tri_lumped_p3
    level: int  # its strength, or an element's degree
    npts: int
    comments: list[str]
    arrays: list[Array]  # the points first
    kind: RuleKind
    served: range  # the levels for which a look-up may return it
    boundary: dict[str, Array]  # those of `arrays` that give the faces or a facet's normal, by the ends of their names

    @property
    def parts(self) -> list[str]:
        """The arrays that a look-up returns."""
        return ["points", "weights", *self.boundary]

    @property
    def columns(self) -> int:
        """The number of coordinates of a point."""
        return len(self.arrays[0].rows[0])

    @property
    def face_npts(self) -> int:
        """The number of nodes on each face, or 0."""
        return next((len(array.rows[0]) for array in self.boundary.values() if array.whole), 0)

    @property
    def argument(self) -> str:
        """What a look-up takes."""
        return self.kind.level_name

    @property
    def answered(self) -> str:
        """What a look-up returns, in words."""
        return self.kind.lookup_words

    def tests(self) -> list[str]:
        """The comparisons that all hold if this rule answers the argument."""
        if self.served.start == 0:
            return [f"{self.argument} <= {self.level}"]
        if len(self.served) == 1:
            return [f"{self.argument} == {self.level}"]
        return [f"{self.argument} >= {self.served.start}", f"{self.argument} <= {self.level}"]

    @classmethod
    def of(cls, listing: BaseListing, symmetry: str, kind: RuleKind, first: int) -> "Source":
        problem, rows = listing.problem, listing.rows()
        family = family_name(dataclasses.replace(problem, symmetry=symmetry, kind=kind), listing.name_tags)
        name = f"{family}_{kind.level_letter}{problem.level}"
        arrays = [
            Array(f"{name}_points", [row[:-1] for row in rows]),
            Array(f"{name}_weights", [row[-1:] for row in rows], vector=True),
        ]
        boundary = {
            part: Array(f"{name}_{part}", rows, whole=part == "face_nodes")
            for part, rows in listing.face_rows(first).items()
        }
        comments = listing.comments()
        if boundary:
            comments.append(face_numbering(first))
        if normal := listing.normal():
            boundary["normal"] = Array(f"{name}_normal", [[component] for component in normal], vector=True)
        arrays += boundary.values()
        if listing.element:
            _, nodes, matrix = listing.extrapolation()
            arrays += [Array(f"{name}_biunit_nodes", nodes), Array(f"{name}_extrapolation", matrix)]
        served = range(kind.level(problem.served_strengths.start), problem.level + 1)
        return cls(problem.shape, family, name, problem.level, len(rows), comments, arrays, kind, served, boundary)


def _shared_symmetry(listings: Sequence[BaseListing], shape: Shape) -> str:
    """The largest group that every rule on this shape has."""
    held = {listing.problem.geometry for listing in listings if listing.problem.shape is shape}
    if len(held) == 1:
        return held.pop().symmetry
    groups = (geometry_of(shape, symmetry) for symmetry in subgroups(shape))
    return next(group.symmetry for group in groups if all(has_symmetry(geometry, group) for geometry in held))


def sources_of(listings: Sequence[BaseListing], first: int = 0) -> list[Source]:
    """The rules as arrays, named for the symmetry and kind that all share, so that different sets do not clash.

    `first` is the language's first subscript.
    """
    symmetries = {shape: _shared_symmetry(listings, shape) for shape in shapes_of(listings)}
    kinds = {listing.problem.kind for listing in listings}
    kind = kinds.pop() if len(kinds) == 1 else kinds.pop().broadest
    return [Source.of(listing, symmetries[listing.problem.shape], kind, first) for listing in listings]


class Domain(NamedTuple):
    """The rules of one shape, as the look-up of several domains sees them."""

    names: list[str]  # by which the caller may ask for it
    sources: list[Source]


def domains_of(sources: Sequence[Source]) -> list[Domain]:
    return [
        Domain(list(dict.fromkeys([shape.name, shape.short, *shape.aliases])), list(of_shape))
        for shape, of_shape in groupby(sources, key=lambda source: source.shape)
    ]


def has_several_domains(sources: Sequence[Source]) -> bool:
    return sources[0].shape is not sources[-1].shape


def contents(sources: Sequence[Source]) -> str:
    """What a file of several domains holds, for its errors: `this file has line (0 to 9), triangle (0 to 8)`."""
    ranges = []
    for domain in domains_of(sources):
        levels = sorted({level for source in domain.sources for level in source.served})
        is_unbroken = len(levels) > 2 and len(levels) == levels[-1] - levels[0] + 1
        served = f"{levels[0]} to {levels[-1]}" if is_unbroken else " ".join(map(str, levels))
        ranges.append(f"{domain.names[0]} ({served})")
    return f"this file has {', '.join(ranges)}"


def fingerprint(sources: Iterable[Source], wide: bool) -> str:
    """A hash of the names, numbers and type. It is all letters, so that `verify` cannot mistake it for data."""
    content = repr([wide, *((array.name, array.rows, array.vector) for source in sources for array in source.arrays)])
    digest = hashlib.sha256(content.encode()).digest()
    letters = string.ascii_lowercase
    return "".join(letters[byte % len(letters)] for byte in digest[:_FINGERPRINT_LETTERS])


def unit_name(sources: Sequence[Source], several: bool) -> str:
    """What a header or a module is called."""
    if has_several_domains(sources):
        return "rules"
    return sources[0].family if several else sources[0].name
