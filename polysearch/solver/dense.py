"""The damped normal equations (JJᵀ + λI) y = r, by register-tiled Cholesky or, when large, by LAPACK.

Rows are padded with zeros to whole vectors. Only upper triangles are computed.
"""

from math import sqrt

from polysearch.solver.compiler import inline, kernel
from polysearch.solver.lanes import Lanes, call_fortran, load, splat, store, total, width
from polysearch.solver.workspace import PIVOTS, SCRATCH, Algebra, Matrix

# Fortran reads our upper triangles as lower ones.
_LEFT = _LOWER = ord("L")
_NO = ord("N")


@inline
def dot(a: Matrix, i: int, b: Matrix, j: int, size: int) -> float:
    """a[i]·b[j]."""
    partial = splat(a, 0)
    for k in range(0, size, width(a)):
        partial += load(a, i, k) * load(b, j, k)
    return float(total(partial))


@inline
def add_row(a: Matrix, i: int, scale: float, b: Matrix, j: int, size: int) -> None:
    """a[i] += scale·b[j]."""
    for k in range(0, size, width(a)):
        store(a, i, k, load(a, i, k) + scale * load(b, j, k))


@inline
def set_row(a: Matrix, i: int, scale: float, b: Matrix, j: int, size: int) -> None:
    """a[i] = scale·b[j]."""
    for k in range(0, size, width(a)):
        store(a, i, k, scale * load(b, j, k))


@inline
def clear_row(a: Matrix, i: int) -> None:
    for k in range(0, a.shape[1], width(a)):
        store(a, i, k, splat(a, 0))


@inline
def _tile(a: Matrix, depth: int, i: int, j: int) -> tuple[Lanes, ...]:
    """Four rows from i, by two vectors from j, of a[:depth]ᵀ a[:depth]; the sums stay in registers."""
    i = max(i, 0)  # spares the indices below numba's test for a negative one
    p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = splat(a, 0)
    for k in range(depth):
        p, q = load(a, k, j), load(a, k, j + width(a))
        p0, q0 = p0 + a[k, i] * p, q0 + a[k, i] * q
        p1, q1 = p1 + a[k, i + 1] * p, q1 + a[k, i + 1] * q
        p2, q2 = p2 + a[k, i + 2] * p, q2 + a[k, i + 2] * q
        p3, q3 = p3 + a[k, i + 3] * p, q3 + a[k, i + 3] * q
    return p0, q0, p1, q1, p2, q2, p3, q3


