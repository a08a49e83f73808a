"""What source code has in common in every language.

Each rule becomes named arrays. A set of rules also gets a look-up function, which returns the first rule of
at least the strength asked for; with nodes on the boundary, the first of the same degree too. Past 17 digits the
numbers take the language's widest standard type.

The names tell only the domain, space, symmetry, kind and strength. A fingerprint of the numbers keeps two tables of
one name apart.
"""

import dataclasses
import hashlib
import string
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from polysearch.exporting.listing import Listing
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import every_geometry, has_symmetry
from polysearch.values.problem import Problem

# 26¹² is about 10¹⁷.
_FINGERPRINT_LETTERS = 12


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


def family_name(problem: Problem) -> str:
    """The start of the names of a rule's arrays, such as tet, pyr_rational, tri_sym_c3 or tri_gauss."""
    # Without `sym`, the group S4 would read as a strength.
    group = "" if problem.symmetry == FULL else f"sym_{problem.symmetry.lower().replace('-', '_')}"
    return "_".join(filter(None, [problem.shape.short, *problem.space.tags, group, problem.kind.name]))


class Source(NamedTuple):
    """One rule as named arrays."""

    family: str
    name: str  # tet_s12, or tri_lumped_p3
    level: int  # its strength, or an element's degree
    npts: int
    comments: list[str]
    arrays: list[Array]  # the points first
    kind: RuleKind
    served: range  # the levels for which a look-up may return it
    face_arrays: dict[str, Array]  # those of `arrays` that describe the faces, by the ends of their names

    @property
    def parts(self) -> list[str]:
        """The arrays that a look-up returns."""
        return ["points", "weights", *self.face_arrays]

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
    def of(cls, listing: Listing, symmetry: str, kind: RuleKind, first: int) -> "Source":
        rule, problem, rows = listing.rule, listing.rule.problem, listing.rows()
        family = family_name(dataclasses.replace(problem, symmetry=symmetry, kind=kind))
        name = f"{family}_{kind.level_letter}{problem.level}"
        arrays = [
            Array(f"{name}_points", [row[:-1] for row in rows]),
            Array(f"{name}_weights", [row[-1:] for row in rows], vector=True),
        ]
        faces = {
            part: Array(f"{name}_{part}", rows, whole=part == "face_nodes")
            for part, rows in listing.face_rows(first).items()
        }
        arrays += faces.values()
        comments = listing.comments()
        if faces:
            comments.append(f"face k is opposite vertex k; face_nodes counts the points from {first}")
        if listing.element:
            _, nodes, matrix = listing.extrapolation()
            arrays += [Array(f"{name}_biunit_nodes", nodes), Array(f"{name}_extrapolation", matrix)]
        served = range(kind.level(problem.served_strengths.start), problem.level + 1)
        return cls(family, name, problem.level, rule.npts, comments, arrays, kind, served, faces)


def _shared_symmetry(listings: Sequence[Listing]) -> str:
    """The largest group that every rule has."""
    held = {listing.rule.geometry for listing in listings}
    if len(held) == 1:
        return held.pop().symmetry
    groups = every_geometry(listings[0].rule.problem.shape)
    return next(group.symmetry for group in groups if all(has_symmetry(geometry, group) for geometry in held))


def sources_of(listings: Sequence[Listing], first: int = 0) -> list[Source]:
    """The rules as arrays, named for the symmetry and kind that all share, so that different sets do not clash.

    `first` is the language's first subscript.
    """
    symmetry, kinds = _shared_symmetry(listings), {listing.rule.problem.kind for listing in listings}
    kind = kinds.pop() if len(kinds) == 1 else kinds.pop().broadest
    return [Source.of(listing, symmetry, kind, first) for listing in listings]


def fingerprint(sources: Iterable[Source], wide: bool) -> str:
    """A hash of the names, numbers and type. It is all letters, so that `verify` cannot mistake it for data."""
    content = repr([wide, *((array.name, array.rows, array.vector) for source in sources for array in source.arrays)])
    digest = hashlib.sha256(content.encode()).digest()
    letters = string.ascii_lowercase
    return "".join(letters[byte % len(letters)] for byte in digest[:_FINGERPRINT_LETTERS])


def unit_name(sources: Sequence[Source], several: bool) -> str:
    """What a header or a module is called."""
    return sources[0].family if several else sources[0].name
