"""Where a rule came from."""

import datetime
import uuid
from typing import NamedTuple

from polysearch.version import __version__


class Run(NamedTuple):
    """Provenance: the run that produced a rule."""

    id: str
    version: str
    search: str  # find, minimize, lump or import
    command: str
    started: str  # ISO 8601, UTC
    seed: int = 0
    stream: int = 0  # runs that its file already held; with the seed and the rank it picks the random stream
    ranks: int = 1
    seconds: float = 0.0
    starts: int = 0
    outcome: str = ""  # why it ended; empty if it is running or was killed


def new_run(search: str, command: str, seed: int = 0, stream: int = 0, ranks: int = 1) -> Run:
    started = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
    return Run(uuid.uuid4().hex, __version__, search, command, started, seed, stream, ranks)
