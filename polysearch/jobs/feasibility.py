"""Turn a search's checked options into a Request. If no rule can meet it, say why and suggest one that may work."""

from dataclasses import replace
from math import gcd
from typing import cast

import numpy as np

from polysearch.bases.nodal import nodal_spaces
from polysearch.jobs.element_options import SolutionPoints
from polysearch.jobs.options import Find, Minimize, Search
from polysearch.orbits.decompositions import Decompositions
from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import NONE, geometry_of
from polysearch.search.request import Request
from polysearch.search.solver_rows import lattice_counts
from polysearch.storage.published import best_known
from polysearch.values.arguments import as_integer
from polysearch.values.errors import InputError
from polysearch.values.limits import MAX_ORBITS
from polysearch.values.problem import Problem


def _request(options: Search) -> Request:
    return Request(options.problem, options.min_margin, cast(tuple[int | None, ...] | None, options.limits))


def _nearest_counts(request: Request, npts: int) -> list[int]:
    """The counts next below and above `npts` that have a viable decomposition."""
    sizes = request.geometry.sizes
    nearest = []
    for count in reversed(range(max(npts - sizes[-1], 1), npts)):
        if request.fewest_viable(count, count) is not None:
            nearest.append(count)
            break
    above = request.fewest_viable(npts + 1)
    if above is not None:
        nearest.append(int(above @ sizes))
    return nearest


def _advice(request: Request, npts: int) -> str:
    nearest = _nearest_counts(request, npts)
    if not nearest and request.limits:
        return "raise --limits"
    if not nearest:
        return f"try fewer points, since a rule is limited to {MAX_ORBITS} orbits"
    advice = f"try {' or '.join(map(str, nearest))}"
    known = best_known(replace(request.problem, symmetry=request.geometry.symmetry))
    if known and known > max(nearest):
        advice += f" (the fewest known is {known})"
    return advice


def _cause(request: Request, npts: int) -> str:
    """Why no decomposition of `npts` is left."""
    geometry = request.geometry
    if not Decompositions(geometry, npts).count:
        step = gcd(*geometry.sizes[geometry.dims > 0].tolist())
        if geometry.shape.is_round:
            form = "is no sum of 24k and at most one each of 6, 8 and 12"
        else:
            form = f"must be {step}k or {step}k+1" if npts % step > 1 else "is no sum of orbit sizes"
        if geometry.symmetry != FULL:
            sizes = ", ".join(map(str, geometry.sizes))
            return (
                f"no {geometry.name} rule with {geometry.symmetry} symmetry has {npts} points: its orbits have {sizes}"
            )
        return f"no symmetric {geometry.name} rule has {npts} points: the count {form}"
    if not request.decompositions.count and request.limits:
        return f"no decomposition of {npts} points keeps within --limits"
    if npts > (MAX_ORBITS - len(geometry.sizes)) * geometry.sizes[-1]:
        return f"{npts} points are too many for the {geometry.name}"
    subject = "1 point is" if npts == 1 else f"{npts} points are"
    too_few = f"{subject} too few for strength {request.problem.strength} on the {geometry.name}"
    bound = request.problem.fewest_points
    if npts < bound:
        return f"{too_few}: every rule needs at least {bound}"
    within = " within --limits" if request.limits else ""
    return f"{too_few}: no decomposition{within} has enough unknowns (--all-decompositions searches anyway)"


def _refusal(request: Request, npts: int) -> InputError:
    if request.any_group:  # the smallest group has the most decompositions
        request = replace(request, npts=None).parts[-1]
        request = replace(request, npts=npts)
    return InputError(f"{_cause(request, npts)}; {_advice(request, npts)}")


def _check_orbits(request: Request, orbits: tuple[int, ...]) -> None:
    as_integer("the number of orbits", sum(orbits), 1, MAX_ORBITS)
    if request.prescribed != orbits[: len(request.prescribed)]:
        edges = ",".join(map(str, request.prescribed))
        raise InputError(f"--orbits must begin {edges}, the {request.problem.kind.name} nodes of that strength")
    if (request.most < orbits).any():
        limited = ", and --limits holds" if request.limits else ""
        fixed = "each end of an axis" if request.geometry.shape.is_round else "the centroid"
        raise InputError(f"--orbits has too many of one type: {fixed} occurs once{limited}")
    if not request.viable(np.array(orbits)):
        raise InputError(
            f"--orbits has too few unknowns of the right kinds for the {request.program.size} equations of "
            f"strength {request.problem.strength}; add orbits, or pass --all-decompositions to search anyway"
        )


def _with_lattice_orbits(request: Request) -> Request:
    """Points that interpolate an element's space have the orbit counts of its lattice, so no others are tried."""
    assert request.npts
    space = nodal_spaces(request.problem.shape)[request.npts]
    if not space.standard:
        return request
    counts = lattice_counts(request.geometry, space.degree)
    if not request.viable(np.array(counts)):
        listed, strength = ",".join(map(str, counts)), request.problem.strength
        raise InputError(
            f"{request.npts} points that interpolate must have the orbits {listed}, and those have too few unknowns "
            f"for strength {strength}; `polysearch solution-points` finds the strongest set"
        )
    return replace(request, orbits=counts)


def find_request(options: Find) -> Request:
    npts = options.count()
    if options.faces and (options.allow_negative or options.method == "projected" or options.optimize):
        raise InputError("--faces goes with neither --allow-negative, --method projected nor --optimize")
    request = replace(
        _request(options),
        npts=npts,
        orbits=cast(tuple[int, ...] | None, options.orbits),
        allow_negative=options.allow_negative,
        projected=options.method == "projected" or options.allow_negative,
    )
    as_integer(
        f"the number of points with a group of order {len(request.geometry.group)}", npts, 1, request.most_points
    )
    if npts < request.problem.fewest_points:
        raise _refusal(request, npts)
    goal = None
    if options.optimize is not None:
        from polysearch.quality.optimization import as_goal  # loads flint

        smallest = geometry_of(request.problem.shape, NONE) if request.any_group else request.geometry
        goal = as_goal(options.optimize, smallest, npts)
    request = replace(request, all_decompositions=options.all_decompositions, goal=goal)
    if request.needs_unisolvence and not (request.orbits or request.any_group):
        request = _with_lattice_orbits(request)
    if request.orbits:
        _check_orbits(request, request.orbits)
    elif not any(part.has_decomposition for part in request.parts):
        raise _refusal(request, npts)
    return request


def minimize_request(options: Minimize) -> Request:
    request = _request(options)
    if request.limits is not None and request.fewest_viable(1) is None:
        raise InputError(
            f"no decomposition within --limits has enough unknowns for strength {request.problem.strength}; raise them"
        )
    return request


def solution_points_request(options: SolutionPoints) -> tuple[Request, range]:
    """From checked options: the request at the least strength, and all the strengths that may be searched."""
    shape, degree = options.problem.shape, options.degree
    counts = lattice_counts(options.problem.geometry, degree)
    npts = int(options.problem.geometry.sizes @ counts)
    request = Request(Problem(shape, degree), options.min_margin, npts=npts, orbits=counts)

    def at(strength: int) -> Request:
        return replace(request, problem=Problem(shape, strength))

    highest = degree
    while highest < min(shape.max_strength, 2 * degree + 1) and at(highest + 1).viable(np.array(counts)):
        highest += 1
    if options.strength is None:
        return request, range(degree, highest + 1)
    called = f"the strength of solution points of degree {degree} on the {shape.name}"
    strength = as_integer(called, options.strength, degree, highest)
    return at(strength), range(strength, strength + 1)
