"""The residual r = Σ wₒ q(xₒ) - e₀ over the orbits, and its analytic Jacobian in scaled unknowns.

q is the invariant basis and wₒ an orbit's share of the volume. A unit step in a scaled unknown changes a
share by √w, or moves a point by one local point spacing over √w, so all columns of J have norms near 1.
"""

from math import sqrt

from polysearch.solver.basis import read, run_program
from polysearch.solver.compiler import inline, kernel
from polysearch.solver.dense import add_row, clear_row, dot
from polysearch.solver.lanes import total, transpose, width
from polysearch.solver.workspace import KIND, SHARE, Matrix, Orbits, Shapes, Workspace


@inline
def affine_value(forms: Matrix, kind: int, which: int, orbits: Orbits, o: int) -> float:
    """One of a type's affine functions, at the parameters of orbit `o`."""
    value = forms[kind, which, 3]
    for j in range(3):
        value += forms[kind, which, j] * orbits[o, j]
    return value


@kernel
def residual(work: Workspace, orbits: Orbits, into: int) -> float:
    """Put r in row `into` of the vectors, and return ‖r‖²."""
    inputs, table, maps = work.basis.inputs, work.basis.table, work.shapes.maps
    vectors, size = work.algebra.vectors, work.algebra.size
    first, slots = len(work.basis.program.coefficients) - size, 4 * width(table)
    clear_row(vectors, into)
    for start in range(0, len(orbits), slots):
        for slot in range(slots):
            o = min(start + slot, len(orbits) - 1)
            for axis in range(3):
                inputs[axis, slot] = affine_value(maps, int(orbits[o, KIND]), axis, orbits, o)
            inputs[3, slot] = orbits[o, SHARE] if o == start + slot else 0.0
        run_program(work.basis, False)
        for e in range(size):
            a, b, c, d = read(table, first + e)
            vectors[into, e] += total((a + b) + (c + d))
    vectors[into, 0] -= 1
    return dot(vectors, into, vectors, into, size)


@inline
def _set_directions(shapes: Shapes, orbits: Orbits, o: int, scale: float, out: Matrix, floor: float) -> None:
    """out[o] = scale·R⁻¹, where RᵀR = Σ aaᵀ/s over the walls with normal a and slack s.

    In this metric Gauss points are evenly spaced, and a point slows as it nears a wall.
    """
    kind = int(orbits[o, KIND])
    dim, walls = shapes.dims[kind], shapes.walls
    h00, h11, h22 = 1.0 * (dim < 1), 1.0 * (dim < 2), 1.0 * (dim < 3)
    h01 = h02 = h12 = 0.0
    for f in range(shapes.wall_counts[kind]):
        inverse = 1 / (max(affine_value(walls, kind, f, orbits, o), 0.0) + floor)
        a, b, c = walls[kind, f, 0], walls[kind, f, 1], walls[kind, f, 2]
        h00, h01, h02 = h00 + a * a * inverse, h01 + a * b * inverse, h02 + a * c * inverse
        h11, h12, h22 = h11 + b * b * inverse, h12 + b * c * inverse, h22 + c * c * inverse
    i0 = 1 / sqrt(h00)
    r01, r02 = h01 * i0, h02 * i0
    i1 = 1 / sqrt(h11 - r01 * r01)
    r12 = (h12 - r01 * r02) * i1
    i2 = 1 / sqrt(h22 - r02 * r02 - r12 * r12)
    out[o, 0, 0], out[o, 1, 1], out[o, 2, 2] = scale * i0, scale * i1, scale * i2
    out[o, 0, 1], out[o, 1, 2] = -scale * i0 * r01 * i1, -scale * i1 * r12 * i2
    out[o, 0, 2] = scale * i0 * (r01 * i1 * r12 - r02) * i2


@kernel
def jacobian(work: Workspace, orbits: Orbits, spacing: float, slack_floor: float, weighted: bool) -> int:
    """Fill Jᵀ and the directions, and return the number of unknowns.

    If not `weighted`, every share counts as 1, so that the first rows are the basis at each orbit.
    """
    shapes, directions, matrix = work.shapes, work.directions, work.algebra.jacobian
    inputs, table, destinations = work.basis.inputs, work.basis.table, work.basis.destinations
    count, size, lanes = len(orbits), work.algebra.size, width(table)
    first, discard = len(work.basis.program.coefficients) - size, len(matrix) - 1
    unknowns = count
    for start in range(0, count, lanes):
        used = min(lanes, count - start)
        for lane in range(lanes):
            o = start + min(lane, used - 1)
            kind = int(orbits[o, KIND])
            if lane < used:
                _set_directions(shapes, orbits, o, spacing, directions, slack_floor)
            for axis in range(3):
                inputs[axis, lane] = affine_value(shapes.maps, kind, axis, orbits, o)
                for k in range(3):
                    slope = 0.0
                    for j in range(k + 1):
                        slope += shapes.maps[kind, axis, j] * directions[o, j, k]
                    inputs[axis, (k + 1) * lanes + lane] = slope
                inputs[3, (axis + 1) * lanes + lane] = 0
            inputs[3, lane] = sqrt(orbits[o, SHARE]) if weighted else 1.0
        run_program(work.basis, True)
        row = unknowns
        for part in range(4):
            row, wanted = unknowns, False
            for lane in range(lanes):
                destinations[lane] = discard
                if lane < used:
                    dim = shapes.dims[int(orbits[start + lane, KIND])]
                    if part <= dim:
                        destinations[lane], wanted = (row + part - 1 if part else start + lane), True
                    row += dim
            for e in range(0, size if wanted else 0, lanes):
                transpose(table, first + e, part * lanes, matrix, destinations, e)
        unknowns = row
    return unknowns


@kernel
def residual_from_jacobian(work: Workspace, orbits: Orbits, into: int) -> float:
    """As `residual`, from the weights' rows of a weighted Jacobian."""
    vectors, size = work.algebra.vectors, work.algebra.size
    clear_row(vectors, into)
    for o in range(len(orbits)):
        add_row(vectors, into, sqrt(orbits[o, SHARE]), work.algebra.jacobian, o, size)
    vectors[into, 0] -= 1
    return dot(vectors, into, vectors, into, size)
