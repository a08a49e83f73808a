"""Find the candidates that could explain a large error, when the strength that was meant is not known.

Along a candidate's direction, the error of a mode of degree 2 or less is a quadratic, whose roots are the only amounts
worth trying. Each is then tried at one degree after another, and dropped when it no longer gives an exact rule.
"""

from typing import NamedTuple

import numpy as np

from polysearch.bases.orthonormal import modes
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.geometry import Floats
from polysearch.values.table import Table
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.typos.candidates import Candidate, Candidates

# The screening ends at the degree where modes × moved rows would pass this.
_MOST_VALUES = 2e7
# Rows are evaluated in chunks of this many values, which bounds the memory.
_CHUNK_VALUES = 10**6
# Slopes are differences over this step, and one this far below another is rounding.
_STEP, _NOISE = 1e-6, 1e-10
# No number is taken to be further out than this.
_FARTHEST = 1e6
# A trial is dropped if it leaves this many times the error that the best one does.
_WORSE = 10
# A point far outside has huge modes. Taking them away leaves this share of them, and past the limit tells nothing.
_CANCELLED, _MOST_CANCELLED = 100 * np.finfo(float).eps, 1e-7


class Estimate(NamedTuple):
    """Moving the candidate by about `amount` gives a rule that is exact at least up to `degree`."""

    candidate: Candidate
    amount: float
    degree: int


class _Trials(NamedTuple):
    candidates: Candidates
    numbers: np.ndarray  # of the candidates; one may be tried twice
    amounts: Floats

    def take(self, chosen: np.ndarray) -> "_Trials":
        return _Trials(self.candidates, self.numbers[chosen], self.amounts[chosen])

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """For every row that a trial moves, the trial and the row's place in the candidates' arrays."""
        starts = np.searchsorted(self.candidates.owners, self.numbers)
        lengths = np.searchsorted(self.candidates.owners, self.numbers, side="right") - starts
        trials = np.repeat(np.arange(len(lengths)), lengths)
        return trials, np.arange(len(trials)) + (starts - (lengths.cumsum() - lengths))[trials]

    def sums(self, table: Table, degree: int, amounts: Floats | float) -> Floats:
        """What the rows of each trial add to each mode's mean (trials, modes), once moved by its amount."""
        domain, (trials, places) = table.geometry, self.entries()
        steps = self.candidates.steps[places] * np.broadcast_to(amounts, self.numbers.shape)[trials, None]
        rows = table.floats[self.candidates.rows[places]] + steps
        sums = np.zeros((len(self.numbers), TOTAL.size(domain, degree)))
        chunk = max(1, _CHUNK_VALUES // sums.shape[1])
        for start in range(0, len(rows), chunk):
            some, owners = rows[start : start + chunk], trials[start : start + chunk]
            distinct, firsts = np.unique(owners, return_index=True)
            sums[distinct] += np.add.reduceat(modes(domain, degree, some[:, :-1]) * some[:, -1], firsts, axis=1).T
        return sums / float(domain.volume)


def _dot(one: Floats, other: Floats) -> Floats:
    return (one * other).sum(axis=-1)


def _first_trials(exactness: Exactness, candidates: Candidates) -> _Trials:
    """With the errors e + a t + b t², the t that mends the linear modes if it changes them, or else the quadratic."""
    table, count = exactness.table, len(candidates.each)
    every = _Trials(candidates, np.arange(count), np.zeros(count))
    below, level, above = (every.sums(table, 2, amount) for amount in (-1.0, 0.0, 1.0))
    e, a, b = exactness.errors(2), (above - below) / 2, (above + below) / 2 - level
    linear = slice(table.geometry.dim + 1)
    changes_linear = np.abs(a[:, linear]).max(axis=1) > _NOISE * np.abs(above - level).max(axis=1)
    simple = -_dot(a[:, linear], e[linear]) / _dot(a[:, linear], a[:, linear])
    middle = -_dot(a, b) / (2 * _dot(b, b))
    half_width = np.sqrt(np.maximum(middle**2 - _dot(b, e) / _dot(b, b), 0))
    amounts = np.concatenate(
        [np.where(changes_linear, simple, middle - half_width), np.where(changes_linear, np.nan, middle + half_width)]
    )
    trials = _Trials(candidates, np.tile(every.numbers, 2), amounts)
    return trials.take(np.flatnonzero(np.abs(amounts) < _FARTHEST))


def _tried(exactness: Exactness, trials: _Trials, degree: int) -> tuple[_Trials, Floats]:
    """The trials after a Gauss-Newton step at this degree, and the largest error that each then leaves."""
    table = exactness.table
    others = exactness.errors(degree) - trials.sums(table, degree, 0.0)
    sums = trials.sums(table, degree, trials.amounts)
    slopes = (trials.sums(table, degree, trials.amounts + _STEP) - sums) / _STEP
    steps = -_dot(slopes, others + sums) / (_dot(slopes, slopes) + _STEP**2)
    moved = trials._replace(amounts=trials.amounts + steps)
    left = np.abs(others + trials.sums(table, degree, moved.amounts)).max(axis=1)
    return moved, np.nan_to_num(left, nan=np.inf)


def _degrees(most: int) -> list[int]:
    """Every degree at first, where each adds few equations, and then wider steps."""
    degrees = [1]
    while degrees[-1] < most:
        degrees.append(min(most, degrees[-1] + 1 + degrees[-1] // 10))
    return degrees


def screen(exactness: Exactness, candidates: Candidates, most: int) -> list[Estimate]:
    """The candidates that give the highest total degree, up to `most`; the best first."""
    table, estimates = exactness.table, []
    with np.errstate(all="ignore"):
        trials = _first_trials(exactness, candidates)
        for degree in _degrees(most):
            values = len(trials.entries()[0]) * TOTAL.size(table.geometry, degree)
            cancelled = _CANCELLED * max(exactness.largest(degree), 1.0)
            if not 0 < values < _MOST_VALUES or cancelled > _MOST_CANCELLED:
                break
            trials, left = _tried(exactness, trials, degree)
            allowed = 10 ** exactness.accuracy_in_doubles(degree).allowed + cancelled
            passed = np.flatnonzero(left <= allowed)
            if not len(passed):
                break
            trials, left = trials.take(passed), left[passed]
            best = np.flatnonzero(left <= _WORSE * left.min() + max(cancelled, allowed / _WORSE**2))
            # Errors within a factor of 2 tie, which leaves the simplest candidate first.
            order = best[
                np.lexsort((trials.numbers[best], np.floor(np.log2(1 + left[best] / (left.min() + cancelled) / 2))))
            ]
            estimates = [(trials.numbers[k], float(trials.amounts[k]), degree) for k in order]
    return [Estimate(candidates.each[number], amount, degree) for number, amount, degree in estimates]
