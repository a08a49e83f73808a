"""The entry points that take a rule to double precision."""

from polysearch.solver.kernels.marquardt import solve_positive
from polysearch.solver.kernels.objective import jacobian, residual
from polysearch.solver.kernels.orbit_motion import draw_in
from polysearch.solver.solver_structs import Orbits, Settings, Workspace


def solve(work: Workspace, orbits: Orbits, settings: Settings) -> int:
    return solve_positive(work, orbits, settings)


def linearise(work: Workspace, orbits: Orbits, settings: Settings) -> int:
    """Fill the residual and Jᵀ, and return the number of unknowns."""
    residual(work, orbits, work.residual)
    jacobian(work, orbits, settings)
    return work.algebra.unknowns


def ease(work: Workspace, orbits: Orbits, settings: Settings) -> int:
    draw_in(work.shapes, orbits, settings.margin)
    return 0


REAL = "float64"
ENTRY_POINTS = (solve, linearise, ease)
