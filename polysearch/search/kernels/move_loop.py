"""Make moves that keep a rule exact until none does."""

from polysearch.compiled.compiler import inline
from polysearch.compiled.subnormals import FLUSH_TO_ZERO, set_subnormal_mode
from polysearch.search.kernels.blame import penalise_culprits
from polysearch.search.kernels.move_ranking import rank_moves
from polysearch.search.kernels.trials import find_permitted, next_trial, take_tally
from polysearch.search.search_structs import Descent
from polysearch.solver.kernels.marquardt import solve_positive
from polysearch.solver.kernels.orbit_motion import copy_orbits, dim_of
from polysearch.solver.solver_structs import CONVERGED, PAUSED, PENALTY, STALLED


@inline
def _spare_unknowns(descent: Descent) -> int:
    spare = -descent.work.algebra.size
    for o in range(descent.rule.count):
        spare += 1 + dim_of(descent.work.shapes, descent.rule.rows[o])
    return spare


@inline
def _take_success(descent: Descent) -> None:
    """The trial becomes the rule, and its moves are ranked if it has any."""
    tactics = descent.tactics
    if descent.rule.count:
        descent.boldness = min(descent.boldness * tactics.bolder, tactics.boldest)
    else:
        descent.boldness = tactics.first_boldness
    copy_orbits(descent.rule, descent.trial)
    take_tally(descent.moves, descent.rule)
    descent.npts, descent.spare = descent.moves.tally[0], _spare_unknowns(descent)
    descent.tries_left = 0
    if descent.descending and find_permitted(descent.moves):
        rank_moves(descent)
        descent.together = max(1, int(descent.boldness * descent.spare))
        descent.tries_left = tactics.tries


@inline
def _take_failure(descent: Descent) -> None:
    tactics = descent.tactics
    if descent.together > 1:
        penalise_culprits(descent)
        descent.together = max(1, int(descent.together * tactics.shyer))
        descent.boldness *= tactics.shyer
        return
    descent.tries_left -= 1
    for o in range(descent.rule.count):
        if descent.moved[o]:
            descent.rule.rows[o, PENALTY] += tactics.penalty


@inline
def _go_on(descent: Descent) -> int:
    work = descent.work
    while True:
        if work.steps == 0:
            descent.starts += 1
            if descent.starts > descent.most_starts:
                return PAUSED
        status = solve_positive(work, descent.trial, descent.settings)
        if status == PAUSED:
            return PAUSED
        if status == CONVERGED:
            _take_success(descent)
        elif descent.rule.count == 0:
            return STALLED
        else:
            _take_failure(descent)
        if descent.tries_left == 0 or not next_trial(descent):
            return CONVERGED
        if work.algebra.cycles >= work.pause_at:
            return PAUSED


def descend(descent: Descent) -> int:
    """Solve the trial, and go down from it to a dead end, which is left in `rule`.

    It returns STALLED if the first trial is no rule. After PAUSED, a call goes on.
    """
    mode = set_subnormal_mode(FLUSH_TO_ZERO)
    status = _go_on(descent)
    set_subnormal_mode(mode)
    return status
