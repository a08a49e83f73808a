"""Propose ways to divide one array or table into several rules. Each division is a list of runs or of grids."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.reading.numbers.grid import Grid, NumberPool
from polysearch.reading.numbers.series import USUAL_TOTALS, LocatedNumber, NumberRun, by_line

_DEGREE_COLUMN = re.compile(r"\W*+(?:p|d|deg|degree|strength|order)\b", re.IGNORECASE)
# The rules of one array may have different digits, so a total is always recognised to this relative error.
_LOOSEST = 1e-6
# The heading of a table is sought this many lines above it, past any ruled lines.
_HEADING_LINES = 3

Row = list[LocatedNumber]


def _piece(rows: Sequence[Row], degree: int | None) -> NumberRun:
    entries = [LocatedNumber(*entry[:4], k, 0, degree) for k, row in enumerate(rows, start=1) for entry in row]
    return NumberRun("", "array", entries)


def _keyed(rows: Sequence[Row]) -> list[tuple[int, list[Row]]]:
    """Group the rows by their first column, which may be left blank where it repeats."""
    width = min(map(len, rows))
    if len(rows[0]) == width:
        if not all(row[0].is_count and len(row) == width for row in rows):
            return []
        by_key = groupby(rows, lambda row: int(row[0].number.value))
        return [(key, [row[1:] for row in group]) for key, group in by_key]
    groups: list[tuple[int, list[Row]]] = []
    for row in rows:
        if not all(entry.is_count for entry in row[:-width]):
            return []
        if len(row) == len(rows[0]):
            groups.append((int(row[0].number.value), []))
        groups[-1][1].append(row[-width:])
    return groups


def by_first_column(runs: Sequence[NumberRun], lines: Sequence[str]) -> Iterator[list[NumberRun]]:
    """Divide a table whose first column is the degree, as Dunavant prints it."""
    if not runs[0].entries[0].is_count:
        return
    rows = by_line(entry for run in runs for entry in run.entries)
    groups = _keyed(rows) if min(map(len, rows)) >= 3 else []
    if 1 < len(groups) < len(rows) and all(before < after for (before, _), (after, _) in pairwise(groups)):
        above = lines[max(rows[0][0].line - 1 - _HEADING_LINES, 0) : rows[0][0].line - 1]
        is_degree = any(_DEGREE_COLUMN.match(line) for line in above)
        yield [_piece(own, key if is_degree else None) for key, own in groups]


def by_marks(run: NumberRun) -> Iterator[list[NumberRun]]:
    """Divide an array at its inner tables, or else at its blank lines and comments."""
    pairs = list(enumerate(pairwise(run.entries), start=1))
    cuts = [k for k, (before, after) in pairs if before.part != after.part]
    cuts = cuts or [k for k, (before, after) in pairs if after.line > before.line + 1]
    if cuts:
        yield [NumberRun("", run.kind, run.entries[start:stop]) for start, stop in pairwise([0, *cuts, None])]


def _cuts(weights: Floats, total: float, tolerance: float) -> list[int]:
    """The edges of the stretches whose weights have this total. What lies between two may be a damaged rule."""
    sums = np.concatenate([[0], np.cumsum(weights)])
    order = np.argsort(sums, kind="stable")
    low, high = (np.searchsorted(sums[order], sums + total * (1 + side * tolerance)) for side in (-1, 1))
    cuts, reached = [], 0
    for start in np.flatnonzero(high > low).tolist():
        stops = [stop for stop in order[low[start] : high[start]][:8].tolist() if stop > start]
        if start >= reached and stops:
            reached = min(stops)
            cuts += [start, reached]
    return sorted({0, *cuts, len(weights)})


def by_totals(grid: Grid) -> Iterator[list[Grid]]:
    """Divide the rows wherever their weights reach the volume of a cell. Rows of zeros, which pad arrays, are dropped.

    Rows that all come again, with nothing between, are a typo and not another rule.
    """
    used = grid.values.any(axis=1)
    places, values, entries = grid.places[used], grid.values[used], grid.pool.entries
    sums = np.concatenate([np.cumsum(weights)[:-1] for weights in (values[:, -1], values[::-1, -1])])
    totals = np.compress(np.isclose(sums[:, None], USUAL_TOTALS, _LOOSEST).any(axis=0), USUAL_TOTALS).tolist()
    for total in totals:
        steps = np.diff([[entries[place].line, entries[place].part] for place in places[:, -1].tolist()], axis=0)
        is_apart = (steps[:, 0] > np.median(steps[:, 0])) | (steps[:, 1] != 0)
        edges = list(pairwise(_cuts(values[:, -1], total, max(grid.pool.tolerance, _LOOSEST))))
        contents = [{row.tobytes() for row in values[start:stop]} for start, stop in edges]
        repeats = (
            (after <= before or before <= after) and not is_apart[start - 1]
            for (before, after), (start, _) in zip(pairwise(contents), edges[1:], strict=True)
        )
        if not any(repeats):
            pieces = [places[start:stop] for start, stop in edges]
            pools = [NumberPool([entries[place] for place in piece.ravel().tolist()]) for piece in pieces]
            yield [
                replace(grid, pool=pool, places=np.arange(piece.size).reshape(piece.shape))
                for pool, piece in zip(pools, pieces, strict=True)
            ]
