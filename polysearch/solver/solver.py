"""The kernels behind one Python object, which owns their workspaces and settings."""

from collections.abc import Callable
from typing import Any

import numpy as np

from polysearch.bases.invariants import invariant_program
from polysearch.bases.program import Program
from polysearch.orbits.domains import TRIANGLE
from polysearch.orbits.geometry import Domain, Floats, Ints
from polysearch.solver.compiler import cache_folder
from polysearch.solver.marquardt import CONVERGED, PAUSED, Settings, solve_positive, solve_projected
from polysearch.solver.sensitivity import move_costs
from polysearch.solver.starts import DRAWS, scatter
from polysearch.solver.workspace import (
    COLUMNS,
    COST,
    KIND,
    SHARE,
    STEPS,
    Decomposition,
    Orbits,
    Workspace,
    make_decomposition,
    make_workspace,
    shapes,
)

# A kernel returns to Python after about this many multiplications (a few hundredths of a second).
_WORK_BETWEEN_TICKS = 5e8
# From this many equations on, a factorisation costs so much that more corrections with each one pay.
_COSTLY_FACTORISATION = 200
# Where the boundary is allowed, the last steps may cross it by this much, so as to converge onto it.
_OVERSHOOT = 1e-3


class Solver:
    """Solves for one basis. `tick` is called with 1 before each start, and with 0 during long solves.

    A start is warmed up in single precision, where most fail. Only survivors go on to double precision.
    """

    def __init__(
        self,
        domain: Domain,
        program: Program,
        degree: int,
        margin: float,
        tick: Callable[[int], None] = lambda _: None,
    ) -> None:
        self.domain, self.program, self.tick = domain, program, tick
        self.steps = 0  # so far, as a measure of effort that does not depend on the clock
        self.flops = 0.0  # of the dense algebra in those steps
        self.norm = np.inf  # ‖r‖ after the last solve
        self._inset = 0.8 / (degree + 2)
        self._budget = int(_WORK_BETWEEN_TICKS / program.size**3) + 1
        self._workspaces: dict[type, Workspace] = {}
        self._svd: Decomposition | None = None
        self._block = np.zeros((5, 4))
        # Aiming a hair inside the margin keeps rounding from carrying a point over it.
        self.rough = Settings(
            spacing=2 / (degree + 2),
            margin=margin * (1 + 1e-6),
            slack_floor=1e-9,
            tolerance=1e-4,
            damping=1.0,
            least_damping=2e-6,
            window=5,
            shrink=0.75,
            most_steps=200,
            corrections=2 if program.size < _COSTLY_FACTORISATION else 3,
        )
        self._fine = self.rough._replace(
            margin=self.rough.margin or -_OVERSHOOT,
            slack_floor=1e-9 if margin else _OVERSHOOT,
            tolerance=1e-13,
            damping=0.03,
            least_damping=1e-14,
            corrections=3,
        )
        self._last = self._fine._replace(tolerance=1e-16 * (degree + 5), window=2, shrink=0.5, most_steps=8)
        self._alone = self.rough._replace(tolerance=1e-6, least_damping=1e-12)

    def _work(self, dtype: type, count: int) -> Workspace:
        work = self._workspaces.get(dtype)
        if work is None or len(work.directions) < count:
            work = self._workspaces[dtype] = make_workspace(self.domain, self.program, count + count // 4 + 8, dtype)
        return work

    def _run(self, kernel: Callable[..., int], work: Workspace, *arguments: Any) -> bool:
        work.progress[STEPS] = work.algebra.flops[0] = 0
        while (status := kernel(work, *arguments, self._budget)) == PAUSED:
            self.tick(0)
        self.steps += int(work.progress[STEPS]) + 1
        self.flops += work.algebra.flops[0]
        self.norm = float(work.progress[COST]) ** 0.5
        return status == CONVERGED

    def _project(self, orbits: Orbits, settings: Settings) -> bool:
        work = self._work(np.float64, len(orbits))
        if self._svd is None or len(self._svd.norms) != len(work.directions):
            self._svd = make_decomposition(work)
        return self._run(solve_projected, work, self._svd, orbits, settings)

    def random_orbits(self, kinds: Ints, rng: np.random.Generator) -> Orbits:
        orbits = np.zeros((len(kinds), COLUMNS))
        orbits[:, KIND] = kinds
        uniforms = rng.random((len(kinds), DRAWS))
        scatter(self._work(np.float32, len(kinds)), orbits, uniforms, self._inset, self.rough.margin)
        return orbits

    def warm_up(self, orbits: Orbits) -> bool:
        """Solve roughly, in place, with positive weights."""
        self.tick(1)
        orbits[:, SHARE] /= orbits[:, SHARE].sum()
        return self._run(solve_positive, self._work(np.float32, len(orbits)), orbits, self.rough)

    def polish(self, orbits: Orbits, margin: float | None = None) -> bool:
        """Take a warmed-up rule to rounding error, in place, ending with the weights of the SVD.

        `margin` asks for more than the solver's own.
        """
        settings = (
            self._fine
            if margin is None
            else self._fine._replace(margin=margin, slack_floor=self.rough.slack_floor, most_steps=30)
        )
        if not self._run(solve_positive, self._work(np.float64, len(orbits)), orbits, settings):
            return False
        self._project(orbits, self._last)
        return True

    def project(self, orbits: Orbits) -> bool:
        """Solve by variable projection alone, in place; the weights may come out negative."""
        self.tick(1)
        if not (self._project(orbits, self._alone) and self._project(orbits, self._fine)):
            return False
        self._project(orbits, self._last)
        return True

    def move_costs(self, orbits: Orbits, damping: float) -> Floats:
        """For each orbit, the cost of removing it and then of each of the domain's collapses."""
        costs = np.empty((len(orbits), 1 + len(shapes(self.domain).gaps)))
        move_costs(self._work(np.float32, len(orbits)), orbits, self.rough, damping, self._block, costs)
        return costs

    def points(self, orbits: Orbits) -> Floats:
        """One point of each orbit."""
        maps = shapes(self.domain).maps[orbits[:, KIND].astype(np.intp), : self.domain.dim]
        return np.einsum("nij,nj->ni", maps[:, :, :3], orbits[:, :SHARE]) + maps[:, :, 3]


def kernels_are_cached() -> bool:
    return (cache_folder() / "complete").exists()


def compile_kernels() -> None:
    """Call every kernel once, which compiles it or loads it from the cache."""
    solver = Solver(TRIANGLE, invariant_program(TRIANGLE, 1), 1, 1e-8)
    orbits = solver.random_orbits(np.array([1]), np.random.default_rng(0))
    solver.warm_up(orbits)
    solver.polish(orbits)
    solver.move_costs(orbits, 1.0)
    (cache_folder() / "complete").touch()
