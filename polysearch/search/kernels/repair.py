"""Repair a solve that has stalled, by adding orbits where the rule lacks weight.

The residual is the polynomial r·q(x). New weight at x lowers ‖r‖ fastest where r·q(x)/‖q(x)‖ is most negative.
"""

from math import sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.vectors import dot
from polysearch.search.kernels.insertion import draw_type
from polysearch.search.kernels.trials import count_totals
from polysearch.search.search_structs import Descent
from polysearch.solver.kernels.objective import jacobian
from polysearch.solver.kernels.orbit_motion import copy_orbit, dim_of
from polysearch.solver.kernels.starts import random_orbit
from polysearch.solver.solver_structs import PENALTY, SHARE


@inline
def _may_add(descent: Descent, t: int) -> bool:
    """Whether the trial keeps its upper limits with one more orbit of this type. After a move, it must save points."""
    conditions = descent.conditions
    if descent.rule.count and conditions.totals[0] + descent.moves.sizes[t] >= descent.npts:
        return False
    for c in range(len(conditions.totals)):
        if conditions.per_orbit[t, c] < 0 and conditions.totals[c] + conditions.per_orbit[t, c] < conditions.least[c]:
            return False
    return True


@inline
def _draw_candidates(descent: Descent) -> None:
    """Fill `added` with random orbits that may be added, at most as many as the trial has."""
    added = descent.insertion.added
    added.count = 0
    for _ in range(descent.trial.count):
        t = draw_type(descent)
        if _may_add(descent, t):
            random_orbit(descent.work.types, t, descent.tuning.first, descent.rng, added.rows[added.count])
            added.count += 1


@inline
def _add_orbit(descent: Descent) -> bool:
    """Add the best of some random orbits to the trial. False if none of them would lower the residual."""
    work, tuning, trial, added = descent.work, descent.tuning, descent.trial, descent.insertion.added
    count_totals(descent.conditions, trial)
    steepest, chosen, size = 0.0, trial.rows[trial.count], work.algebra.size
    for _ in range(tuning.candidates):
        _draw_candidates(descent)
        jacobian(work, added, tuning.first)
        row = 0
        for o in range(added.count):
            values = work.algebra.jacobian[row]
            row += 1 + dim_of(work.types, added.rows[o])
            square = dot(values, values, size)
            descent_rate = -dot(values, work.residual, size) / sqrt(square)
            if descent_rate > steepest:
                steepest = descent_rate
                copy_orbit(chosen, added.rows[o])
                chosen[SHARE] = tuning.repair_share * work.scales[o] ** 2 / square
                chosen[PENALTY] = tuning.repair_penalty
    added.count = 0
    trial.count += steepest > 0
    return steepest > 0


@kernel
def repair(descent: Descent) -> bool:
    """Add orbits to a trial that has stalled, so that its solve begins again. False if none can be added."""
    trial, before = descent.trial, descent.trial.count
    wanted = 1 if descent.rule.count else 1 + before // descent.tuning.orbits_a_repair
    for _ in range(min(wanted, len(trial.rows) - before)):
        if not _add_orbit(descent):
            break
    descent.work.steps = 0
    descent.repairs_left -= 1
    return trial.count > before
