"""Run the search's kernels: add orbits, solve in single precision, and remove orbits until a dead end."""

from collections.abc import Callable
from functools import cache
from itertools import accumulate, pairwise
from math import ceil

import numpy as np

from polysearch.bases.program import padded
from polysearch.compiled.machine_code import entry_point
from polysearch.compiled.structs import aligned, kernel_dimension
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry
from polysearch.search.context import SearchContext
from polysearch.search.moves import make_conditions, move_table
from polysearch.search.request import Request
from polysearch.search.search_structs import SAMPLES, Descent, Insertion, Tuning
from polysearch.solver.solver import CYCLES_BETWEEN_TICKS, base_settings
from polysearch.solver.solver_structs import CONVERGED, PAUSED
from polysearch.solver.workspace import build_for, make_orbits, make_rng, make_workspace

KERNELS = "polysearch.search.kernels.search_entries"
# The sphere has no faces, so distances are measured by those of a cube, which is wide enough to distort them little.
_AROUND_SPHERE = np.column_stack([np.vstack([np.eye(3), -np.eye(3)]), np.full(6, 4)])
# A descent weighs each equation by 1/(its degree over the highest + this offset).
_DEGREE_OFFSET = 0.1


@cache
def _faces(geometry: Geometry) -> tuple[Floats, Ints]:
    """The faces as affine functions, and the permutation of them that each symmetry makes."""
    faces = _AROUND_SPHERE if geometry.shape.is_round else geometry.shape.face_forms
    images = faces @ geometry.group
    return padded(faces, kernel_dimension(geometry.dim)), np.abs(images[:, :, None] - faces).sum(axis=3).argmin(axis=2)


def _weights_by_degree(request: Request) -> Floats:
    """Weights for the equations, with a mean square of 1. The basis is in order of degree.

    Errors of low degree then count most, and a solve moves points across the cell to where they are lacking.
    """
    size = request.program.size
    relative_degrees = (np.arange(size) / size) ** (1 / request.geometry.freedoms[-1])
    weights = 1 / (relative_degrees + _DEGREE_OFFSET)
    return weights / np.sqrt(np.mean(weights**2))


def most_regrown(tuning: Tuning, unknowns: list[int]) -> int:
    """The most orbits that regrowth adds, given each type's unknowns. A type with only one has at most two orbits."""
    wanted = tuning.extra + tuning.regrown * tuning.patch * max(unknowns)
    return 2 * unknowns.count(1) + ceil(wanted / 2)


def make_tuning(request: Request) -> Tuning:
    """Solves are in single precision, since most fail. One that succeeds takes about four steps."""
    first = base_settings(request.degree, request.min_margin).replace(
        emphasis=0.2, tolerance=2e-5, damping=0.3, least_damping=1e-6, corrections=3, window=5, shrink=0.75
    )
    return Tuning(
        first=first,
        quick=first.replace(window=3, shrink=0.45),
        patient=first.replace(window=4, shrink=0.6),
        start_margin=request.preferred_margin,
    )


def _make_insertion(request: Request, special_odds: float, room: int) -> Insertion:
    geometry = request.geometry
    faces, permutations = _faces(geometry)
    fixed = [int(t < len(request.prescribed)) for t in range(len(geometry.sizes))]
    ranks, unknowns, most = request.capacity.ranks.tolist(), geometry.unknowns.tolist(), request.most.tolist()
    odds = [ranks[t] / unknowns[t] if most[t] and not fixed[t] else 0.0 for t in range(len(fixed))]
    odds[:-1] = [special_odds * special for special in odds[:-1]]
    return Insertion(
        faces=faces,
        permutations=permutations,
        cumulative_odds=np.array(list(accumulate(odds))),
        least=np.zeros(len(odds), dtype=np.int64),
        most=request.most,
        fixed=np.array(fixed),
        counts=np.zeros(len(odds), dtype=np.int64),
        places=np.zeros((2, len(faces))),
        distances=np.zeros(room),
        added=make_orbits(geometry, room),
    )


