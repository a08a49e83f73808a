"""The residual r = Σ wₒ q(xₒ) - e₀ over the orbits, and its analytic Jacobian in scaled unknowns.

q is the invariant basis and wₒ an orbit's share of the volume. A unit step in a scaled unknown changes a
share by √w, or moves a point by one local point spacing over √w, so all columns of J have norms near 1.
"""

from math import exp, log, sqrt

from polysearch.bases.basis_structs import SCALE_INPUT, X_INPUT
from polysearch.bases.kernels.evaluation import run_for_jets, run_for_values
from polysearch.compiled.bundles import load_bundle, store_bundle, vector_sum, zero_bundle
from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.lanes import load, store, total, transpose, width
from polysearch.compiled.memory import dimension, on_surface
from polysearch.compiled.structs import DoubleMatrix, DoubleVector, Matrix, Vector
from polysearch.compiled.vectors import clear, dot
from polysearch.solver.kernels.orbit_motion import affine_value, dim_of, set_directions, slope, type_of
from polysearch.solver.kernels.tangents import set_tangents
from polysearch.solver.solver_structs import SHARE, OrbitRows, Settings, Workspace

# The estimated cost of the scalar code for one orbit, in a Jacobian or a residual.
_CYCLES_AN_ORBIT = 200


@inline
def _clear_inputs(inputs: Matrix) -> None:
    for row in range(dimension(inputs) + 2):
        store_bundle(inputs[row], zero_bundle(inputs))


@inline
def _weigh_equations(work: Workspace, row: Vector) -> None:
    for k in range(0, work.algebra.size if work.is_weighted else 0, width(row)):
        store(row, k, load(row, k) * load(work.equation_weights, k))


@kernel
def residual(work: Workspace, orbits: OrbitRows, out: Vector) -> float:
    """Put r in `out`, and return ‖r‖²."""
    basis, size, count = work.basis, work.algebra.size, orbits.count
    inputs, table, outputs, slots = basis.inputs, basis.table, basis.outputs, (dimension(out) + 1) * width(out)
    clear(out, size)
    for start in range(0, count, slots):
        used = min(slots, count - start)
        if used < slots:
            _clear_inputs(inputs)
        for slot in range(used):
            orbit = orbits.rows[start + slot]
            maps = work.types.maps[type_of(orbit)]
            for axis in range(len(maps)):
                inputs[X_INPUT + axis, slot] = affine_value(maps[axis], orbit)
            inputs[SCALE_INPUT, slot] = orbit[SHARE]
        run_for_values(basis)
        for e in range(size):
            out[e] += total(vector_sum(load_bundle(table[outputs[e]])))
        work.algebra.cycles += basis.cycles + _CYCLES_AN_ORBIT * used
    out[0] -= 1
    _weigh_equations(work, out)
    return dot(out, out, size)


@inline
def _set_jet(inputs: Matrix, lane: int, maps: DoubleMatrix, orbit: DoubleVector, directions: DoubleMatrix) -> None:
    """Put in one lane of the inputs an orbit's point, and its derivative along each of the orbit's directions."""
    lanes = width(inputs)
    for axis in range(len(maps)):
        jet = inputs[X_INPUT + axis]
        jet[lane] = affine_value(maps[axis], orbit)
        for k in range(dimension(jet)):
            jet[(k + 1) * lanes + lane] = slope(maps[axis], directions, k)


@inline
def _store_rows(work: Workspace, orbits: OrbitRows, start: int, first_row: int) -> int:
    """Move the table's jets, for the orbits from `start` on, into Jᵀ. Return the row after their last."""
    basis, matrix, lanes = work.basis, work.algebra.jacobian, width(work.basis.table)
    table, outputs, destinations = basis.table, basis.outputs, basis.destinations
    row, discard = first_row, len(matrix) - 1
    for part in range(dimension(table) + 1):
        row, wanted = first_row, False
        for lane in range(lanes):
            destinations[lane] = discard
            if start + lane < orbits.count:
                dim = dim_of(work.types, orbits.rows[start + lane])
                if part <= dim:
                    destinations[lane], wanted = row + part, True
                row += 1 + dim
        if wanted:
            for e in range(0, work.algebra.size, lanes):
                transpose(table, outputs, part * lanes, matrix, destinations, e)
    return row


@kernel
def jacobian(work: Workspace, orbits: OrbitRows, settings: Settings) -> None:
    """Fill Jᵀ and the directions. A share's row is √|w|·q(x), times the orbit's scale."""
    types, basis, algebra = work.types, work.basis, work.algebra
    inputs, lanes, row = basis.inputs, width(basis.inputs), 0
    for start in range(0, orbits.count, lanes):
        _clear_inputs(inputs)
        for o in range(start, min(start + lanes, orbits.count)):
            orbit, directions = orbits.rows[o], work.directions[o]
            if on_surface(types):
                set_tangents(types, orbit, settings, directions)
            else:
                set_directions(types, orbit, settings, directions)
            _set_jet(inputs, o - start, types.maps[type_of(orbit)], orbit, directions)
            work.scales[o] = exp(settings.emphasis * log(abs(orbit[SHARE]) * orbits.count + 1e-12))
            inputs[SCALE_INPUT, o - start] = sqrt(abs(orbit[SHARE])) * work.scales[o]
        run_for_jets(basis)
        row = _store_rows(work, orbits, start, row)
        algebra.cycles += 1.5 * basis.cycles + _CYCLES_AN_ORBIT * lanes
    for unknown in range(row):
        _weigh_equations(work, algebra.jacobian[unknown])
    for padding in range(row, row + 3):
        clear(algebra.jacobian[padding], algebra.size)
    algebra.unknowns, algebra.has_gram, algebra.factor_damping = row, 0, 0.0
