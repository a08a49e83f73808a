"""Find the typo in a table: the one wrong number or row whose mending makes an exact rule."""

import sys
from collections.abc import Iterator
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.bases.orthonormal import moments
from polysearch.bases.total_degree import TOTAL
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos import unmatched_rows
from polysearch.verifying.typos.candidates import Candidate, Candidates, find_candidates, whole_points
from polysearch.verifying.typos.corrections import Row, Typo, changes_between, is_one_keystroke, moved, replaced
from polysearch.verifying.typos.nearest_rule import CandidateFit, Deviation
from polysearch.verifying.typos.screening import Estimate, screen

# In a table that is exact to its digits, a typo is a deviation of at least this many roundings.
_LEAST_HIDDEN = 200
# A rule with much freedom may show only this much of it. Rounding alone gives about 3.
_LEAST_DEVIATION = 8
# A typo stands this far above the deviations that its mending leaves. A solver's error is spread over many numbers.
_STANDS_OUT = 30
# With fewer equations than this, a solver's error has nowhere to spread, so a typo must also look like a keystroke.
_ENOUGH_EQUATIONS = 4
# A fit is settled when its next step is within this many times its doubt.
_SETTLED = 3
# A table that has a typo may also have so many last digits wrong, which must not hide it.
_POOR_DIGITS = 2
# Each round gains about ten digits.
_MOST_ROUNDS = 40
# How many of the best fits are followed up, and how many of the screened candidates are looked at.
_MOST_FITS, _MOST_ESTIMATES = 3, 24
# A fitted change is taken for a keystroke's if it is within this share of it. The fit then confirms or corrects that.
_NEAR_TYPO = Fraction(1, 50)
# Errors below this share of the largest are rounding.
_RANK_TOLERANCE = 1e-6
_LARGEST_FLOAT = Fraction(sys.float_info.max)


class ConfirmedTypo(NamedTuple):
    """A typo, and the strength of the mended table.

    It is `overdetermined` if mending it meets more than one condition, which no choice of a number does by luck.
    """

    typo: Typo
    strength: int
    overdetermined: bool = True


def _rounded(value: Fraction, digits: int) -> Fraction:
    return Fraction(Context(digits).divide(Decimal(value.numerator), Decimal(value.denominator)))


