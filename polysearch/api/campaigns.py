"""Work through a plan. The result files record the time spent, so they are all the state there is."""

import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from polysearch.api.searching import find, minimize
from polysearch.jobs.job import Progress
from polysearch.jobs.mpi import Post
from polysearch.jobs.plan import Task, read_plan
from polysearch.jobs.signals import Interrupted, catching
from polysearch.search.collection import DRY, ENOUGH
from polysearch.storage import store
from polysearch.storage.atomic import PathLike
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.limits import DEFAULT_MARGIN

# Ends the command that a campaign records, which tells its runs from others in the same file.
_MARK = "  # campaign"
# A search with less than this share of its budget left counts as done.
_CRUMB = 0.01


class Result(NamedTuple):
    """One search of a campaign. `searched` is false if it was done already, and `npts` None if it found nothing."""

    domain: str
    space: str
    strength: int
    npts: int | None
    searched: bool
    output: Path


def _fewest(task: Task) -> int | None:
    if not store.holds_data(task.output):
        return None
    rules = store.load(task.output, *(task.options.get(key) for key in ("domain", "strength", "npts", "space")))
    fit = (rules.metric("margin") >= task.options["min_margin"]) & (rules.metric("min_weight") > 0)
    return int(rules.metric("npts")[fit].min()) if fit.any() else None


def _time_left(task: Task) -> float:
    runs = [run for run in store.check_output(task.output) if run.command.endswith(_MARK)]
    left = task.budget - sum(run.seconds for run in runs)
    fewest, options = _fewest(task), task.options
    if any(run.outcome in (ENOUGH, DRY) for run in runs) or (fewest and fewest <= options.get("target", 0)):
        return 0.0
    return left if left > _CRUMB * task.budget else 0.0


def _command(task: Task, walltime: float) -> str:
    """The command that would run this search alone."""
    words = ["polysearch", "find" if "npts" in task.options else "minimize"]
    for key, value in (task.options | {"walltime": round(walltime, 2)}).items():
        if (key, value) not in (("space", "total"), ("min_margin", DEFAULT_MARGIN)):
            items = value if isinstance(value, tuple) else [value]
            text = ",".join("*" if item is None else str(item) for item in items)
            words += ["--" + key.replace("_", "-"), text]
    return shlex.join(words) + _MARK


def _on_first(post: Post, function: Callable[[], Any]) -> Any:
    """Call a function on rank 0, and give every rank its value or its error."""
    try:
        outcome = function() if post.rank == 0 else None
    except PolysearchError as error:
        outcome = error
    if isinstance(outcome := post.share(outcome), PolysearchError):
        raise outcome
    return outcome


def campaign(
    plan: PathLike,
    *,
    comm: Any = None,
    progress: Callable[[Progress], None] | None = None,
    finished: Callable[[Result], None] | None = None,
) -> list[Result]:
    """Run the searches of a TOML plan in turn, each on all ranks for what is left of its time budget.

    `finished` is called on rank 0 after each. `comm` and `progress` are as for `find`.
    """

    def checked_tasks() -> list[Task]:
        tasks = read_plan(plan)
        for task in tasks:
            store.check_output(task.output)
        return tasks

    results = []
    with catching() as alarm:
        post = Post(comm)
        try:
            for task in _on_first(post, checked_tasks):
                options = task.options
                if left := _on_first(post, lambda task=task: _time_left(task)):  # type: ignore[misc]
                    search: Any = find if "npts" in options else minimize
                    command = _command(task, left)
                    search(
                        **options,
                        walltime=left,
                        output=task.output,
                        comm=comm,
                        progress=progress,
                        command=command,
                    )
                npts = _on_first(post, lambda task=task: _fewest(task))  # type: ignore[misc]
                results.append(
                    Result(options["domain"], options["space"], options["strength"], npts, left > 0, task.output)
                )
                if finished and post.rank == 0:
                    finished(results[-1])
            if number := post.share(alarm.number):
                raise Interrupted(number, Ensemble())
        finally:
            post.close()
    return results
