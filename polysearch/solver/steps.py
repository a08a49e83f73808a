"""Take a step without leaving the cell or the positive weights."""

from math import sqrt

from polysearch.solver.compiler import inline, kernel
from polysearch.solver.dense import dot
from polysearch.solver.objective import affine_value
from polysearch.solver.workspace import KIND, SHARE, Orbits, Workspace

# A step goes at most this fraction of the way to a wall, or to a weight of zero.
_REACH = 0.8
# Keeps 1/√w finite, and w·q(x) clear of float32's subnormal numbers.
SMALLEST_SHARE = 1e-18


@inline
def _move(work: Workspace, orbits: Orbits, o: int, z: tuple[float, float, float], margin: float, out: Orbits) -> None:
    """Move orbit `o` by z in its directions: slide along any wall that is in the way, then shorten."""
    kind, walls, d = int(orbits[o, KIND]), work.shapes.walls, work.directions
    z0, z1, z2 = z
    length, slid = 1.0, False
    for sweep in range(2):
        for f in range(work.shapes.wall_counts[kind]):
            a, b, c = walls[kind, f, 0], walls[kind, f, 1], walls[kind, f, 2]
            n0, n1, n2 = (
                a * d[o, 0, 0],
                a * d[o, 0, 1] + b * d[o, 1, 1],
                a * d[o, 0, 2] + b * d[o, 1, 2] + c * d[o, 2, 2],
            )
            room = _REACH * max(affine_value(walls, kind, f, orbits, o) - margin, 0.0)
            approach = -(n0 * z0 + n1 * z1 + n2 * z2)
            if approach > room and sweep == 0:
                push, slid = (approach - room) / (n0 * n0 + n1 * n1 + n2 * n2), True
                z0, z1, z2 = z0 + push * n0, z1 + push * n1, z2 + push * n2
            elif approach > room + 1e-17:
                length = min(length, room / approach)
        if not slid:
            break
    out[o, 0] = orbits[o, 0] + length * (d[o, 0, 0] * z0 + d[o, 0, 1] * z1 + d[o, 0, 2] * z2)
    out[o, 1] = orbits[o, 1] + length * (d[o, 1, 1] * z1 + d[o, 1, 2] * z2)
    out[o, 2] = orbits[o, 2] + length * d[o, 2, 2] * z2


@kernel
def advance(work: Workspace, orbits: Orbits, dual: int, margin: float, out: Orbits) -> None:
    """Put in `out` the orbits after the step -Jᵀy, where y is row `dual` of the vectors."""
    matrix, vectors, size = work.algebra.jacobian, work.algebra.vectors, work.algebra.size
    row = len(orbits)
    for o in range(len(orbits)):
        share = max(abs(orbits[o, SHARE]), SMALLEST_SHARE)
        root, dim = sqrt(share), work.shapes.dims[int(orbits[o, KIND])]
        out[o, SHARE] = max(share - root * dot(matrix, o, vectors, dual, size), (1 - _REACH) * share)
        out[o, KIND] = orbits[o, KIND]
        z0 = -dot(matrix, row, vectors, dual, size) / root if dim > 0 else 0.0
        z1 = -dot(matrix, row + 1, vectors, dual, size) / root if dim > 1 else 0.0
        z2 = -dot(matrix, row + 2, vectors, dual, size) / root if dim > 2 else 0.0
        _move(work, orbits, o, (z0, z1, z2), margin, out)
        row += dim


@inline
def copy_orbits(source: Orbits, target: Orbits) -> None:
    for o in range(len(source)):
        for j in range(KIND + 1):
            target[o, j] = source[o, j]
