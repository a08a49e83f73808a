"""Find the candidates that could explain a large error, when the strength that was meant is not known.

Along a candidate's direction, the error of a mode of degree 2 or less is a quadratic, whose roots are the only amounts
worth trying. Each is then tried at one degree after another, and dropped when it no longer gives an exact rule.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polysearch.bases.orthonormal import modes
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.affine import Floats
from polysearch.values.table import Table
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.typos.candidates import Candidate, Candidates

# The screening ends at the degree where modes × moved rows would exceed this.
_MOST_VALUES = 2e7
# Rows are evaluated in chunks of this many values, to bound the memory.
_CHUNK_VALUES = 10**6
# The step of the finite differences.
_STEP = 1e-6
# A change of the linear modes is rounding if it is below this fraction of the largest change of any mode.
_NOISE = 1e-10
# No larger amount is tried.
_LARGEST_AMOUNT = 1e6
# A trial is not reported if its error is this many times the best trial's.
_WORSE = 10
# A point far outside the cell has huge modes. Subtracting them leaves this fraction of them as rounding error.
_CANCELLATION = 100 * np.finfo(float).eps
# The screening ends at the degree where that rounding error exceeds this.
_MOST_CANCELLATION = 1e-7


class Estimate(NamedTuple):
    """Moving the candidate by about `amount` gives a rule that is exact at least up to `degree`."""

    candidate: Candidate
    amount: Fraction
    degree: int


class _Trials(NamedTuple):
    """Trial k moves candidate `numbers[k]` by `amounts[k]`. A candidate may have two trials."""

    candidates: Candidates
    numbers: np.ndarray
    amounts: Floats

    def take(self, chosen: np.ndarray) -> "_Trials":
        return _Trials(self.candidates, self.numbers[chosen], self.amounts[chosen])

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """For each row that a trial moves, the trial's index and the row's place in the flat arrays of `Candidates`."""
        starts = np.searchsorted(self.candidates.owners, self.numbers)
        lengths = np.searchsorted(self.candidates.owners, self.numbers, side="right") - starts
        trials = np.repeat(np.arange(len(lengths)), lengths)
        return trials, np.arange(len(trials)) + (starts - (lengths.cumsum() - lengths))[trials]

    def sums(self, table: Table, degree: int, amounts: Floats | float) -> Floats:
        """What the rows of each trial add to each mode's mean (trials, modes), once moved by its amount."""
        shape, (trials, places) = table.shape, self.entries()
        steps = self.candidates.steps[places] * np.broadcast_to(amounts, self.numbers.shape)[trials, None]
        rows = table.floats[self.candidates.rows[places]] + steps
        sums = np.zeros((len(self.numbers), TOTAL.size(shape, degree)))
        chunk = max(1, _CHUNK_VALUES // sums.shape[1])
        for start in range(0, len(rows), chunk):
            some, owners = rows[start : start + chunk], trials[start : start + chunk]
            distinct, firsts = np.unique(owners, return_index=True)
            sums[distinct] += np.add.reduceat(modes(shape, degree, some[:, :-1]) * some[:, -1], firsts, axis=1).T
        return sums / float(shape.volume)


def _first_trials(exactness: Exactness, candidates: Candidates) -> _Trials:
    """The amounts t to try for each candidate. Up to degree 2, the errors are e + a t + b t².

    If the candidate changes the linear modes, they determine t. Otherwise both roots of the quadratic are tried.
    """
    table, count = exactness.table, len(candidates.each)
    every = _Trials(candidates, np.arange(count), np.zeros(count))
    below, level, above = (every.sums(table, 2, amount) for amount in (-1.0, 0.0, 1.0))
    e, a, b = exactness.errors(2), (above - below) / 2, (above + below) / 2 - level
    linear = slice(table.shape.dim + 1)
    changes_linear = np.abs(a[:, linear]).max(axis=1) > _NOISE * np.abs(above - level).max(axis=1)
    simple = -np.vecdot(a[:, linear], e[linear]) / np.vecdot(a[:, linear], a[:, linear])
    middle = -np.vecdot(a, b) / (2 * np.vecdot(b, b))
    half_width = np.sqrt(np.maximum(middle**2 - np.vecdot(b, e) / np.vecdot(b, b), 0))
    amounts = np.concatenate(
        [np.where(changes_linear, simple, middle - half_width), np.where(changes_linear, np.nan, middle + half_width)]
    )
    trials = _Trials(candidates, np.tile(every.numbers, 2), amounts)
    return trials.take(np.flatnonzero(np.abs(amounts) < _LARGEST_AMOUNT))


def _improved(exactness: Exactness, trials: _Trials, degree: int) -> tuple[_Trials, Floats]:
    """The trials after a Gauss-Newton step at this degree, and the largest error that each then leaves."""
    table = exactness.table
    others = exactness.errors(degree) - trials.sums(table, degree, 0.0)
    sums = trials.sums(table, degree, trials.amounts)
    slopes = (trials.sums(table, degree, trials.amounts + _STEP) - sums) / _STEP
    steps = -np.vecdot(slopes, others + sums) / (np.vecdot(slopes, slopes) + _STEP**2)
    moved = trials._replace(amounts=trials.amounts + steps)
    residuals = np.abs(others + trials.sums(table, degree, moved.amounts)).max(axis=1)
    return moved, np.nan_to_num(residuals, nan=np.inf)


def _degrees(most: int) -> list[int]:
    """The degrees to screen at: each one up to 10, and then in steps of about a tenth."""
    degrees = [1]
    while degrees[-1] < most:
        degrees.append(min(most, degrees[-1] + 1 + degrees[-1] // 10))
    return degrees


def screen(exactness: Exactness, candidates: Candidates) -> list[Estimate]:
    """The candidates whose correction gives the highest degree, the best first. `exactness` is of total degree."""
    table = exactness.table
    with np.errstate(all="ignore"):
        trials = _first_trials(exactness, candidates)
        found, found_degree = trials.take(np.arange(0)), 0
        for degree in _degrees(exactness.most):
            values = len(trials.entries()[0]) * TOTAL.size(table.shape, degree)
            noise = _CANCELLATION * max(exactness.largest(degree), 1.0)
            if not 0 < values < _MOST_VALUES or noise > _MOST_CANCELLATION:
                break
            trials, residuals = _improved(exactness, trials, degree)
            allowed = 10 ** exactness.accuracy_in_doubles(degree).allowed + noise
            passed = np.flatnonzero(residuals <= allowed)
            if not len(passed):
                break
            trials, residuals = trials.take(passed), residuals[passed]
            best = np.flatnonzero(residuals <= _WORSE * residuals.min() + max(noise, allowed / _WORSE**2))
            # Errors within a factor of 2 count as equal, and then the simplest candidate comes first.
            ranks = np.floor(np.log2(1 + residuals[best] / (residuals.min() + noise) / 2))
            found, found_degree = trials.take(best[np.lexsort((trials.numbers[best], ranks))]), degree
    pairs = zip(found.numbers, found.amounts, strict=True)
    return [Estimate(candidates.each[number], Fraction(amount), found_degree) for number, amount in pairs]
