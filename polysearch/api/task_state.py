"""How far one search of a campaign has come, from its results file alone. Nothing here writes or takes a lock."""

import logging
from pathlib import Path
from typing import NamedTuple

from polysearch.api.searching import work_for
from polysearch.jobs.checkpointer import sound_rules
from polysearch.jobs.plan import Task
from polysearch.search.collection import ENOUGH, STALLED
from polysearch.storage.published import best_known
from polysearch.storage.run_records import runs_in
from polysearch.values.errors import InputError
from polysearch.values.timeline import Timeline

log = logging.getLogger("polysearch")

# Ends the command that a campaign records, which tells its runs from others in the same file.
MARK = "  # campaign"
# A search with less than this share of its budget left counts as done.
_NEGLIGIBLE_SHARE = 0.01


class TaskStatus(NamedTuple):
    """One search of a campaign, as `campaign(plan, status=True)` gives it. Times are seconds of searching.

    `state` is `waiting`, `running`, `stopped` (begun, and neither running nor done), `done` or `unreadable`.
    """

    task: str
    domain: str
    space: str
    strength: int
    symmetry: str
    boundary: str
    output: Path
    budget: float
    target: int | None
    best_known: int | None
    state: str = "unreadable"
    npts: int | None = None
    seconds: float = 0.0
    seconds_left: float = 0.0
    starts: int = 0
    seconds_since_gain: float | None = None
    last_gain: str | None = None  # UTC, in ISO 8601
    outcome: str = ""  # of the last run


class TaskFile:
    """What a task's file holds for it. `best` is the key of its best rule, or None."""

    def __init__(self, task: Task, warn: bool = False) -> None:
        self.collection = collection = work_for(task.search).collection
        self._task = task
        self._all_runs, self._running = runs_in(task.output)
        self.runs = [run for run in self._all_runs if run.command.endswith(MARK)]
        stored = sound_rules(task.output, collection, warn)
        collection.recall(stored)
        self.best = next((block.key for block in collection.answers(stored).blocks), None)

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.runs)

    @property
    def seconds_left(self) -> float:
        """0 if the search is done."""
        has_ended = self.best and any(run.outcome in (ENOUGH, STALLED) for run in self.runs)
        if has_ended or self.collection.reason_to_stop(0, 0):
            return 0.0
        left = self._task.budget - self.seconds
        return left if left > _NEGLIGIBLE_SHARE * self._task.budget else 0.0

    @property
    def state(self) -> str:
        if any(run in self._running for run in self.runs):
            return "running"
        if not self.seconds_left:
            return "done"
        return "stopped" if self.runs else "waiting"

    def timeline(self) -> Timeline:
        """Of the campaign's runs, and any others of the same search."""
        search, request = self.collection.search, self.collection.request
        sought = request.problem, request.npts or 0
        runs = [run for run in self._all_runs if run.search == search and run.history and run.history[:2] == sought]
        return Timeline(search, *sought, runs)


def status_of(task: Task) -> TaskStatus:
    problem, collection = task.search.problem, work_for(task.search).collection
    npts = collection.request.npts or 0
    status = TaskStatus(
        Timeline(collection.search, problem, npts, []).title(),
        *problem.request,
        symmetry=problem.symmetry,
        boundary=problem.kind.name,
        output=task.output,
        budget=task.budget,
        target=task.options.get("target"),
        best_known=None if npts else best_known(problem),
    )
    try:
        held = TaskFile(task)
    except InputError as error:
        log.warning("warning: %s", error)
        return status
    timeline = held.timeline()
    return status._replace(
        task=timeline.title(),
        strength=(held.best or task.search).problem.strength,  # a search for solution points chooses it
        state=held.state,
        npts=held.best.npts if held.best else None,
        seconds=held.seconds,
        seconds_left=held.seconds_left,
        starts=sum(run.starts for run in held.runs),
        seconds_since_gain=timeline.since_gain()[0],
        last_gain=timeline.milestones[-1].when if timeline.milestones else None,
        outcome=held.runs[-1].outcome if held.runs else "",
    )
