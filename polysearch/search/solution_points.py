"""The search for solution points: strong rules whose points also interpolate the space of the usual element.

A symmetric set of points can be unisolvent only if the group acts on it as it does on the space. The element's lattice
is such a set, so every start has its orbit counts. The search moves the lattice to a rule of one strength after
another, and spends the unknowns that are left on the Lebesgue constant and the condition number.
"""

from dataclasses import replace

import numpy as np

from polysearch.bases.nodal import clustered_lattice
from polysearch.orbits.affine import Floats
from polysearch.quality.goals import GOALS, SOLUTION_POINTS
from polysearch.quality.interpolation import interpolation
from polysearch.quality.optimization import improved
from polysearch.quality.smooth_interpolation import SmoothInterpolation
from polysearch.search.context import SearchContext
from polysearch.search.explorer import Explorer
from polysearch.search.request import acceptable
from polysearch.search.solution_sets import SolutionSets
from polysearch.search.solver_rows import numbers_of_rows, parameter_mask, rows_of_points, to_orbits
from polysearch.solver.solver_structs import SHARE
from polysearch.values.measuring import measured_rule
from polysearch.values.rule import Rule

# The range of `clustered_lattice`'s inset.
_INSETS = (0.55, 1.15)
# A start from the lattice is solved for up to this many strengths below the one wanted, in turn.
_MOST_LOWER_STRENGTHS = 5
# The range of a random move of every orbit, relative to the spacing of the points.
_MOVES = (0.02, 0.5)
# Optimising a rule costs hundreds of solves, so it is done for the best of this many starts.
_STARTS_A_TURN = 60
# A rule is first optimised for this many steps. It gets more only if its cost is then within this factor of the best.
_FIRST_STEPS, _PROMISING = 25, 1.25
# Starts are made from this many of the best rules of each strength, whose costs differ by at least this factor.
_POOL_SIZE, _DISTINCT = 6, 1.005
# The share of the turns that try for one more strength than the best set has.
_STRONGER_SHARE = 0.4


