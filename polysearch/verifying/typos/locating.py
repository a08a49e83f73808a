"""Find the typo in a table: the one wrong number or row whose correction gives an exact rule."""

import sys
from collections.abc import Iterator
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.bases.orthonormal import moments
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos import unmatched_rows, weight_factors
from polysearch.verifying.typos.candidates import Candidate, Candidates, list_candidates, point_shifts
from polysearch.verifying.typos.corrections import Row, Typo, changes_between, is_one_keystroke, replaced, typo_in
from polysearch.verifying.typos.nearest_rule import CandidateFit, Deviation
from polysearch.verifying.typos.screening import Estimate, screen

# In a table that is exact to its digits, a number is a typo only if it is off by this many times its rounding.
_LEAST_HIDDEN = 200
# With many free parameters, such a typo may give a deviation as small as this. Rounding alone gives about 3.
_LEAST_DEVIATION = 8
# A correction must be this many times its uncertainty. A solver's error is spread over many numbers, and is not.
_SIGNIFICANT = 30
# With fewer equations, a solver's error may sit in one number too, so the correction must also be one keystroke.
_ENOUGH_EQUATIONS = 4
# A fit has converged when its next step is within this many times its uncertainty.
_CONVERGED = 3
# A corrected table is accepted with this many inaccurate last digits.
_POOR_DIGITS = 2
# Each iteration of a fit gains about ten digits.
_MOST_ITERATIONS = 40
# Only this many of the best fits are iterated, and this many of the screening's estimates examined.
_MOST_FITS, _MOST_ESTIMATES = 3, 24
# A fitted change within this fraction of one keystroke's is rounded to it. The next iteration tests the result.
_NEAR_KEYSTROKE = Fraction(1, 50)
# Singular values below this fraction of the largest are rounding.
_RANK_TOLERANCE = 1e-6


class ConfirmedTypo(NamedTuple):
    """A typo, and the strength of the corrected table.

    It is `overdetermined` if the one corrected number satisfies several independent equations, which rules out chance.
    """

    typo: Typo
    strength: int
    overdetermined: bool = True


def _rounded(value: Fraction, digits: int) -> Fraction:
    return Fraction(Context(digits).divide(Decimal(value.numerator), Decimal(value.denominator)))


