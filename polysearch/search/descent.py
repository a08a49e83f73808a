"""The compiled part of a search: plant orbits, solve roughly, and descend to a dead end."""

from collections.abc import Callable
from functools import cache

import numpy as np

from polysearch.compiled.machine_code import entry_point
from polysearch.compiled.structs import aligned
from polysearch.orbits.geometry import Domain, Floats, Ints
from polysearch.search.context import SearchContext
from polysearch.search.moves import make_moves, move_table
from polysearch.search.request import Request
from polysearch.search.search_structs import SAMPLES, Descent, Seeds, Tactics
from polysearch.solver.solver import CYCLES_BETWEEN_TICKS, base_settings
from polysearch.solver.solver_structs import CONVERGED, PAUSED
from polysearch.solver.workspace import affine, make_generator, make_orbits, make_workspace

KERNELS = "polysearch.search.kernels.search_entries"
# Regrowth never plants more orbits than this: at most 97 unknowns, and all but five types have two or more.
_MOST_PLANTED = 56
# Seeds are of special types this much more often than their share of the equations would have it.
_SPECIAL_ODDS = 3.0


@cache
def _faces(domain: Domain) -> Floats:
    return affine(domain.face_forms)


@cache
def _face_permutations(domain: Domain) -> Ints:
    images = domain.face_forms @ domain.group
    return np.abs(images[:, :, None] - domain.face_forms).sum(axis=3).argmin(axis=2)


def make_tactics(request: Request) -> Tactics:
    """Solves are in single precision, since most fail. One that succeeds takes about four steps."""
    first = base_settings(request.degree, request.min_margin).replace(
        emphasis=0.2, tolerance=2e-5, damping=0.3, least_damping=1e-6, corrections=3, window=5, shrink=0.75
    )
    return Tactics(
        first=first,
        passing=first.replace(window=3, shrink=0.45),
        at_stake=first.replace(window=4, shrink=0.6),
        comfortable=request.comfortable,
    )


def _make_seeds(request: Request, room: int) -> Seeds:
    domain = request.domain
    fixed = np.arange(len(domain.sizes)) < len(request.prescribed)
    odds = request.capacity.ranks / domain.unknowns * (request.most > 0) * ~fixed
    odds[:-1] *= _SPECIAL_ODDS
    return Seeds(
        faces=_faces(domain),
        permutations=_face_permutations(domain),
        odds=odds.cumsum(),
        least=np.zeros(len(odds), dtype=np.int64),
        most=request.most,
        fixed=fixed.astype(np.int64),
        counts=np.zeros(len(odds), dtype=np.int64),
        places=np.zeros((2, len(domain.faces))),
        distances=np.zeros(room),
        planted=make_orbits(room),
    )


class Descents:
    """Each descent begins with `fill` or `regrow`, and is then run by `solve` or `descend`."""

    def __init__(self, context: SearchContext, request: Request) -> None:
        self._context, self._request = context, request
        self._fill, self._regrow, self._descend = (entry_point(KERNELS, name) for name in ("fill", "regrow", "descend"))
        self._moves, self._tactics = make_moves(request), make_tactics(request)
        self._room = 0
        self._earlier_cycles = 0.0
        self.begun = 0  # descents
        self._state: Descent

    @property
    def cycles(self) -> float:
        """The work so far."""
        if not self._room:
            return 0.0
        return self._earlier_cycles + self._state.work.algebra.cycles

    @property
    def rule(self) -> Floats:
        """A copy of the last rule of this descent."""
        rule = self._state.rule
        return rule.rows[: rule.count].copy()

    @property
    def npts(self) -> int:
        """Of that rule."""
        return self._state.npts

    @property
    def spare(self) -> int:
        """Its unknowns beyond the equations."""
        return self._state.spare

    @property
    def trial(self) -> Floats:
        """A copy of the orbits of the last solve."""
        trial = self._state.trial
        return trial.rows[: trial.count].copy()

    @property
    def norm(self) -> float:
        """‖r‖ after the last solve."""
        work = self._state.work
        return float(work.costs[work.steps]) ** 0.5

    def _allocate(self, room: int) -> None:
        request = self._request
        self._earlier_cycles, self._room = self.cycles, room
        noise = aligned(4 * room + request.program.size + 8, SAMPLES, np.float32)
        self._state = Descent(
            work=make_workspace(request.domain, request.program, room, np.float32),
            tactics=self._tactics,
            settings=self._tactics.first,
            generator=make_generator(self._context.rng),
            moves=self._moves,
            seeds=_make_seeds(request, room),
            rule=make_orbits(room),
            trial=make_orbits(room),
            samples=noise[: 4 * room + 4],
            duals=noise[4 * room + 4 :],
            block=np.zeros((5, 4)),
            scores=np.zeros((room, move_table(request.domain).most)),
            moved=np.zeros(room, dtype=np.int64),
        )

    def _load(self, orbits: Floats, least: Ints) -> Descent:
        needed = len(orbits) + sum(least.tolist()) + _MOST_PLANTED
        if needed > self._room:
            self._allocate(needed + needed // 4)
        self.begun += 1
        state = self._state
        state.trial.count = len(orbits)
        state.trial.rows[: len(orbits)] = orbits
        state.seeds.least[:] = least
        return state

    def fill(self, orbits: Floats, least: Ints) -> None:
        """Begin with these orbits, and random ones until each type has `least`."""
        self._fill(self._load(orbits, least))

    def regrow(self, orbits: Floats, least: Ints) -> None:
        """Begin with a patch of this rule cleared and replanted, and then fill."""
        self._regrow(self._load(orbits, least))

    def _run(self, on_the_way: Callable[[], None]) -> bool:
        state, work = self._state, self._state.work
        while True:
            work.pause_at = work.algebra.cycles + CYCLES_BETWEEN_TICKS
            state.most_starts = self._context.starts_left()
            status = self._descend(state)
            starts, state.starts = state.starts, 0
            self._context.tick(starts)
            if status != PAUSED:
                return status == CONVERGED
            if state.rule.count:
                on_the_way()

    def solve(self) -> bool:
        """Make a rule of the orbits as they are, if that can be done."""
        self._state.descending = False
        return self._run(lambda: None)

    def descend(self, floor: int, bar: int, on_the_way: Callable[[], None]) -> bool:
        """Solve, and go down to a dead end or to `floor` points. False if the first solve fails.

        Rules of up to `bar` points are of interest. `on_the_way` is called now and then, once there is a rule.
        """
        self._state.descending, self._state.bar = True, bar
        self._moves.needs[0] = max(floor, self._request.npts or 1)
        return self._run(on_the_way)
