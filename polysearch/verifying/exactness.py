"""To what strength a table is exact, given the digits that it has."""

import bisect
import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.affine import Floats
from polysearch.precision.balls import fraction, log10_fraction
from polysearch.precision.moments import exact_errors
from polysearch.values.acceptance import rounding_level
from polysearch.values.table import DOUBLE_DIGITS, Table

# An error this large is never put down to rounding, however few digits the table has.
NEVER_EXACT = 0.05
# A table computed in doubles carries its solver's error too: polyquad, for one, stops at ξ = 1e-12.
_SOLVER_ALLOWANCE = 30
# The effect of rounding is measured with perturbations of this size, which is linear yet far above a double's rounding.
_PERTURBATION = 1e-9
_PERTURBATION_COUNT = 3
# This stands for an error that overflowed, and its reciprocal for an error of zero.
_HUGE = 1e300
# The errors jump by these factors just past the intended strength: the first for a table below strength 2. A composite
# rule's errors are small too, but rise smoothly: by under 10 if it has strength 1, and by some hundreds at most.
_JUMP_FROM_LINEAR, _JUMP = 10, 1000
# Beyond strength 1, only an error below this is taken for lost digits and not for a rule's truncation error.
_NEARLY_EXACT = 1e-6


def solver_error(degree: int) -> float:
    """The error in a mode of this degree that a table computed in doubles may have."""
    return _SOLVER_ALLOWANCE * rounding_level(degree)


class Accuracy(NamedTuple):
    """log₁₀ of the largest `error` of any mode at one strength, and of the error `allowed` for rounding."""

    error: float
    allowed: float

    @property
    def exact(self) -> bool:
        return self.error <= self.allowed


class _Errors:
    """The modes' errors in doubles, cached. Modes are ordered by strength, so one evaluation serves all lower ones."""

    def __init__(self, table: Table, space: Space, rows: Floats) -> None:
        self._shape, self._space, self._rows = table.shape, space, rows
        self._known, self.known_strength = np.zeros(0), -1

    def __call__(self, strength: int) -> Floats:
        if strength > self.known_strength:
            points, shares = self._rows[:, :-1], self._rows[:, -1] / float(self._shape.volume)
            with np.errstate(all="ignore"):
                within, beyond = self._space.errors(self._shape, strength, points, shares)
            errors = beyond if self._space.is_nested else within
            self._known = np.nan_to_num(errors, nan=_HUGE).clip(-_HUGE, _HUGE)
            self.known_strength = strength + 1
        return self._known[: self._space.size(self._shape, strength)]


class Exactness:
    """The errors of `table` in `space`, computed on demand, and the strength to which they make it exact.

    >>> exactness = Exactness(Table.of(polysearch.get("tri", 5)), TOTAL)
    >>> exactness.reached(), exactness.accuracy(6).exact
    (5, False)
    """

    def __init__(self, table: Table, space: Space) -> None:
        self.table, self.space = table, space
        self.most = space.max_checked(table.shape)
        self.errors = _Errors(table, space, table.floats)
        self.accuracy_in_doubles = cache(self._accuracy_in_doubles)
        self.accuracy = cache(self._accuracy)
        self._precise: list[Fraction] = []
        self._perturbation_scale = _PERTURBATION / max(float(table.slack.max()), 1 / _HUGE)

    @cached_property
    def total_degree(self) -> "Exactness":
        """The same table's exactness for polynomials of total degree."""
        return self if self.space.is_complete else Exactness(self.table, TOTAL)

    def precise_errors(self, strength: int) -> list[Fraction]:
        """The error of each mode, to well past the table's digits."""
        table, size = self.table, self.space.size(self.table.shape, strength)
        if size > len(self._precise):
            errors = exact_errors(table.shape, self.space, strength, table.rows, table.digits)
            self._precise = [fraction(error) for error in errors]
        return self._precise[:size]

    def largest(self, strength: int) -> float:
        """The largest error of any mode, in doubles. It is never zero."""
        return max(float(np.abs(self.errors(strength)).max()), 1 / _HUGE)

    @cached_property
    def _perturbed(self) -> list[_Errors]:
        table, rng = self.table, np.random.default_rng(0)
        signs = rng.choice([-1, 1], (_PERTURBATION_COUNT, *table.slack.shape))
        changes = self._perturbation_scale * table.slack * signs
        return [_Errors(table, self.space, table.floats + change) for change in changes]

    def _rounding(self, strength: int, enough: float = math.inf) -> float:
        """log₁₀ of the largest error in any mode that rounding to the table's digits can cause.

        We measure the effect of random last digits, and multiply by about √N for N points, since the roundings of a
        real table can all have one sign. The measurement stops early once the result reaches `enough`.
        """
        coherence, units = 2 * max(3, len(self.table.rows) ** 0.5), 1.0
        for perturbed in self._perturbed:
            effect = float(np.abs(perturbed(strength) - self.errors(strength)).max())
            units = max(units, effect / self._perturbation_scale * coherence)
            if math.log10(units) - self.table.digits >= enough:
                break
        return math.log10(units) - self.table.digits

    def _solver_error(self, strength: int) -> float:
        return solver_error(self.space.degree(self.table.shape, strength))

    def _accuracy_in_doubles(self, strength: int) -> Accuracy:
        """The accuracy with the errors computed in doubles, and a solver's error allowed for."""
        allowed = max(self._rounding(strength), math.log10(self._solver_error(strength)))
        return Accuracy(math.log10(self.largest(strength)), min(allowed, math.log10(NEVER_EXACT)))

    def _exact_in_doubles(self, strength: int) -> bool:
        """`accuracy_in_doubles(strength).exact`, but it measures the effect of rounding only if that can matter."""
        error = self.largest(strength)
        if error <= self._solver_error(strength):
            return True
        return error <= NEVER_EXACT and self.accuracy_in_doubles(strength).exact

    def _accuracy(self, strength: int) -> Accuracy:
        """The accuracy to all the table's digits."""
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
        """The highest strength that is exact as far as doubles can tell. Strength `start` is known to be."""

        def is_exact(strength: int) -> bool:
            """Each evaluation also gives the errors at the next strength, which often settle this at no cost."""
            known = self.errors.known_strength
            if 0 <= known < strength and not self._exact_in_doubles(known):
                return False
            return self._exact_in_doubles(strength)

        return self._last(is_exact, start)

    def reached(self) -> int:
        """The highest strength that is exact to the digits given; -1 if even the weights' sum is not."""
        in_doubles = self.reached_in_doubles()
        if in_doubles < 0 or self.accuracy(in_doubles).exact:
            return in_doubles
        return self._last(lambda strength: self.accuracy(strength).exact)

    def intended(self) -> int:
        """The strength after which the errors jump. The table seems meant to have it, even if it is not exact there."""
        in_doubles = self.reached_in_doubles()
        limit, jump = (NEVER_EXACT, _JUMP_FROM_LINEAR) if in_doubles < 2 else (_NEARLY_EXACT, _JUMP)
        near = self._last(lambda strength: self.largest(strength) < limit, in_doubles)
        for strength in range(near, in_doubles, -1):
            if self.largest(strength + 1) > jump * self.largest(strength):
                return strength
        return max(in_doubles, 0)
