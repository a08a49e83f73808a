"""Check what a search is asked for, and answer a request that cannot be met with one that can."""

from dataclasses import replace
from itertools import islice
from math import gcd
from typing import Any

import numpy as np

from polysearch.orbits.decompositions import Decompositions
from polysearch.search.request import Request
from polysearch.storage.published import best_known
from polysearch.values.arguments import as_copies, as_domain, as_integer, as_margin, as_space, as_strength, choose
from polysearch.values.errors import InputError
from polysearch.values.limits import MAX_ORBITS, MAX_POINTS


def _checked(domain: str, strength: int, space: str, limits: Any, min_margin: float) -> Request:
    cell, family = as_domain(domain), as_space(space)
    limits = None if limits is None else as_copies("--limits", cell, limits, open_ended=True)
    return Request(cell, family, as_strength(cell, family, strength), as_margin(cell, min_margin), limits)


def _advice(request: Request, npts: int) -> str:
    """The counts next to `npts` that have a viable decomposition."""
    sizes = request.domain.sizes
    below = (n for n in range(npts - 1, max(npts - 1 - sizes[-1], 0), -1) if request.fewest_viable(n, n) is not None)
    above = request.fewest_viable(npts + 1)
    nearest = [*islice(below, 1), *([] if above is None else [int(above @ sizes)])]
    if not nearest:
        return (
            "raise --limits" if request.limits else f"try fewer points, since a rule is limited to {MAX_ORBITS} orbits"
        )
    known = best_known(*request.key) or 0
    return f"try {' or '.join(map(str, nearest))}" + f" (the fewest published is {known})" * (known > max(nearest))


def _refusal(request: Request) -> InputError:
    """Why no decomposition of `npts` is left."""
    domain, npts = request.domain, request.npts
    assert npts
    bound, step = request.space.fewest_points(domain, request.strength), gcd(*domain.sizes[domain.dims > 0].tolist())
    if not Decompositions(domain, npts).count:
        form = f"must be {step}k or {step}k+1" if npts % step > 1 else "is no sum of orbit sizes"
        cause = f"no symmetric {domain.name} rule has {npts} points: the count {form}"
    elif not request.decompositions.count:
        cause = f"no decomposition of {npts} points keeps within --limits"
    elif npts > (MAX_ORBITS - len(domain.sizes)) * domain.sizes[-1]:
        cause = f"{npts} points are too many for the {domain.name}"
    else:
        short = f"no decomposition{' within --limits' * bool(request.limits)} has enough unknowns"
        why = (
            f"every rule needs at least {bound}" if npts < bound else f"{short} (--all-decompositions searches anyway)"
        )
        cause = f"{npts} points are too few for strength {request.strength} on the {domain.name}: {why}"
    return InputError(f"{cause}; {_advice(request, npts)}")


def find_request(
    domain: str,
    strength: int,
    space: str,
    limits: Any,
    min_margin: float,
    npts: int | None,
    orbits: Any = None,
    allow_negative: bool = False,
    method: str = "positive",
    all_decompositions: bool = False,
) -> Request:
    request = _checked(domain, strength, space, limits, min_margin)
    cell = request.domain
    projected = choose("method", method, {"positive": False, "projected": True}) or allow_negative
    if orbits is not None:
        orbits = as_copies("--orbits", cell, orbits)
        total = int(cell.sizes @ orbits)
        if npts not in (None, total):
            raise InputError(f"--orbits gives {total} points, not {npts}: the orbit sizes are {cell.sizes.tolist()}")
        npts = total
    if npts is None:
        raise InputError("give --npts or --orbits; `polysearch minimize` looks for the fewest points")
    npts = as_integer("the number of points", npts, 1, MAX_POINTS)
    request = replace(request, npts=npts, orbits=orbits, allow_negative=allow_negative, projected=projected)
    if npts < request.space.fewest_points(cell, request.strength):
        raise _refusal(request)
    request = replace(request, all_decompositions=all_decompositions)
    if orbits:
        as_integer("the number of orbits", sum(orbits), 1, MAX_ORBITS)
        if (request.most < orbits).any():
            raise InputError(
                "--orbits has too many of one type: the centroid occurs once" + ", and --limits holds" * bool(limits)
            )
        if not request.viable(np.array(orbits)):
            raise InputError(
                f"--orbits has too few unknowns of the right kinds for the {request.program.size} equations of "
                f"strength {strength}; add orbits, or pass --all-decompositions to search anyway"
            )
    elif not len(request.draw(np.random.default_rng(0))):
        raise _refusal(request)
    return request


def minimize_request(domain: str, strength: int, space: str, limits: Any, min_margin: float) -> Request:
    request = _checked(domain, strength, space, limits, min_margin)
    if limits is not None and request.fewest_viable(1) is None:
        raise InputError(f"no decomposition within --limits has enough unknowns for strength {strength}; raise them")
    return request
