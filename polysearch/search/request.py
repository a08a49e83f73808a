"""A checked request, and the answer to one that cannot be met. It loads no compiled code."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from math import gcd
from typing import Any

import numpy as np

from bases.capacity import Capacity, capacity
from bases.program import Program
from bases.space import Space
from orbits.decompositions import Decompositions, copy_limits
from orbits.geometry import Domain, Ints
from polysearch.arguments import as_copies, as_domain, as_integer, as_space, as_strength, choose
from polysearch.catalogue.published import best_known
from polysearch.errors import InputError

DEFAULT_MARGIN = 1e-8
# The solver's matrices grow with the orbits; at these sizes a rank stays within about 1 GB.
MAX_POINTS = 20_000
MAX_ORBITS = 2_000
# Up to this many decompositions are all examined; of more, this many are drawn at a time.
SAMPLE = 20_000


@lru_cache(maxsize=8)
def equations(domain: Domain, space: Space, strength: int) -> tuple[Program, Capacity]:
    program = space.program(domain, strength)
    return program, capacity(domain, program)


@dataclass(frozen=True)
class Request:
    """The rules wanted. `npts` is None for the fewest points."""

    domain: Domain
    space: Space
    strength: int
    min_margin: float
    limits: tuple[int | None, ...] | None = None
    npts: int | None = None
    orbits: tuple[int, ...] | None = None
    allow_negative: bool = False
    projected: bool = False
    all_decompositions: bool = False
    goal: str | None = None  # what `--optimize` improves

    @property
    def key(self) -> tuple[str, str, int]:
        return self.domain.name, self.space.name, self.strength

    @cached_property
    def degree(self) -> int:
        return self.space.degree(self.domain, self.strength)

    @cached_property
    def program(self) -> Program:
        return equations(self.domain, self.space, self.strength)[0]

    @cached_property
    def capacity(self) -> Capacity:
        return equations(self.domain, self.space, self.strength)[1]

    @cached_property
    def most(self) -> Ints:
        """The most copies of each orbit type."""
        return copy_limits(self.domain, MAX_POINTS, self.limits)

    @property
    def prunes(self) -> bool:
        """Whether to pass over decompositions with too few unknowns."""
        return self.space.generic and not self.all_decompositions

    def viable(self, counts: Ints) -> Any:
        """Whether decompositions (..., types) are worth solving for."""
        enough = not self.prunes or self.capacity.surplus(counts) >= 0
        return enough & (counts.sum(axis=-1) <= MAX_ORBITS)

    def fewest_viable(self, least: int, most: int = MAX_POINTS) -> Ints | None:
        """A viable decomposition with the fewest points in a range, by integer programming."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        sizes = self.domain.sizes
        least = max(least, self.space.fewest_points(self.domain, self.strength))
        if least > most:
            return None
        constraints = [
            LinearConstraint(sizes, least, most),
            LinearConstraint(np.ones(len(sizes)), 1, MAX_ORBITS),
        ]
        if self.prunes:
            constraints.append(LinearConstraint(self.capacity.unknowns, self.capacity.needed))
        best = milp(
            sizes,
            constraints=constraints,
            integrality=1,
            bounds=Bounds(0, self.most),
            options={"mip_rel_gap": 0},
        )
        return best.x.round().astype(np.int64) if best.success else None

    @cached_property
    def decompositions(self) -> Decompositions:
        assert self.npts
        return Decompositions(self.domain, self.npts, self.limits)

    @cached_property
    def _every_viable(self) -> Ints:
        every = self.decompositions.take(np.arange(self.decompositions.count))
        return every[self.viable(every)]

    def draw(self, rng: np.random.Generator) -> Ints:
        """Viable decompositions of `npts`: all of them, or those in a random sample."""
        assert self.npts
        if self.orbits:
            return np.array([self.orbits])
        if self.decompositions.count <= SAMPLE:
            return self._every_viable
        drawn = self.decompositions.take(rng.integers(self.decompositions.count, size=SAMPLE))
        drawn = drawn[self.viable(drawn)]
        if not len(drawn) and (one := self.fewest_viable(self.npts, self.npts)) is not None:
            return one[None]
        return drawn


def as_margin(domain: Domain, margin: Any) -> float:
    # The solver starts its points from the centre, and needs room around it.
    room = domain.margin(np.mean(domain.vertices, axis=0))
    if isinstance(margin, bool) or not isinstance(margin, int | float) or not 0 <= margin < room:
        raise InputError(f"--min-margin must be at least 0 and below {room:.3g} on the {domain.name}, not {margin!r}")
    return float(margin)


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
