"""Elimination and regrowth: a random walk over exact rules that drifts towards fewer points."""

import math
from collections.abc import Sequence

from polysearch.search.explorer import Explorer, to_orbits
from polysearch.search.moves import Moves
from polysearch.search.seeding import Seeding
from polysearch.solver.workspace import Orbits
from polysearch.values.rule import Rule

# Moves tried, best first, before a rule counts as a dead end.
_TRIES = 6
# While unknowns abound, one solve makes a move for every this many that are spare.
_SPARE_PER_MOVE = 10
# With this few equations a failed solve costs little, and `find` gets there sooner by bolder descents.
_FEW_EQUATIONS, _BOLDNESS = 60, 2.5
# A rule's energy is its points, in units of a generic unknown, less this much for each spare unknown.
_SPARE_CREDIT = 0.4
_TEMPERATURE = 0.25
# A walk is stale after this many hops for each orbit with no new low.
_PATIENCE = 0.3
# The share of walks that start from a rule that was given, and of the rest, from one in the pool.
_FROM_GIVEN = 0.3
_FROM_POOL = 0.7
# Rules no better than the best are polished only while that has taken less than this share of the steps.
_POLISHING_SHARE = 0.02
# A descent banks a rule after this many steps, if times the equations cubed they make a tenth of a second.
_STEPS_AT_RISK, _WORK_AT_RISK = 150, 3e9


class Walk:
    def __init__(self, explorer: Explorer, starting_rules: Sequence[Rule] = ()) -> None:
        self._explorer, self._moves, self._seeding = explorer, Moves(explorer), Seeding(explorer)
        self._given = [*starting_rules, *explorer.session.collection.leads]
        self._current: Orbits | None = None
        self._energy = self._lowest = math.inf
        self._age = self._walks = self._polishing = self._banked = 0

    def _spare(self, orbits: Orbits) -> int:
        return int(self._explorer.counts(orbits) @ self._moves.unknowns) - self._explorer.request.program.size

    def _bank(self, orbits: Orbits) -> None:
        """Hand in records on the way down a long descent, which the walltime might cut short."""
        explorer, collection = self._explorer, self._explorer.session.collection
        steps = explorer.solver.steps - self._banked
        due = steps * explorer.request.program.size**3 > _WORK_AT_RISK and (
            steps > _STEPS_AT_RISK or not collection.pool
        )
        if due and explorer.npts(orbits) < collection.npts:
            self._banked += steps
            explorer.finish(orbits)

    def _descend(self, orbits: Orbits) -> Orbits:
        """Make moves that keep the rule exact until none does."""
        moves, solver, request = self._moves, self._explorer.solver, self._explorer.request
        boldness = _BOLDNESS if request.npts and request.program.size <= _FEW_EQUATIONS else 1.0
        while True:
            self._bank(orbits)
            together = int(boldness * self._spare(orbits) / _SPARE_PER_MOVE)
            ranked = moves.ranked(orbits, max(_TRIES, together))
            if together > 1 and ranked:
                if solver.warm_up(trial := moves.applied(orbits, moves.compatible(orbits, ranked[:together]))):
                    orbits = trial
                    continue
                boldness /= 2
            for move in ranked[:_TRIES]:
                if solver.warm_up(trial := moves.applied(orbits, [move])):
                    orbits = trial
                    break
            else:
                return orbits

    def _worth_keeping(self, orbits: Orbits) -> bool:
        """Hand in a dead end if it is of interest. False if it turns out to be no rule, only near one."""
        explorer, solver, npts = self._explorer, self._explorer.solver, self._explorer.npts(orbits)
        request, best = explorer.request, explorer.session.collection.npts
        if request.npts:
            if npts != request.npts or (request.orbits and tuple(explorer.counts(orbits)) != request.orbits):
                return True
        elif npts >= best and (npts > best + 2 * self._moves.unit or self._polishing > _POLISHING_SHARE * solver.steps):
            return True
        before = solver.steps
        accepted = explorer.finish(orbits)
        # A step in double precision and the full check cost several of the warm-up's.
        self._polishing += (solver.steps - before + 20) * (npts >= best)
        return accepted

    def _origin(self) -> Orbits:
        """Where a new walk starts: the given rules first, then the pool or nothing."""
        explorer, rng = self._explorer, self._explorer.rng
        pool = sorted(explorer.session.collection.pool.values(), key=len)
        self._walks += 1
        if self._given and (self._walks == 1 or rng.random() < _FROM_GIVEN):
            rule = self._given[rng.integers(len(self._given)) if self._walks > 1 else 0]
            exact = rule.strength >= explorer.request.strength and rule.space == explorer.request.space.name
            orbits = explorer.within_margin(to_orbits(rule))
            return orbits if exact else self._seeding.fresh(orbits)
        if pool and rng.random() < _FROM_POOL:
            return to_orbits(pool[int(len(pool) * rng.random() ** 3)])
        return self._seeding.fresh()

    def step(self) -> None:
        """One hop: regrow, descend, and accept the result if it is not much worse."""
        explorer = self._explorer
        if self._current is None or self._age > _PATIENCE * len(self._current) + 3:
            orbits, self._current = self._origin(), None
            self._energy, self._lowest, self._age = math.inf, math.inf, 0
        else:
            orbits = self._seeding.regrown(explorer.within_margin(self._current))
        self._age += 1
        if not explorer.solver.warm_up(orbits):
            return
        orbits = self._descend(orbits)
        if not self._worth_keeping(orbits) and self._current is not None:
            return
        energy = explorer.npts(orbits) / self._moves.unit - _SPARE_CREDIT * self._spare(orbits)
        if energy <= self._energy + _TEMPERATURE * explorer.rng.exponential():
            self._current, self._energy = orbits, energy
        if energy < self._lowest - 1e-9:
            self._lowest, self._age = energy, 0
