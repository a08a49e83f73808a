"""What source code has in common in every language.

Each rule becomes named arrays. A set of rules also gets a look-up function, which returns the first rule of
at least the strength asked for. Past 17 digits the numbers take the language's widest standard type.

The names tell only the domain, space, symmetry and strength. A fingerprint of the numbers keeps two tables of one
name apart.
"""

import hashlib
import string
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from polysearch.exporting.listing import Listing
from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import every_geometry, has_symmetry

# 26¹² is about 10¹⁷.
_FINGERPRINT_LETTERS = 12


class Array(NamedTuple):
    name: str
    rows: list[list[str]]
    vector: bool = False

    def body(self, literal: Callable[[str], str], row_format: str) -> list[str]:
        """A line for each row, with a comma after it."""
        rows = [", ".join(map(literal, row)) for row in self.rows]
        if not self.vector:
            rows = [row_format.format(row) for row in rows]
        return [f"    {row}," for row in rows]


class Source(NamedTuple):
    """One rule, under its names."""

    family: str  # tet, pyr_rational or tri_sym_c3
    name: str  # tet_s12
    strength: int
    npts: int
    comments: list[str]
    arrays: list[Array]  # the points first

    @classmethod
    def of(cls, listing: Listing, symmetry: str) -> "Source":
        rule, rows = listing.rule, listing.rows()
        family = rule.geometry.short
        if rule.space != "total":
            family += f"_{rule.space}"
        if symmetry != FULL:  # without `sym`, the group S4 would read as a strength
            family += f"_sym_{symmetry.lower().replace('-', '_')}"
        name = f"{family}_s{rule.strength}"
        arrays = [
            Array(f"{name}_points", [row[:-1] for row in rows]),
            Array(f"{name}_weights", [row[-1:] for row in rows], vector=True),
        ]
        if listing.element:
            _, nodes, matrix = listing.extrapolation()
            arrays += [Array(f"{name}_biunit_nodes", nodes), Array(f"{name}_extrapolation", matrix)]
        return cls(family, name, rule.strength, rule.npts, listing.comments(), arrays)


def _shared_symmetry(listings: Sequence[Listing]) -> str:
    """The largest group that every rule has."""
    held = {listing.rule.geometry for listing in listings}
    if len(held) == 1:
        return held.pop().symmetry
    groups = every_geometry(listings[0].rule.geometry.cell)
    return next(group.symmetry for group in groups if all(has_symmetry(geometry, group) for geometry in held))


def sources_of(listings: Sequence[Listing]) -> list[Source]:
    """All are named for the symmetry that they share, so that sets for two symmetries have no name in common."""
    symmetry = _shared_symmetry(listings)
    return [Source.of(listing, symmetry) for listing in listings]


def fingerprint(sources: Iterable[Source], wide: bool) -> str:
    """A word that differs whenever a name, a number or their type does. It has no digit to be taken for data."""
    content = repr([wide, *(tuple(array) for source in sources for array in source.arrays)])
    digest = hashlib.sha256(content.encode()).digest()
    letters = string.ascii_lowercase
    return "".join(letters[byte % len(letters)] for byte in digest[:_FINGERPRINT_LETTERS])


def unit_name(sources: Sequence[Source], several: bool) -> str:
    """What a header or a module is called."""
    return sources[0].family if several else sources[0].name