class Descents:
    """Runs descents. Each begins with `fill` or `regrow`, and is then run by `solve` or `descend`."""

    def __init__(self, context: SearchContext, request: Request) -> None:
        self._context, self._request = context, request
        self._fill, self._regrow, self._descend = (
            entry_point(KERNELS, name, build_for(request.geometry)) for name in ("fill", "regrow", "descend")
        )
        self._conditions, self._room = make_conditions(request), 0
        self.retune(make_tuning(request))
        self.begun = 0  # the number of descents so far
        self._state: Descent

    def retune(self, tuning: Tuning) -> None:
        """Use these constants from the next descent on."""
        self.tuning, self._most_regrown = tuning, most_regrown(tuning, self._request.geometry.unknowns.tolist())
        if self._room:
            self._state.tuning = tuning

    @property
    def cycles(self) -> float:
        """The estimated processor cycles so far."""
        return self._state.work.algebra.cycles if self._room else 0.0

    @property
    def rule(self) -> Floats:
        """A copy of the last rule of this descent."""
        rule = self._state.rule
        return rule.rows[: rule.count].copy()

    @property
    def npts(self) -> int:
        """The points of the last rule."""
        return self._state.npts

    @property
    def spare(self) -> int:
        """The last rule's unknowns less its equations."""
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
        request, dimension = self._request, self._request.program.dimension
        work, moves = make_workspace(request.geometry, request.program, room, np.float32), move_table(request.geometry)
        if request.problem.space.generic and not request.problem.kind.on_boundary:
            work.equation_weights[: request.program.size], work.is_weighted = _weights_by_degree(request), True
        work.algebra.cycles, self._room = self.cycles, room
        self._state = Descent(
            work=work,
            tuning=self.tuning,
            settings=self.tuning.first,
            rng=make_rng(self._context.rng),
            moves=moves,
            conditions=self._conditions,
            insertion=_make_insertion(request, self.tuning.special_odds, room),
            rule=make_orbits(request.geometry, room),
            trial=make_orbits(request.geometry, room),
            samples=aligned(len(work.algebra.jacobian), SAMPLES, np.float32),
            duals=aligned(len(work.algebra.gram), SAMPLES, np.float32),
            block=np.zeros((dimension + 1, dimension + 1)),
            slopes=np.zeros(dimension),
            scores=np.zeros((room, max(end - first for first, end in pairwise(moves.firsts.tolist())))),
            moved=np.zeros(room, dtype=np.int64),
        )

    def _load(self, orbits: Floats, least: Ints) -> Descent:
        needed = len(orbits) + sum(least.tolist()) + self._most_regrown
        if needed > self._room:
            self._allocate(needed + needed // 4)
        self.begun += 1
        state = self._state
        state.trial.count = len(orbits)
        state.trial.rows[: len(orbits)] = orbits
        state.insertion.least[:] = least
        return state

    def fill(self, orbits: Floats, least: Ints) -> None:
        """Begin with these orbits, and random ones until each type has `least`."""
        self._fill(self._load(orbits, least))

    def regrow(self, orbits: Floats, least: Ints) -> None:
        """Begin with this rule, in which more orbits replace those of a random patch; then fill to `least`."""
        self._regrow(self._load(orbits, least))

    def _run(self, on_pause: Callable[[], None]) -> bool:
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
                on_pause()

    def solve(self) -> bool:
        """Solve for these orbits, with no moves. False if the solve fails."""
        self._state.descending = False
        return self._run(lambda: None)

    def descend(self, floor: int, patient_npts: int, on_pause: Callable[[], None]) -> bool:
        """Solve, and make moves until a dead end, the target or `floor` points. False if the first solve fails.

        Trials of up to `patient_npts` points get more steps. `on_pause` is called at each pause once there is a rule.
        """
        self._state.descending, self._state.patient_npts = True, patient_npts
        self._state.target_npts = self._context.collection.target
        self._conditions.least[0] = max(floor, self._request.npts or 1)
        return self._run(on_pause)
