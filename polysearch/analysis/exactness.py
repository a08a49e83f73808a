"""To what strength a table is exact, given the digits that it has."""

import bisect
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.bases.space import Space
from polysearch.orbits.geometry import Floats
from polysearch.precision.balls import largest, log10
from polysearch.precision.moments import exact_errors
from polysearch.values.acceptance import rounding_level
from polysearch.values.table import DOUBLE_DIGITS, Table

# No shortness of digits excuses an error this large.
_NEVER_EXACT = 0.05
# An error below this is taken for lost digits, not for the truncation error of a lower strength.
_NEARLY_EXACT = 1e-6
# A table computed in doubles carries its solver's error too: polyquad, for one, stops at ξ = 1e-12.
_SOLVER_ALLOWANCE = 30
# Entries are moved by this much to measure their effect: linear, yet far above rounding.
_NUDGE = 1e-9


class Accuracy(NamedTuple):
    """The largest error of any mode at one strength, and the most that rounding explains, as logarithms."""

    error: float
    allowed: float

    @property
    def exact(self) -> bool:
        return self.error <= self.allowed


class Exactness:
    def __init__(self, table: Table, space: Space) -> None:
        self.table, self.space = table, space
        self.most = space.max_strength(table.geometry) or 0
        self.errors = cache(lambda strength: self._errors(strength, table.floats))
        self.rough = cache(self._rough)
        self.accuracy = cache(self._accuracy)

    def _errors(self, strength: int, rows: Floats) -> tuple[Floats, Floats]:
        domain = self.table.geometry
        with np.errstate(all="ignore"):
            errors = self.space.errors(domain, strength, rows[:, :-1], rows[:, -1] / float(domain.volume))
        return np.nan_to_num(errors[0], nan=1e300), np.nan_to_num(errors[1], nan=1e300)

    def _rounding(self, strength: int) -> float:
        """log₁₀ of the most that rounding to the table's digits does to any mode.

        The effect of random last digits is measured. Those of a real table can all pull one way, which
        the factor √N covers.
        """
        table, rng = self.table, np.random.default_rng(0)
        scale = _NUDGE / max(float(table.slack.max()), 1e-300)
        nudges = (scale * table.slack * rng.choice([-1, 1], table.slack.shape) for _ in range(3))
        effect = max(
            np.abs(self._errors(strength, table.floats + nudge)[0] - self.errors(strength)[0]).max() for nudge in nudges
        )
        return math.log10(max(effect / scale * 2 * max(3, len(table.rows) ** 0.5), 1.0)) - table.digits

    def _rough(self, strength: int) -> Accuracy:
        """As far as doubles can tell."""
        error = math.log10(max(np.abs(self.errors(strength)[0]).max(), 1e-300))
        floor = math.log10(_SOLVER_ALLOWANCE * rounding_level(self.space.degree(self.table.geometry, strength)))
        return Accuracy(error, min(max(self._rounding(strength), floor), math.log10(_NEVER_EXACT)))

    def _accuracy(self, strength: int) -> Accuracy:
        table, rough = self.table, self.rough(strength)
        if table.digits <= DOUBLE_DIGITS + 1 or not rough.exact:
            return rough
        errors = exact_errors(table.geometry, self.space, strength, table.rows, table.digits)
        return Accuracy(log10(largest(errors)), self._rounding(strength))

    def _last(self, test: Callable[[int], bool], start: int = -1) -> int:
        """The highest strength up to which `test` holds, given that it does at `start`."""
        step = 1
        while start + step <= self.most and test(start + step):
            start, step = start + step, 2 * step
        return start + bisect.bisect_left(
            range(start + 1, min(start + step, self.most + 1)), True, key=lambda s: not test(s)
        )

    def reached_in_doubles(self, start: int = -1) -> int:
        return self._last(lambda strength: self.rough(strength).exact, start)

    def reached(self) -> int:
        """The highest strength that is exact to the digits given; -1 if even the weights' sum is not."""
        rough = self.reached_in_doubles()
        if rough < 0 or self.accuracy(rough).exact:
            return rough
        return self._last(lambda strength: self.accuracy(strength).exact)

    def intended(self) -> int:
        """The strength that the table seems meant to have: where its errors jump, even if they are too large."""
        rough = self.reached_in_doubles()
        # A slip in one digit shows by degree 2, so beyond that only a very small error suggests a higher aim.
        limit = _NEVER_EXACT if rough < 2 else _NEARLY_EXACT
        near = self._last(lambda strength: self.rough(strength).error < math.log10(limit), rough)
        jumps = (s for s in range(near, rough, -1) if np.abs(self.errors(s)[1]).max() > 10 * 10 ** self.rough(s).error)
        return max(next(jumps, rough), 0)
