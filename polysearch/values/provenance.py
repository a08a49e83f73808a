"""Where a rule came from."""

import datetime
import uuid
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

from polysearch.values.problem import Problem
from polysearch.version import __version__


class Gain(NamedTuple):
    """The state of a search just after its result improved. With no seconds and no starts, it is what the file held.

    `value` is the number of rules for `find`, the time step for `lump`, the cost for `solution-points`, or else 0.
    """

    seconds: float
    starts: int
    npts: int
    strength: int
    value: float


class History(NamedTuple):
    """What one run searched for, and its gains in order. `npts` is 0 if it sought the fewest points."""

    problem: Problem
    npts: int
    gains: tuple[Gain, ...] = ()


class _Columns(NamedTuple):
    id: str
    version: str
    search: str
    command: str
    started: str
    seed: int = 0
    stream: int = 0
    ranks: int = 1
    seconds: float = 0.0
    starts: int = 0
    outcome: str = ""


# The name and the type of each item of a Run.
RUN_COLUMNS: dict[str, type] = _Columns.__annotations__


class Run(_Columns):
    """The run that produced a rule, as in `Rule.run`. `seconds`, `starts` and `outcome` are as of its last save.

    Attributes:
        id, version, command, started: A random identifier, the release, the command and the UTC time in ISO 8601.
        search: find, minimize, lump, solution-points or import.
        seed, stream, ranks: These fix the random numbers. Each run of an output file has its own `stream`.
        seconds, starts, outcome: The time, the number of solves, and why it ended ("" if it was running or killed).
        history: None, or the `problem` searched and the `gains`. It is no item of the tuple, which callers may unpack.

    >>> polysearch.find("tri", 2, 3, max_rules=1, seed=7).best.run.seed
    7
    """

    history: History | None = None

    def with_history(self, history: History | None) -> Self:
        """A copy with this history."""
        run = type(self)(*self)
        run.history = history
        return run

    def _replace(self, **changes: Any) -> Self:
        return super()._replace(**changes).with_history(self.history)


def _progress(run: Run) -> tuple[float, bool, bool]:
    return run.seconds, bool(run.outcome), bool(run.history)


def latest(runs: Iterable[Run]) -> list[Run]:
    """The latest record of each run, in the order in which the runs first appear."""
    known: dict[str, Run] = {}
    for run in runs:
        if _progress(run) >= _progress(known.get(run.id, run)):
            known[run.id] = run
    return list(known.values())


def new_run(search: str, command: str, seed: int = 0, stream: int = 0, ranks: int = 1) -> Run:
    started = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    return Run(uuid.uuid4().hex, __version__, search, command, started, seed, stream, ranks)
