"""Move orbits so that they stay inside the cell. All of this is in float64, whatever the working precision."""

from math import inf, sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.memory import dimension, local_matrix, local_vector, on_surface
from polysearch.compiled.structs import DoubleMatrix, DoubleVector
from polysearch.solver.solver_structs import AFTER_PARAMETERS, TYPE, OrbitRows, Settings, TypeTables

# A step goes at most this fraction of the way to a wall, or to a share of zero.
REACH = 0.8
# Added to each slack, so that the metric stays finite on a wall.
_SLACK_FLOOR = 1e-9
# `move_inward` gives an orbit this multiple of the margin, so that it is free to move.
_INWARD = 1.5


@inline
def type_of(orbit: DoubleVector) -> int:
    return int(orbit[TYPE])


@inline
def dim_of(types: TypeTables, orbit: DoubleVector) -> int:
    return int(types.dims[type_of(orbit)])


@inline
def affine_value(form: DoubleVector, orbit: DoubleVector) -> float:
    """An affine function of an orbit's parameters."""
    value = form[dimension(form)]
    for j in range(dimension(form)):
        value += form[j] * orbit[j]
    return float(value)


@inline
def slope(form: DoubleVector, d: DoubleMatrix, k: int) -> float:
    """The derivative of an affine function along column k of d, which is upper triangular except on the sphere."""
    value = 0.0
    for j in range(dimension(form) if on_surface(form) else k + 1):
        value += form[j] * d[j, k]
    return value


@inline
def copy_orbit(target: DoubleVector, source: DoubleVector) -> None:
    for column in range(dimension(target) + AFTER_PARAMETERS):
        target[column] = source[column]


@kernel
def copy_orbits(target: OrbitRows, source: OrbitRows) -> None:
    target.count = source.count
    for o in range(source.count):
        copy_orbit(target.rows[o], source.rows[o])


@kernel
def _least_slack(types: TypeTables, t: int, parameters: DoubleVector) -> float:
    least = inf
    for f in range(types.wall_counts[t]):
        least = min(least, affine_value(types.walls[t, f], parameters))
    return least


@kernel
def move_inward(types: TypeTables, orbits: OrbitRows, margin: float) -> None:
    """Move towards the centre each orbit that has too little slack in a wall."""
    for o in range(orbits.count):
        orbit, t = orbits.rows[o], type_of(orbits.rows[o])
        slack = _least_slack(types, t, orbit)
        if slack < _INWARD * margin:
            room = _least_slack(types, t, types.centres[t])
            part_of_the_way = min((_INWARD * margin - slack) / max(room - slack, 1e-300), 1.0)
            for j in range(types.dims[t]):
                orbit[j] += part_of_the_way * (types.centres[t, j] - orbit[j])


@kernel
def set_directions(types: TypeTables, orbit: DoubleVector, settings: Settings, out: DoubleMatrix) -> None:
    """out = spacing·R⁻¹, where RᵀR = Σ aaᵀ/s over the walls with normal a and slack s.

    In this metric Gauss points are evenly spaced, and a point slows as it nears a wall.
    """
    t, n, r = type_of(orbit), dimension(orbit), local_matrix(orbit)
    for f in range(types.wall_counts[t]):
        wall = types.walls[t, f]
        inverse = 1 / (max(affine_value(wall, orbit) - settings.margin, 0.0) + _SLACK_FLOOR)
        for j in range(n):
            for i in range(j + 1):
                r[i, j] += wall[i] * wall[j] * inverse
    dim, spacing, column = dim_of(types, orbit), settings.spacing, local_vector(orbit)
    # Cholesky's method, a row at a time. Each finished row of R makes way for that row of the result.
    for k in range(n):
        pivot = 1 / sqrt(r[k, k] if k < dim else 1.0)  # a parameter that the type lacks gets a 1 on the diagonal
        r[k, k] = spacing
        for i in range(n):
            column[i] = pivot * (r[i, k] if i < k else r[k, i])
            out[i, k], r[k, i] = column[i] if i <= k else 0.0, 0.0
        for j in range(n):
            for i in range(j + 1):
                r[i, j] -= column[i] * column[j]


@inline
def move_orbit(types: TypeTables, orbit: DoubleVector, d: DoubleMatrix, z: DoubleVector, settings: Settings) -> None:
    """Move an orbit by z in its directions d: slide along any wall that is in the way, then shorten the step."""
    t, n, normal = type_of(orbit), dimension(orbit), local_vector(orbit)
    length, slid = 1.0, False
    for sweep in range(2):
        for f in range(types.wall_counts[t]):
            wall = types.walls[t, f]
            approach = square = 0.0
            for k in range(n):
                normal[k] = slope(wall, d, k)
                approach, square = approach - normal[k] * z[k], square + normal[k] * normal[k]
            room = REACH * max(affine_value(wall, orbit) - settings.margin, 0.0)
            if approach > room and sweep == 0:
                push, slid = (approach - room) / square, True
                for k in range(n):
                    z[k] += push * normal[k]
            elif approach > room + 1e-17:
                length = min(length, room / approach)
        if not slid:
            break
    for j in range(n):
        change = 0.0
        for k in range(j, n):
            change += d[j, k] * z[k]
        orbit[j] += length * change
