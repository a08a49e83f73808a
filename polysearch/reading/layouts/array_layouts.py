"""List the ways to arrange a sequence of numbers as points and weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from polysearch.orbits.affine import Ints
from polysearch.orbits.subgroups import geometry_of
from polysearch.reading.layouts.candidate_cells import GUESSED_SHAPES, Hints
from polysearch.reading.layouts.number_orders import SHARED_WEIGHT, Blocks, number_orders
from polysearch.reading.numbers.grid import LARGEST_COUNT, RARE, Grid, NumberPool, OrbitLayout, counts_up, weight_last
from polysearch.reading.numbers.series import LocatedNumber, NumberRun
from polysearch.values.limits import MAX_ORBITS, MAX_POINTS, check_points

BY_COORDINATE = "a list for each coordinate"
# A row has from two coordinates and a weight to eight and a weight, or fewer and some counts.
_WIDTHS = range(3, 10)
_ORBIT_SIZES = {int(size) for domain in GUESSED_SHAPES for size in geometry_of(domain).sizes}
# The most rows that are tried as orbits with no multiplicities. That is slow, since every frame must expand them.
_MOST_UNCOUNTED_ORBITS = 400


def _breaks(entries: Sequence[LocatedNumber], field: str) -> set[int]:
    """The places where a new line, or a new bracket, begins."""
    return set((np.flatnonzero(np.diff([getattr(entry, field) for entry in entries])) + 1).tolist())


def _arrangements(blocks: Blocks, pool: NumberPool, hints: Hints) -> Iterator[Grid]:
    """Arrange the numbers row by row, column by column, or as all the points and then all the weights.

    An arrangement is marked RARE if it disagrees with the text's inner brackets or, if it has none, with its lines.
    """
    size, entries = len(pool.numbers), [entry for block in blocks for entry in block]
    places, edges = np.arange(size), set(np.cumsum([len(block) for block in blocks]).tolist())
    brackets, lines = _breaks(entries, "bracket") - edges, _breaks(entries, "line")
    breaks = (brackets or lines) | edges
    # Lines that all hold the same few numbers are rows, and not parts of rows.
    lengths = set(np.diff([0, *sorted(breaks)]).tolist())
    in_parts = len(lengths) > 1 or lengths == {1}
    for width in [2, *_WIDTHS] if hints.names_one_dimension else _WIDTHS:
        if size % width:
            continue
        count, starts = size // width, set(range(width, size + 1, width))
        for side in hints.weight_places():
            penalty = 0.0 if breaks <= starts or (starts <= breaks and in_parts) or count == 1 else RARE
            yield Grid(pool, weight_last(places.reshape(count, width), side), side, penalty=penalty)
            if count == 1:
                continue
            edge = size - count if side == "last" else count
            penalty = 0.0 if edge in (edges if len(blocks) > 1 else breaks) else RARE
            columns = weight_last(places.reshape(width, count).T, side)
            weights = columns[:, -1]
            points = np.delete(places, weights)
            within = brackets & set(points[1:].tolist())
            lined_up = set(range(count, size, count)) <= breaks | lines and within <= set(columns[0].tolist())
            yield Grid(pool, columns, side, (BY_COORDINATE,), penalty=penalty if lined_up else RARE)
            split = np.column_stack([points.reshape(count, width - 1), weights])
            lined_up = within <= set(split[:, 0].tolist()) and (in_parts or len(blocks) > 1 or bool(brackets))
            yield Grid(pool, split, side, ("points and weights apart",), penalty=penalty if lined_up else RARE)


def _without(grid: Grid, column: int) -> Ints:
    """The grid's places without one column. Whichever is then first or last in the file becomes the weight."""
    if grid.weights == "last":
        return np.delete(grid.places, column, axis=1)
    in_file = np.roll(grid.places, 1, axis=1)
    return weight_last(np.delete(in_file, (column + 1) % in_file.shape[1], axis=1), "first")


def _row_number_variants(grid: Grid) -> Iterator[Grid]:
    """The grid, and the same without a first column of row numbers."""
    yield grid
    first = 0 if grid.weights == "last" else grid.places.shape[1] - 1
    if len(grid.places) > 1 and grid.places.shape[1] > 3 and counts_up(grid.values[:, first]):
        yield replace(grid, places=_without(grid, first), layout=(*grid.layout, "first column row numbers"))


def is_on_an_interval(runs: Sequence[NumberRun]) -> bool:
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


def point_grids(runs: Sequence[NumberRun], hints: Hints, weights_named: bool) -> Iterator[Grid]:
    """The grids with a row for each point. If the text names its weights, a grid with other weights is RARE."""
    named = {id(entry) for run in runs if run.is_weights for entry in run.entries}
    for order in number_orders(runs):
        entries = [entry for block in order.blocks for entry in block]
        is_named = np.array([id(entry) in named for entry in entries])
        pool = NumberPool([entry.number for entry in entries], [entry.line for entry in entries])
        for grid in _arrangements(order.blocks, pool, hints):
            as_named = is_named[grid.places[:, -1]].all() and is_named.sum() == len(grid.places)
            penalty = max(grid.penalty, order.penalty, RARE if weights_named and not as_named else 0.0)
            if order.width in (None, grid.places.shape[1]):
                yield from _row_number_variants(replace(grid, layout=grid.layout + order.layout, penalty=penalty))


def _as_orbits(grid: Grid, sizes: list[int] | None) -> Iterator[Grid]:
    for shared in (False, True):
        yield replace(grid, orbits=OrbitLayout(sizes, shared))
        if sizes:
            yield replace(grid, orbits=OrbitLayout(sizes, shared, rotations=True), penalty=grid.penalty + RARE / 2)


def orbit_grids(grids: Sequence[Grid], runs: Sequence[NumberRun]) -> Iterator[Grid]:
    """The same grids with a row for each orbit. Its multiplicity is in a column, in an array, or not given."""
    counts = [[int(entry.number.value) for entry in run.entries] for run in runs if run.is_whole and not run.is_weights]
    for grid in grids:
        rows, width = grid.places.shape
        if rows > MAX_ORBITS or width > 6 or SHARED_WEIGHT in grid.layout:
            continue
        is_count = grid.pool.whole[grid.places] & (grid.values >= 1) & (grid.values <= LARGEST_COUNT)
        for column in np.flatnonzero(is_count.all(axis=0)).tolist() if width > 3 else []:
            if not grid.penalty and set(grid.values[:, column].tolist()) <= _ORBIT_SIZES:
                check_points(int(grid.values[:, column].sum()))
            if grid.values[:, column].sum() > MAX_POINTS:
                continue
            rest = replace(grid, places=_without(grid, column))
            yield from _as_orbits(rest, grid.values[:, column].astype(int).tolist())
            layout = (*rest.layout, "a column of whole numbers left out")
            yield replace(rest, layout=layout, penalty=grid.penalty + RARE)
        listed = [sizes for sizes in counts if len(sizes) == rows and 0 < min(sizes) <= max(sizes) <= LARGEST_COUNT]
        if listed:
            yield from _as_orbits(replace(grid, penalty=grid.penalty + RARE / 4), listed[0])
        elif rows <= _MOST_UNCOUNTED_ORBITS:
            yield from _as_orbits(grid, None)
