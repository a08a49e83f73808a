"""`find` and `minimize`."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from polysearch.jobs import session
from polysearch.jobs.job import Progress, make_job
from polysearch.jobs.requests import find_request, minimize_request
from polysearch.search.collection import AtCount, Fewest
from polysearch.search.request import Request
from polysearch.storage.atomic import PathLike
from polysearch.values.arguments import as_integer
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.rule import Rule


def _described(function: str, **arguments: Any) -> str:
    given = ", ".join(f"{name}={value!r}" for name, value in arguments.items() if value is not None)
    return f"polysearch.{function}({given})"


def find(
    domain: str,
    strength: int,
    npts: int | None = None,
    *,
    space: str = "total",
    orbits: Sequence[int] | str | None = None,
    limits: Sequence[int | None] | str | None = None,
    min_margin: float = DEFAULT_MARGIN,
    allow_negative: bool = False,
    method: str = "positive",
    all_decompositions: bool = False,
    optimize: str | None = None,
    walltime: float | str = 60,
    max_rules: int = 100,
    max_starts: int | None = None,
    seed: int | None = None,
    output: PathLike | None = None,
    checkpoint: float | str = 60,
    comm: Any = None,
    progress: Callable[[Progress], None] | None = None,
    command: str | None = None,
) -> Ensemble:
    """Search for rules of `npts` points. The result is empty if none was found.

    The arguments are the options of `polysearch find`. With `output`, the rules are added to that HDF5 file,
    and those that it held which meet this request are returned too. With `comm`, an mpi4py communicator, all its
    ranks must call, and all get the result. `progress` is called on rank 0 many times a second. `command` is
    recorded as provenance. A signal saves and raises Interrupted.
    """
    asked: dict[str, Any] = {
        "domain": domain,
        "strength": strength,
        "npts": npts,
        "space": space,
        "orbits": orbits,
        "limits": limits,
        "min_margin": min_margin,
        "allow_negative": allow_negative,
        "method": method,
        "all_decompositions": all_decompositions,
    }
    command = command or _described(
        "find", **asked, optimize=optimize, walltime=walltime, max_rules=max_rules, max_starts=max_starts
    )
    job = make_job(walltime, max_rules, max_starts, seed, output, checkpoint, comm, progress, command)

    request = find_request(**asked)
    if optimize is not None:
        from polysearch.analysis.design import as_goal

        request = dataclasses.replace(request, goal=as_goal(optimize, request.domain, request.npts))

    def strategy(running: session.Session) -> None:
        from polysearch.search.strategies import search_at_count

        search_at_count(running)

    return session.run(job, AtCount(request, job.max_rules), strategy)


def _starting_rules(request: Request, start: Rule | Iterable[Rule] | PathLike | None) -> list[Rule]:
    """The best of the given rules on this domain, of the strength nearest below the request's."""
    if start is None:
        return []
    if isinstance(start, str | os.PathLike):
        from polysearch.storage.gathering import gather

        start = gather([start])
    given = start if isinstance(start, Ensemble) else Ensemble([start] if isinstance(start, Rule) else start)
    given = given.select(request.domain.name)
    if not given:
        raise InputError(f"--from holds no {request.domain.name} rule")
    strength = min(given.metric("strength").tolist(), key=lambda s: (s > request.strength, abs(s - request.strength)))
    if not (rules := [rule for rule in given.select(strength=strength)[:16] if rule.min_weight > 0]):
        raise InputError("--from needs a rule with positive weights")
    return rules


def minimize(
    domain: str,
    strength: int,
    *,
    space: str = "total",
    target: int | None = None,
    start: Rule | Iterable[Rule] | PathLike | None = None,
    limits: Sequence[int | None] | str | None = None,
    min_margin: float = DEFAULT_MARGIN,
    walltime: float | str = 60,
    max_rules: int = 100,
    max_starts: int | None = None,
    seed: int | None = None,
    output: PathLike | None = None,
    checkpoint: float | str = 60,
    comm: Any = None,
    progress: Callable[[Progress], None] | None = None,
    command: str | None = None,
) -> Ensemble:
    """Search for the PI rule with the fewest points, until `target` points or `walltime`.

    `start` is the command's `--from`: rules, or an HDF5 file of them. The result holds up to `max_rules`
    rules at the fewest points, then the best at each of the counts just above. The rest is as for `find`.
    """
    asked: dict[str, Any] = {
        "domain": domain,
        "strength": strength,
        "space": space,
        "limits": limits,
        "min_margin": min_margin,
    }
    command = command or _described("minimize", **asked, target=target, walltime=walltime, max_starts=max_starts)
    job = make_job(walltime, max_rules, max_starts, seed, output, checkpoint, comm, progress, command)
    request = minimize_request(**asked)
    bound = request.space.fewest_points(request.domain, request.strength)
    if target is not None and as_integer("--target", target, 1) < bound:
        raise InputError(
            f"--target {target} is out of reach: every rule of strength {strength} needs at least {bound} points"
        )
    rules = _starting_rules(request, start)

    def strategy(running: session.Session) -> None:
        from polysearch.search.strategies import search_for_fewest

        search_for_fewest(running, rules)

    return session.run(job, Fewest(request, job.max_rules, target or bound), strategy)
