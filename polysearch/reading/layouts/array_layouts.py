"""List the ways to arrange a sequence of numbers as points and weights."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.subgroups import geometry_of
from polysearch.reading.layouts.candidate_cells import GUESSED_SHAPES, Hints
from polysearch.reading.layouts.number_orders import SHARED_WEIGHT, Blocks, number_orders
from polysearch.reading.numbers.grid import LARGEST_COUNT, RARE, Grid, NumberPool, OrbitLayout, counts_up, weight_last
from polysearch.reading.numbers.series import LONGEST_ROW, LocatedNumber, NumberRun
from polysearch.values.limits import MAX_ORBITS, MAX_POINTS, check_points

BY_COORDINATE = "a list for each coordinate"
AXIS_FIRST = "the axis first"
AZIMUTH_FIRST = "the azimuth first"
# Some azimuth of any rule on the sphere is larger than this, in radians or degrees.
_LEAST_AZIMUTH = 1.5
# The penalty of the axis first, which suits only a prism or a pyramid.
_AXIS_FIRST_PENALTY = 0.3
# Lines that all hold the same number of numbers, and no more than this, are unlikely to be columns.
_SHORT_LINE = 5
_ORBIT_SIZES = {int(size) for domain in GUESSED_SHAPES for size in geometry_of(domain).sizes}
# The most rows that are tried as orbits with no multiplicities. That is slow, since every frame must expand them.
_MOST_UNCOUNTED_ORBITS = 400


def _breaks(entries: Sequence[LocatedNumber], field: str) -> set[int]:
    """The places where a new line, or a new bracket, begins."""
    return set((np.flatnonzero(np.diff([getattr(entry, field) for entry in entries])) + 1).tolist())


def _arrangements(blocks: Blocks, pool: NumberPool, hints: Hints, rows: int | None) -> Iterator[Grid]:
    """Arrange the numbers row by row, column by column, or as all the points and then all the weights.

    An arrangement is marked RARE if it disagrees with the text's inner brackets or, if it has none, with its lines.
    """
    size, entries = len(pool.entries), pool.entries
    places, edges = np.arange(size), set(np.cumsum([len(block) for block in blocks]).tolist())
    brackets, lines = _breaks(entries, "bracket") - edges, _breaks(entries, "line")
    breaks = (brackets or lines) | edges
    # Lines that all hold the same few numbers are rows, and not parts of rows.
    lengths = set(np.diff([0, *sorted(breaks)]).tolist())
    in_parts = len(lengths) > 1 or lengths == {1}
    are_rows = not in_parts and not brackets and len(blocks) == 1 and max(lengths) <= _SHORT_LINE
    for width in range(2, LONGEST_ROW + 1):
        if size % width or size > width * MAX_POINTS or rows not in (None, size // width):
            continue
        count, starts = size // width, set(range(width, size + 1, width))
        for side in hints.weight_places():
            penalty = 0.0 if breaks <= starts or (starts <= breaks and in_parts) or count == 1 else RARE
            yield Grid(pool, weight_last(places.reshape(count, width), side), side, penalty=penalty)
            if count == 1:
                continue
            edge = size - count if side == "last" else count
            penalty = 0.0 if edge in (edges if len(blocks) > 1 else breaks) and not are_rows else RARE
            columns = weight_last(places.reshape(width, count).T, side)
            weights = columns[:, -1]
            points = np.delete(places, weights)
            within = brackets & set(points[1:].tolist())
            lined_up = set(range(count, size, count)) <= breaks | lines and within <= set(columns[0].tolist())
            yield Grid(pool, columns, side, (BY_COORDINATE,), penalty=penalty if lined_up else RARE)
            if width == 2:
                continue
            split = np.column_stack([points.reshape(count, width - 1), weights])
            lined_up = within <= set(split[:, 0].tolist()) and (in_parts or len(blocks) > 1 or bool(brackets))
            yield Grid(pool, split, side, ("points and weights apart",), penalty=penalty if lined_up else RARE)


def _without(grid: Grid, column: int) -> Ints:
    """The grid's places without one column. Whichever is then first or last in the file becomes the weight."""
    if grid.weights == "last":
        return np.delete(grid.places, column, axis=1)
    in_file = np.roll(grid.places, 1, axis=1)
    return weight_last(np.delete(in_file, (column + 1) % in_file.shape[1], axis=1), "first")


def _says_nothing(values: Floats, column: int) -> bool:
    """Whether a column of whole numbers could be flags, kinds or places, and so no coordinate.

    Places that repeat would put two points in one, and a column that alone tells two rows apart is a coordinate.
    """
    steps = np.diff(values[:, column])
    if not steps.any() or (steps > 0).all():
        return True
    are_places = len(steps) > 2 and (steps == 1).mean() >= 0.5 and len(set(values[:, column])) > len(steps) / 2
    return not are_places and len(np.unique(np.delete(values, column, axis=1), axis=0)) == len(values)


