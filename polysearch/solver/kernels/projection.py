"""Variable projection: Levenberg-Marquardt over the parameters alone, with the weights eliminated by SVD.

These are entry points of their own, compiled when a search first needs them.
"""

from math import copysign, sqrt

from polysearch.compiled.compiler import kernel
from polysearch.compiled.vectors import clear, combine, dot
from polysearch.solver.kernels.foreign import call_fortran
from polysearch.solver.kernels.normal import solve_normal
from polysearch.solver.kernels.objective import jacobian, residual
from polysearch.solver.kernels.orbit_motion import copy_orbits, dim_of
from polysearch.solver.kernels.steps import SMALLEST_SHARE, advance, begin_step, next_damping
from polysearch.solver.solver_structs import PAUSED, RUNNING, SHARE, OrbitRows, Settings, Svd, Workspace

_OVERWRITE, _THIN = ord("O"), ord("S")
# Singular values below this fraction of the largest count as zero.
_RANK_TOLERANCE = 1e-13


@kernel
def _decompose(work: Workspace, svd: Svd, orbits: OrbitRows, settings: Settings) -> int:
    """Fill Jᵀ as if every share were 1, take the SVD of the basis A at the orbits, and return its rank."""
    size, count, left, right, singular = work.algebra.size, orbits.count, svd.left, svd.right, svd.singular
    unweighted = work.corrected
    copy_orbits(unweighted, orbits)
    for o in range(count):
        unweighted.rows[o, SHARE] = 1
    jacobian(work, unweighted, settings)
    row = 0
    for o in range(count):
        values = work.algebra.jacobian[row]
        svd.norms[o] = sqrt(dot(values, values, size))
        combine(left[o], 1 / svd.norms[o], values, 0.0, values, size)
        row += 1 + dim_of(work.types, orbits.rows[o])
    shape = (_OVERWRITE, _THIN, size, count, left, len(left[0]), singular, left, 1)
    call_fortran(svd.gesvd, (*shape, right, len(right[0]), svd.scratch, len(svd.scratch)))
    work.algebra.cycles += 4 * size * count * min(size, count)
    rank = 0
    while rank < min(size, count) and singular[rank] > _RANK_TOLERANCE * singular[0]:
        rank += 1
    return rank


@kernel
def _eliminate_weights(work: Workspace, svd: Svd, orbits: OrbitRows, settings: Settings) -> float:
    """Set the shares w = A⁺e₀ and r = Aw - e₀, and return ‖r‖².

    Where that leaves a choice, the shares change as little as possible. The Jacobian becomes
    Kaufman's: (I - AA⁺) ∂A w in scaled unknowns, with zeros for the weights.
    """
    matrix, size, left = work.algebra.jacobian, work.algebra.size, svd.left
    rank = _decompose(work, svd, orbits, settings)
    # The second pass is iterative refinement, which small weights need for their last digits.
    for _ in range(2):
        residual(work, orbits, work.residual)
        for k in range(rank):
            component = dot(left[k], work.residual, size) / svd.singular[k]
            for o in range(orbits.count):
                orbits.rows[o, SHARE] -= component * svd.right[o, k] / svd.norms[o]
    row = 0
    for o in range(orbits.count):
        share, dim = orbits.rows[o, SHARE], dim_of(work.types, orbits.rows[o])
        scale = copysign(sqrt(max(abs(share), SMALLEST_SHARE)), share)
        clear(matrix[row], size)
        for j in range(row + 1, row + 1 + dim):
            slope = matrix[j]
            combine(slope, scale, slope, 0.0, slope, size)
            for k in range(rank):
                combine(slope, 1.0, slope, -dot(left[k], slope, size), left[k], size)
        row += 1 + dim
    return residual(work, orbits, work.residual)


def solve_projected(work: Workspace, svd: Svd, orbits: OrbitRows, settings: Settings) -> int:
    """Drive r to zero, in place; the shares may have either sign. After PAUSED, another call resumes."""
    algebra = work.algebra
    cost = _eliminate_weights(work, svd, orbits, settings)
    while True:
        status = begin_step(work, cost, settings)
        if status != RUNNING:
            return status
        damping = solve_normal(algebra, work.damping * sqrt(cost) + settings.least_damping, work.residual, work.dual)
        predicted = damping * damping * dot(work.dual, work.dual, algebra.size)
        advance(work, orbits, settings, work.trial)
        trial = _eliminate_weights(work, svd, work.trial, settings)
        work.damping = next_damping(work.damping, cost, trial, predicted)
        if trial < cost:
            copy_orbits(orbits, work.trial)
            cost = trial
        else:
            _eliminate_weights(work, svd, orbits, settings)
        if algebra.cycles >= work.pause_at:
            return PAUSED


REAL = "float64"
ENTRY_POINTS = (solve_projected,)
