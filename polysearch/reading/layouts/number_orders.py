"""List the ways to select and order the numbers of some runs, before they are arranged in rows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polysearch.reading.numbers.grid import RARE, counts_up
from polysearch.reading.numbers.series import LocatedNumber, NumberRun, by_line

SHARED_WEIGHT = "one weight for several points"
# A record may start or end with a few counts, such as its degree and its number of points.
_MOST_COUNTS = 3
# Arrays of one length are columns of a table if there are fewer than this.
_MOST_COLUMNS = 6

Blocks = list[list[LocatedNumber]]


class NumberOrder(NamedTuple):
    """One selection of the numbers, in order, with a block for each array."""

    blocks: Blocks
    layout: tuple[str, ...] = ()  # passed on to its grids, as is `penalty`
    penalty: float = 0.0
    width: int | None = None  # the length of a row, if this order fixes it


def _without_row_numbers(block: list[LocatedNumber]) -> list[LocatedNumber]:
    if block[0].number.value not in (0, 1):
        return block
    lines = by_line(block)
    firsts = np.array([line[0].number.value for line in lines], dtype=float)
    if len(lines) > 2 and counts_up(firsts) and all(len(line) > 1 for line in lines):
        return [entry for line in lines for entry in line[1:]]
    return block


def _without_counts(blocks: Blocks) -> Iterator[NumberOrder]:
    first, last = blocks[0], blocks[-1]
    for count in range(1, min(_MOST_COUNTS, len(first) - 1) + 1):
        if not first[count - 1].is_count:
            break
        yield NumberOrder([first[count:], *blocks[1:]])
    for count in range(1, min(_MOST_COUNTS, len(last) - 1) + 1):
        if not last[-count].is_count:
            break
        if last[-count].bracket != last[-count - 1].bracket:
            yield NumberOrder([*blocks[:-1], last[:-count]], penalty=RARE / 2)


def _with_one_weight(runs: Sequence[NumberRun]) -> Iterator[NumberOrder]:
    """Repeat the weight for every point, if the array of weights holds just one number."""
    own = [run for run in runs if run.is_weights] or [run for run in (runs[0], runs[-1]) if run.kind == "constant"]
    weights = [entry for run in own for entry in run.entries]
    points = [run.entries for run in runs if run not in own and run.kind != "constant"]
    size = sum(map(len, points))
    for columns in range(1, 5) if len(weights) == 1 else ():
        if size % columns == 0 and size > columns:
            penalty = 0.0 if own[0].is_weights else RARE
            yield NumberOrder([*points, weights * (size // columns)], (SHARED_WEIGHT,), penalty, columns + 1)


def _with_weights_from_above(entries: list[LocatedNumber]) -> Iterator[NumberOrder]:
    """Copy down the weights, if only each orbit's first row has one. A weight given twice shows that it is not so."""
    lines = by_line(entries)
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
        yield NumberOrder([rows], (SHARED_WEIGHT,), RARE, width)


def _without_headings(entries: list[LocatedNumber]) -> Iterator[NumberOrder]:
    """Drop the counts that start some of the rows, such as the size of the orbit that begins there."""
    lines = by_line(entries)
    width = min(map(len, lines))
    extra = [entry for line in lines for entry in line[:-width]]
    if width >= 3 and extra and all(entry.is_count for entry in extra):
        yield NumberOrder([[entry for line in lines for entry in line[-width:]]], (), RARE, width)


def _holds_indices(run: NumberRun) -> bool:
    """Whether it holds counts or indices, which are too large to be the coordinates of a rule that has decimals."""
    return run.is_whole and not run.is_weights and len(run.entries) > 1 and bool(run.floats.max() > 2)


def _selections(runs: Sequence[NumberRun]) -> Iterator[Sequence[NumberRun]]:
    """The runs with and without those that a reading may leave out. The first and the last always stay."""
    choices = [
        runs,
        [run for run in runs if not run.is_optional or run.is_weights],
        [run for run in runs if run.kind != "constant" and not _holds_indices(run)],
    ]
    for chosen in dict.fromkeys(map(tuple, choices)):
        if chosen and (chosen[0], chosen[-1]) == (runs[0], runs[-1]):
            yield chosen


def number_orders(runs: Sequence[NumberRun]) -> Iterator[NumberOrder]:
    for chosen in _selections(runs):
        blocks = [run.entries for run in chosen]
        yield NumberOrder(blocks)
        by_name: dict[str, list[LocatedNumber]] = {}
        for run in chosen:
            by_name.setdefault(run.name, []).extend(run.entries)
        if 1 < len(by_name) < len(chosen):
            yield NumberOrder(list(by_name.values()))
        unnumbered = list(map(_without_row_numbers, blocks))
        if len(blocks) > 1 and sum(map(len, unnumbered)) < sum(map(len, blocks)):
            yield NumberOrder(unnumbered)
        for k, run in enumerate(chosen[1:-1], start=1):
            if len(chosen) < _MOST_COLUMNS and len(set(map(len, blocks))) == 1:  # the weights may stand in the middle
                yield NumberOrder([*blocks[:k], *blocks[k + 1 :], run.entries], penalty=0.0 if run.is_weights else RARE)
    yield from _without_counts([run.entries for run in runs])
    yield from _with_one_weight(runs)
    entries = [entry for run in runs for entry in run.entries]
    yield from _with_weights_from_above(entries)
    yield from _without_headings(entries)
