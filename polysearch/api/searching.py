"""`find`, `minimize` and `lump`."""

import os
from collections.abc import Callable, Iterable
from functools import partial

from polysearch.jobs import execution
from polysearch.jobs.declaration import arguments_of
from polysearch.jobs.execution import Work
from polysearch.jobs.feasibility import find_request, lump_request, minimize_request
from polysearch.jobs.options import Find, Lump, Minimize, Options
from polysearch.search.collection import AtCount, Elements, Fewest
from polysearch.search.lumping import search_for_elements
from polysearch.search.request import Request
from polysearch.search.strategies import search_at_count, search_for_fewest
from polysearch.storage.paths import PathLike
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection
from polysearch.values.words import symmetry_words

# `minimize` starts from no more than this many of the rules that it is given.
_MOST_STARTING_RULES = 16


def _work_to_find(options: Find) -> Work:
    return Work(AtCount(find_request(options), options.max_rules), search_at_count)


@arguments_of(Find)
def find(options: Find) -> Ensemble:
    """Search for rules of `npts` points. The result is empty if none was found.

    The arguments are the options of `polysearch find`. With `output`, the rules are added to that HDF5 file,
    and those that it held which meet this request are returned too. With `comm`, an mpi4py communicator, all its
    ranks must ask for the same search, and all get the result. `progress` is called on rank 0 many times a
    second. `command` is recorded as provenance. A signal saves and raises Interrupted.
    """
    return execution.run(options, _work_to_find)


def _starting_rules(request: Request, start: Rule | Iterable[Rule] | PathLike | None) -> list[Rule]:
    """The best of the given rules on this domain, of the strength nearest below the request's."""
    if start is None:
        return []
    if isinstance(start, str | os.PathLike):
        from polysearch.storage.gathering import gather  # loads the TOML reader

        start = gather([start])
    if isinstance(start, Rule):
        start = [start]
    if not isinstance(start, Ensemble):
        start = Ensemble(start)
    problem = request.problem
    if not start.select(problem.shape.name):
        raise InputError(f"--from holds no {problem.shape.name} rule")
    if not start.matching(Selection(problem.shape, kind=problem.kind)):
        wanted = f"rule with {problem.kind.name} faces" if problem.kind.on_boundary else "interior rule"
        raise InputError(f"--from holds no {wanted}")
    given = start.to_cell("biunit").matching(Selection(problem.shape, symmetry=problem.symmetry, kind=problem.kind))
    if not given:
        raise InputError(f"--from holds no rule with {symmetry_words(problem.symmetry)} or more; try --symmetry any")
    strengths = given.metric("strength").tolist()
    nearest = max((strength for strength in strengths if strength <= problem.strength), default=min(strengths))
    rules = [rule for rule in given.select(strength=nearest)[:_MOST_STARTING_RULES] if rule.min_weight > 0]
    if not rules:
        raise InputError("--from needs a rule with positive weights")
    return rules


def _work_to_minimize(options: Minimize) -> Work:
    request = minimize_request(options)
    target = options.target or request.problem.fewest_points
    rules = _starting_rules(request, options.start)
    return Work(Fewest(request, options.max_rules, target), partial(search_for_fewest, starting_rules=rules))


@arguments_of(Minimize)
def minimize(options: Minimize) -> Ensemble:
    """Search for the PI rule with the fewest points, until `target` points or `walltime`.

    `start` is the command's `--from`: rules, or an HDF5 file of them. The result holds up to `max_rules`
    rules at the fewest points, then the best at each of the counts just above. The rest is as for `find`.
    """
    return execution.run(options, _work_to_minimize)


def _work_to_lump(options: Lump) -> Work:
    elements = Elements(lump_request(options), options.target or 0)
    return Work(elements, partial(search_for_elements, elements=elements))


@arguments_of(Lump)
def lump(options: Lump) -> Ensemble:
    """Search for a mass-lumped element's enrichment and nodes, until `target` nodes, `walltime` or no more gains.

    The result's best has the fewest nodes, and among those the longest stable time step. Any others have more nodes
    and a longer step. `polysearch.element` gives a rule's space and basis. The rest is as for `find`.
    """
    return execution.run(options, _work_to_lump)


def search(options: Options) -> Ensemble:
    """Run the search that these are the options of."""
    functions: dict[str, Callable[..., Ensemble]] = {"find": find, "minimize": minimize, "lump": lump}
    return functions[options.name](**vars(options))
