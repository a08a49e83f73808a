"""Request: what a search is to find, and which rules meet it. This module loads no compiled code."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from polysearch.bases.consistency import Capacity
from polysearch.bases.program import Program
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.decompositions import Decompositions, copy_limits, few_decompositions
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.subgroups import ANY, has_symmetry, searched_groups
from polysearch.values.acceptance import is_degenerate, is_doubtful, is_exact
from polysearch.values.ensemble import Block, Ensemble
from polysearch.values.limits import MAX_ORBITS, MAX_POINTS, POINTS_A_SYMMETRY
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule

# If there are more decompositions than this, random samples of this size are examined.
SAMPLE = 20_000
# A point that runs into a wall during a solve stays there, though the rule may not need it to. Such a rule
# is solved again with this margin, or less at degrees where Gauss points themselves come nearer.
_PREFERRED_MARGIN = 2e-4


@lru_cache(maxsize=8)
def equations(problem: Problem) -> tuple[Program, Capacity]:
    return problem.kind.equations(problem.geometry, problem.space, problem.strength)


@cache
def _most_copies(geometry: Geometry) -> Ints:
    return copy_limits(geometry, MAX_POINTS)


@dataclass(frozen=True)
class Request:
    """The rules that a search is to find for a problem. `npts` is None for the fewest points."""

    problem: Problem
    min_margin: float
    limits: tuple[int | None, ...] | None = None
    npts: int | None = None
    orbits: tuple[int, ...] | None = None
    allow_negative: bool = False
    projected: bool = False
    all_decompositions: bool = False
    goal: str | None = None  # what `--optimize` improves

    @property
    def geometry(self) -> Geometry:
        return self.problem.geometry

    @property
    def any_group(self) -> bool:
        """Whether each of the shape's groups is searched."""
        return self.problem.symmetry == ANY

    @property
    def needs_unisolvence(self) -> bool:
        """Whether the goal is a measure of interpolation, which is infinite for other points."""
        if self.goal is None:
            return False
        from polysearch.quality.goals import GOALS  # loads flint

        return GOALS[self.goal].needs_unisolvence

    @cached_property
    def parts(self) -> list["Request"]:
        """A request for each group that is searched, the largest first."""
        if not self.any_group:
            return [self]
        problems = [replace(self.problem, symmetry=symmetry) for symmetry in searched_groups(self.problem.shape)]
        parts = [replace(self, problem=problem) for problem in problems if problem.is_searchable]
        return [part for part in parts if not self.npts or part.has_decomposition]

    def admits(self, problem: Problem) -> bool:
        """Whether rules for that problem have the kind and symmetry asked for.

        Where the request counts orbits, the group must be the same, since another has other orbit types.
        """
        if problem.kind is not self.problem.kind:
            return False
        if self.limits or self.orbits:
            return problem.geometry is self.geometry
        return self.any_group or has_symmetry(problem.geometry, self.geometry)

    @cached_property
    def most_points(self) -> int:
        if self.geometry.symmetry == FULL and not self.problem.kind.on_boundary:
            return MAX_POINTS
        return min(MAX_POINTS, POINTS_A_SYMMETRY * len(self.geometry.group))

    @property
    def degree(self) -> int:
        return self.problem.degree

    @property
    def preferred_margin(self) -> float:
        """The margin that a rule is given where its free parameters allow."""
        return max(self.min_margin, min(_PREFERRED_MARGIN, 0.5 / (self.degree + 2) ** 2))

    @cached_property
    def program(self) -> Program:
        return equations(self.problem)[0]

    @cached_property
    def capacity(self) -> Capacity:
        return equations(self.problem)[1]

    @cached_property
    def prescribed(self) -> tuple[int, ...]:
        """The copies of the first orbit types, where the kind of rule fixes them."""
        return self.problem.kind.prescribed_orbits(self.problem.strength)

    @cached_property
    def least(self) -> Ints:
        """The fewest copies of each orbit type."""
        return np.array([*self.prescribed, *[0] * (len(self.geometry.sizes) - len(self.prescribed))])

    @cached_property
    def most(self) -> Ints:
        """The most copies of each orbit type."""
        most = _most_copies(self.geometry)
        if self.limits:
            most = copy_limits(self.geometry, MAX_POINTS, self.limits)
        if fixed := len(self.prescribed):
            most = np.concatenate([np.minimum(most, self.least)[:fixed], most[fixed:]])
        return most

    @property
    def prunes(self) -> bool:
        """Whether to pass over decompositions with too few unknowns."""
        if self.problem.kind.has_sporadic_rules(self.problem.strength):
            return False
        return self.problem.space.generic and not self.all_decompositions

    def viable(self, counts: Ints) -> Any:
        """Whether decompositions (..., types) are worth solving for."""
        viable = counts.sum(axis=-1) <= MAX_ORBITS
        if self.prunes:
            viable &= self.capacity.surplus(counts) >= 0
        if self.prescribed:
            viable &= (counts >= self.least).all(axis=-1)
        return viable

    def fewest_viable(self, least: int, most: int = MAX_POINTS) -> Ints | None:
        """A viable decomposition with the fewest points in a range, by integer programming."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        sizes = self.geometry.sizes
        least = max(least, self.problem.fewest_points)
        if least > most or (self.least > self.most).any():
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
            bounds=Bounds(self.least, self.most),
            options={"mip_rel_gap": 0},
        )
        return best.x.round().astype(np.int64) if best.success else None

    @cached_property
    def decompositions(self) -> Decompositions:
        assert self.npts
        return Decompositions(self.geometry, self.npts, self.most.tolist())

    @cached_property
    def _every_viable(self) -> Ints:
        every = self.decompositions.take(np.arange(self.decompositions.count))
        return every[self.viable(every)]

    @cached_property
    def has_decomposition(self) -> bool:
        """Whether `npts` has a viable decomposition."""
        assert self.npts
        if self.npts > self.most_points:
            return False
        if self.prunes:  # a special type gains nothing from more unknowns than its rank, so look there first
            useful = np.minimum(self.most, self.capacity.ranks // self.geometry.unknowns + 1)
            if self.viable(few_decompositions(self.geometry, self.npts, [*useful[:-1].tolist(), self.most[-1]])).any():
                return True
        return len(self.draw(np.random.default_rng(0))) > 0

    def draw(self, rng: np.random.Generator) -> Ints:
        """Viable decompositions of `npts`: all of them, or those in a random sample."""
        assert self.npts
        if self.orbits:
            return np.array([self.orbits])
        if self.decompositions.count <= SAMPLE:
            return self._every_viable
        drawn = self.decompositions.sample(rng, SAMPLE)
        drawn = drawn[self.viable(drawn)]
        if not len(drawn) and (one := self.fewest_viable(self.npts, self.npts)) is not None:
            return one[None]
        return drawn


def meets(request: Request, problem: Problem, min_weight: Any, margin: Any, orbits: Any) -> Any:
    """Whether a rule, or each of an array of them, has the symmetry, weights, margin and orbits asked for."""
    fits = (request.allow_negative | (min_weight > 0)) & (margin >= request.min_margin) & request.admits(problem)
    if problem.geometry is not request.geometry:
        return fits
    counts = np.equal(orbits, request.orbits) if request.orbits else request.most >= orbits
    return fits & counts.all(axis=-1)


def meeting(request: Request, block: Block) -> Any:
    """Whether each rule of a block `meets` the request."""
    return meets(request, block.key.problem, *(block.columns[name] for name in ("min_weight", "margin", "orbits")))


def answers(request: Request, stored: Ensemble) -> Ensemble:
    """The stored rules that this request would accept. A file may also hold rules from less strict requests."""
    rules = Ensemble.from_blocks(block.take(meeting(request, block)) for block in stored.blocks)
    return Ensemble(filter(_is_unisolvent, rules)) if request.needs_unisolvence else rules


def _is_unisolvent(rule: Rule) -> bool:
    from polysearch.quality.interpolation import is_unisolvent  # loads flint

    return is_unisolvent(rule)


def acceptable(request: Request, rule: Rule, points: Floats | None = None) -> bool:
    """Whether a rule that the solver found is exact, has distinct `points`, and `meets` the request."""
    fits = meets(request, rule.problem, rule.min_weight, rule.margin, rule.orbits)
    if not (is_exact(rule) and fits) or is_degenerate(rule, points):
        return False
    if request.needs_unisolvence and not _is_unisolvent(rule):
        return False
    if not is_doubtful(rule):
        return True
    from polysearch.precision.confirmation import is_confirmed  # python-flint would slow the start of every search

    return is_confirmed(rule)
