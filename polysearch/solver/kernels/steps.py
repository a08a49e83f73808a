"""The parts of a Levenberg-Marquardt step that both solvers share: take it, adjust the damping, test for the end."""

from math import sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.memory import dimension, local_vector, on_surface
from polysearch.compiled.vectors import multiply
from polysearch.solver.kernels.orbit_motion import REACH, copy_orbits, dim_of, move_orbit
from polysearch.solver.kernels.tangents import move_on_sphere
from polysearch.solver.solver_structs import CONVERGED, RUNNING, SHARE, STALLED, OrbitRows, Settings, Workspace

# Keeps 1/√w finite, and w·q(x) clear of float32's subnormal numbers.
SMALLEST_SHARE = 1e-18
_AFTER_FAILURE = 4.0  # the factor on μ after a step that raised the cost
_AFTER_SUCCESS = 0.3  # the factor on μ after a step with all of the predicted gain


@kernel
def advance(work: Workspace, orbits: OrbitRows, settings: Settings, out: OrbitRows) -> None:
    """Put in `out` the orbits after the step -Jᵀy, with their points in the cell and their shares positive."""
    algebra, step, row = work.algebra, work.step, 0
    multiply(step, algebra.jacobian, work.dual, algebra.unknowns, algebra.size)
    algebra.cycles += algebra.size * algebra.unknowns / 8
    copy_orbits(out, orbits)
    for o in range(out.count):
        orbit = out.rows[o]
        share, dim = max(abs(orbit[SHARE]), SMALLEST_SHARE), dim_of(work.types, orbit)
        root = sqrt(share)
        orbit[SHARE] = max(share - root * work.scales[o] * step[row], (1 - REACH) * share)
        scale, z = -work.scales[o] / root, local_vector(orbit)
        for k in range(dimension(orbit)):
            z[k] = scale * step[row + 1 + k] if k < dim else 0.0
        if on_surface(work):
            move_on_sphere(work.types, orbit, work.directions[o], z[0], z[1])
        else:
            move_orbit(work.types, orbit, work.directions[o], z, settings)
        row += 1 + dim


@inline
def next_damping(mu: float, cost: float, trial: float, predicted: float) -> float:
    """μ after a step, from the ratio of the gain to the gain that the linear model predicted."""
    if not trial < cost:
        return _AFTER_FAILURE * mu
    excess = 2 * (cost - trial) / max(cost - predicted, 1e-300) - 1
    return max(mu * max(_AFTER_SUCCESS, 1 - excess * excess * excess), 1e-7)


@kernel
def begin_step(work: Workspace, cost: float, settings: Settings) -> int:
    """Record the cost, and return RUNNING if another step is to be taken."""
    steps = work.steps
    work.costs[steps] = cost
    if cost < settings.tolerance * settings.tolerance:
        return CONVERGED
    if steps >= settings.most_steps:
        return STALLED
    if steps >= settings.window and not cost < settings.shrink * work.costs[steps - settings.window]:
        return STALLED
    if steps == 0:
        work.damping = settings.damping
    work.steps += 1
    return RUNNING
