"""Rank the moves by how far an exact rule must shift to make each, to first order.

That follows from the projector P = I - Jᵀ(JJᵀ + λI)⁻¹J onto the directions in which the rule stays exact; λ
lets a rule with no freedom rank its moves too. P is estimated from a few random directions, which costs far
less than forming it.
"""

from math import inf, log

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.memory import dimension
from polysearch.compiled.structs import DoubleMatrix, DoubleVector
from polysearch.compiled.vectors import dot
from polysearch.search.kernels.sampling import sample
from polysearch.search.search_structs import NOTHING, SAMPLES, Descent
from polysearch.solver.kernels.cholesky import factorise
from polysearch.solver.kernels.foreign import uniform
from polysearch.solver.kernels.objective import jacobian
from polysearch.solver.kernels.orbit_motion import affine_value, dim_of, slope, type_of
from polysearch.solver.solver_structs import PENALTY, SHARE

# λ for the projector, if the solve left no factorisation of its last Jacobian.
_DAMPING = 3e-4


@kernel
def _estimate_block(descent: Descent, row: int, dim: int) -> None:
    """The block of P that belongs to one orbit: its share comes first."""
    samples, block = descent.samples, descent.block
    for a in range(dim + 1):
        for b in range(a + 1):
            block[a, b] = block[b, a] = dot(samples[row + a], samples[row + b], SAMPLES) / SAMPLES


@inline
def _collapse_cost(descent: Descent, dim: int, gap: DoubleVector, orbit: DoubleVector, d: DoubleMatrix) -> float:
    """The squared length of the shortest step that closes this gap and keeps the rule exact."""
    block, slopes = descent.block, descent.slopes
    for k in range(dimension(gap)):
        slopes[k] = slope(gap, d, k)
    freedom = 1e-30
    for a in range(dim):
        for b in range(dim):
            freedom += slopes[a] * block[a + 1, b + 1] * slopes[b]
    distance = affine_value(gap, orbit)
    return float(orbit[SHARE] * distance * distance / abs(freedom))


@inline
def _removal_cost(block: DoubleMatrix, dim: int, orbit: DoubleVector) -> float:
    """The same for a share of zero. The orbit's parameters are held fixed, by a Schur complement in place."""
    for k in range(dim, 0, -1):
        for a in range(k):
            for b in range(k):
                block[a, b] -= block[a, k] * block[k, b] / max(block[k, k], 1e-9)
    return float(orbit[SHARE] / max(block[0, 0], 1e-9))


@kernel
def _score_orbit(descent: Descent, o: int, row: int) -> None:
    """Score the moves of orbit `o`, whose share is this row of Jᵀ."""
    work, moves, tuning, block = descent.work, descent.moves, descent.tuning, descent.block
    orbit, scores, count = descent.rule.rows[o], descent.scores[o], descent.rule.count
    first, end, dim = moves.firsts[type_of(orbit)], moves.firsts[type_of(orbit) + 1], dim_of(work.types, orbit)
    _estimate_block(descent, row, dim)
    values, scale = work.algebra.jacobian[row], 2 * log(work.scales[o])
    log_density = log(dot(values, values, work.algebra.size) / (orbit[SHARE] * count)) - scale
    for slot in range(len(scores)):
        scores[slot] = inf
    for move in range(first, end):  # a type's removal comes last, as it overwrites the block
        if not descent.conditions.permitted[move]:
            continue
        cost = 1e-30
        for gap in range(moves.gap_counts[move]):
            cost += _collapse_cost(descent, dim, moves.gaps[move, gap], orbit, work.directions[o])
        if moves.targets[move] == NOTHING:
            cost += _removal_cost(block, dim, orbit)
        if log(cost * count) + log_density <= tuning.cost_limit:
            noise = uniform(descent.rng) + uniform(descent.rng) + uniform(descent.rng)
            bias = tuning.locality * log_density + orbit[PENALTY] - tuning.saving_bonus * moves.savings[move]
            if moves.targets[move] != NOTHING:
                bias -= tuning.collapse_bonus
            scores[move - first] = log(cost) - scale + bias + tuning.noise * noise


@kernel
def rank_moves(descent: Descent) -> None:
    """Score the rule's permitted moves, with the factorisation of the step that solved it."""
    work, rule = descent.work, descent.rule
    if work.steps == 0:
        jacobian(work, rule, descent.settings)
    if not work.algebra.factor_damping:
        factorise(work.algebra, _DAMPING)
    sample(descent)
    row = 0
    for o in range(rule.count):
        _score_orbit(descent, o, row)
        row += 1 + dim_of(work.types, rule.rows[o])
