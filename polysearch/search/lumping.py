"""The search for mass-lumped elements: random starts in each candidate space, then hill climbing on the time step."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from polysearch.kinds.enriched.element_space import ElementSpace
from polysearch.kinds.enriched.enrichments import Enrichment, each_candidate
from polysearch.kinds.enriched.shape_functions import step_of_orbits
from polysearch.orbits.affine import Floats
from polysearch.search.collection import Elements
from polysearch.search.context import SearchContext
from polysearch.search.explorer import Explorer
from polysearch.search.solver_rows import numbers_of_rows, parameter_mask
from polysearch.solver.solver_structs import SHARE
from polysearch.values.duplicates import Seen, fingerprints

# Each candidate space is searched for this many processor cycles at a time.
_TURN = 3e7
# Computing one time step costs about this many.
_CYCLES_A_STEP = 3e6
# Spaces with up to this many times the fewest nodes are searched too, since their time step may be far longer.
_RUNNERS_UP = 1.1
# Each of those gets this much effort, relative to a space with the fewest nodes.
_RUNNER_UP_SHARE = 0.2
# A space's share halves once it has given this many elements that were no improvement.
_REPEATS = 50
# A climb moves an element to lengthen its time step. It finds a direction by changing the parameters this much.
_NUDGE = 1e-6
# Its strides begin at the first length, and it ends when they fall below the second.
_FIRST_STRIDE, _LAST_STRIDE = 0.01, 1e-7
# The factors on the stride after a gain, and after none.
_LONGER, _SHORTER = 1.5, 0.6
_MOST_STRIDES = 150
# Climbs that begin below a space's longest step so far take at most this share of its effort.
_CLIMBING_SHARE = 0.3


class _Candidate:
    """The search in one space, whose decomposition is fixed."""

    def __init__(self, context: SearchContext, elements: Elements, space: Enrichment) -> None:
        self._context, self._elements, self._space = context, elements, space
        self._geometry, self._counts = context.request.geometry, np.array(space.decomposition)
        self.effort = 0.0
        self._seen = Seen()
        self._measured = self._repeats = 0
        self._longest = self._climbing = 0.0

    @cached_property
    def _explorer(self) -> Explorer:
        problem = self._context.request.problem
        problem = replace(problem, space=ElementSpace(problem.shape, self._space.canonical()))
        request = replace(
            self._context.request, problem=problem, npts=self._space.size, orbits=self._space.decomposition
        )
        return Explorer(self._context, request)

    @cached_property
    def _spare_unknowns(self) -> int:
        equations = ElementSpace(self._geometry.shape, self._space).equations(self._geometry, self._space.strength)
        return int(self._counts @ self._geometry.unknowns) - equations

    @cached_property
    def is_viable(self) -> bool:
        return self._spare_unknowns >= 0 and bool(self._explorer.request.viable(self._counts))

    @property
    def share(self) -> float:
        nodes, fewest = self._space.size, self._elements.npts
        if nodes > _RUNNERS_UP * fewest:
            return 0.0
        return (1.0 if nodes <= fewest else _RUNNER_UP_SHARE) / (1 + self._repeats / _REPEATS)

    @property
    def _cycles(self) -> float:
        return self._explorer.effort + _CYCLES_A_STEP * self._measured

    def _numbers(self, orbits: Floats) -> tuple[Floats, Floats]:
        return numbers_of_rows(self._geometry, self._space.strength, orbits)[:2]

    def _step(self, orbits: Floats) -> float:
        self._measured += 1
        return step_of_orbits(self._geometry, self._space, self._counts.tolist(), *self._numbers(orbits))

    def _moved(self, orbits: Floats, change: Floats) -> Floats | None:
        """The exact rule next to these orbits with their parameters changed."""
        self._context.tick(1)
        solver, moved = self._explorer.solver, orbits.copy()
        moved[:, :SHARE] += change
        if solver.margins(moved).min() > self._context.request.min_margin and solver.polish(moved):
            return moved
        return None

    def _direction(self, orbits: Floats) -> Floats:
        """A random unit change of the parameters that keeps the rule exact to first order, or else zero."""
        is_parameter = parameter_mask(self._geometry, orbits)
        nudged = self._moved(orbits, _NUDGE * is_parameter * self._context.rng.normal(size=is_parameter.shape))
        if nudged is None:
            return np.zeros(is_parameter.shape)
        change = (nudged - orbits)[:, :SHARE]
        return change / max(float(np.linalg.norm(change)), np.finfo(float).tiny)

    def _keep(self, orbits: Floats, step: float) -> None:
        self._longest = max(self._longest, step)
        if not (self._elements.would_keep(self._space.size, step) and self._explorer.submit(orbits)):
            self._repeats += 1

    def _climb(self, orbits: Floats, step: float) -> None:
        """Lengthen the time step by a random direct search. The largest eigenvalue often has a kink at its minimum."""
        stride, before = _FIRST_STRIDE, self._cycles
        try:
            for _ in range(_MOST_STRIDES):
                direction = self._direction(orbits)
                for sign in (1, -1):
                    moved = self._moved(orbits, sign * stride * direction)
                    if moved is not None and (longer := self._step(moved)) > step:
                        orbits, step, stride = moved, longer, stride * _LONGER
                        break
                else:
                    stride *= _SHORTER
                if stride < _LAST_STRIDE:
                    break
        finally:  # the search may end on the way up
            self._climbing += self._cycles - before
            self._keep(orbits, step)

    def _start(self) -> None:
        explorer = self._explorer
        explorer.descents.fill(explorer.prescribed, self._counts)
        if not explorer.descents.solve() or not explorer.solver.polish(orbits := explorer.descents.rule):
            return
        if not self._seen.add(fingerprints(self._geometry, self._counts.tolist(), *self._numbers(orbits)).tolist()):
            self._repeats += 1
            return
        step = self._step(orbits)
        is_promising = step > self._longest or self._climbing < _CLIMBING_SHARE * self._cycles
        if step and self._spare_unknowns and is_promising:
            self._climb(orbits, step)
        else:
            self._keep(orbits, step)

    def take_turn(self) -> None:
        while self._cycles < self.effort + _TURN:
            self._start()
        self.effort = self._cycles


def _share_out(searches: list[_Candidate], cycles: float) -> None:
    """Divide about this many cycles among the searches, in proportion to their shares."""
    while cycles > 0 and (contenders := [search for search in searches if search.share]):
        min(contenders, key=lambda search: search.effort / search.share).take_turn()
        cycles -= _TURN


def search_for_elements(context: SearchContext, elements: Elements) -> None:
    """Search until stopped. Candidate spaces are added one at a time, the smallest first, until they are too large."""
    searches: list[_Candidate] = []
    for space in each_candidate(context.request.geometry.dim, context.request.problem.level):
        context.tick()
        search = _Candidate(context, elements, space)
        if not search.share:
            break
        if search.is_viable:
            searches.append(search)
            _share_out(searches, _TURN * len(searches))
    _share_out(searches, math.inf)
