"""Where a rule came from."""

import datetime
import uuid
from typing import NamedTuple

from polysearch.version import __version__


class Run(NamedTuple):
    """The run that produced a rule, as in `Rule.run`. `seconds`, `starts` and `outcome` are as of its last save.

    Attributes:
        id, version, command, started: A random identifier, the release, the command and the UTC time in ISO 8601.
        search: find, minimize, lump or import.
        seed, stream, ranks: These fix the random numbers. `stream` counts the earlier runs in the output file.
        seconds, starts, outcome: The time, the number of solves, and why it ended ("" if it was running or killed).

    >>> polysearch.find("tri", 2, 3, max_rules=1, seed=7).best.run.seed
    7
    """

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


def new_run(search: str, command: str, seed: int = 0, stream: int = 0, ranks: int = 1) -> Run:
    started = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    return Run(uuid.uuid4().hex, __version__, search, command, started, seed, stream, ranks)
