"""Match a table's symmetry group to a stored one. The table may have any conjugate of the stored group."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.space import Space
from polysearch.orbits.affine import Ints, exact_value
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import geometry_of, multiplication, subgroups

Rows = Sequence[Sequence[Fraction]]


def image_of(symmetry: Ints, row: Sequence[Fraction]) -> list[Fraction]:
    """A row of coordinates and weight under a symmetry, exactly."""
    return [*(exact_value(form, row[:-1]) for form in symmetry[:-1].tolist()), row[-1]]


class Placement(NamedTuple):
    """The symmetries that a rule of `geometry` has once it is moved by the cell's symmetry number `turn`."""

    geometry: Geometry
    turn: int = 0

    def members(self) -> list[int]:
        """The indices of these symmetries in the cell's group."""
        shape = self.geometry.shape
        if self.geometry.symmetry == FULL:
            return list(range(len(shape.group)))
        return sorted(multiplication(shape).conjugate(subgroups(shape)[self.geometry.symmetry], self.turn))

    def to_table(self, rows: Rows) -> Rows:
        """A rule's rows, moved to where the table has them."""
        if not self.turn:
            return rows
        return [image_of(self.geometry.shape.group[self.turn], row) for row in rows]

    def to_rule(self, rows: Rows) -> Rows:
        """The inverse of `to_table`."""
        if not self.turn:
            return rows
        inverse = np.linalg.inv(self.geometry.shape.group[self.turn]).round().astype(np.int64)
        return [image_of(inverse, row) for row in rows]


def turns_keeping(shape: Shape, space: Space) -> list[int]:
    """The symmetries that map the space to itself, and so take an exact rule to an exact rule.

    All do so for total degree. For the other spaces, those do that only exchange coordinates or change their signs.
    """
    permutes = (np.abs(shape.group[:, :-1, :-1]).sum(axis=2) == 1).all(axis=1)
    return [turn for turn in range(len(shape.group)) if space.is_complete or permutes[turn]]


def placements(shape: Shape, kept: NDArray[np.bool_], turns: Sequence[int]) -> Iterator[Placement]:
    """Each group of the `kept` symmetries that one of the turns reaches: the largest first, unturned if possible."""
    if kept.all():
        yield Placement(geometry_of(shape))
    table, held, seen = multiplication(shape), frozenset(np.flatnonzero(kept).tolist()), set()
    for symmetry, subgroup in list(subgroups(shape).items())[1:]:
        for turn in turns:
            if table.is_conjugate_in(subgroup, turn, held) and (members := table.conjugate(subgroup, turn)) not in seen:
                seen.add(members)
                yield Placement(geometry_of(shape, symmetry), turn)
