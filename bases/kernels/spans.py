"""Tabulate a basis, and find its rank on the points of sets of orbit types."""

from math import sqrt

from polysearch.bases.basis_structs import SCALE_INPUT, X_INPUT, Basis, Ranking
from polysearch.bases.kernels.evaluation import run_for_values
from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.lanes import load, splat, store, total, width
from polysearch.compiled.memory import dimension
from polysearch.compiled.structs import DoubleMatrix, DoubleVector
from polysearch.compiled.vectors import combine, copy, dot

# A unit vector lies in a span if its distance from it is less than this.
_IN_THE_SPAN = 1e-7
_FIRST_SAMPLE = 40  # points of one orbit type
_SPARE_POINTS = 16  # a sample grows until its size is twice its rank plus this


@inline
def _subtract(row: DoubleVector, pivot: DoubleVector, measured: int, carried: int) -> float:
    """Subtract from a row its component along a unit pivot, and return the squared norm of the remainder."""
    along, square = dot(row, pivot, measured), splat(row, 0)
    for k in range(0, carried, width(row)):
        lanes = load(row, k) - along * load(pivot, k)
        store(row, k, lanes)
        if k < measured:
            square += lanes * lanes
    return float(total(square))


@kernel
def orthonormalise(rows: DoubleMatrix, count: int, measured: int, carried: int, shortest: float) -> int:
    """Gram-Schmidt on the first `measured` columns, the longest row first, until none is longer than `shortest`.

    Row operations apply to the first `carried` columns. Return the rank; later rows hold the remainders.
    """
    chosen, longest, rank = 0, 0.0, 0
    for i in range(count):
        square = dot(rows[i], rows[i], measured)
        if square > longest:
            chosen, longest = i, square
    while longest > shortest * shortest:
        pivot, scale = rows[rank], 1 / sqrt(longest)
        for k in range(0, carried, width(pivot)):
            lanes = load(rows[chosen], k)
            store(rows[chosen], k, load(pivot, k))
            store(pivot, k, scale * lanes)
        longest, rank = 0.0, rank + 1
        for i in range(rank, count):
            square = _subtract(rows[i], pivot, measured, carried)
            if square > longest:
                chosen, longest = i, square
    return rank


@kernel
def tabulate(basis: Basis, points: DoubleMatrix, count: int, values: DoubleMatrix) -> None:
    """Set values[p] to the basis at points[p], for p below `count`."""
    slots = (dimension(values) + 1) * width(values)
    for start in range(0, count, slots):
        for slot in range(slots):
            point = points[min(start + slot, count - 1)]
            basis.inputs[SCALE_INPUT, slot] = 1
            for axis in range(len(point)):
                basis.inputs[X_INPUT + axis, slot] = point[axis]
        run_for_values(basis)
        for slot in range(min(slots, count - start)):
            for e in range(basis.size):
                values[start + slot, e] = basis.table[basis.outputs[e], slot]


@kernel
def _span(basis: Basis, ranking: Ranking, t: int) -> int:
    """Leave orthonormal rows in the scratch that span the basis's values on type t, and return their number."""
    size, scratch, count = basis.size, ranking.scratch, _FIRST_SAMPLE
    while True:
        count = min(count, ranking.counts[t])
        tabulate(basis, ranking.samples[t], count, scratch)
        for i in range(count):
            row = scratch[i]
            combine(row, 1 / sqrt(dot(row, row, size) + 1e-300), row, 0.0, row, size)
        rank = orthonormalise(scratch, count, size, size, _IN_THE_SPAN)
        if count >= min(2 * rank + _SPARE_POINTS, ranking.counts[t]):
            return rank
        count = 2 * rank + 2 * _SPARE_POINTS


def rank_sets(basis: Basis, ranking: Ranking) -> int:
    size, scratch, spans, starts = basis.size, ranking.scratch, ranking.spans, ranking.starts
    for t in range(len(ranking.counts)):
        starts[t + 1] = starts[t] + _span(basis, ranking, t)
        for i in range(starts[t], starts[t + 1]):
            copy(spans[i], scratch[i - starts[t]], size)
    for s in range(len(ranking.sets)):
        count = types = 0
        for t in range(len(ranking.counts)):
            if ranking.sets[s, t]:
                types += 1
                for i in range(starts[t], starts[t + 1]):
                    copy(scratch[count], spans[i], size)
                    count += 1
        ranking.ranks[s] = orthonormalise(scratch, count, size, size, _IN_THE_SPAN) if types > 1 else count
    return 0
