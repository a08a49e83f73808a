"""What source code has in common in every language.

Each rule becomes named arrays. A set of rules also gets a look-up function, which returns the first rule of
at least the strength asked for; with nodes on the boundary, the first of the same degree too. Past 17 digits the
numbers take the language's widest standard type.

The names tell only the domain, space, symmetry, kind and strength. A fingerprint of the numbers keeps two tables of
one name apart.
"""

import hashlib
import string
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from polysearch.exporting.listing import Listing
from polysearch.orbits.boundary import face_strength, lumped_degree
from polysearch.orbits.geometry import FREE, FULL, LUMPED
from polysearch.orbits.subgroups import every_geometry, has_symmetry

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


class Source(NamedTuple):
    """One rule, under its names."""

    family: str  # tet, pyr_rational, tri_sym_c3 or tri_gauss
    name: str  # tet_s12, or tri_lumped_p3
    level: int  # its strength, or an element's degree
    npts: int
    comments: list[str]
    arrays: list[Array]  # the points first
    boundary: str
    face_arrays: dict[str, Array]  # those of `arrays` that describe the faces, by the ends of their names

    @property
    def parts(self) -> list[str]:
        """The arrays that a look-up returns."""
        return ["points", "weights", *self.face_arrays]

    @property
    def argument(self) -> str:
        """What a look-up takes."""
        return "degree" if self.boundary == LUMPED else "strength"

    @property
    def answered(self) -> str:
        """What a look-up returns, in words."""
        if self.boundary == LUMPED:
            return "element of this degree"
        if self.boundary:
            return "smallest rule of at least this strength whose operators have the same degree"
        return "smallest rule of at least this strength"

    def tests(self) -> list[str]:
        """The comparisons that all hold if this rule answers the argument."""
        if self.boundary == LUMPED:
            return [f"degree == {self.level}"]
        if self.boundary:
            return [f"strength >= {face_strength(self.level) - 1}", f"strength <= {self.level}"]
        return [f"strength <= {self.level}"]

    @classmethod
    def of(cls, listing: Listing, symmetry: str, boundary: str, first: int) -> "Source":
        rule, rows = listing.rule, listing.rows()
        family = rule.geometry.short
        if rule.space != "total":
            family += f"_{rule.space}"
        if symmetry != FULL:  # without `sym`, the group S4 would read as a strength
            family += f"_sym_{symmetry.lower().replace('-', '_')}"
        if boundary:
            family += f"_{boundary}"
        letter, level = ("p", lumped_degree(rule.strength)) if boundary == LUMPED else ("s", rule.strength)
        name = f"{family}_{letter}{level}"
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
        return cls(family, name, level, rule.npts, comments, arrays, boundary, faces)


def _shared_symmetry(listings: Sequence[Listing]) -> str:
    """The largest group that every rule has."""
    held = {listing.rule.geometry for listing in listings}
    if listings[0].rule.boundary:
        return FULL
    if len(held) == 1:
        return held.pop().symmetry
    groups = every_geometry(listings[0].rule.geometry.cell)
    return next(group.symmetry for group in groups if all(has_symmetry(geometry, group) for geometry in held))


def sources_of(listings: Sequence[Listing], first: int = 0) -> list[Source]:
    """All are named for the symmetry and kind that they share, so that sets for two have no name in common.

    `first` is the language's first subscript.
    """
    symmetry, kinds = _shared_symmetry(listings), {listing.rule.boundary for listing in listings}
    boundary = kinds.pop() if len(kinds) == 1 else FREE
    return [Source.of(listing, symmetry, boundary, first) for listing in listings]


def fingerprint(sources: Iterable[Source], wide: bool) -> str:
    """A word that differs whenever a name, a number or their type does. It has no digit to be taken for data."""
    content = repr([wide, *((array.name, array.rows, array.vector) for source in sources for array in source.arrays)])
    digest = hashlib.sha256(content.encode()).digest()
    letters = string.ascii_lowercase
    return "".join(letters[byte % len(letters)] for byte in digest[:_FINGERPRINT_LETTERS])


def unit_name(sources: Sequence[Source], several: bool) -> str:
    """What a header or a module is called."""
    return sources[0].family if several else sources[0].name
