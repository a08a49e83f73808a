"""The progress that a running search reports to its caller, and the most rules that it may collect."""

from typing import NamedTuple

# Rank 0 holds the orbits of every rule, and rewrites their points at each checkpoint.
MAX_RULES = 200_000


class Progress(NamedTuple):
    """The state of a search over all ranks, as passed to the `progress` callback of `find`, `minimize` and `lump`.

    Attributes:
        seconds: The time spent searching, without compilation.
        walltime: The time limit, in seconds.
        ranks: The number of MPI ranks.
        seed: The random seed, whether given or drawn.
        starts: The number of solves so far.
        rules: The number of rules that are new in this run. `minimize` counts only those with the fewest points.
        npts: The number of points of those rules, or None until there is a rule.
        messages: The number of MPI messages that rank 0 has sent and received.
        bytes: The total size of those messages.
        outcome: Why the search ended. It is "" in every call but the last.

    >>> calls = []
    >>> rules = polysearch.find("tri", 2, 3, max_rules=1, seed=1, progress=calls.append)
    >>> calls[-1].rules, calls[-1].npts, calls[-1].outcome
    (1, 3, 'enough rules')
    """

    seconds: float
    walltime: float
    ranks: int
    seed: int
    starts: int
    rules: int
    npts: int | None
    messages: int
    bytes: int
    outcome: str = ""
