"""Multiply the modes by one factor after another, and keep the combinations that the symmetries leave unchanged."""

from math import sqrt

from polysearch.bases.basis_structs import Draft, Reduction
from polysearch.bases.kernels.drafting import add_step, add_sums
from polysearch.bases.kernels.spans import orthonormalise
from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.lanes import load, store, width
from polysearch.compiled.memory import dimension
from polysearch.compiled.structs import DoubleMatrix
from polysearch.compiled.vectors import clear, combine, copy

# A unit combination of modes is invariant if symmetries change it by less than this. Others change by about 1.
_UNCHANGED = 1e-7


@inline
def _recurrence(work: Reduction, f: int, mode: int) -> DoubleMatrix:
    tables = work.stages.recurrences
    return tables[f * len(tables) // len(work.stages.tested) + work.modes.degrees[mode]]


@kernel
def _add_chains(draft: Draft, work: Reduction, f: int) -> None:
    modes = work.modes
    for mode in range(modes.count):
        length = (work.degree - modes.degrees[mode]) // work.stages.degree_steps[f] + 1
        work.firsts[mode] = first = add_step(draft, work.first_variable + f, length, modes.rows[mode])
        for n in range(length):
            for k in range(3):
                draft.coefficients[first + n, k] = _recurrence(work, f, mode)[n, k]


@kernel
def _set_variable(work: Reduction, f: int) -> None:
    points = work.points
    for part in range(2):
        forms = work.stages.forms[2 * f + part]
        for image in range(len(forms)):
            for p in range(len(points)):
                value = 0.0
                for axis in range(dimension(points) + 1):
                    value += forms[image, axis] * points[p, axis]
                if work.stages.degree_steps[f] == 2:
                    value *= value
                work.variable[part, image * len(points) + p] = value


@kernel
def _advance(work: Reduction, f: int, mode: int, n: int) -> None:
    """Take one step of the recurrence, so that a mode's values are those of row n of its chain."""
    values, previous, row = work.modes.values[mode], work.previous[mode], _recurrence(work, f, mode)[n]
    if n == 0:
        combine(values, row[0], values, 0.0, values, len(values))
        clear(previous, len(values))
        return
    for k in range(0, len(values), width(values)):
        u, t, value = load(work.variable[0], k), load(work.variable[1], k), load(values, k)
        store(values, k, (row[0] * u + row[1] * t) * value - row[2] * t * t * load(previous, k))
        store(previous, k, value)


@kernel
def _gather_block(work: Reduction, f: int, degree: int) -> None:
    """Collect the modes of this degree in the block. Each chain has at most one."""
    block, step = work.block, work.stages.degree_steps[f]
    block.width = 0
    for mode in range(work.modes.count):
        own = degree - work.modes.degrees[mode]
        if own >= 0 and own % step == 0:
            block.members[block.width], work.owners[block.width] = work.firsts[mode] + own // step, mode
            block.width += 1
            if f <= work.stages.last_tested:
                _advance(work, f, mode, own // step)


@kernel
def _set_changes(work: Reduction, f: int, seen: int) -> int:
    """Give each of the block's modes a row of its changes under the tested symmetries. Return the row's length.

    Modes are far larger near corners, where the rounding errors of a few points would swamp the rest. So each
    point is scaled by the root mean square of the `seen` modes.
    """
    block, count, columns = work.block, len(work.points), 0
    for image in range(work.stages.tested[f, 0], work.stages.tested[f, 1]):
        for p in range(count):
            for i in range(block.width):
                values = work.modes.values[work.owners[i]]
                own, moved = values[p], values[image * count + p]
                block.matrix[i, columns] = moved - own
                work.squares[columns] += own * own + moved * moved
            scale = sqrt(2 * seen / work.squares[columns])
            for i in range(block.width):
                block.matrix[i, columns] *= scale
            columns += 1
    return columns


@kernel
def _find_invariants(work: Reduction, f: int, seen: int) -> None:
    """Make the block's matrix an orthonormal basis of the combinations that do not change.

    An identity matrix is appended to the changes, to record which combinations the elimination makes zero.
    """
    block, matrix, size = work.block, work.block.matrix, work.block.width
    columns = _set_changes(work, f, seen)
    for i in range(size):
        for j in range(size + width(matrix)):
            matrix[i, columns + j] = i == j
    rank = orthonormalise(matrix, size, columns, columns + size, _UNCHANGED * sqrt(columns))
    block.count = size - rank
    for i in range(block.count):
        for j in range(size + width(matrix)):
            matrix[i, j] = matrix[rank + i, columns + j]
    orthonormalise(matrix, block.count, size, size, 0.0)


@kernel
def _keep_block(draft: Draft, work: Reduction, f: int, degree: int, seen: int) -> bool:
    """Append the block's modes to `fresh`, or only their invariant combinations if this stage tests a symmetry.

    False if their number is not the one that Molien's formula gives, for which alone there is room.
    """
    block, fresh, values = work.block, work.fresh, work.modes.values
    is_tested = work.stages.tested[f, 0] < work.stages.tested[f, 1]
    block.count = block.width
    if is_tested:
        _find_invariants(work, f, seen)
    if fresh.count + block.count != work.stages.counts[f, degree]:
        return False
    if is_tested:
        add_sums(draft, block)
    for i in range(block.count):
        fresh.rows[fresh.count] = block.results[i] if is_tested else block.members[i]
        fresh.degrees[fresh.count] = degree
        if f < work.stages.last_tested:
            out = fresh.values[fresh.count]
            if is_tested:
                clear(out, len(out))
                for j in range(block.width):
                    combine(out, 1.0, out, block.matrix[i, j], values[work.owners[j]], len(out))
            else:
                copy(out, values[work.owners[i]], len(out))
        fresh.count += 1
    return True


def reduce(draft: Draft, work: Reduction) -> int:
    """Build the invariants in order of degree from one mode, whose values are 1. Return their number, or else 0."""
    for f in range(len(work.stages.tested)):
        _add_chains(draft, work, f)
        _set_variable(work, f)
        clear(work.squares, len(work.squares))
        work.fresh.count = seen = 0
        for degree in range(work.degree + 1):
            _gather_block(work, f, degree)
            seen += work.block.width
            if not _keep_block(draft, work, f, degree, seen):
                return 0
        work.modes, work.fresh = work.fresh, work.modes
    return work.modes.count
