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
from polysearch.solver.solver_structs import PAUSED, RUNNING, OrbitRows, Settings, Workspace

_GOOD = 0.8  # a step with this fraction of the predicted gain needs no correction
_DIVERGED = 1e3  # a step that multiplies the cost by this is not worth correcting


@inline
def _correct(work: Workspace, orbits: OrbitRows, settings: Settings, damping: float) -> float:
    """Correct the step for the difference between the trial's residual and the predicted one. Return the new ‖r‖².

    This bends the step along a curved valley, as geodesic acceleration does, with the same factorisation.
    """
    size = work.algebra.size
    combine(work.correction, 1.0, work.trial_residual, -damping, work.dual, size)
    solve_normal(work.algebra, damping, work.correction, work.correction_dual)
    combine(work.dual, 1.0, work.dual, 1.0, work.correction_dual, size)
    advance(work, orbits, settings, work.corrected)
    return residual(work, work.corrected, work.correction)


@kernel
def solve_positive(work: Workspace, orbits: OrbitRows, settings: Settings) -> int:
    """Drive r to zero over the parameters and positive shares, in place. After PAUSED, another call resumes."""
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
            if cost - trial > _GOOD * (cost - predicted) or trial > _DIVERGED * cost:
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
