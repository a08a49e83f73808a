"""Run the searches of a plan. The result files record the time spent, so resuming needs no other state."""

import dataclasses
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, overload

from polysearch.api.searching import search
from polysearch.api.task_state import MARK, TaskFile, TaskStatus, status_of
from polysearch.jobs.agreement import agree, on_rank_zero
from polysearch.jobs.checkpointer import prune_own
from polysearch.jobs.job import Progress
from polysearch.jobs.messenger import Messenger, joined
from polysearch.jobs.plan import Task, read_plan
from polysearch.jobs.signals import Interrupted, catching
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.storage import run_records, store
from polysearch.storage.paths import PathLike
from polysearch.values.ensemble import Ensemble
from polysearch.values.key import Key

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


def _so_far(task: Task) -> tuple[float, Key | None]:
    """The seconds that a task has left, and the key of its best rule."""
    held = TaskFile(task, warn=True)
    if not held.seconds_left:  # no search will do this
        run_records.absorb_journal(task.output, partial(prune_own, held.collection))
    return held.seconds_left, held.best


def _checked_tasks(plan: PathLike) -> list[Task]:
    tasks = read_plan(plan)
    for task in tasks:
        store.check_output(task.output)
    return tasks


def _work_on(task: Task, messenger: Messenger, progress: Callable[[Progress], None] | None) -> Result:
    asked = task.search
    left, best = on_rank_zero(messenger, partial(_so_far, task))
    if left:
        command = dataclasses.replace(asked, walltime=round(left, 2)).as_command_line() + MARK
        changes: dict[str, Any] = {
            "walltime": left,
            "output": task.output,
            "comm": messenger,
            "progress": progress,
            "command": command,
        }
        best = next((block.key for block in search(dataclasses.replace(asked, **changes)).blocks), None)
    npts = best.npts if best else None
    request = (best or asked).problem.request  # a search for solution points chooses the strength
    result = Result(*request, npts=npts, searched=left > 0, output=task.output)
    result.symmetry, result.boundary = asked.problem.symmetry, asked.problem.kind.name
    result.found_symmetry = best.problem.symmetry if best else None
    return result


@overload
def campaign(
    plan: PathLike,
    *,
    comm: Any = None,
    progress: Callable[[Progress], None] | None = None,
    finished: Callable[[Result], None] | None = None,
    status: Literal[False] = False,
) -> list[Result]: ...
@overload
def campaign(plan: PathLike, *, status: Literal[True]) -> list[TaskStatus]: ...
def campaign(
    plan: PathLike,
    *,
    comm: Any = None,
    progress: Callable[[Progress], None] | None = None,
    finished: Callable[[Result], None] | None = None,
    status: bool = False,
) -> list[Result] | list[TaskStatus]:
    """Run the searches of the TOML file `plan` in turn, each for what is left of its time budget.

    `comm` and `progress` are as for `find`. `finished` is called on rank 0 with the result of each search.
    With `status`, nothing is searched or written, so it may be called while another process runs the plan.

    Returns:
        A named tuple for each search: domain, space, strength, npts (None if no rule was found), searched and output.
        With `status`, each has the fields that `polysearch campaign --status --json` prints.

    >>> from pathlib import Path
    >>> _ = Path("plan.toml").write_text('search = [{domain = "tri", strength = "4-5", target = "best_known"}]')
    >>> [result.npts for result in polysearch.campaign("plan.toml")]
    [6, 7]
    >>> [(task.state, task.npts) for task in polysearch.campaign("plan.toml", status=True)]
    [('done', 6), ('done', 7)]
    """
    if status:
        return list(map(status_of, read_plan(plan)))
    results: list[Result] = []
    with catching() as caught, joined(comm) as messenger:
        agree(messenger, {"the function": "campaign", "plan": os.fspath(plan)}, _START_UP)
        for task in on_rank_zero(messenger, partial(_checked_tasks, plan)):
            results.append(_work_on(task, messenger, progress))
            on_rank_zero(messenger, lambda: finished(results[-1]) if finished else None)
        if number := messenger.broadcast(caught.number):
            raise Interrupted(number, Ensemble())
    return results