class _Search:
    def __init__(self, context: SearchContext, sets: SolutionSets) -> None:
        self._context, self._sets, self._rng = context, sets, context.rng
        self._geometry, self._counts = context.request.geometry, np.array(context.request.orbits)
        self._smooth = SmoothInterpolation(self._geometry, self._counts.tolist(), sets.space)
        self._explorers: dict[int, Explorer] = {}
        self._pools: dict[int, list[tuple[float, Rule]]] = {}  # by strength: (cost, rule), the least cost first

    def _explorer(self, strength: int) -> Explorer:
        if strength not in self._explorers:
            request = self._context.request
            request = replace(request, problem=replace(request.problem, strength=strength))
            self._explorers[strength] = Explorer(self._context, request)
        return self._explorers[strength]

    def _solved(self, orbits: Floats, strength: int) -> Floats | None:
        """A rough rule from these orbits, with random ones in place of any that are missing."""
        descents = self._explorer(strength).descents
        descents.fill(orbits, self._counts)
        return descents.rule if descents.solve() else None

    def _moved(self, orbits: Floats, strength: int) -> Floats:
        """A copy with every orbit moved at random, but those that would leave the cell."""
        length = np.exp(self._rng.uniform(*np.log(_MOVES))) * 2 / (self._sets.space.degree + 1)
        is_parameter = parameter_mask(self._geometry, orbits)
        moved = orbits.copy()
        moved[:, :SHARE] += length * is_parameter * self._rng.normal(size=is_parameter.shape)
        is_outside = self._explorer(strength).solver.margins(moved) < self._context.request.preferred_margin
        moved[is_outside] = orbits[is_outside]
        return moved

    def _from_lattice(self, strength: int) -> Floats | None:
        space = self._sets.space
        lattice = clustered_lattice(space.shape, space.degree, self._rng.uniform(*_INSETS))
        orbits: Floats | None = self._moved(rows_of_points(self._geometry, lattice), strength)
        first = max(space.degree, strength - int(self._rng.integers(_MOST_LOWER_STRENGTHS + 1)))
        for lower in range(first, strength + 1):
            if orbits is not None:
                orbits = self._solved(orbits, lower)
        return orbits

    def _from_rule(self, rule: Rule, strength: int) -> Floats | None:
        """Move all of a rule's orbits a little, or put up to three of them anywhere."""
        orbits = to_orbits(rule, strength)
        if self._rng.random() < 0.5:
            return self._solved(self._moved(orbits, strength), strength)
        dropped = self._rng.choice(len(orbits), size=self._rng.integers(1, 4))
        return self._solved(np.delete(orbits, dropped, axis=0), strength)

    def _best_start(self, strength: int) -> Floats | None:
        """Of many solves from the lattice or from one earlier rule, the one with the least Lebesgue constant."""
        earlier = [rule for held in (strength, strength - 1) for _, rule in self._pools.get(held, [])]
        source = earlier[self._rng.integers(len(earlier))] if earlier and self._rng.random() < 2 / 3 else None
        found = []
        for _ in range(self._rng.integers(1, _STARTS_A_TURN + 1)):
            orbits = self._from_rule(source, strength) if source else self._from_lattice(strength)
            if orbits is not None:
                parameters = numbers_of_rows(self._geometry, strength, orbits)[0]
                found.append((self._smooth.sampled_lebesgue(parameters), orbits))
        return min(found, key=lambda pair: pair[0])[1] if found else None

    def _exact_rule(self, orbits: Floats, strength: int) -> Rule | None:
        explorer = self._explorer(strength)
        if not explorer.solver.polish(orbits):
            return None
        numbers = numbers_of_rows(self._geometry, strength, orbits)
        rule = measured_rule(explorer.request.problem, self._counts.tolist(), *numbers)
        return rule if acceptable(explorer.request, rule) else None

    def _remember(self, rule: Rule) -> None:
        cost, pool = SOLUTION_POINTS.cost(rule), self._pools.setdefault(rule.strength, [])
        if np.isfinite(cost) and not any(other <= cost < other * _DISTINCT for other, _ in pool):
            pool[:] = sorted([*pool, (cost, rule)], key=lambda pair: pair[0])[:_POOL_SIZE]

    def _take_turn(self, strength: int) -> None:
        context = self._context
        orbits = self._best_start(strength)
        rule = None if orbits is None else self._exact_rule(orbits, strength)
        if rule is None:
            return
        if not self._sets.pool:  # so that even a short search has a result
            context.offer(rule)
        margin, pool = context.request.preferred_margin, self._pools.get(strength)
        rule = improved(rule, SOLUTION_POINTS, margin, context.tick, _FIRST_STEPS)
        if pool and SOLUTION_POINTS.cost(rule) < _PROMISING * pool[0][0]:
            rule = improved(rule, SOLUTION_POINTS, margin, context.tick)
        self._remember(rule)
        context.offer(rule)
        if 1 < interpolation(rule).lebesgue / self._sets.max_lebesgue < _PROMISING:  # so give up some condition
            context.offer(improved(rule, GOALS["lebesgue"], margin, context.tick, _FIRST_STEPS))

    def run(self) -> None:
        strengths = self._sets.strengths
        # The first turns go down from the highest strength, since a turn that finds nothing is quick.
        strength = strengths[-1]
        while not self._sets.is_within_limit:
            self._take_turn(strength)
            strength = strength - 1 if strength > strengths[0] else strengths[-1]
        while True:
            best = self._sets.best
            self._remember(best)  # it may be from another rank
            may_be_stronger = best.strength < strengths[-1] and self._rng.random() < _STRONGER_SHARE
            self._take_turn(best.strength + may_be_stronger)


def search_for_solution_points(context: SearchContext, sets: SolutionSets) -> None:
    """Search until stopped."""
    _Search(context, sets).run()
