"""Make the next trial from a rule and its likeliest moves, and get it ready to solve."""

from math import inf

from polysearch.compiled.compiler import kernel
from polysearch.search.search_structs import NOTHING, Descent, Moves
from polysearch.solver.kernels.orbit_motion import affine_value, copy_orbit, copy_orbits, kind_of
from polysearch.solver.solver_structs import KIND, SHARE, Orbits


@kernel
def take_tally(moves: Moves, orbits: Orbits) -> None:
    for c in range(len(moves.tally)):
        tally = 0
        for o in range(orbits.count):
            tally += moves.tallies[kind_of(orbits.rows[o]), c]
        moves.tally[c] = tally


@kernel
def find_permitted(moves: Moves) -> bool:
    """Mark the moves that the tally permits, and say whether there are any."""
    found = False
    for move in range(len(moves.targets)):
        permitted = True
        for c in range(len(moves.tally)):
            if moves.tally[c] + moves.effects[move, c] < moves.needs[c]:
                permitted = False
        moves.permitted[move] = permitted
        found = found or permitted
    return found


@kernel
def _make_best_move(descent: Descent) -> bool:
    """Make the likeliest move that is left on an orbit of the trial. False if there is none."""
    moves, trial, scores = descent.moves, descent.trial, descent.scores
    lowest, chosen, best = inf, 0, 0
    for o in range(trial.count):
        if not descent.moved[o]:
            kind = kind_of(trial.rows[o])
            for move in range(moves.firsts[kind], moves.firsts[kind + 1]):
                score = scores[o, move - moves.firsts[kind]]
                if score < lowest and moves.permitted[move]:
                    lowest, chosen, best = score, o, move
    if lowest == inf:
        return False
    orbit, projection = trial.rows[chosen], moves.projections[best]
    if descent.together == 1:
        scores[chosen, best - moves.firsts[kind_of(orbit)]] = inf
    p, q, r = affine_value(projection[0], orbit), affine_value(projection[1], orbit), affine_value(projection[2], orbit)
    orbit[0], orbit[1], orbit[2], orbit[KIND] = p, q, r, moves.targets[best]
    descent.moved[chosen] = 1
    for c in range(len(moves.tally)):
        moves.tally[c] += moves.effects[best, c]
    return True


@kernel
def begin_solve(descent: Descent) -> None:
    """Drop the trial's removed orbits, scale its shares to sum to 1, and choose the settings."""
    trial, kept, npts, volume = descent.trial, 0, 0, 0.0
    for o in range(trial.count):
        if kind_of(trial.rows[o]) != NOTHING:
            volume += trial.rows[o, SHARE]
            npts += descent.moves.sizes[kind_of(trial.rows[o])]
            copy_orbit(trial.rows[kept], trial.rows[o])
            kept += 1
    trial.count = kept
    for o in range(kept):
        trial.rows[o, SHARE] /= volume
    descent.work.steps = 0
    if descent.rule.count == 0:
        descent.settings = descent.tactics.first
    elif descent.together == 1 and npts <= descent.bar:
        descent.settings = descent.tactics.at_stake
    else:
        descent.settings = descent.tactics.passing


@kernel
def next_trial(descent: Descent) -> bool:
    """False at a dead end."""
    copy_orbits(descent.trial, descent.rule)
    take_tally(descent.moves, descent.rule)
    for o in range(descent.rule.count):
        descent.moved[o] = 0
    made = 0
    while made < descent.together and find_permitted(descent.moves) and _make_best_move(descent):
        made += 1
    if made:
        begin_solve(descent)
    return made > 0
