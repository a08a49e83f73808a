"""Seconds a success, as all the time spent over the successes, and ratios of those with their intervals."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats

_RESAMPLES = 4000


class Ratio(NamedTuple):
    value: float
    resamples: Floats

    @property
    def interval(self) -> Floats:
        """The bootstrap's 95%."""
        return np.percentile(self.resamples, [2.5, 97.5])

    def __str__(self) -> str:
        places = 0 if self.value >= 20 else 2
        low, high = self.interval
        return f"{self.value:.{places}f} ({low:.{places}f} to {high:.{places}f})"


def waits(runs: Iterable[tuple[float, bool]]) -> list[float]:
    """The time to each success, from runs (seconds, succeeded). A failure's time goes to a success beside it."""
    times, lost = [], 0.0
    for seconds, succeeded in runs:
        lost += seconds
        if succeeded:
            times.append(lost)
            lost = 0.0
    if times:
        times[-1] += lost
    return times


def ratio(slower: Sequence[float], faster: Sequence[float], rng: np.random.Generator) -> Ratio:
    """Of the means."""
    top, bottom = (rng.choice(times, (_RESAMPLES, len(times))).mean(axis=1) for times in (slower, faster))
    return Ratio(float(np.mean(slower) / np.mean(faster)), top / bottom)


def geometric_mean(ratios: Sequence[Ratio]) -> Ratio:
    value = np.exp(np.mean([np.log(one.value) for one in ratios]))
    return Ratio(float(value), np.exp(np.mean([np.log(one.resamples) for one in ratios], axis=0)))
