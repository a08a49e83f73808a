"""The ways in which a stream of numbers may be set out as points and weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from polysearch.orbits.geometry import Ints
from polysearch.reading.frames import Hints
from polysearch.reading.grid import LARGEST_COUNT, RARE, Grid, Orbits, Pool, counts_up, weight_last
from polysearch.reading.runs import Entry, Run
from polysearch.values.limits import MAX_ORBITS

# A row has from two coordinates and a weight to eight and a weight, or fewer and some counts.
_WIDTHS = range(3, 10)
# A record may start with a few counts, such as its degree and its number of points.
_LEADING_COUNTS = 3

Blocks = list[list[Entry]]


def _unnumbered(block: list[Entry]) -> list[Entry]:
    lines = [list(line) for _, line in groupby(block, lambda entry: entry.line)]
    firsts = np.array([line[0].number.value for line in lines], dtype=float)
    if len(lines) > 2 and counts_up(firsts) and all(len(line) > 1 for line in lines):
        return [entry for line in lines for entry in line[1:]]
    return block


def _streams(runs: Sequence[Run]) -> Iterator[Blocks]:
    """The runs' numbers in each order and selection that may make a rule."""
    selections = [runs, [run for run in runs if not run.is_whole], [run for run in runs if not run.is_optional]]
    for chosen in dict.fromkeys(tuple(selection) for selection in selections if selection):
        blocks = [run.entries for run in chosen]
        yield blocks
        by_name: dict[str, list[Entry]] = {}
        for run in chosen:
            by_name.setdefault(run.name, []).extend(run.entries)
        if 1 < len(by_name) < len(chosen):
            yield list(by_name.values())
        unnumbered = list(map(_unnumbered, blocks))
        if len(blocks) > 1 and sum(map(len, unnumbered)) < sum(map(len, blocks)):
            yield unnumbered
    first, *rest = (run.entries for run in runs)
    for count in range(1, min(_LEADING_COUNTS, len(first) - 1) + 1):
        if not first[count - 1].number.is_whole or first[count - 1].number.value < 1:
            break
        yield [first[count:], *rest]


def _arrangements(blocks: Blocks, pool: Pool, hints: Hints) -> Iterator[Grid]:
    """Whole rows, whole columns, or all the points and all the weights. One that cuts across the lines is rare."""
    size = len(pool.numbers)
    places, edges = np.arange(size), set(np.cumsum([len(block) for block in blocks]).tolist())
    breaks = set((np.flatnonzero(np.diff(pool.lines)) + 1).tolist()) | edges
    # Lines that all hold the same few numbers are rows, and not parts of rows.
    lengths = set(np.diff([0, *sorted(breaks)]).tolist())
    in_parts = len(lengths) > 1 or lengths == {1}
    for width in _WIDTHS:
        if size % width:
            continue
        count, starts = size // width, set(range(width, size + 1, width))
        for side in hints.weight_places():
            doubt = 0.0 if breaks <= starts or (starts <= breaks and in_parts) else RARE
            yield Grid(pool, weight_last(places.reshape(count, width), side), side, doubt=doubt)
            if count == 1:
                continue
            edge = size - count if side == "last" else count
            doubt = 0.0 if edge in (edges if len(blocks) > 1 else breaks) else RARE
            columns = weight_last(places.reshape(width, count).T, side)
            lined_up = set(range(count, size, count)) <= breaks
            yield Grid(pool, columns, side, ("a list for each coordinate",), doubt=doubt if lined_up else RARE)
            weights = columns[:, -1]
            split = np.column_stack([np.delete(places, weights).reshape(count, width - 1), weights])
            yield Grid(pool, split, side, ("points and weights apart",), doubt=doubt)


def _without(grid: Grid, column: int) -> Ints:
    """The places without a column of the file's, the weight still last."""
    if grid.weights == "last":
        return np.delete(grid.places, column, axis=1)
    in_file = np.roll(grid.places, 1, axis=1)
    return weight_last(np.delete(in_file, (column + 1) % in_file.shape[1], axis=1), "first")


def _numberless(grid: Grid) -> Iterator[Grid]:
    """The grid, and the same without a first column of row numbers."""
    yield grid
    first = 0 if grid.weights == "last" else grid.places.shape[1] - 1
    if len(grid.places) > 1 and grid.places.shape[1] > 3 and counts_up(grid.values[:, first]):
        yield replace(grid, places=_without(grid, first), layout=(*grid.layout, "first column row numbers"))


def is_on_an_interval(runs: Sequence[Run]) -> bool:
    """Whether these are the points and weights of a rule in one dimension, which could pass for something else."""
    values = np.array([entry.number.value for run in runs for entry in run.entries], dtype=float)
    if len(values) % 2 or len(values) < 4:
        return False
    for pair in (values.reshape(-1, 2).T, values.reshape(2, -1)):
        for points, weights in (pair, pair[::-1]):
            for total, centre in ((2, 0), (1, 0.5), (1, 0)):
                mirrored = np.allclose(points + points[::-1], 2 * centre) and np.allclose(weights, weights[::-1])
                if mirrored and np.isclose(weights.sum(), total) and len(set(points)) == len(points):
                    return True
    return False


def point_grids(runs: Sequence[Run], hints: Hints) -> Iterator[Grid]:
    """With a row for each point."""
    for blocks in _streams(runs):
        entries = [entry for block in blocks for entry in block]
        pool = Pool([entry.number for entry in entries], [entry.line for entry in entries])
        for grid in _arrangements(blocks, pool, hints):
            yield from _numberless(grid)


def _as_orbits(grid: Grid, sizes: list[int] | None) -> Iterator[Grid]:
    for shared in (False, True):
        yield replace(grid, orbits=Orbits(sizes, shared))
        if sizes:
            yield replace(grid, orbits=Orbits(sizes, shared, rotations=True), doubt=grid.doubt + RARE / 2)


def orbit_grids(grids: Sequence[Grid], runs: Sequence[Run]) -> Iterator[Grid]:
    """The same grids with a row for each orbit. Its multiplicity is in a column, in an array, or not given."""
    counts = [[int(entry.number.value) for entry in run.entries] for run in runs if run.is_whole]
    for grid in grids:
        rows, width = grid.places.shape
        if rows > MAX_ORBITS or width > 6:
            continue
        is_count = grid.pool.whole[grid.places] & (grid.values >= 1) & (grid.values <= LARGEST_COUNT)
        for column in np.flatnonzero(is_count.all(axis=0)).tolist() if width > 3 else []:
            rest = replace(grid, places=_without(grid, column))
            yield from _as_orbits(rest, grid.values[:, column].astype(int).tolist())
            yield replace(rest, layout=(*rest.layout, "a column of whole numbers left out"), doubt=grid.doubt + RARE)
        listed = [sizes for sizes in counts if len(sizes) == rows and 0 < min(sizes) <= max(sizes) <= LARGEST_COUNT]
        if listed:
            yield from _as_orbits(replace(grid, doubt=grid.doubt + RARE / 4), listed[0])
        else:
            yield from _as_orbits(grid, None)
