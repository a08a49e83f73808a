"""Solve in double precision. A Solver owns the workspace and the settings."""

from collections.abc import Callable
from functools import partial

import numpy as np

from polysearch.bases.program import Program
from polysearch.compiled.machine_code import entry_point
from polysearch.compiled.structs import Struct
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.solver.long_calls import call_while_ticking
from polysearch.solver.solver_structs import CONVERGED, PAUSED, SHARE, TYPE, OrbitRows, Settings, Svd, Workspace
from polysearch.solver.workspace import build_for, make_svd, make_workspace, type_tables

POLISHING, PROJECTION = "polysearch.solver.kernels.polishing", "polysearch.solver.kernels.projection"
# A kernel returns to Python after about this many cycles, so that signals and the walltime are checked.
CYCLES_BETWEEN_TICKS = 3e7
# An SVD cannot pause. It takes tenths of a second if its rows, its columns and the fewer of them multiply to this.
_LONG_SVD = 3e7
# Where the boundary is allowed, the last steps may cross it by this much, so as to converge onto it.
_OVERSHOOT = 1e-3
# A residual within this multiple of the last tolerance is rounding error, which an SVD would cut by only a tenth.
_NEAR_ENOUGH = 3
# Singular values below this fraction of the largest leave the weights as they are.
_RANK_TOLERANCE = 1e-10


def base_settings(degree: int, margin: float) -> Settings:
    """The settings for a solve in double precision that starts near a rule."""
    return Settings(
        spacing=2.8 / (degree + 2),
        margin=margin * (1 + 1e-6),  # slightly more, so that rounding cannot break the margin
        emphasis=0.0,
        tolerance=1e-13,
        damping=0.003,
        least_damping=1e-14,
        window=8,
        shrink=0.5,
        corrections=8,
    )


class Solver:
    """Solves the equations of one basis, and changes rows of orbits in place. `tick` is called during long solves."""

    def __init__(
        self, geometry: Geometry, program: Program, degree: int, margin: float, tick: Callable[[], None] = lambda: None
    ) -> None:
        self.geometry, self.program, self.tick = geometry, program, tick
        self._build = build_for(geometry)
        self.cycles = 0.0  # of all solves so far
        self._workspace: Workspace | None = None
        self._svd: Svd | None = None
        self._inside = base_settings(degree, margin)
        self._fine = self._inside if margin else self._inside.replace(margin=-_OVERSHOOT)
        self._last = self._fine.replace(tolerance=2e-16 * (degree + 5), window=1, shrink=0.5, most_steps=8)

    def _kernel(self, module: str, name: str) -> Callable[..., int]:
        return entry_point(module, name, self._build)

    def _work(self, count: int) -> Workspace:
        if self._workspace is None or len(self._workspace.directions) < count:
            self._workspace = make_workspace(self.geometry, self.program, count + count // 4 + 8, np.float64)
            self._svd = None
        return self._workspace

    def _run(self, solve: Callable[..., int], work: Workspace, *arguments: Struct) -> bool:
        work.steps = work.algebra.cycles = 0
        while True:
            work.pause_at = work.algebra.cycles + CYCLES_BETWEEN_TICKS
            status = solve(work, *arguments)
            if status != PAUSED:
                self.cycles += work.algebra.cycles
                return status == CONVERGED
            self.tick()

    def _set_weights_by_svd(self, work: Workspace, orbits: OrbitRows) -> None:
        """Make the smallest change to the shares that minimises the residual at these points."""
        self._kernel(POLISHING, "linearise")(work, orbits, self._last)
        rows, size = orbits.rows, self.program.size
        unknowns = self.geometry.unknowns[rows[:, TYPE].astype(np.intp)]
        scaled_basis = work.algebra.jacobian[unknowns.cumsum() - unknowns, :size]
        change = np.linalg.lstsq(scaled_basis.T, work.residual[:size], _RANK_TOLERANCE)[0]
        rows[:, SHARE] -= np.sqrt(rows[:, SHARE]) * change

    def polish(self, rows: Floats, margin: float | None = None) -> bool:
        """Converge an approximate rule to rounding error, or return False. `margin` overrides the solver's own."""
        work, orbits = self._work(len(rows)), OrbitRows(count=len(rows), rows=rows)
        solve, settings = self._kernel(POLISHING, "solve_positive"), self._fine
        if margin is not None:
            settings = settings.replace(margin=margin, window=2, shrink=0.25, corrections=3)
            self._kernel(POLISHING, "keep_margin")(work, orbits, settings)
        if not self._run(solve, work, orbits, settings):
            return False
        self._run(solve, work, orbits, self._last)
        if work.costs[work.steps] > (_NEAR_ENOUGH * self._last.tolerance) ** 2:
            self._set_weights_by_svd(work, orbits)
        return True

    def least_singular_value(self, rows: Floats) -> float:
        """That of the Jacobian in scaled unknowns, whose largest is about 2. It is 0 if there are too few unknowns."""
        work, size = self._work(len(rows)), self.program.size
        unknowns = self._kernel(POLISHING, "linearise")(work, OrbitRows(count=len(rows), rows=rows), self._last)
        jacobian = work.algebra.jacobian[:unknowns, :size]
        return float(np.sqrt(max(np.linalg.eigvalsh(jacobian.T @ jacobian)[0], 0)))

    def converges(self, rows: Floats) -> bool:
        """Whether an approximate rule converges to an exact one. The rows are left unchanged."""
        work, orbits = self._work(len(rows)), OrbitRows(count=len(rows), rows=rows.copy())
        return self._run(self._kernel(POLISHING, "solve_positive"), work, orbits, self._fine.replace(tolerance=1e-10))

    def project(self, rows: Floats) -> bool:
        """Solve by variable projection alone; the weights may come out negative."""
        work, orbits = self._work(len(rows)), OrbitRows(count=len(rows), rows=rows)
        if self._svd is None:
            self._svd = make_svd(work)
        solve = self._kernel(PROJECTION, "solve_projected")
        if self.program.size * len(rows) * min(self.program.size, len(rows)) > _LONG_SVD:
            solve = partial(call_while_ticking, solve, self.tick)
        rough = self._inside.replace(tolerance=1e-6, damping=1.0, least_damping=1e-12, window=5, shrink=0.75)
        for settings in (rough, self._fine):
            if not self._run(solve, work, self._svd, orbits, settings):
                return False
        self._run(solve, work, self._svd, orbits, self._last)
        return True

    def margins(self, rows: Floats) -> Floats:
        """Each orbit's least slack in a wall; infinite for one that cannot move."""
        walls = type_tables(self.geometry).walls[rows[:, TYPE].astype(np.intp)]
        return ((walls[:, :, :-1] @ rows[:, :SHARE, None])[:, :, 0] + walls[:, :, -1]).min(axis=1)
