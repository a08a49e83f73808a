"""Numbers found in a file, and ways of setting them out as rows of coordinates and weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints
from polysearch.reading.numbers.given_digits import LONG_DIGITS
from polysearch.values.decimals import SHORT_DIGITS, Number

# Rounding moves a low moment by up to this many units in the last place; doubles and three digits bound it.
_ROUNDING_UNITS, _FINEST, _COARSEST = 300, 1e-11, 0.02
# A whole number up to this may be a multiplicity, if a mistyped one.
LARGEST_COUNT = 99
# A layout with this much doubt is believed only if it integrates quadratics, but for one slip.
RARE = 1.0


@dataclass(frozen=True, eq=False)
class Pool:
    """Numbers, each with the line that it stands on."""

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
    """That each row stands for a whole orbit."""

    sizes: Sequence[int] | None = None  # if the file gives them, as multiplicities or by naming the types
    shared: bool = False  # whether a row's weight is that of all its points together
    rotations: bool = False  # whether the group has no mirrors

    def describe(self) -> str:
        kind = "orbit of rotations" if self.rotations else "orbit"
        return f"a row for each {kind}" + (", with the weight of all its points" if self.shared else "")


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of coordinates and then a weight, as places in a pool.

    `weights` is where the file has them, `first` or `last`. `layout` says what else is special about it.
    `doubt` ranks a rare layout below a common one that fits as well, and `only` names the one cell
    that the coordinates can belong to, if they were worked out from an orbit's parameters.
    """

    pool: Pool
    places: Ints
    weights: str = "last"
    layout: tuple[str, ...] = ()
    orbits: OrbitLayout | None = None
    doubt: float = 0.0
    only: tuple[str, str] | None = None  # the domain and the cell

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
    """Whether these are row numbers."""
    return bool(column[0] in (0, 1) and (np.diff(column) == 1).all())
