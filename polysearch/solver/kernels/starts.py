"""Random starting orbits."""

from math import inf, pi, sin

from polysearch.compiled.compiler import kernel
from polysearch.compiled.memory import dimension, on_surface
from polysearch.compiled.structs import DoubleVector
from polysearch.compiled.vectors import dot
from polysearch.solver.kernels.foreign import uniform
from polysearch.solver.kernels.objective import jacobian
from polysearch.solver.kernels.orbit_motion import affine_value, dim_of
from polysearch.solver.kernels.tangents import draw_on_sphere
from polysearch.solver.solver_structs import PENALTY, SHARE, TYPE, OrbitRows, Rng, Settings, TypeTables, Workspace

# Random points avoid each end of a chord by this many point spacings, measured in the arcsine law's angle.
_INSET = 0.4


@kernel
def random_orbit(types: TypeTables, t: int, settings: Settings, rng: Rng, orbit: DoubleVector) -> None:
    """Make `orbit` a random one of this type, with a share of 1.

    In two sweeps, each parameter follows the arcsine law on its chord of the cell. That samples the
    equilibrium density, to which the points of good rules tend.
    """
    for j in range(dimension(orbit)):
        orbit[j] = types.centres[t, j]
    orbit[SHARE], orbit[TYPE], orbit[PENALTY] = 1, t, 0
    if on_surface(types):
        draw_on_sphere(types, rng, orbit)
        return
    inset = _INSET * settings.spacing
    for _ in range(2):
        for j in range(types.point_dims[t]):
            low, high = -inf, inf
            for f in range(types.wall_counts[t]):
                wall = types.walls[t, f]
                slack = affine_value(wall, orbit) - settings.margin
                if wall[j] > 0:
                    low = max(low, -slack / wall[j])
                elif wall[j] < 0:
                    high = min(high, -slack / wall[j])
            root = sin(pi / 2 * (inset + (1 - 2 * inset) * uniform(rng)))
            orbit[j] += low + (high - low) * root * root


@kernel
def set_gauss_shares(work: Workspace, orbits: OrbitRows, settings: Settings) -> None:
    """Replace shares of 1 by 1/‖q(x)‖², which is a Gauss point's share."""
    if orbits.count == 0:
        return
    jacobian(work, orbits, settings)
    row = 0
    for o in range(orbits.count):
        values = work.algebra.jacobian[row]
        orbits.rows[o, SHARE] = work.scales[o] ** 2 / dot(values, values, work.algebra.size)
        row += 1 + dim_of(work.types, orbits.rows[o])
