"""To what strength a table is exact, given the digits that it has."""

import bisect
import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from polysearch.bases.space import Space
from polysearch.orbits.geometry import Floats
from polysearch.precision.balls import fraction, log10_fraction
from polysearch.precision.moments import exact_errors
from polysearch.values.acceptance import rounding_level
from polysearch.values.table import DOUBLE_DIGITS, Table

# No shortness of digits excuses an error this large.
NEVER_EXACT = 0.05
# A table computed in doubles carries its solver's error too: polyquad, for one, stops at ξ = 1e-12.
_SOLVER_ALLOWANCE = 30
# Entries are moved by this much to measure their effect: linear, yet far above rounding.
_NUDGE = 1e-9
_NUDGES = 3
# Stands for an error that overflowed, and its reciprocal for none at all.
_HUGE = 1e300
# Errors that rise this steeply from one strength to the next mark the strength that was meant. A composite rule's
# errors are small too, and rise smoothly: by under 10 if it has strength 1, and by some hundreds at most.
_JUMP_FROM_LINEAR, _JUMP = 10, 1000
# Beyond strength 1, only an error below this is taken for lost digits and not for a rule's truncation error.
_NEARLY_EXACT = 1e-6


def solver_error(degree: int) -> float:
    """The error in a mode of this degree that a table computed in doubles may have."""
    return _SOLVER_ALLOWANCE * rounding_level(degree)


class Accuracy(NamedTuple):
    """The largest error of any mode at one strength, and the most that rounding explains, as logarithms."""

    error: float
    allowed: float

    @property
    def exact(self) -> bool:
        return self.error <= self.allowed


class _Errors:
    """The errors of some rows in doubles. A space lists its modes by strength, so one evaluation serves all below."""

    def __init__(self, table: Table, space: Space, rows: Floats) -> None:
        self._domain, self._space, self._rows = table.geometry, space, rows
        self._known, self.known_strength = np.zeros(0), -1

    def __call__(self, strength: int) -> Floats:
        if strength > self.known_strength:
            points, shares = self._rows[:, :-1], self._rows[:, -1] / float(self._domain.volume)
            with np.errstate(all="ignore"):
                errors = self._space.errors(self._domain, strength, points, shares)[1]
            self._known = np.nan_to_num(errors, nan=_HUGE).clip(-_HUGE, _HUGE)
            self.known_strength = strength + 1
        return self._known[: self._space.size(self._domain, strength)]


class Exactness:
    """A table's errors in one space, each worked out when it is first needed."""

    def __init__(self, table: Table, space: Space) -> None:
        self.table, self.space = table, space
        self.most = space.max_strength(table.geometry) or 0
        self.errors = _Errors(table, space, table.floats)
        self.accuracy_in_doubles = cache(self._rough)
        self.accuracy = cache(self._accuracy)
        self._precise: list[Fraction] = []

    def precise_errors(self, strength: int) -> list[Fraction]:
        """The error of each mode, to well past the table's digits."""
        table, size = self.table, self.space.size(self.table.geometry, strength)
        if size > len(self._precise):
            errors = exact_errors(table.geometry, self.space, strength, table.rows, table.digits)
            self._precise = [fraction(error) for error in errors]
        return self._precise[:size]

    def largest(self, strength: int) -> float:
        return max(float(np.abs(self.errors(strength)).max()), 1 / _HUGE)

    @cached_property
    def _nudge_scale(self) -> float:
        return _NUDGE / max(float(self.table.slack.max()), 1 / _HUGE)

    @cached_property
    def _nudged(self) -> list[_Errors]:
        table, rng = self.table, np.random.default_rng(0)
        nudges = self._nudge_scale * table.slack * rng.choice([-1, 1], (_NUDGES, *table.slack.shape))
        return [_Errors(table, self.space, table.floats + nudge) for nudge in nudges]

    def _rounding(self, strength: int, enough: float = math.inf) -> float:
        """log₁₀ of the most that rounding to the table's digits does to any mode.

        The effect of random last digits is measured. Those of a real table can all pull one way, which
        the factor √N covers. The measuring stops early if it has already shown `enough`.
        """
        together, units = 2 * max(3, len(self.table.rows) ** 0.5), 1.0
        for nudged in self._nudged:
            effect = float(np.abs(nudged(strength) - self.errors(strength)).max())
            units = max(units, effect / self._nudge_scale * together)
            if math.log10(units) - self.table.digits >= enough:
                break
        return math.log10(units) - self.table.digits

    def _solver_error(self, strength: int) -> float:
        return solver_error(self.space.degree(self.table.geometry, strength))

    def _rough(self, strength: int) -> Accuracy:
        """As far as doubles can tell."""
        allowed = max(self._rounding(strength), math.log10(self._solver_error(strength)))
        return Accuracy(math.log10(self.largest(strength)), min(allowed, math.log10(NEVER_EXACT)))

    def _exact_in_doubles(self, strength: int) -> bool:
        """`rough(strength).exact`, without measuring the effect of rounding where it cannot matter."""
        error = self.largest(strength)
        if error <= self._solver_error(strength):
            return True
        return error <= NEVER_EXACT and self.accuracy_in_doubles(strength).exact

    def _accuracy(self, strength: int) -> Accuracy:
        if self.table.digits <= DOUBLE_DIGITS + 1 or not self._exact_in_doubles(strength):
            return self.accuracy_in_doubles(strength)
        error = max(map(log10_fraction, self.precise_errors(strength)))
        return Accuracy(error, self._rounding(strength, enough=error))

    def _last(self, test: Callable[[int], bool], start: int = -1) -> int:
        """The highest strength up to which `test` holds, given that it does at `start`."""
        step = 1
        while start + step <= self.most and test(start + step):
            start, step = start + step, 2 * step
        untried = range(start + 1, min(start + step, self.most + 1))
        return start + bisect.bisect_left(untried, True, key=lambda strength: not test(strength))

    def reached_in_doubles(self, start: int = -1) -> int:
        def below_the_end(strength: int) -> bool:
            """The errors at one strength come with those at the next, so a rule's end is often seen at no cost."""
            known = self.errors.known_strength
            if 0 <= known < strength and not self._exact_in_doubles(known):
                return False
            return self._exact_in_doubles(strength)

        return self._last(below_the_end, start)

    def reached(self) -> int:
        """The highest strength that is exact to the digits given; -1 if even the weights' sum is not."""
        rough = self.reached_in_doubles()
        if rough < 0 or self.accuracy(rough).exact:
            return rough
        return self._last(lambda strength: self.accuracy(strength).exact)

    def intended(self) -> int:
        """The strength that the table seems meant to have: where its errors jump, even if they are too large."""
        rough = self.reached_in_doubles()
        limit, jump = (NEVER_EXACT, _JUMP_FROM_LINEAR) if rough < 2 else (_NEARLY_EXACT, _JUMP)
        near = self._last(lambda strength: self.largest(strength) < limit, rough)
        for strength in range(near, rough, -1):
            if self.largest(strength + 1) > jump * self.largest(strength):
                return strength
        return max(rough, 0)