@kernel
def form_gram(algebra: Algebra, unknowns: int) -> None:
    """G = JJᵀ."""
    size, matrix, gram = algebra.size, algebra.jacobian, algebra.gram
    lanes, stride = width(gram), gram.shape[1]
    algebra.flops[0] += size**2 * unknowns
    if algebra.use_blas:
        one, zero = algebra.scalars[:1], algebra.scalars[1:]
        call_fortran(algebra.routines.syrk, (_LOWER, _NO, size, unknowns, one, matrix, stride, zero, gram, stride))
        return
    for i in range(0, size, 4):
        for j in range(i - i % lanes, size, 2 * lanes):
            tile = _tile(matrix, unknowns, i, j)
            for k in range(8):
                store(gram, i + k // 2, j + k % 2 * lanes, tile[k])


@inline
def _finish_panel(u: Matrix, vectors: Matrix, i: int, size: int, damping: float) -> bool:
    """Factor rows i to i + 3, from which all earlier rows have been subtracted."""
    i = max(i, 0)
    d0 = u[i, i] + damping
    p0 = 1 / sqrt(d0)
    u01, u02, u03 = u[i, i + 1] * p0, u[i, i + 2] * p0, u[i, i + 3] * p0
    p1 = 1 / sqrt(u[i + 1, i + 1] + damping - u01 * u01)
    u12, u13 = (u[i + 1, i + 2] - u01 * u02) * p1, (u[i + 1, i + 3] - u01 * u03) * p1
    p2 = 1 / sqrt(u[i + 2, i + 2] + damping - u02 * u02 - u12 * u12)
    u23 = (u[i + 2, i + 3] - u02 * u03 - u12 * u13) * p2
    d3 = u[i + 3, i + 3] + damping - u03 * u03 - u13 * u13 - u23 * u23
    p3 = 1 / sqrt(d3)
    vectors[PIVOTS, i], vectors[PIVOTS, i + 1], vectors[PIVOTS, i + 2], vectors[PIVOTS, i + 3] = (
        p0,
        p1,
        p2,
        p3,
    )
    if not d3 > 0:  # also catches a NaN from any earlier pivot
        return False
    start = i - i % width(u)
    for j in range(start, size, width(u)):
        r0 = load(u, i, j) * p0
        r1 = (load(u, i + 1, j) - u01 * r0) * p1
        r2 = (load(u, i + 2, j) - u02 * r0 - u12 * r1) * p2
        store(u, i + 3, j, (load(u, i + 3, j) - u03 * r0 - u13 * r1 - u23 * r2) * p3)
        store(u, i, j, r0)
        store(u, i + 1, j, r1)
        store(u, i + 2, j, r2)
    for row in range(i, i + 4):
        for j in range(start, row + 1):
            u[row, j] = 0
    return True


@kernel
def factorise(algebra: Algebra, damping: float) -> bool:
    """UᵀU = G + λI; false if that is not positive definite to working precision.

    `factor` gets U above the diagonal, zeros elsewhere, and row PIVOTS the reciprocals of the diagonal.
    """
    size, gram, u, vectors = algebra.size, algebra.gram, algebra.factor, algebra.vectors
    lanes = width(gram)
    algebra.flops[0] += size**3 / 3
    if algebra.use_lapack:
        for i in range(size):
            for j in range(i - i % lanes, size, lanes):
                store(u, i, j, load(gram, i, j))
            u[i, i] += damping
        call_fortran(algebra.routines.potrf, (_LOWER, size, u, u.shape[1], algebra.status))
        for i in range(size):
            vectors[PIVOTS, i], u[i, i] = 1 / u[i, i], 0
        return algebra.status[0] == 0
    for i in range(0, size, 4):
        for j in range(i - i % lanes, size, 2 * lanes):
            tile = _tile(u, i, i, j)
            for k in range(8):
                row, column = i + k // 2, j + k % 2 * lanes
                store(u, row, column, load(gram, row, column) - tile[k])
        if not _finish_panel(u, vectors, i, size, damping):
            return False
    return True


@kernel
def solve(algebra: Algebra, row: int) -> None:
    """Replace a row b of the vectors by (UᵀU)⁻¹ b."""
    size, u, vectors = algebra.size, algebra.factor, algebra.vectors
    lanes = width(u)
    for i in range(size):
        value = vectors[row, i] * vectors[PIVOTS, i]
        vectors[SCRATCH, i] = value
        for j in range(i - i % lanes, size, lanes):
            store(vectors, row, j, load(vectors, row, j) - value * load(u, i, j))
    for i in range(size - 1, -1, -1):
        # Backwards, so that the entries just computed are needed last.
        known = splat(u, 0)
        for j in range(size - 1 - (size - 1) % lanes, i - i % lanes - 1, -lanes):
            known += load(u, i, j) * load(vectors, row, j)
        vectors[row, i] = (vectors[SCRATCH, i] - total(known)) * vectors[PIVOTS, i]


@kernel
def whiten(algebra: Algebra, unknowns: int) -> None:
    """Replace J by U⁻ᵀJ, whose columns' dot products are the projector onto J's row space."""
    size, u, stride = algebra.size, algebra.factor, algebra.factor.shape[1]
    for i in range(size):
        u[i, i] = 1 / algebra.vectors[PIVOTS, i]
    arguments = (
        _LEFT,
        _LOWER,
        _NO,
        _NO,
        size,
        unknowns,
        algebra.scalars,
        u,
        stride,
        algebra.jacobian,
        stride,
    )
    call_fortran(algebra.routines.trsm, arguments)
