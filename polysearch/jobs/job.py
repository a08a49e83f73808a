"""How a search runs: its limits, its file, and what it tells the caller."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from polysearch.storage.atomic import PathLike
from polysearch.values.arguments import as_integer, as_seconds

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


@dataclass(frozen=True)
class Job:
    walltime: float
    max_rules: int
    max_starts: int | None
    seed: int
    output: PathLike | None
    checkpoint: float
    comm: Any
    progress: Callable[[Progress], None] | None
    command: str


def make_job(
    walltime: Any,
    max_rules: int,
    max_starts: int | None,
    seed: int | None,
    output: PathLike | None,
    checkpoint: Any,
    comm: Any,
    progress: Callable[[Progress], None] | None,
    command: str,
) -> Job:
    return Job(
        as_seconds("--walltime", walltime),
        as_integer("--max-rules", max_rules, 1, MAX_RULES),
        None if max_starts is None else as_integer("--max-starts", max_starts, 1),
        secrets.randbelow(2**31) if seed is None else as_integer("--seed", seed, 0, 2**63 - 1),
        output,
        as_seconds("--checkpoint", checkpoint),
        comm,
        progress,
        command,
    )
