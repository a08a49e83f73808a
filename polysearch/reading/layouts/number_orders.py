"""The selections and orders of some runs' numbers that may make a rule."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from polysearch.reading.numbers.grid import RARE, counts_up
from polysearch.reading.numbers.series import LocatedNumber, NumberRun

SHARED_WEIGHT = "one weight for several points"
# A record may start or end with a few counts, such as its degree and its number of points.
_MOST_COUNTS = 3

Blocks = list[list[LocatedNumber]]


class Stream(NamedTuple):
    """`layout` and `doubt` are those of its grids. It has a `width` if it was made up for rows of that length."""

    blocks: Blocks
    layout: tuple[str, ...] = ()
    doubt: float = 0.0
    width: int | None = None


def _lines(block: list[LocatedNumber]) -> Blocks:
    return [list(line) for _, line in groupby(block, lambda entry: entry.line)]


def _unnumbered(block: list[LocatedNumber]) -> list[LocatedNumber]:
    lines = _lines(block)
    firsts = np.array([line[0].number.value for line in lines], dtype=float)
    if len(lines) > 2 and counts_up(firsts) and all(len(line) > 1 for line in lines):
        return [entry for line in lines for entry in line[1:]]
    return block


def _is_count(entry: LocatedNumber) -> bool:
    return entry.number.is_whole and entry.number.value >= 1


def _without_counts(blocks: Blocks) -> Iterator[Stream]:
    first, last = blocks[0], blocks[-1]
    for count in range(1, min(_MOST_COUNTS, len(first) - 1) + 1):
        if not _is_count(first[count - 1]):
            break
        yield Stream([first[count:], *blocks[1:]])
    for count in range(1, min(_MOST_COUNTS, len(last) - 1) + 1):
        if not _is_count(last[-count]):
            break
        if last[-count].bracket != last[-count - 1].bracket:
            yield Stream([*blocks[:-1], last[:-count]], doubt=RARE / 2)


def _with_one_weight(runs: Sequence[NumberRun]) -> Iterator[Stream]:
    """Arrays of points, and a single number that is named as the weight."""
    weights = [entry for run in runs if run.is_weights for entry in run.entries]
    points = [run.entries for run in runs if not run.is_weights and run.kind != "constant"]
    size = sum(map(len, points))
    for columns in (2, 3, 4) if len(weights) == 1 else ():
        if size % columns == 0 and size > columns:
            yield Stream([*points, weights * (size // columns)], (SHARED_WEIGHT,), width=columns + 1)


def _with_weights_from_above(entries: list[LocatedNumber]) -> Iterator[Stream]:
    """Rows of which only the first of each orbit has its weight. If any weight comes twice, the others are lost."""
    lines = _lines(entries)
    width = len(lines[0])
    full = [line for line in lines if len(line) == width]
    if width < 3 or len(lines) < len(full) + 2 or any(len(line) not in (width, width - 1) for line in lines):
        return
    for side in (-1, 0):
        if len({line[side].number.value for line in full}) < len(full):
            continue
        rows, weight = [], lines[0][side]
        for line in lines:
            if len(line) == width:
                weight = line[side]
                rows += line
            else:
                copy = weight._replace(line=line[0].line, bracket=line[side].bracket)
                rows += [*line, copy] if side else [copy, *line]
        yield Stream([rows], (SHARED_WEIGHT,), RARE, width)


def _without_headings(entries: list[LocatedNumber]) -> Iterator[Stream]:
    """Rows of which some start with counts, such as the size of the orbit that begins there."""
    lines = _lines(entries)
    width = min(map(len, lines))
    extra = [entry for line in lines for entry in line[:-width]]
    if width >= 3 and extra and all(map(_is_count, extra)):
        yield Stream([[entry for line in lines for entry in line[-width:]]], (), RARE, width)


def _is_tally(run: NumberRun) -> bool:
    """Whether it holds counts or indices, which are too large to be the coordinates of a rule that has decimals."""
    return run.is_whole and not run.is_weights and len(run.entries) > 1 and max(e.number.value for e in run.entries) > 2


def streams(runs: Sequence[NumberRun]) -> Iterator[Stream]:
    if not all(run.is_whole for run in runs):
        runs = [run for run in runs if not _is_tally(run)]
    selections = [
        runs,
        [run for run in runs if not run.is_whole],
        [run for run in runs if not run.is_optional],
        [run for run in runs if run.kind != "constant" and (run.is_weights or not run.is_whole)],
        [run for run in runs if run.kind != "constant"],
    ]
    for chosen in dict.fromkeys(tuple(selection) for selection in selections if selection):
        blocks = [run.entries for run in chosen]
        yield Stream(blocks)
        by_name: dict[str, list[LocatedNumber]] = {}
        for run in chosen:
            by_name.setdefault(run.name, []).extend(run.entries)
        if 1 < len(by_name) < len(chosen):
            yield Stream(list(by_name.values()))
        unnumbered = list(map(_unnumbered, blocks))
        if len(blocks) > 1 and sum(map(len, unnumbered)) < sum(map(len, blocks)):
            yield Stream(unnumbered)
    yield from _without_counts([run.entries for run in runs])
    yield from _with_one_weight(runs)
    entries = [entry for run in runs for entry in run.entries]
    yield from _with_weights_from_above(entries)
    yield from _without_headings(entries)
