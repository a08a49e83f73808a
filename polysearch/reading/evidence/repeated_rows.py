"""Recognise rows that are all repeated with nothing between. They are one rule with a typo, not two rules."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polysearch.reading.evidence.fit import ReadingFit
from polysearch.reading.numbers.grid import NumberPool
from polysearch.reading.numbers.series import NumberRun


def is_continuation(before: Sequence[NumberRun], after: Sequence[NumberRun], lines: Sequence[str]) -> bool:
    """Whether no section, title, blank line, comment or new array separates these two groups of runs."""
    if after[0].section != before[-1].section or after[0].titled:
        return False
    between = lines[before[-1].lines[-1] : after[0].lines[0] - 1]
    if any(line.strip()[:1] in "#!%/" for line in between):
        return False
    names = {run.name for run in before}
    data = [run for run in after if not run.is_optional]
    new = [run for run in data if run.kind == "array" and run.name not in names]
    return not any(len(data) == 1 or (run.is_weights and len(run.entries) > 1) for run in new)


def joined_if_repeated(first: ReadingFit, second: ReadingFit) -> ReadingFit | None:
    """The two readings joined, if the second only repeats the rows of the first."""
    one, other = first.grid, second.grid
    if one.orbits or other.orbits or not np.array_equal(one.values[: len(other.values)], other.values):
        return None
    pool = NumberPool([*one.pool.numbers, *other.pool.numbers], [*one.pool.lines, *other.pool.lines])
    places = np.vstack([one.places, other.places + len(one.pool.numbers)])
    return ReadingFit(replace(one, pool=pool, places=places), first.frame)