class TypoFinder:
    """The searches for a typo in one table."""

    def __init__(self, exactness: Exactness, mirrors: Mirrors) -> None:
        self.exactness, self.mirrors, self.table = exactness, mirrors, exactness.table

    @cached_property
    def _candidates(self) -> Candidates:
        return find_candidates(self.table, self.mirrors.pairing)

    def _as_keystroke(self, candidate: Candidate, amount: Fraction) -> Fraction | None:
        """The amount near this one that undoes a keystroke, if there is one."""
        for old, new in changes_between(self.table, candidate.moved(self.table, amount)):
            change = new - old
            for keystroke in (-2 * old, _rounded(change, 1), _rounded(change, 2)):
                if abs(keystroke - change) <= _NEAR_TYPO * abs(change) and is_one_keystroke(old, old + keystroke):
                    return amount * keystroke / change
        return None

    def _echoed(self, new_rows: dict[int, Row]) -> bool:
        """Whether every mended number stands elsewhere in the table, as it does in a product rule."""
        others = (row for k, row in enumerate(self.table.rows) if k not in new_rows)
        typed = {abs(value) for row in others for value in self.table.as_given(row)}
        return all(abs(new) in typed for _, new in changes_between(self.table, new_rows))

    def _settled(self, candidate: Candidate, amount: Fraction, strength: int) -> tuple[Typo, CandidateFit, int] | None:
        """The typo with its amount good to the table's digits, the last fit, and the number of its equations."""
        table, keystroke = self.table, self._as_keystroke(candidate, amount)
        amount, previous = keystroke or amount, np.inf
        for _ in range(_MOST_ROUNDS):
            mended = replaced(table, candidate.moved(table, amount))
            deviation = Deviation(Exactness(mended, self.exactness.space), Mirrors(mended).pairing, strength)
            (fit,) = deviation.best_fits(Candidates([candidate]))
            if fit.size <= _SETTLED * fit.doubt:
                break
            if fit.size > previous / 2 and abs(fit.amount) > abs(amount) / 2:
                return None
            amount, previous = amount + fit.amount, fit.size
            if keystroke is None:
                keystroke = self._as_keystroke(candidate, amount)
                amount = keystroke or amount
        else:
            return None
        if amount != keystroke:
            amount += fit.amount
        size = fit.per_amount * abs(amount)
        new_rows = candidate.moved(table, amount)
        if size <= _STANDS_OUT * fit.doubt and not (
            amount == keystroke and size > fit.doubt and self._echoed(new_rows)
        ):
            return None
        doubt = Fraction(0) if amount == keystroke else Fraction(fit.doubt) / size
        whole = fit._replace(amount=amount, size=float(min(size, _LARGEST_FLOAT)))
        return moved(table, new_rows, doubt), whole, deviation.equations

    def _confirmed(self, typo: Typo, least: int) -> ConfirmedTypo | None:
        """The diagnosis, if the mended table is exact to at least this strength."""
        exactness = Exactness(typo.mended, self.exactness.space)
        strength = exactness.reached_in_doubles()
        if strength < least:
            return None
        error, allowed = exactness.accuracy(strength)
        if error > allowed + _POOR_DIGITS:
            strength = exactness.reached()
        return ConfirmedTypo(typo, strength) if strength >= least else None

    def hidden(self, strength: int) -> ConfirmedTypo | None:
        """A typo in a table that is exact to its digits at this strength, as one in a point of small weight can be."""
        if len(self.mirrors.pairing.group) < self.mirrors.mostly_kept.sum():
            found = self._odd_row(strength)
            if found and found.typo.one_keystroke:
                return found
        deviation = Deviation(self.exactness, self.mirrors.pairing, strength)
        if deviation.largest < _LEAST_DEVIATION:
            return None
        for typo, fit, equations in self._fitted(deviation, strength):
            alone = equations >= _ENOUGH_EQUATIONS and fit.left < _STANDS_OUT
            if fit.size > _LEAST_HIDDEN and (typo.one_keystroke or alone):
                return self._confirmed(typo, strength)
        return None

    def _fitted(self, deviation: Deviation, strength: int) -> Iterator[tuple[Typo, CandidateFit, int]]:
        """The candidates that each explain most of a deviation, settled; those that look like typos first."""
        for view in deviation.views():
            fits = [fit for fit in view.best_fits(self._candidates, _MOST_FITS) if fit.left < view.largest / 2]
            fits = [fit for fit in fits if fit.left <= 2 * fits[0].left + 1]
            fits.sort(key=lambda fit: self._as_keystroke(self._candidates.each[fit.candidate], fit.amount) is None)
            for fit in fits:
                settled = self._settled(self._candidates.each[fit.candidate], fit.amount, strength)
                if settled:
                    yield settled

    def small(self, strength: int) -> ConfirmedTypo | None:
        """A typo that leaves the table nearly exact at this strength."""
        deviation = Deviation(self.exactness, self.mirrors.pairing, strength)
        for typo, _, _ in self._fitted(deviation, strength):
            found = self._confirmed(typo, strength)
            if found:
                return found
        return None

    def _odd_row(self, least: int) -> ConfirmedTypo | None:
        """Moving either point of an orbit of two makes the table symmetric, and so of strength 1: look for more."""
        weak = None
        for typo in unmatched_rows.by_symmetry(self.mirrors):
            found = self._confirmed(typo, least)
            if found and found.strength > 1:
                return found
            weak = weak or found
        return weak

    def _conditions(self, estimate: Estimate) -> int:
        """How many independent equations the candidate's amount enters."""
        rows, steps = self.table.floats[list(estimate.candidate.rows)], Candidates([estimate.candidate]).steps
        positions = [rows + share * estimate.amount * steps for share in np.linspace(0, 1, 5)]
        sums = np.array([moments(self.table.geometry, estimate.degree, at[:, :-1], at[:, -1]) for at in positions])
        return int(np.linalg.matrix_rank(sums[1:] - sums[0], rtol=_RANK_TOLERANCE))

    def _from_estimates(self, estimates: list[Estimate], least: int) -> ConfirmedTypo | None:
        """The estimate that looks like a keystroke; or else the best, if all the others blame its rows too."""
        estimates = sorted(estimates[:_MOST_ESTIMATES], key=lambda estimate: len(estimate.candidate.rows))
        keystrokes = [
            estimate for estimate in estimates if self._as_keystroke(estimate.candidate, Fraction(estimate.amount))
        ]
        blamed = {frozenset(estimate.candidate.rows) for estimate in estimates}
        nearest = sorted(estimates, key=lambda estimate: abs(estimate.amount))[:1] if len(blamed) == 1 else []
        for estimate in [*keystrokes[:_MOST_FITS], *nearest]:
            amount = Fraction(estimate.amount)
            roughly = replaced(self.table, estimate.candidate.moved(self.table, amount))
            strength = Exactness(roughly, self.exactness.space).intended()
            settled = self._settled(estimate.candidate, amount, strength) if strength >= least else None
            found = self._confirmed(settled[0], strength) if settled else None
            if found and (found.typo.one_keystroke or nearest):
                return found._replace(overdetermined=self._conditions(estimate) > 1)
        return None

    def large(self, least: int) -> ConfirmedTypo | None:
        """A typo of any size, whose mending gives the highest strength that it can, and at least `least`."""
        total = self.exactness if self.exactness.space is TOTAL else Exactness(self.table, TOTAL)
        found = self._from_estimates(screen(total, self._candidates, total.most), least)
        *direction, _ = unmatched_rows.first_moment_error(self.table)
        if not found and any(direction):
            unit = max(map(abs, direction))
            points = whole_points(self.table, [x / unit for x in direction])
            found = self._from_estimates(screen(total, points, total.most), max(least, 2))
        for typo in unmatched_rows.by_moments(self.mirrors):
            found = found or self._confirmed(typo, max(least, 2))
        return found

    def any_typo(self, least: int, nearly: int | None) -> ConfirmedTypo | None:
        """The typo that keeps the table below strength `least`. It is nearly exact at strength `nearly`, if any."""
        found = self._odd_row(max(least, nearly or 0, 1))
        if not found and nearly is not None:
            found = self.small(nearly)
        return found or self.large(least)
