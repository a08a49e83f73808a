"""A grid is one way to arrange a file's numbers as rows of coordinates and weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints
from polysearch.reading.numbers.given_digits import LONG_DIGITS, unpadded
from polysearch.reading.numbers.series import LocatedNumber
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
    """A flat list of numbers. Several grids share one, so that each number is converted once."""

    entries: Sequence[LocatedNumber]

    @cached_property
    def numbers(self) -> Sequence[Number]:
        return unpadded([entry.number for entry in self.entries])

    @cached_property
    def floats(self) -> Floats:
        return np.array([entry.number.value.numerator / entry.number.value.denominator for entry in self.entries])

    @cached_property
    def whole(self) -> NDArray[np.bool_]:
        return np.array([entry.number.is_whole for entry in self.entries])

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
    alone: Sequence[bool] = ()  # for each row, whether a flag says that it stands for one point only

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
    named_weights: bool = False  # whether the text has a name for weights, and gives it to these

    @cached_property
    def values(self) -> Floats:
        return self.pool.floats[self.places]

    @cached_property
    def _sums_to_one(self) -> list[float]:
        return list((np.abs(self.values.cumsum(axis=1) - 1) < _COARSEST).mean(axis=0))

    def share_that_sums_to_one(self, columns: int) -> float:
        """The share of the rows whose first so many numbers could be barycentric coordinates."""
        return self._sums_to_one[columns - 1]

    def rows(self) -> list[list[Number]]:
        return [[self.pool.numbers[place] for place in row] for row in self.places.tolist()]

    def lines(self, column: int) -> list[int]:
        return [self.pool.entries[place].line for place in self.places[:, column].tolist()]


def weight_last(places: Ints, weights: str) -> Ints:
    return np.roll(places, -1, axis=1) if weights == "first" else places


def counts_up(column: Floats) -> bool:
    """Whether a column holds row numbers: 0, 1, 2, … or 1, 2, 3, …."""
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())
