"""Variable projection: the weights as the least-squares solution for given points."""

from math import copysign, sqrt

from polysearch.solver.compiler import kernel
from polysearch.solver.dense import add_row, clear_row, dot, set_row
from polysearch.solver.lanes import call_fortran
from polysearch.solver.steps import SMALLEST_SHARE
from polysearch.solver.workspace import KIND, RESIDUAL, SHARE, Decomposition, Orbits, Workspace

_OVERWRITE, _THIN = ord("O"), ord("S")
# Singular values below this fraction of the largest count as zero.
_RANK_TOLERANCE = 1e-13


@kernel
def eliminate_weights(work: Workspace, svd: Decomposition, orbits: Orbits) -> float:
    """From an unweighted Jacobian, set the shares w = A⁺e₀ and r = Aw - e₀, and return ‖r‖².

    Where that leaves a choice, the shares change as little as possible. The Jacobian becomes
    Kaufman's: (I - AA⁺) ∂A w in scaled unknowns, with zeros for the weights.
    """
    algebra, count = work.algebra, len(orbits)
    matrix, vectors, size = algebra.jacobian, algebra.vectors, algebra.size
    left, right, singular, norms, scratch = svd
    for o in range(count):
        norms[o] = sqrt(dot(matrix, o, matrix, o, size))
        set_row(left, o, 1 / norms[o], matrix, o, size)
    shape = (_OVERWRITE, _THIN, size, count, left, left.shape[1], singular, left, 1)
    call_fortran(algebra.routines.gesvd, (*shape, right, right.shape[1], scratch, len(scratch), algebra.status))
    rank = 0
    while rank < min(size, count) and singular[rank] > _RANK_TOLERANCE * singular[0]:
        rank += 1
    # The second pass is iterative refinement, which small weights need for their last digits.
    for solving in (True, True, False):
        clear_row(vectors, RESIDUAL)
        for o in range(count):
            add_row(vectors, RESIDUAL, orbits[o, SHARE], matrix, o, size)
        vectors[RESIDUAL, 0] -= 1
        for k in range(rank if solving else 0):
            component = dot(left, k, vectors, RESIDUAL, size) / singular[k]
            for o in range(count):
                orbits[o, SHARE] -= component * right[o, k] / norms[o]
    row = count
    for o in range(count):
        clear_row(matrix, o)
        scale = copysign(sqrt(max(abs(orbits[o, SHARE]), SMALLEST_SHARE)), orbits[o, SHARE])
        for _ in range(work.shapes.dims[int(orbits[o, KIND])]):
            set_row(matrix, row, scale, matrix, row, size)
            for k in range(rank):
                add_row(matrix, row, -dot(left, k, matrix, row, size), left, k, size)
            row += 1
    return dot(vectors, RESIDUAL, vectors, RESIDUAL, size)
