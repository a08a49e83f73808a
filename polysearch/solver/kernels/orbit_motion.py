"""Move orbits so that they stay inside the cell. All of this is in float64, whatever the working precision."""

from math import inf, sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.structs import DoubleMatrix, DoubleVector
from polysearch.solver.solver_structs import COLUMNS, TYPE, OrbitRows, Settings, TypeTables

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
    return float(form[0] * orbit[0] + form[1] * orbit[1] + form[2] * orbit[2] + form[3])


@inline
def slopes(form: DoubleVector, d: DoubleMatrix) -> tuple[float, float, float]:
    """The derivatives of an affine function along the columns of the upper triangular d."""
    a, b, c = form[0], form[1], form[2]
    return a * d[0, 0], a * d[0, 1] + b * d[1, 1], a * d[0, 2] + b * d[1, 2] + c * d[2, 2]


@inline
def copy_orbit(target: DoubleVector, source: DoubleVector) -> None:
    for column in range(COLUMNS):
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
    t, dim, scale = type_of(orbit), dim_of(types, orbit), settings.spacing
    # A parameter that the type lacks gets a 1 on the diagonal.
    h00 = 0.0 if dim > 0 else 1.0
    h11 = 0.0 if dim > 1 else 1.0
    h22 = 0.0 if dim > 2 else 1.0
    h01 = h02 = h12 = 0.0
    for f in range(types.wall_counts[t]):
        wall = types.walls[t, f]
        inverse = 1 / (max(affine_value(wall, orbit) - settings.margin, 0.0) + _SLACK_FLOOR)
        a, b, c = wall[0], wall[1], wall[2]
        h00, h01, h02 = h00 + a * a * inverse, h01 + a * b * inverse, h02 + a * c * inverse
        h11, h12, h22 = h11 + b * b * inverse, h12 + b * c * inverse, h22 + c * c * inverse
    i0 = 1 / sqrt(h00)
    r01, r02 = h01 * i0, h02 * i0
    i1 = 1 / sqrt(h11 - r01 * r01)
    r12 = (h12 - r01 * r02) * i1
    i2 = 1 / sqrt(h22 - r02 * r02 - r12 * r12)
    out[0, 0], out[1, 1], out[2, 2] = scale * i0, scale * i1, scale * i2
    out[0, 1], out[1, 2] = -scale * i0 * r01 * i1, -scale * i1 * r12 * i2
    out[0, 2] = scale * i0 * (r01 * i1 * r12 - r02) * i2


@kernel
def move_orbit(
    types: TypeTables, orbit: DoubleVector, d: DoubleMatrix, z: tuple[float, float, float], settings: Settings
) -> None:
    """Move an orbit by z in its directions d: slide along any wall that is in the way, then shorten the step."""
    t = type_of(orbit)
    z0, z1, z2 = z
    length, slid = 1.0, False
    for sweep in range(2):
        for f in range(types.wall_counts[t]):
            wall = types.walls[t, f]
            n0, n1, n2 = slopes(wall, d)
            room = REACH * max(affine_value(wall, orbit) - settings.margin, 0.0)
            approach = -(n0 * z0 + n1 * z1 + n2 * z2)
            if approach > room and sweep == 0:
                push, slid = (approach - room) / (n0 * n0 + n1 * n1 + n2 * n2), True
                z0, z1, z2 = z0 + push * n0, z1 + push * n1, z2 + push * n2
            elif approach > room + 1e-17:
                length = min(length, room / approach)
        if not slid:
            break
    orbit[0] += length * (d[0, 0] * z0 + d[0, 1] * z1 + d[0, 2] * z2)
    orbit[1] += length * (d[1, 1] * z1 + d[1, 2] * z2)
    orbit[2] += length * d[2, 2] * z2
