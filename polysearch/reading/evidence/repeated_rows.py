"""Rows that are all given again, with nothing between, are one rule with a slip and not two sound ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polysearch.reading.evidence.fit import ReadingFit
from polysearch.reading.numbers.grid import Pool
from polysearch.reading.numbers.series import NumberRun


def runs_on(before: Sequence[NumberRun], after: Sequence[NumberRun], lines: Sequence[str]) -> bool:
    """Whether no section, title, blank line, comment or new array parts these."""
    if after[0].section != before[-1].section or after[0].titled:
        return False
    between = lines[before[-1].lines[-1] : after[0].lines[0] - 1]
    if any(line.strip()[:1] in "#!%/" for line in between):
        return False
    names = {run.name for run in before}
    data = [run for run in after if not run.is_optional]
    new = [run for run in data if run.kind == "array" and run.name not in names]
    return not any(len(data) == 1 or (run.is_weights and len(run.entries) > 1) for run in new)


def twice(first: ReadingFit, second: ReadingFit) -> ReadingFit | None:
    """The two as one, if the second only repeats the points of the first."""
    one, other = first.grid, second.grid
    if one.orbits or other.orbits or not np.array_equal(one.values[: len(other.values)], other.values):
        return None
    pool = Pool([*one.pool.numbers, *other.pool.numbers], [*one.pool.lines, *other.pool.lines])
    places = np.vstack([one.places, other.places + len(one.pool.numbers)])
    return ReadingFit(replace(one, pool=pool, places=places), first.frame)
