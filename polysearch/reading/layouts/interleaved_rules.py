"""Separate rules whose numbers are interleaved in one text, so that each can be read alone."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from polysearch.reading.numbers.series import LocatedNumber, NumberRun, by_line

# A text is divided into at most this many rules.
_MOST_PARTS = 100
_DEGREE_COLUMN = re.compile(r"\W*+(?:p|d|deg|degree|strength)\b", re.IGNORECASE)
# The heading of a table is sought this many lines above it, past any ruled lines.
_HEADING_LINES = 3

Row = list[LocatedNumber]


class RuleExcerpt(NamedTuple):
    """The numbers of one rule, and the lines of text that describe only that rule."""

    runs: list[NumberRun]
    words: list[str]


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


def _by_first_column(runs: Sequence[NumberRun], lines: Sequence[str]) -> list[RuleExcerpt]:
    """Divide one table whose first column is the degree, as Dunavant prints it."""
    rows = by_line(entry for run in runs if run.kind != "constant" for entry in run.entries)
    groups = _keyed(rows) if rows and min(map(len, rows)) >= 3 else []
    if len(groups) in (0, len(rows)) or any(before > after for (before, _), (after, _) in pairwise(groups)):
        return []
    above = lines[: rows[0][0].line - 1][-_HEADING_LINES:]
    is_degree = any(_DEGREE_COLUMN.match(line) for line in above)
    parts = []
    for key, own in groups:
        run = NumberRun("", 0, cells={(k,): row for k, row in enumerate(own)})
        parts.append(RuleExcerpt([run], [f"degree: {key}"] if is_degree else []))
    return parts


def _numbers_in(run: NumberRun) -> list[str]:
    return re.findall(r"\d+", run.name)


def _by_weights(runs: Sequence[NumberRun], lines: Sequence[str]) -> list[RuleExcerpt]:
    """Pair each array of weights with its points: by the numbers in their names (w3, x3), or else in order."""
    weights = [run for run in runs if run.is_weights]
    points = [run for run in runs if run.kind == "array" and not run.is_weights]
    if not 1 < len(weights) <= _MOST_PARTS or all(len(run.entries) == 1 for run in weights):
        return []
    groups = [[run for run in points if _numbers_in(run) == _numbers_in(own)] for own in weights]
    if not all(groups) or sum(map(len, groups)) != len(points):
        each = len(points) // len(weights)
        groups = [points[k * each : (k + 1) * each] for k in range(len(weights))]
    placed = {*weights, *(run for group in groups for run in group)}
    if not all(groups) or any(run not in placed and not run.is_optional for run in runs):
        return []
    ends = [0, *(run.lines[-1] for run in runs)]
    words = {run: lines[start:stop] for run, (start, stop) in zip(runs, pairwise(ends), strict=True)}
    members = [[*group, own] for group, own in zip(groups, weights, strict=True)]
    return [RuleExcerpt(own, [line for run in own for line in words[run]]) for own in members]


def divisions_into_rules(runs: Sequence[NumberRun], lines: Sequence[str]) -> Iterator[list[RuleExcerpt]]:
    """Each way to divide all the runs among several rules."""
    for parts in (_by_first_column(runs, lines), _by_weights(runs, lines)):
        if 1 < len(parts) <= _MOST_PARTS:
            yield parts
