"""The Cholesky factorisation UᵀU = JJᵀ + λI, in register tiles. Only upper triangles are used."""

from math import sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.lanes import Lanes, load, splat, store, width
from polysearch.compiled.structs import Matrix, Vector
from polysearch.compiled.vectors import add_rows, clear, dot_rows
from polysearch.solver.solver_structs import Algebra

_STRIP = 128  # rows of A in one pass of AᵀA
_BLOCK = 64  # rows of the factor that are updated together


@inline
def _lanes_start(vector: Vector, column: int) -> int:
    """Round a column down to the start of its SIMD vector."""
    return int(column & -width(vector))


@inline
def _add_pair(out: Vector, sign: float, j: int, p: Lanes, q: Lanes) -> None:
    store(out, j, load(out, j) + sign * p)
    store(out, j + width(out), load(out, j + width(out)) + sign * q)


@inline
def _add_tile(out: Matrix, sign: float, a: Matrix, top: int, bottom: int, i: int, j: int) -> None:
    """Add sign·AᵀA to four rows from i, two vectors from j, where A is a[top:bottom]. The sums stay in registers."""
    lanes = width(a)
    p0 = p1 = p2 = p3 = q0 = q1 = q2 = q3 = splat(a, 0)
    for k in range(top, bottom):
        row = a[k]
        p, q = load(row, j), load(row, j + lanes)
        p0, q0 = p0 + row[i] * p, q0 + row[i] * q
        p1, q1 = p1 + row[i + 1] * p, q1 + row[i + 1] * q
        p2, q2 = p2 + row[i + 2] * p, q2 + row[i + 2] * q
        p3, q3 = p3 + row[i + 3] * p, q3 + row[i + 3] * q
    _add_pair(out[i], sign, j, p0, q0)
    _add_pair(out[i + 1], sign, j, p1, q1)
    _add_pair(out[i + 2], sign, j, p2, q2)
    _add_pair(out[i + 3], sign, j, p3, q3)


@kernel
def _add_products(out: Matrix, sign: float, a: Matrix, top: int, bottom: int, first: int, end: int, size: int) -> None:
    """Add sign·AᵀA to the rows from `first` to `end`, where A is a[top:bottom].

    A strip of A, two vectors wide, stays in the L1 cache while all those rows are updated.
    """
    for start in range(top, bottom, _STRIP):
        stop = min(start + _STRIP, bottom)
        for j in range(_lanes_start(a[0], first), size, 2 * width(a)):
            for i in range(first, min(end, j + 2 * width(a)), 4):
                _add_tile(out, sign, a, start, stop, i, j)


@kernel
def _form_gram(algebra: Algebra) -> None:
    size, unknowns, gram = algebra.size, algebra.unknowns, algebra.gram
    algebra.cycles += size * size * unknowns / (3 * width(gram))
    algebra.has_gram = 1
    for row in range(len(gram)):
        clear(gram[row], size + width(gram))
    _add_products(gram, 1.0, algebra.jacobian, 0, unknowns, 0, size, size)


@inline
def _finish_panel(u: Matrix, pivots: Vector, i: int, size: int, damping: float) -> bool:
    """Factor rows i to i + 3, from which all earlier rows have been subtracted."""
    a, b, c, d = u[i], u[i + 1], u[i + 2], u[i + 3]
    p0 = 1 / sqrt(a[i] + damping)
    u01, u02, u03 = a[i + 1] * p0, a[i + 2] * p0, a[i + 3] * p0
    p1 = 1 / sqrt(b[i + 1] + damping - u01 * u01)
    u12, u13 = (b[i + 2] - u01 * u02) * p1, (b[i + 3] - u01 * u03) * p1
    p2 = 1 / sqrt(c[i + 2] + damping - u02 * u02 - u12 * u12)
    u23 = (c[i + 3] - u02 * u03 - u12 * u13) * p2
    last = d[i + 3] + damping - u03 * u03 - u13 * u13 - u23 * u23
    if not last > 0:  # also catches a NaN from any earlier pivot
        return False
    p3 = 1 / sqrt(last)
    pivots[i], pivots[i + 1], pivots[i + 2], pivots[i + 3] = p0, p1, p2, p3
    for j in range(_lanes_start(a, i), size, width(u)):
        r0 = load(a, j) * p0
        r1 = (load(b, j) - u01 * r0) * p1
        r2 = (load(c, j) - u02 * r0 - u12 * r1) * p2
        store(d, j, (load(d, j) - u03 * r0 - u13 * r1 - u23 * r2) * p3)
        store(a, j, r0)
        store(b, j, r1)
        store(c, j, r2)
    return True


@kernel
def _try_to_factorise(algebra: Algebra, damping: float) -> bool:
    """False if the matrix is not positive definite to working precision."""
    size, gram, u, pivots = algebra.size, algebra.gram, algebra.factor, algebra.pivots
    algebra.cycles += size * (size * size / (8 * width(gram)) + 60)
    for first in range(0, size, _BLOCK):
        end = min(first + _BLOCK, size)
        for i in range(first, (end + 3) & -4):
            for j in range(_lanes_start(u[i], first), size + width(u), width(u)):
                store(u[i], j, load(gram[i], j))
        _add_products(u, -1.0, u, 0, first, first, end, size)
        for i in range(first, end, 4):
            _add_products(u, -1.0, u, first, i, i, i + 4, size)
            if not _finish_panel(u, pivots, i, size, damping):
                return False
    return True


@kernel
def factorise(algebra: Algebra, damping: float) -> None:
    """Factor JJᵀ + λI, with a larger λ if rounding demands it."""
    if not algebra.has_gram:
        _form_gram(algebra)
    algebra.has_factor, algebra.iterations = 1, 0
    while not _try_to_factorise(algebra, damping) and damping < 1e12:
        damping *= 8
    algebra.factor_damping = damping


@kernel
def substitute(algebra: Algebra, x: Vector) -> None:
    """Replace x by (UᵀU)⁻¹x."""
    size, u, pivots, forward = algebra.size, algebra.factor, algebra.pivots, algebra.scratch
    algebra.cycles += size * (size / width(x) + 30)
    for i in range(0, size, 4):
        a, b, c = u[i], u[i + 1], u[i + 2]
        p = x[i] * pivots[i]
        q = (x[i + 1] - p * a[i + 1]) * pivots[i + 1]
        r = (x[i + 2] - p * a[i + 2] - q * b[i + 2]) * pivots[i + 2]
        s = (x[i + 3] - p * a[i + 3] - q * b[i + 3] - r * c[i + 3]) * pivots[i + 3]
        forward[i], forward[i + 1], forward[i + 2], forward[i + 3] = p, q, r, s
        add_rows(x, u, i, (-p, -q, -r, -s), _lanes_start(x, i + 4), size)
    clear(x, size)  # so that entries which are not known yet add nothing below
    for i in range((size - 1) & -4, -1, -4):
        a, b, c = u[i], u[i + 1], u[i + 2]
        known = dot_rows(u, i, x, _lanes_start(x, i + 4), size)
        s = (forward[i + 3] - known[3]) * pivots[i + 3]
        r = (forward[i + 2] - known[2] - s * c[i + 3]) * pivots[i + 2]
        q = (forward[i + 1] - known[1] - s * b[i + 3] - r * b[i + 2]) * pivots[i + 1]
        p = (forward[i] - known[0] - s * a[i + 3] - r * a[i + 2] - q * a[i + 1]) * pivots[i]
        x[i], x[i + 1], x[i + 2], x[i + 3] = p, q, r, s
