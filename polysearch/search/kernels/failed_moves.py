"""Find which moves of a batch made a solve fail: the remaining residual is concentrated near their orbits."""

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.vectors import multiply
from polysearch.search.search_structs import Descent
from polysearch.solver.kernels.objective import jacobian
from polysearch.solver.kernels.orbit_motion import copy_orbit, dim_of
from polysearch.solver.solver_structs import PENALTY, SHARE


@inline
def _measure_gradients(descent: Descent) -> float:
    """Fill the trial with the moved orbits as they were before, and return the largest of their gradients.

    An orbit's gradient is ‖Jᵀr‖² over its own unknowns. It is stored in place of its share.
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
        gradient = 0.0
        for _ in range(1 + dim_of(work.types, trial.rows[o])):
            gradient += (work.step[row] / work.scales[o]) ** 2
            row += 1
        trial.rows[o, SHARE], most = gradient, max(most, gradient)
    return most


@kernel
def penalise_failed_moves(descent: Descent) -> None:
    """After a trial stalls, penalise the moved orbits with the largest gradients. This overwrites the trial."""
    tuning, most, place = descent.tuning, _measure_gradients(descent), 0
    for o in range(descent.rule.count):
        if not descent.moved[o]:
            continue
        if descent.trial.rows[place, SHARE] >= tuning.gradient_threshold * most:
            descent.rule.rows[o, PENALTY] += tuning.batch_penalty
            for slot in range(len(descent.scores[o])):
                descent.scores[o, slot] += tuning.batch_penalty
        place += 1
