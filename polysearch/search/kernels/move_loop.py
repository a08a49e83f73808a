"""The loop of a descent: solve the trial, keep it if it is exact, and make the next one."""

from polysearch.compiled.compiler import inline
from polysearch.compiled.subnormals import FLUSH_TO_ZERO, set_subnormal_mode
from polysearch.search.kernels.failed_moves import penalise_failed_moves
from polysearch.search.kernels.move_ranking import rank_moves
from polysearch.search.kernels.repair import repair
from polysearch.search.kernels.trials import count_totals, find_permitted, next_trial
from polysearch.search.search_structs import Descent
from polysearch.solver.kernels.marquardt import solve_positive
from polysearch.solver.kernels.orbit_motion import copy_orbits, dim_of
from polysearch.solver.solver_structs import CONVERGED, PAUSED, PENALTY, STALLED


@inline
def _spare_unknowns(descent: Descent) -> int:
    spare = -descent.work.algebra.size
    for o in range(descent.rule.count):
        spare += 1 + dim_of(descent.work.types, descent.rule.rows[o])
    return spare


@inline
def _take_success(descent: Descent) -> None:
    """The trial becomes the rule, and its moves are ranked if it has any."""
    tuning = descent.tuning
    if descent.rule.count:
        descent.batch_ratio = min(descent.batch_ratio * tuning.batch_growth, tuning.largest_batch_ratio)
    else:
        descent.batch_ratio = tuning.first_batch_ratio
    copy_orbits(descent.rule, descent.trial)
    count_totals(descent.conditions, descent.rule)
    descent.npts, descent.spare = descent.conditions.totals[0], _spare_unknowns(descent)
    descent.tries_left = 0
    if descent.descending and descent.npts > descent.target_npts and find_permitted(descent.conditions):
        rank_moves(descent)
        descent.batch = max(1, int(descent.batch_ratio * descent.spare))
        descent.tries_left = tuning.tries


@inline
def _take_failure(descent: Descent) -> None:
    tuning = descent.tuning
    if descent.batch > 1:
        penalise_failed_moves(descent)
        descent.batch = max(1, int(descent.batch * tuning.batch_shrinkage))
        descent.batch_ratio *= tuning.batch_shrinkage
        return
    descent.tries_left -= 1
    for o in range(descent.rule.count):
        if descent.moved[o]:
            descent.rule.rows[o, PENALTY] += tuning.penalty


@inline
def _run(descent: Descent) -> int:
    work = descent.work
    while True:
        if work.steps == 0:
            descent.starts += 1
            if descent.starts > descent.most_starts:
                return PAUSED
        status = solve_positive(work, descent.trial, descent.settings)
        if status == PAUSED:
            return PAUSED
        if status == STALLED and descent.descending and descent.repairs_left and repair(descent):
            continue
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
    """Solve the trial, and make moves until a dead end, which is left in `rule`.

    It returns STALLED if the first solve fails. After PAUSED, another call resumes.
    """
    mode = set_subnormal_mode(FLUSH_TO_ZERO)
    status = _run(descent)
    set_subnormal_mode(mode)
    return status
