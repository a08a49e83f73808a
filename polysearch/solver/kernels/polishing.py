"""The entry points that converge a rule in double precision."""

from polysearch.solver.kernels.marquardt import solve_positive
from polysearch.solver.kernels.objective import jacobian, residual
from polysearch.solver.kernels.orbit_motion import move_inward
from polysearch.solver.solver_structs import OrbitRows, Settings, Workspace


def linearise(work: Workspace, orbits: OrbitRows, settings: Settings) -> int:
    """Fill the residual and Jᵀ, and return the number of unknowns."""
    residual(work, orbits, work.residual)
    jacobian(work, orbits, settings)
    return work.algebra.unknowns


def keep_margin(work: Workspace, orbits: OrbitRows, settings: Settings) -> int:
    move_inward(work.types, orbits, settings.margin)
    return 0


REAL = "float64"
ENTRY_POINTS = (solve_positive, linearise, keep_margin)
