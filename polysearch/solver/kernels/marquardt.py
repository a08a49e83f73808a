"""Levenberg-Marquardt, with the weights as positive unknowns.

A step is δ = -Jᵀy with (JJᵀ + λI) y = r and λ = μ‖r‖: the smallest step when unknowns outnumber equations.
"""

from math import sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.vectors import combine, copy, dot
from polysearch.solver.kernels.normal import solve_normal
from polysearch.solver.kernels.objective import jacobian, residual
from polysearch.solver.kernels.orbit_motion import copy_orbits
from polysearch.solver.kernels.steps import advance, begin_step, next_damping
from polysearch.solver.solver_structs import PAUSED, RUNNING, Orbits, Settings, Workspace

# A step is not corrected if it has this much of the promised gain, or multiplies the cost by this.
_GOOD, _HOPELESS = 0.8, 1e3


@inline
def _correct(work: Workspace, orbits: Orbits, settings: Settings, damping: float) -> float:
    """Solve for what the trial's residual has beyond the promised one, and return the cost of that step.

    This bends the step along a curved valley, as geodesic acceleration does, with the same factorisation.
    """
    size = work.algebra.size
    combine(work.correction, 1.0, work.trial_residual, -damping, work.dual, size)
    solve_normal(work.algebra, damping, work.correction, work.correction_dual)
    combine(work.dual, 1.0, work.dual, 1.0, work.correction_dual, size)
    advance(work, orbits, settings, work.corrected)
    return residual(work, work.corrected, work.correction)


@kernel
def solve_positive(work: Workspace, orbits: Orbits, settings: Settings) -> int:
    """Drive r to zero over the parameters and positive shares, in place. After PAUSED, a call goes on."""
    algebra, size = work.algebra, work.algebra.size
    cost, moved = residual(work, orbits, work.residual), True
    while True:
        status = begin_step(work, cost, settings)
        if status != RUNNING:
            return status
        if moved:
            jacobian(work, orbits, settings)
        damping = solve_normal(algebra, work.damping * sqrt(cost) + settings.least_damping, work.residual, work.dual)
        combine(work.correction, damping, work.dual, 1.0, algebra.remainder, size)
        predicted = dot(work.correction, work.correction, size)
        advance(work, orbits, settings, work.trial)
        trial = residual(work, work.trial, work.trial_residual)
        for _ in range(settings.corrections):
            if cost - trial > _GOOD * (cost - predicted) or trial > _HOPELESS * cost:
                break
            corrected = _correct(work, orbits, settings, damping)
            if not corrected < trial:
                break
            trial = corrected
            copy_orbits(work.trial, work.corrected)
            copy(work.trial_residual, work.correction, size)
        work.damping = next_damping(work.damping, cost, trial, predicted)
        moved = trial < cost
        if moved:
            cost = trial
            copy_orbits(orbits, work.trial)
            copy(work.residual, work.trial_residual, size)
        if algebra.cycles >= work.pause_at:
            return PAUSED
