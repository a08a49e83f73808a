"""Elimination and regrowth: a random walk over exact rules that tends towards fewer points.

One *hop* regrows a patch of the current rule and descends from it. The result is accepted by a Metropolis test on its
*energy*: its points, in units of the points that one unknown costs, less a credit for each spare unknown.
A *false rule* converges in single precision but not in double, as nearly singular lattices on the square do.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.subgroups import has_symmetry
from polysearch.search.collection import POOL_SIZE
from polysearch.search.explorer import Explorer
from polysearch.search.lattices import lattice_start, lattices_to_try
from polysearch.search.moves import points_an_unknown
from polysearch.search.octahedral_lattice import wants_lattice_rule
from polysearch.values.limits import MAX_ORBITS, MAX_POINTS
from polysearch.values.rule import Rule

# The credit for a spare unknown.
_CREDIT = 0.5
# A hop may raise the energy by this much, on average.
_TEMPERATURE = 0.8
# A trial gets more solver steps if its energy is at most this much above the energy that the hop allows.
_PATIENT_RANGE = 4
# A walk ends after this many hops for each of its orbits with no new lowest energy.
_PATIENCE = 4.0
_PATIENCE_AT_COUNT = 0.3  # the same for `find`, where new starts pay sooner
# A group's smallest rule counts as a record if it has at most this many times the fewest points of any group.
_RECORD_RANGE = 1.06
_FROM_GIVEN = 0.3  # the fraction of walks that begin from a rule that the user gave
_FROM_POOL = 0.7  # the fraction of the others that begin from the pool
# A random start has up to this many unknowns for each equation.
_START_UNKNOWNS = 1.3
# The count of each special orbit type is multiplied by a random number in this range.
_SPECIAL_SHARES = (0.9, 1.1)
# A start that cannot be solved is tried once more with this many times the orbits.
_RETRY_GROWTH = 1.25
# A false rule uses up this fraction of a walk's patience.
_FALSE_RULE_AGE = 1 / 6
# If a walk's first descent ends at a false rule, the next stops at this multiple of that rule's point count.
_FALSE_RULE_FLOOR = 1.04
# A long descent submits its rule after this many cycles, in case the walltime ends it.
_CYCLES_BETWEEN_SAVES = 3e8
_SAVING_SHARE = 0.05  # at most this fraction of the work goes to those submissions
_POLISHING_SHARE = 0.02  # and this fraction to polishing rules that are not records


class Walk:
    """The walks for one symmetry group. When one stops improving, `step` begins another."""

    def __init__(self, explorer: Explorer, starting_rules: Sequence[Rule] = ()) -> None:
        self._explorer, self._descents, self._request = explorer, explorer.descents, explorer.request
        self._collection, self._rng = explorer.collection, explorer.rng
        self._given = self._usable([*starting_rules, *self._collection.near_boundary])
        self.fewest = math.inf  # the fewest points that its own descents have reached
        self._inherited = math.inf  # the points of the larger group's rule that this walk began from
        self._unit, self._unknowns = points_an_unknown(explorer.geometry), explorer.geometry.unknowns
        self._least = self._least_counts()
        self._patience = _PATIENCE_AT_COUNT if self._request.npts else _PATIENCE
        self._current: Floats | None = None
        self._npts = 0  # of the current rule
        self._unsolved: Floats | None = None  # a start that had too few orbits
        self._energy = self._lowest = math.inf
        self._age = 0.0  # hops since the lowest energy
        self._walks = 0
        self._lattices_left = 0  # each takes the place of one of the walk's first hops
        self._has_tried_lattice_rule = False
        self._met_false_rule = False  # if so, every accepted hop is checked in double precision
        self._floor = 0  # the fewest points that the next descent may reach
        self._reach: float = MAX_POINTS  # the most points that a hop may lose
        self._polishing = 0.0  # cycles
        self._next_save = _CYCLES_BETWEEN_SAVES

    @property
    def effort(self) -> float:
        return self._explorer.effort

    def _usable(self, rules: Iterable[Rule]) -> list[Rule]:
        return [rule for rule in rules if has_symmetry(rule.geometry, self._explorer.geometry)]

    def _least_counts(self) -> Ints:
        request = self._request
        if request.orbits:
            return np.array(request.orbits)
        if request.limits and (viable := request.fewest_viable(request.npts or 1)) is not None:
            return viable
        return request.least

    def _save_progress(self) -> None:
        """During a long descent, submit a record from time to time, in case the walltime ends the descent."""
        explorer, descents = self._explorer, self._descents
        if descents.cycles > self._next_save and descents.npts < self._collection.npts:
            before = explorer.cycles
            explorer.finish(descents.rule)
            self._next_save = descents.cycles + max(_CYCLES_BETWEEN_SAVES, (explorer.cycles - before) / _SAVING_SHARE)

    def _is_record(self, npts: int) -> bool:
        """Whether this is the fewest points for this symmetry, and near enough to the fewest of any to be useful."""
        return (
            npts < self._collection.fewest(self._explorer.geometry)
            and npts <= _RECORD_RANGE * self._collection.npts + 2
        )

    def _is_wanted(self, orbits: Floats, npts: int) -> bool:
        request = self._request
        if request.orbits:
            return tuple(self._explorer.counts(orbits)) == request.orbits
        if request.npts:
            return npts == request.npts
        has_time = self._polishing <= _POLISHING_SHARE * self._descents.cycles
        return self._is_record(npts) or (npts <= self._collection.npts + 2 * self._unit and has_time)

    def _submit(self, orbits: Floats, npts: int) -> bool:
        """Polish and submit the orbits. False if they are a false rule."""
        explorer, is_record, before = self._explorer, self._is_record(npts), self._explorer.cycles
        accepted = explorer.finish(orbits)
        if not is_record:
            self._polishing += explorer.cycles - before
        return accepted

    def _start_counts(self) -> Ints:
        """The counts of each orbit type for a random start, with far more unknowns than equations."""
        request, sizes = self._request, self._request.geometry.sizes
        shares = np.array([*self._rng.uniform(*_SPECIAL_SHARES, len(sizes) - 1), 1.0])
        counts = np.ceil(_START_UNKNOWNS * shares * request.capacity.ranks / self._unknowns).astype(np.int64)
        counts = np.minimum(np.maximum(counts, self._least), request.most)
        if counts @ sizes >= (request.npts or 0):
            return np.minimum(counts, MAX_ORBITS)
        for t in reversed(range(len(sizes))):  # a large `npts` is approached from above too
            missing = max((request.npts or 0) - counts @ sizes, 0)
            counts[t] = min(counts[t] + math.ceil(missing / sizes[t]), request.most[t], MAX_ORBITS)
        return counts

    def _begin_walk(self) -> None:
        """Begin from a given rule, a rule of the pool, a lattice or random orbits."""
        explorer, rng, request, descents = self._explorer, self._rng, self._request, self._descents
        pool = sorted(self._usable(self._collection.pool.values()), key=len)[:POOL_SIZE]
        lattices = lattices_to_try(request)
        if lattices and self._met_false_rule:  # the pool's rules would lead back among the false ones
            pool = []
        self._inherited = math.inf
        self._walks += 1
        if self._current is not None:
            self._floor = 0
        self._current, self._energy, self._lowest, self._age = None, math.inf, math.inf, 0
        if self._unsolved is not None:
            counts = np.ceil(_RETRY_GROWTH * explorer.counts(self._unsolved)).astype(np.int64)
            descents.fill(self._unsolved, np.minimum(counts, request.most))
        elif self._given and (self._walks == 1 or rng.random() < _FROM_GIVEN):
            rule = self._given[rng.integers(len(self._given)) if self._walks > 1 else 0]
            exact = rule.strength >= request.problem.strength and rule.function_space is request.problem.space
            descents.fill(explorer.orbits_of(rule), self._least if exact else self._start_counts())
        elif pool and rng.random() < _FROM_POOL:
            rule = pool[int(len(pool) * rng.random() ** 3)]
            if rule.geometry is not explorer.geometry:
                self._inherited = rule.npts
            descents.fill(explorer.orbits_of(rule), self._least)
        elif lattices:
            descents.fill(*lattice_start(request, rng))
            self._lattices_left = lattices - 1
        else:
            descents.fill(explorer.prescribed, self._start_counts())

    def _is_true(self, orbits: Floats, npts: int) -> bool:
        """Submit the end of a descent if it is wanted. False if it is found to be a false rule."""
        if self._is_wanted(orbits, npts):
            return self._submit(orbits, npts)
        return not self._met_false_rule or self._explorer.solver.converges(orbits)

    def _back_off(self, orbits: Floats, npts: int) -> None:
        """After a false rule, let the next descent go only half as far."""
        self._met_false_rule = True
        if self._current is not None:
            self._reach = max((self._npts - npts) / 2, self._explorer.geometry.sizes[-1])
            self._age += _FALSE_RULE_AGE * self._patience * len(orbits)
        elif not self._request.npts:
            self._floor = math.ceil(_FALSE_RULE_FLOOR * npts)
            self._reach = (self._floor - npts) / 4

    def _energy_of(self, npts: int, spare: int) -> float:
        return npts / self._unit - _CREDIT * spare

    def _adopt_record(self) -> None:
        """Continue from another rank's record, if its energy is below this walk's lowest."""
        rule = self._collection.unused_records.pop(self._explorer.geometry.symmetry, None)
        if rule is None:
            return
        energy = self._energy_of(rule.npts, int(self._unknowns @ rule.orbits) - self._request.program.size)
        if energy < self._lowest:
            self._current, self._npts = self._explorer.orbits_of(rule), rule.npts
            self._energy, self._lowest, self._age = energy, energy, 0

    def _try_lattice_rule(self) -> None:
        """On the sphere, the best rule of every sixth strength is too ill-conditioned for a descent to find."""
        self._has_tried_lattice_rule, problem = True, self._request.problem
        if wants_lattice_rule(self._request, self._collection.npts):
            from polysearch.search.lattice_continuation import lattice_rows  # loads flint

            rows = lattice_rows(problem.shape, problem.strength, self._explorer.context.tick)
            if rows is not None:
                self._explorer.submit(rows)

    def step(self) -> None:
        """One hop: regrow, descend, and accept the result if it is not much worse."""
        descents = self._descents
        self._adopt_record()
        if self._walks and not self._has_tried_lattice_rule:  # after one descent, since it may outlast the walltime
            self._try_lattice_rule()
        if self._current is None or self._age > self._patience * len(self._current) + 3:
            self._begin_walk()
        elif self._lattices_left:
            descents.fill(*lattice_start(self._request, self._rng))
            self._lattices_left, self._floor = self._lattices_left - 1, 0
        else:
            descents.regrow(self._current, self._least)
            self._floor = int(self._npts - self._reach)
        self._age += 1
        allowed = self._energy + _TEMPERATURE * self._rng.exponential()
        patient_npts = int(min((allowed + _PATIENT_RANGE) * self._unit, MAX_POINTS))
        if not descents.descend(self._floor, patient_npts, self._save_progress):
            if self._current is None:
                self._unsolved = descents.trial if self._unsolved is None else None
            return
        self._unsolved = None
        orbits, npts = descents.rule, descents.npts
        energy = self._energy_of(npts, descents.spare)
        is_passed_over = energy > allowed and not self._is_wanted(orbits, npts)
        if not is_passed_over and not self._is_true(orbits, npts):
            self._back_off(orbits, npts)
            return
        if npts != self._inherited:
            self.fewest = min(self.fewest, npts)
        if is_passed_over:
            return
        self._reach = min(2 * self._reach, MAX_POINTS)
        if energy <= allowed:
            self._current, self._npts, self._energy = orbits, npts, energy
        if energy < self._lowest - 1e-9:
            self._lowest, self._age = energy, 0
