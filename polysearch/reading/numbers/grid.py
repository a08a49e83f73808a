"""A grid is one way to arrange a file's numbers as rows of coordinates and weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints
from polysearch.reading.numbers.given_digits import LONG_DIGITS
from polysearch.values.decimals import SHORT_DIGITS, Number

# Rounding a table moves a moment of low degree by up to this many units in the last decimal place.
_ROUNDING_UNITS = 300
# The tolerance on such a moment stays between what doubles allow and what three digits need.
_FINEST, _COARSEST = 1e-11, 0.02
# A whole number up to this may be an orbit's size. No orbit is so large, but the size may be mistyped.
LARGEST_COUNT = 99
# The `penalty` of a rare layout. It is accepted only if it integrates quadratics, after at most one typo is corrected.
RARE = 1.0


@dataclass(frozen=True, eq=False)
class NumberPool:
    """A flat list of numbers and their line numbers. Several grids share one, so that each is converted once."""

    numbers: Sequence[Number]
    lines: Sequence[int]

    @cached_property
    def floats(self) -> Floats:
        return np.array([number.value for number in self.numbers], dtype=float)

    @cached_property
    def whole(self) -> NDArray[np.bool_]:
        return np.array([number.is_whole for number in self.numbers])

    @cached_property
    def tolerance(self) -> float:
        """The error in a low moment that the numbers' rounding can explain."""
        least = min(LONG_DIGITS, max(number.digits for number in self.numbers))
        if least <= SHORT_DIGITS:
            return _FINEST
        lengths = sorted(max(n.digits, n.places) for n in self.numbers if n.digits >= least)
        shorter = max(lengths[len(lengths) // 8], 0)
        return float(np.clip(_ROUNDING_UNITS * 10.0**-shorter, _FINEST, _COARSEST))


class OrbitLayout(NamedTuple):
    """How to expand a table in which each row stands for a whole orbit."""

    sizes: Sequence[int] | None = None  # if the file gives them, as multiplicities or by naming the types
    shared: bool = False  # whether a row's weight is that of all its points together
    rotations: bool = False  # whether the group has no mirrors

    def describe(self) -> str:
        kind = "orbit of rotations" if self.rotations else "orbit"
        return f"a row for each {kind}" + (", with the weight of all its points" if self.shared else "")


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of coordinates and then a weight. `places` holds the index in `pool` of each entry."""

    pool: NumberPool
    places: Ints
    weights: str = "last"  # or "first": where the file has them
    layout: tuple[str, ...] = ()  # phrases for the report, such as "points and weights apart"
    orbits: OrbitLayout | None = None
    penalty: float = 0.0  # it ranks a rare layout below a common one that fits as well
    fixed_cell: tuple[str, str] | None = None  # the domain and cell, if the rows were computed from orbit parameters

    @cached_property
    def values(self) -> Floats:
        return self.pool.floats[self.places]

    def rows(self) -> list[list[Number]]:
        return [[self.pool.numbers[place] for place in row] for row in self.places.tolist()]

    def lines(self, column: int) -> list[int]:
        return [self.pool.lines[place] for place in self.places[:, column].tolist()]


def weight_last(places: Ints, weights: str) -> Ints:
    return np.roll(places, -1, axis=1) if weights == "first" else places


def counts_up(column: Floats) -> bool:
    """Whether a column holds row numbers: 0, 1, 2, … or 1, 2, 3, …."""
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())