def _variants(grid: Grid) -> Iterator[Grid]:
    """The grid; the same without a column of row numbers or flags, or without columns of zeros; and with z first."""
    yield grid
    rows, width = grid.places.shape
    first = 0 if grid.weights == "last" else width - 1
    whole = (grid.values % 1 == 0).all(axis=0)
    for column in np.flatnonzero(whole).tolist() if width > 2 and not whole.all() else []:
        if column == first and rows > 1 and counts_up(grid.values[:, first]):
            yield replace(grid, places=_without(grid, first), layout=(*grid.layout, "first column row numbers"))
        elif grid.penalty < RARE and _says_nothing(grid.values, column):
            layout = (*grid.layout, "a column of whole numbers left out")
            yield replace(grid, places=_without(grid, column), layout=layout, penalty=grid.penalty + RARE)
    if width == 4 and not grid.values[:, 1:3].any():
        yield replace(grid, places=grid.places[:, ::3], layout=(*grid.layout, "two zero coordinates"))
    if width == 3 and rows > 1 and np.abs(grid.values[:, 0]).max() > _LEAST_AZIMUTH:
        yield replace(grid, places=grid.places[:, [1, 0, 2]], layout=(*grid.layout, AZIMUTH_FIRST))
    if width == 4 and rows > 1:
        turned, layout = grid.places[:, [1, 2, 0, 3]], (*grid.layout, AXIS_FIRST)
        yield replace(grid, places=turned, layout=layout, penalty=grid.penalty + _AXIS_FIRST_PENALTY)


def point_grids(runs: Sequence[NumberRun], hints: Hints, rows: int | None = None) -> Iterator[Grid]:
    """The grids with a row for each point, or only those of so many `rows`.

    If the text names its weights, a grid with other weights is RARE.
    """
    named = {id(entry) for run in runs if run.is_weights for entry in run.entries}
    for order in number_orders(runs):
        pool = NumberPool([entry for block in order.blocks for entry in block])
        is_named = np.array([id(entry) in named for entry in pool.entries])
        for grid in _arrangements(order.blocks, pool, hints, rows):
            if order.width in (None, grid.places.shape[1]):
                as_named = bool(named and is_named[grid.places[:, -1]].all() and is_named.sum() == len(grid.places))
                penalty = max(grid.penalty, order.penalty, RARE if named and not as_named else 0.0)
                layout = grid.layout + order.layout
                yield from _variants(replace(grid, layout=layout, penalty=penalty, named_weights=as_named))


def _may_be_orbits(grid: Grid) -> bool:
    return len(grid.places) <= MAX_ORBITS and grid.places.shape[1] <= 6 and SHARED_WEIGHT not in grid.layout


def _as_orbits(grid: Grid, sizes: list[int] | None, alone: Sequence[bool] = ()) -> Iterator[Grid]:
    for shared in (False, True):
        yield replace(grid, orbits=OrbitLayout(sizes, shared, alone=alone))
        if sizes:
            yield replace(grid, orbits=OrbitLayout(sizes, shared, rotations=True), penalty=grid.penalty + RARE / 2)


def counted_orbit_grids(grids: Sequence[Grid], nearby: Sequence[NumberRun]) -> Iterator[Grid]:
    """The same grids with a row for each orbit, whose multiplicity is in a column or in an array `nearby`."""
    counts = [run.floats for run in nearby if run.is_whole and not run.is_weights]
    for grid in filter(_may_be_orbits, grids):
        rows, width = grid.places.shape
        is_count = grid.pool.whole[grid.places] & (grid.values >= 1) & (grid.values <= LARGEST_COUNT)
        for column in np.flatnonzero(is_count.all(axis=0)).tolist() if width > 3 else []:
            sizes = grid.values[:, column].astype(int).tolist()
            if not grid.penalty and set(sizes) <= _ORBIT_SIZES:
                check_points(sum(sizes))
            if sum(sizes) <= MAX_POINTS:
                yield from _as_orbits(replace(grid, places=_without(grid, column)), sizes)
        listed = [sizes for sizes in counts if len(sizes) == rows and 0 < min(sizes) <= max(sizes) <= LARGEST_COUNT]
        if listed:
            yield from _as_orbits(replace(grid, penalty=grid.penalty + RARE / 4), listed[0].astype(int).tolist())


def uncounted_orbit_grids(grids: Sequence[Grid]) -> Iterator[Grid]:
    """The same with no multiplicities. A first column of 0 and 1 says which rows stand for whole orbits."""
    for grid in filter(_may_be_orbits, grids):
        rows, weights = len(grid.places), len(set(grid.values[:, -1].tolist()))
        if rows > _MOST_UNCOUNTED_ORBITS or grid.penalty >= RARE:
            continue
        if 3 * weights > 2 * rows - 3:  # where most weights repeat, the rows are points
            yield from _as_orbits(replace(grid, penalty=grid.penalty + RARE / 2), None)
        for column in {0, grid.places.shape[1] - 1, grid.places.shape[1] - 2}:
            flags = grid.values[:, column]
            if grid.places.shape[1] > 3 and flags.any() and grid.pool.whole[grid.places[:, column]].all():
                alone = (flags == 0).tolist() if flags.max() == 1 else ()
                rest = replace(grid, places=_without(grid, column), layout=(*grid.layout, "a column of flags"))
                yield from _as_orbits(replace(rest, penalty=grid.penalty + RARE), None, alone)
