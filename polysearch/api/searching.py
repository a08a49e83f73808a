"""`find`, `minimize` and `lump`."""

import os
from collections.abc import Callable, Iterable
from functools import partial

from polysearch.bases.nodal import element_space
from polysearch.jobs import execution
from polysearch.jobs.declaration import arguments_of
from polysearch.jobs.element_options import Lump, SolutionPoints
from polysearch.jobs.execution import Work
from polysearch.jobs.feasibility import find_request, minimize_request, solution_points_request
from polysearch.jobs.options import Find, Minimize, Options
from polysearch.search.collection import AtCount, Elements, Fewest
from polysearch.search.lumping import search_for_elements
from polysearch.search.request import Request
from polysearch.search.strategies import search_at_count, search_for_fewest
from polysearch.storage.paths import PathLike
from polysearch.values.ensemble import Ensemble, as_ensemble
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
    """Search for rules of `npts` points and the given `strength` on `domain`.

    Args:
        space, symmetry: The function space, and the group to impose: `full`, `rotation`, `none`, `any` or its name.
        faces: `gauss`, `lobatto` or `free`, for diagonal-E rules with nodes on the faces.
        orbits, limits: The number of orbits of each type, or the most of each type (None for no limit).
        min_margin: The least slack between a point and a face. 0 allows points on the boundary.
        allow_negative: Accept negative weights. This implies `method="projected"`.
        method: `positive` (a warm-up with positive weights, then SVD) or `projected` (SVD alone).
        all_decompositions: Also try decompositions with fewer unknowns than equations.
        optimize: Use free parameters to improve `truncation`, `wave_error`, `score`, `margin` or `condition`.
        walltime, max_rules, max_starts: Stop after this time (seconds, or text like `15m`), new rules or solves.
        seed: The random seed. By default a new one is drawn.
        output, checkpoint: An HDF5 file to add the rules to, and the time between saves.
        comm: An mpi4py communicator. All its ranks must ask for the same search, and all get the result.
        progress: A function that rank 0 calls with a Progress, many times a second.
        command: The command line to record as provenance.

    Returns:
        An Ensemble, which is empty if no rule was found. It includes the matching rules that `output` already held.
        After a signal, the rules are saved and Interrupted is raised.

    >>> polysearch.find("pyramid", 4, 10, max_rules=1, seed=0)
    <Ensemble: 1 rule, pyramid, strength 4, from 10 points>
    """
    return execution.run(options, _work_to_find)


def _starting_rules(request: Request, start: Rule | Iterable[Rule] | PathLike | None) -> list[Rule]:
    """The best of the given rules, at the highest strength that does not exceed the request's, or else the lowest."""
    if start is None:
        return []
    if isinstance(start, str | os.PathLike):
        from polysearch.storage.gathering import gather  # loads the TOML reader

        start = gather([start])
    start = as_ensemble(start)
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
    target = options.target or 0
    rules = _starting_rules(request, options.start)
    return Work(Fewest(request, options.max_rules, target), partial(search_for_fewest, starting_rules=rules))


@arguments_of(Minimize)
def minimize(options: Minimize) -> Ensemble:
    """Search for the rule of the given `strength` on `domain` with the fewest points, all inside and positive.

    Args:
        target: Stop at this many points or fewer.
        start: Rules to start from, or an HDF5 file of them. This is the command's `--from`.
        space, symmetry, faces, limits, min_margin: As for `find`.
        walltime, max_starts, seed, output, checkpoint, comm, progress, command: As for `find`.

    Returns:
        An Ensemble of up to `max_rules` rules with the fewest points, then the best at each of the next few counts.

    >>> polysearch.minimize("tri", 5, target=7, seed=0).best.npts
    7
    """
    return execution.run(options, _work_to_minimize)


def _work_to_lump(options: Lump) -> Work:
    elements = Elements(Request(options.problem, options.min_margin), options.target or 0)
    return Work(elements, partial(search_for_elements, elements=elements))


@arguments_of(Lump)
def lump(options: Lump) -> Ensemble:
    """Search for the enrichment and nodes of a mass-lumped element of the given `degree` on `domain`.

    Args:
        target: Stop at this many nodes or fewer. The search also stops when it has ceased to improve.
        min_margin, walltime, max_starts, seed, output, checkpoint, comm, progress, command: As for `find`.

    Returns:
        An Ensemble. Its best has the fewest nodes, and among those the longest stable time step. Any others have more
        nodes and a longer step. `element` gives a rule's space and basis.

    >>> polysearch.lump("tri", 2, target=7, seed=0).best.npts
    7
    """
    return execution.run(options, _work_to_lump)


def _work_for_solution_points(options: SolutionPoints) -> Work:
    from polysearch.search.solution_points import search_for_solution_points  # These two load flint.
    from polysearch.search.solution_sets import SolutionSets

    request, strengths = solution_points_request(options)
    space = element_space(request.problem.shape, options.degree)
    sets = SolutionSets(request, space, strengths, options.max_lebesgue or space.size)
    return Work(sets, partial(search_for_solution_points, sets=sets))


@arguments_of(SolutionPoints)
def solution_points(options: SolutionPoints) -> Ensemble:
    """Search for a strong PI rule whose points interpolate the element of this `degree` on the `domain`.

    The result holds one rule, or none if none was found. It is the strongest whose Lebesgue constant is at most
    `max_lebesgue`, or one of the `strength` given. Of equally strong ones it has the least Lebesgue constant times the
    square root of the condition number. `min_margin`, `walltime`, `max_starts`, `seed`, `output`, `checkpoint`, `comm`,
    `progress` and `command` are as for `find`.

    >>> rule = polysearch.solution_points("tri", 2, max_starts=200, seed=1).best
    >>> rule.npts, rule.strength, round(polysearch.interpolation(rule).lebesgue, 2)
    (6, 4, 3.55)
    """
    return execution.run(options, _work_for_solution_points)


def work_for(options: Options) -> Work:
    """The collection and the strategy for these checked options."""
    makers: dict[str, Callable[..., Work]] = {
        "find": _work_to_find,
        "minimize": _work_to_minimize,
        "lump": _work_to_lump,
        "solution-points": _work_for_solution_points,
    }
    return makers[options.name](options)


def search(options: Options) -> Ensemble:
    """Run the search that these options belong to."""
    return execution.run(options, work_for)
