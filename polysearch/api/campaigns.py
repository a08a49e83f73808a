"""Run the searches of a plan. The result files record the time spent, so resuming needs no other state."""

import dataclasses
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from polysearch.api.searching import search
from polysearch.jobs.agreement import agree, on_rank_zero
from polysearch.jobs.job import Progress
from polysearch.jobs.messenger import Messenger, joined
from polysearch.jobs.plan import Task, read_plan
from polysearch.jobs.signals import Interrupted, catching
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.search.collection import AT_BOUND, ENOUGH, STALLED
from polysearch.storage import store
from polysearch.storage.paths import PathLike
from polysearch.values.ensemble import Ensemble
from polysearch.values.key import Key

# Ends the command that a campaign records, which tells its runs from others in the same file.
_MARK = "  # campaign"
# A search with less than this share of its budget left counts as done.
_NEGLIGIBLE_SHARE = 0.01
# The seconds by which one rank may be slower than another to reach the campaign.
_START_UP = 300.0


class _Fields(NamedTuple):
    domain: str
    space: str
    strength: int
    npts: int | None
    searched: bool
    output: Path


class Result(_Fields):
    """One search of a campaign. `searched` is false if it was done already, and `npts` None if it found nothing.

    `symmetry` is what the plan asked for, and `found_symmetry` that of the best rule. `boundary` is as a Rule's. They
    are not items of the tuple, which callers may unpack.
    """

    symmetry: str = FULL
    found_symmetry: str | None = None
    boundary: str = INTERIOR.name


def _fewest(task: Task) -> Key | None:
    if not store.holds_data(task.output):
        return None
    asked = task.search
    blocks = store.load_matching(task.output, asked.selection).blocks
    for block in sorted(blocks, key=lambda block: -block.key.problem.strength):
        if ((block.columns["margin"] >= asked.min_margin) & (block.columns["min_weight"] > 0)).any():
            return block.key
    return None


def _time_left(task: Task) -> float:
    runs = [run for run in store.check_output(task.output) if run.command.endswith(_MARK)]
    if any(run.outcome in (ENOUGH, STALLED, AT_BOUND) for run in runs):
        return 0.0
    fewest, target = _fewest(task), task.options.get("target")
    if fewest and target and fewest.npts <= target:
        return 0.0
    left = task.budget - sum(run.seconds for run in runs)
    return left if left > _NEGLIGIBLE_SHARE * task.budget else 0.0


def _checked_tasks(plan: PathLike) -> list[Task]:
    tasks = read_plan(plan)
    for task in tasks:
        store.check_output(task.output)
    return tasks


def _work_on(task: Task, messenger: Messenger, progress: Callable[[Progress], None] | None) -> Result:
    asked = task.search
    left = on_rank_zero(messenger, partial(_time_left, task))
    if left:
        command = dataclasses.replace(asked, walltime=round(left, 2)).as_command_line() + _MARK
        search(
            dataclasses.replace(
                asked, walltime=left, output=task.output, comm=messenger, progress=progress, command=command
            )
        )
    best = on_rank_zero(messenger, partial(_fewest, task))
    npts = best.npts if best else None
    request = (best or asked).problem.request  # a search for solution points chooses the strength
    result = Result(*request, npts=npts, searched=left > 0, output=task.output)
    result.symmetry, result.boundary = asked.problem.symmetry, asked.problem.kind.name
    result.found_symmetry = best.problem.symmetry if best else None
    return result


def campaign(
    plan: PathLike,
    *,
    comm: Any = None,
    progress: Callable[[Progress], None] | None = None,
    finished: Callable[[Result], None] | None = None,
) -> list[Result]:
    """Run the searches of the TOML file `plan` in turn, each for what is left of its time budget.

    `comm` and `progress` are as for `find`. `finished` is called on rank 0 with the result of each search.

    Returns:
        A named tuple for each search: domain, space, strength, npts (None if no rule was found), searched and output.

    >>> from pathlib import Path
    >>> _ = Path("plan.toml").write_text('search = [{domain = "tri", strength = "4-5", target = "best_known"}]')
    >>> [result.npts for result in polysearch.campaign("plan.toml")]
    [6, 7]
    """
    results: list[Result] = []
    with catching() as caught, joined(comm) as messenger:
        agree(messenger, {"the function": "campaign", "plan": os.fspath(plan)}, _START_UP)
        for task in on_rank_zero(messenger, partial(_checked_tasks, plan)):
            results.append(_work_on(task, messenger, progress))
            on_rank_zero(messenger, lambda: finished(results[-1]) if finished else None)
        if number := messenger.broadcast(caught.number):
            raise Interrupted(number, Ensemble())
    return results