class TypoFinder:
    """Searches for a typo in one table. Each public method returns the typo, or None if it finds none."""

    def __init__(self, exactness: Exactness, mirrors: Mirrors) -> None:
        self.exactness, self.mirrors, self.table = exactness, mirrors, exactness.table

    @cached_property
    def _candidates(self) -> Candidates:
        return list_candidates(self.table, self.mirrors.pairing)

    def _keystroke_amount(self, candidate: Candidate, amount: Fraction) -> Fraction | None:
        """An amount near `amount` that changes a sign or one digit, or swaps two digits; None if there is none."""
        for old, new in changes_between(self.table, candidate.moved(self.table, amount)):
            change = new - old
            for rounded in (-2 * old, _rounded(change, 1), _rounded(change, 2)):
                if abs(rounded - change) <= _NEAR_KEYSTROKE * abs(change) and is_one_keystroke(old, old + rounded):
                    return amount * rounded / change
        return None

    def _occurs_elsewhere(self, new_rows: dict[int, Row]) -> bool:
        """Whether every corrected number also occurs in another row, as it does in a product rule."""
        others = (row for k, row in enumerate(self.table.rows) if k not in new_rows)
        typed = {abs(value) for row in others for value in self.table.as_given(row)}
        return all(abs(new) in typed for _, new in changes_between(self.table, new_rows))

    def _iterate(self, candidate: Candidate, amount: Fraction, strength: int) -> tuple[Typo, CandidateFit] | None:
        """Refit `amount` to the table's digits. Return None if it diverges, or ends too small to be significant."""
        table, keystroke = self.table, self._keystroke_amount(candidate, amount)
        amount, previous = keystroke or amount, np.inf
        for _ in range(_MOST_ITERATIONS):
            mended = replaced(table, candidate.moved(table, amount))
            deviation = Deviation(Exactness(mended, self.exactness.space), Mirrors(mended).pairing, strength)
            (fit,) = deviation.best_fits(Candidates([candidate]))
            if fit.size <= _CONVERGED * fit.uncertainty:
                break
            if fit.size > previous / 2 and abs(fit.amount) > abs(amount) / 2:
                return None
            amount, previous = amount + fit.amount, fit.size
            if keystroke is None:
                keystroke = self._keystroke_amount(candidate, amount)
                amount = keystroke or amount
        else:
            return None
        if amount != keystroke:
            amount += fit.amount
        size, new_rows = fit.size_per_amount * abs(amount), candidate.moved(table, amount)
        is_visible_keystroke = amount == keystroke and size > fit.uncertainty
        if size <= _SIGNIFICANT * fit.uncertainty and not (is_visible_keystroke and self._occurs_elsewhere(new_rows)):
            return None
        uncertainty = Fraction(0) if amount == keystroke else Fraction(fit.uncertainty) / size
        whole_fit = fit._replace(amount=amount, size=float(min(size, Fraction(sys.float_info.max))))
        return typo_in(table, new_rows, uncertainty), whole_fit

    def _confirm(self, typo: Typo, least: int) -> ConfirmedTypo | None:
        """Accept the typo if the corrected table has at least strength `least`."""
        exactness = Exactness(typo.mended, self.exactness.space)
        strength = exactness.reached_in_doubles()
        if strength < least:
            return None
        error, allowed = exactness.accuracy(strength)
        if error > allowed + _POOR_DIGITS:
            strength = exactness.reached()
        return ConfirmedTypo(typo, strength) if strength >= least else None

    def _fitted_typos(self, deviation: Deviation, strength: int) -> Iterator[tuple[Typo, CandidateFit]]:
        """The converged fits of the candidates that each explain most of the deviation, single keystrokes first."""
        for truncated in deviation.truncations():
            fits = truncated.best_fits(self._candidates, _MOST_FITS)
            fits = [fit for fit in fits if fit.residual < truncated.largest / 2]
            fits = [fit for fit in fits if fit.residual <= 2 * fits[0].residual + 1]
            fits.sort(key=lambda fit: self._keystroke_amount(fit.candidate, fit.amount) is None)
            for fit in fits:
                if converged := self._iterate(fit.candidate, fit.amount, strength):
                    yield converged

    def _unmatched_row(self, least: int) -> ConfirmedTypo | None:
        """A row that breaks the symmetry of the others. Its correction must give at least strength `least`."""
        weak = None
        for typo in unmatched_rows.by_symmetry(self.mirrors):
            found = self._confirm(typo, least)
            # In an orbit of two, moving either point gives symmetry, and so strength 1. The right one gives more.
            if found and found.strength > 1:
                return found
            weak = weak or found
        return weak

    def _count_equations(self, estimate: Estimate) -> int:
        """The number of independent moment equations that depend on the candidate's amount."""
        rows, steps = self.table.floats[list(estimate.candidate.rows)], Candidates([estimate.candidate]).steps
        positions = [rows + share * float(estimate.amount) * steps for share in np.linspace(0, 1, 5)]
        sums = np.array([moments(self.table.shape, estimate.degree, at[:, :-1], at[:, -1]) for at in positions])
        return int(np.linalg.matrix_rank(sums[1:] - sums[0], rtol=_RANK_TOLERANCE))

    def _screened_typo(self, candidates: Candidates, least: int) -> ConfirmedTypo | None:
        """A candidate that passes the screening: one keystroke, or the least change if all that pass share rows."""
        estimates = screen(self.exactness.total_degree, candidates)[:_MOST_ESTIMATES]
        estimates.sort(key=lambda each: len(each.candidate.rows))
        keystrokes = [each for each in estimates if self._keystroke_amount(each.candidate, each.amount)]
        same_rows = len({frozenset(each.candidate.rows) for each in estimates}) == 1
        smallest = [min(estimates, key=lambda each: abs(each.amount))] if same_rows else []
        for estimate in [*keystrokes[:_MOST_FITS], *smallest]:
            roughly = replaced(self.table, estimate.candidate.moved(self.table, estimate.amount))
            strength = Exactness(roughly, self.exactness.space).intended()
            converged = self._iterate(estimate.candidate, estimate.amount, strength) if strength >= least else None
            found = self._confirm(converged[0], strength) if converged else None
            if found and (found.typo.one_keystroke or same_rows):
                return found._replace(overdetermined=self._count_equations(estimate) > 1)
        return None

    def _wrong_factor(self, least: int) -> ConfirmedTypo | None:
        """A factor on many weights. It gives any symmetric table strength 1, so it must give at least 2."""
        if self.exactness.accuracy_in_doubles(0).exact:
            return None
        found = (self._confirm(typo, max(least, 2)) for typo in weight_factors.wrong_factors(self.table))
        return max(filter(None, found), key=lambda each: each.strength, default=None)

    def hidden_typo(self, strength: int) -> ConfirmedTypo | None:
        """A typo that leaves the table exact to its digits at `strength`, as one in a point of small weight can."""
        doubled = unmatched_rows.repeats_for_images(self.mirrors)
        if found := doubled and self._confirm(doubled, strength):
            return found
        if len(self.mirrors.pairing.group) < self.mirrors.mostly_kept.sum():
            found = self._unmatched_row(strength)
            if found and found.typo.one_keystroke:
                return found
        deviation = Deviation(self.exactness, self.mirrors.pairing, strength)
        if deviation.largest < _LEAST_DEVIATION:
            return None
        for typo, fit in self._fitted_typos(deviation, strength):
            explains_all = fit.equations >= _ENOUGH_EQUATIONS and fit.residual < _SIGNIFICANT
            if fit.size > _LEAST_HIDDEN and (typo.one_keystroke or explains_all):
                return self._confirm(typo, strength)
        return None

    def large_typo(self, least: int) -> ConfirmedTypo | None:
        """The typo, of any size, whose correction gives the highest strength. That must be at least `least`."""
        found = self._screened_typo(self._candidates, least)
        *direction, _ = unmatched_rows.first_moment_error(self.table)
        if not found and any(direction):
            unit = max(map(abs, direction))
            found = self._screened_typo(point_shifts(self.table, [x / unit for x in direction]), max(least, 2))
        if not found and (missing := unmatched_rows.missing_by_moments(self.mirrors)):
            found = self._confirm(missing, max(least, 2))
        return found

    def any_typo(self, least: int, nearly: int | None) -> ConfirmedTypo | None:
        """The typo that keeps the table below strength `least`. `nearly` is a strength at which its error is small."""
        found = self._unmatched_row(max(least, nearly or 0, 1))
        if not found and nearly is not None:
            for typo, _ in self._fitted_typos(Deviation(self.exactness, self.mirrors.pairing, nearly), nearly):
                if found := self._confirm(typo, nearly):
                    break
        if found:
            return found
        large = filter(None, [self.large_typo(least), self._wrong_factor(least)])
        return max(large, key=lambda each: each.strength, default=None)
