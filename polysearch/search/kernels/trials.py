"""Make the next trial from a rule and its best moves, and prepare it for a solve."""

from math import inf

from polysearch.compiled.compiler import kernel
from polysearch.compiled.memory import dimension
from polysearch.search.search_structs import NOTHING, Conditions, Descent
from polysearch.solver.kernels.orbit_motion import affine_value, copy_orbit, copy_orbits, type_of
from polysearch.solver.kernels.tangents import onto_sphere
from polysearch.solver.solver_structs import SHARE, TYPE, OrbitRows


@kernel
def count_totals(conditions: Conditions, orbits: OrbitRows) -> None:
    for c in range(len(conditions.totals)):
        total = 0
        for o in range(orbits.count):
            total += conditions.per_orbit[type_of(orbits.rows[o]), c]
        conditions.totals[c] = total


@kernel
def find_permitted(conditions: Conditions) -> bool:
    """Mark the moves that would keep all the conditions, and say whether there are any."""
    found = False
    for move in range(len(conditions.permitted)):
        permitted = True
        for c in range(len(conditions.totals)):
            if conditions.totals[c] + conditions.per_move[move, c] < conditions.least[c]:
                permitted = False
        conditions.permitted[move] = permitted
        found = found or permitted
    return found


@kernel
def _make_best_move(descent: Descent) -> bool:
    """Make the move of lowest score, among the orbits of the trial not yet moved. False if there is none."""
    moves, conditions, trial, scores = descent.moves, descent.conditions, descent.trial, descent.scores
    lowest, chosen, best = inf, 0, 0
    for o in range(trial.count):
        if not descent.moved[o]:
            t = type_of(trial.rows[o])
            for move in range(moves.firsts[t], moves.firsts[t + 1]):
                score = scores[o, move - moves.firsts[t]]
                if score < lowest and conditions.permitted[move]:
                    lowest, chosen, best = score, o, move
    if lowest == inf:
        return False
    orbit, projection = trial.rows[chosen], moves.projections[best]
    if descent.batch == 1:
        scores[chosen, best - moves.firsts[type_of(orbit)]] = inf
    for j in range(dimension(orbit)):
        orbit[j] = affine_value(projection[j], descent.rule.rows[chosen])
    orbit[TYPE] = moves.targets[best]
    descent.moved[chosen] = 1
    for c in range(len(conditions.totals)):
        conditions.totals[c] += conditions.per_move[best, c]
    return True


@kernel
def begin_solve(descent: Descent) -> None:
    """Drop the trial's removed orbits, scale its shares to sum to 1, and choose the settings."""
    trial, kept, npts, volume = descent.trial, 0, 0, 0.0
    for o in range(trial.count):
        if type_of(trial.rows[o]) != NOTHING:
            volume += trial.rows[o, SHARE]
            npts += descent.moves.sizes[type_of(trial.rows[o])]
            copy_orbit(trial.rows[kept], trial.rows[o])
            kept += 1
    trial.count = kept
    for o in range(kept):
        trial.rows[o, SHARE] /= volume
        onto_sphere(descent.work.types, trial.rows[o])  # a collapse is a projection, which shortens a point
    descent.work.steps = 0
    descent.repairs_left = descent.tuning.move_repairs if descent.batch == 1 else 0
    if descent.rule.count == 0:
        descent.settings, descent.repairs_left = descent.tuning.first, descent.tuning.first_repairs
    elif descent.batch == 1 and npts <= descent.patient_npts:
        descent.settings = descent.tuning.patient
    else:
        descent.settings = descent.tuning.quick


@kernel
def next_trial(descent: Descent) -> bool:
    """Copy the rule to the trial and make a batch of moves. False if no move is left."""
    copy_orbits(descent.trial, descent.rule)
    count_totals(descent.conditions, descent.rule)
    for o in range(descent.rule.count):
        descent.moved[o] = 0
    made = 0
    while made < descent.batch and find_permitted(descent.conditions) and _make_best_move(descent):
        made += 1
    if made:
        begin_solve(descent)
    return made > 0
