"""Move orbits on the unit sphere. Their parameters are coordinates of a point, so one fewer of them is free."""

from math import cos, log, pi, sqrt

from polysearch.compiled.compiler import surface_kernel
from polysearch.compiled.memory import dimension
from polysearch.compiled.structs import DoubleMatrix, DoubleVector
from polysearch.solver.kernels.foreign import uniform
from polysearch.solver.solver_structs import TYPE, Rng, Settings, TypeTables

# The angle of a unit step, in units of `Settings.spacing`. With it, the Jacobian's columns have about unit length.
_ANGLE = sqrt(0.5)
# Added to a coordinate, so that a point at a pole has a longitude, and the origin a direction.
_NUDGE = 1e-100


@surface_kernel
def onto_sphere(types: TypeTables, orbit: DoubleVector) -> None:
    """Scale the parameters so that the orbit's points have unit length."""
    lengths, square = types.lengths[int(orbit[TYPE])], 0.0
    orbit[0] += _NUDGE
    for j in range(dimension(orbit)):
        square += (lengths[j] * orbit[j]) ** 2
    for j in range(dimension(orbit)):
        orbit[j] /= sqrt(square)


@surface_kernel
def set_tangents(types: TypeTables, orbit: DoubleVector, settings: Settings, out: DoubleMatrix) -> None:
    """Make the columns of `out` a step along the orbit's parallel and one along its meridian, as far as it is free."""
    t = int(orbit[TYPE])
    lengths, step = types.lengths[t], _ANGLE * settings.spacing
    u, v, w = lengths[0] * orbit[0] + _NUDGE, lengths[1] * orbit[1], orbit[2]
    radius = sqrt(u * u + v * v)
    if types.dims[t] > 0:
        out[0, 0], out[1, 0] = -step * v / (radius * lengths[0]), step * u / (radius * lengths[1])
    else:
        out[0, 0] = out[1, 0] = 0.0
    step *= types.dims[t] > 1  # only the generic type is, and its lengths are 1
    out[0, 1], out[1, 1], out[2, 1] = step * u * w / radius, step * v * w / radius, -step * radius


@surface_kernel
def move_on_sphere(types: TypeTables, orbit: DoubleVector, tangents: DoubleMatrix, first: float, second: float) -> None:
    for j in range(dimension(orbit)):
        orbit[j] += first * tangents[j, 0] + second * tangents[j, 1]
    onto_sphere(types, orbit)


@surface_kernel
def draw_on_sphere(types: TypeTables, rng: Rng, orbit: DoubleVector) -> None:
    """Place an orbit uniformly among those of its type, by Box and Muller's normal numbers."""
    t = int(orbit[TYPE])
    for j in range(types.point_dims[t]):
        orbit[j] = sqrt(-log(1 - uniform(rng))) * cos(2 * pi * uniform(rng)) / types.lengths[t, j]
    onto_sphere(types, orbit)
