"""How a search runs: its limits, its file, and what it tells the caller."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from polysearch.storage.atomic import PathLike

# Rank 0 holds the orbits of every rule, and rewrites their points at each checkpoint.
MAX_RULES = 200_000


class Progress(NamedTuple):
    """The state of a search, over all ranks. `outcome` says why it ended, and is empty until then."""

    seconds: float
    walltime: float
    ranks: int
    seed: int
    starts: int
    rules: int  # new in this run; for `minimize`, at the fewest points
    npts: int | None  # None until there is a rule
    messages: int  # sent and received by rank 0
    bytes: int
    outcome: str = ""


@dataclass(frozen=True, kw_only=True)
class Job:
    walltime: float
    max_starts: int | None
    seed: int
    output: PathLike | None
    checkpoint: float
    progress: Callable[[Progress], None] | None
    command: str
