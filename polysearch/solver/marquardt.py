"""Levenberg-Marquardt, in its two forms: weights as positive unknowns, and weights eliminated by SVD.

A step is δ = -Jᵀy with (JJᵀ + λI) y = r and λ = μ‖r‖: the smallest step when unknowns outnumber equations.
Both forms return PAUSED after `budget` steps, and go on from there when called again.
"""

from math import sqrt
from typing import NamedTuple

from polysearch.solver.compiler import entry, inline, kernel
from polysearch.solver.dense import add_row, dot, factorise, form_gram, set_row, solve
from polysearch.solver.objective import jacobian, residual, residual_from_jacobian
from polysearch.solver.projection import eliminate_weights
from polysearch.solver.steps import advance, copy_orbits
from polysearch.solver.workspace import (
    CORRECTION,
    COST,
    DAMPING,
    DUAL,
    HISTORY,
    RESIDUAL,
    STEPS,
    TRIAL,
    Algebra,
    Decomposition,
    Matrix,
    Orbits,
    Workspace,
)

CONVERGED, STALLED, PAUSED, RUNNING = range(4)


class Settings(NamedTuple):
    spacing: float  # the distance between neighbouring points, in the walls' metric
    margin: float  # points stay this far inside
    slack_floor: float  # nearer a wall than this, a point slows no further
    tolerance: float  # converged below this ‖r‖
    damping: float  # μ at the first step
    least_damping: float  # λ's floor, at the rounding error of JJᵀ
    window: int  # stalled when this many steps...
    shrink: float  # ...fail to multiply ‖r‖² by this or less
    most_steps: int
    corrections: int  # second-order corrections a step


@inline
def _status(progress: Matrix, cost: float, settings: Settings, pause_at: float) -> int:
    """Record the cost, and decide whether to take another step."""
    steps = int(progress[STEPS])
    progress[COST] = cost
    if cost < settings.tolerance**2:
        return CONVERGED
    if steps >= pause_at:
        return PAUSED
    slot = HISTORY + steps % settings.window
    if steps >= settings.most_steps or (steps >= settings.window and not cost < settings.shrink * progress[slot]):
        return STALLED
    if steps == 0:
        progress[DAMPING] = settings.damping
    progress[slot] = cost
    progress[STEPS] += 1
    return RUNNING


@kernel
def _damped_dual(algebra: Algebra, damping: float) -> float:
    """Solve (JJᵀ + λI) y = r into row DUAL, and return λ, raised if need be to make that possible."""
    while not factorise(algebra, damping) and damping < 1e12:
        damping *= 8
    set_row(algebra.vectors, DUAL, 1.0, algebra.vectors, RESIDUAL, algebra.size)
    solve(algebra, DUAL)
    return damping


@inline
def _next_damping(mu: float, cost: float, trial: float, predicted: float) -> float:
    """μ after a step, from the ratio of the gain to the gain that the linear model promised."""
    if not trial < cost:
        return 4 * mu
    excess = 2 * (cost - trial) / max(cost - predicted, 1e-300) - 1
    return max(mu * max(0.3, 1 - excess * excess * excess), 1e-7)


@entry
def solve_positive(work: Workspace, orbits: Orbits, settings: Settings, budget: int) -> int:
    """Drive r to zero over the parameters and positive shares of `orbits`, in place."""
    algebra, progress = work.algebra, work.progress
    vectors, size = algebra.vectors, algebra.size
    best, other = work.trials[0][: len(orbits)], work.trials[1][: len(orbits)]
    pause_at = progress[STEPS] + budget
    unknowns = jacobian(work, orbits, settings.spacing, settings.slack_floor, True)
    cost, moved, stale = residual_from_jacobian(work, orbits, RESIDUAL), False, True
    while True:
        status = _status(progress, cost, settings, pause_at)
        if status != RUNNING:
            return status
        if moved:
            jacobian(work, orbits, settings.spacing, settings.slack_floor, True)
            residual_from_jacobian(work, orbits, RESIDUAL)
        if moved or stale:
            form_gram(algebra, unknowns)
        damping = _damped_dual(algebra, progress[DAMPING] * sqrt(cost) + settings.least_damping)
        predicted = damping**2 * dot(vectors, DUAL, vectors, DUAL, size)
        advance(work, orbits, DUAL, settings.margin, best)
        trial = residual(work, best, TRIAL)
        for _ in range(settings.corrections):
            if cost - trial > 0.8 * (cost - predicted) or trial > 1e3 * cost:
                break
            # The linear model promised the residual λy. Solving for the difference, with the same
            # factorisation, bends the step along a curved valley, as geodesic acceleration does.
            set_row(vectors, CORRECTION, 1.0, vectors, TRIAL, size)
            add_row(vectors, CORRECTION, -damping, vectors, DUAL, size)
            solve(algebra, CORRECTION)
            add_row(vectors, DUAL, 1.0, vectors, CORRECTION, size)
            advance(work, orbits, DUAL, settings.margin, other)
            corrected = residual(work, other, TRIAL)
            if not corrected < trial:
                break
            best, other, trial = other, best, corrected
        progress[DAMPING] = _next_damping(progress[DAMPING], cost, trial, predicted)
        moved, stale = trial < cost, False
        if moved:
            copy_orbits(best, orbits)
            cost = trial


@entry
def solve_projected(work: Workspace, svd: Decomposition, orbits: Orbits, settings: Settings, budget: int) -> int:
    """Drive r to zero over the parameters alone, in place. The shares are least squares, of either sign."""
    algebra, progress = work.algebra, work.progress
    candidate = work.trials[0][: len(orbits)]
    pause_at = progress[STEPS] + budget
    unknowns = jacobian(work, orbits, settings.spacing, settings.slack_floor, False)
    cost = eliminate_weights(work, svd, orbits)
    while True:
        status = _status(progress, cost, settings, pause_at)
        if status != RUNNING:
            return status
        form_gram(algebra, unknowns)
        damping = _damped_dual(algebra, progress[DAMPING] * sqrt(cost) + settings.least_damping)
        predicted = damping**2 * dot(algebra.vectors, DUAL, algebra.vectors, DUAL, algebra.size)
        advance(work, orbits, DUAL, settings.margin, candidate)
        jacobian(work, candidate, settings.spacing, settings.slack_floor, False)
        trial = eliminate_weights(work, svd, candidate)
        progress[DAMPING] = _next_damping(progress[DAMPING], cost, trial, predicted)
        if trial < cost:
            copy_orbits(candidate, orbits)
            cost = trial
        else:
            jacobian(work, orbits, settings.spacing, settings.slack_floor, False)
            eliminate_weights(work, svd, orbits)
