"""Tell which of several moves made a solve fail. The residual that is left lies about the place of that one."""

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.vectors import multiply
from polysearch.search.search_structs import Descent
from polysearch.solver.kernels.objective import jacobian
from polysearch.solver.kernels.orbit_motion import copy_orbit, dim_of
from polysearch.solver.solver_structs import PENALTY, SHARE


@inline
def _weigh_blame(descent: Descent) -> float:
    """Put the moved orbits in the trial as they were, each with ‖Jᵀr‖² over its own rows as its share.

    Return the largest of those.
    """
    work, rule, trial = descent.work, descent.rule, descent.trial
    trial.count = 0
    for o in range(rule.count):
        if descent.moved[o]:
            copy_orbit(trial.rows[trial.count], rule.rows[o])
            trial.count += 1
    jacobian(work, trial, descent.settings)
    multiply(work.step, work.algebra.jacobian, work.residual, work.algebra.unknowns, work.algebra.size)
    row, most = 0, 0.0
    for o in range(trial.count):
        blame = 0.0
        for _ in range(1 + dim_of(work.shapes, trial.rows[o])):
            blame += (work.step[row] / work.scales[o]) ** 2
            row += 1
        trial.rows[o, SHARE], most = blame, max(most, blame)
    return most


@kernel
def penalise_culprits(descent: Descent) -> None:
    """After a trial has stalled. It is used as scratch."""
    tactics, most, place = descent.tactics, _weigh_blame(descent), 0
    for o in range(descent.rule.count):
        if not descent.moved[o]:
            continue
        if descent.trial.rows[place, SHARE] >= tactics.guilty * most:
            descent.rule.rows[o, PENALTY] += tactics.sentence
            for slot in range(len(descent.scores[o])):
                descent.scores[o, slot] += tactics.sentence
        place += 1
