"""Vector operations, and products with four rows of a matrix at a time. Arrays are zero-padded to whole vectors."""

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.lanes import load, splat, store, total, width
from polysearch.compiled.structs import Matrix, Vector

Four = tuple[float, float, float, float]


@inline
def dot(a: Vector, b: Vector, size: int) -> float:
    partial = splat(a, 0)
    for k in range(0, size, width(a)):
        partial += load(a, k) * load(b, k)
    return float(total(partial))


@inline
def combine(out: Vector, first: float, a: Vector, second: float, b: Vector, size: int) -> None:
    """out = first·a + second·b."""
    for k in range(0, size, width(out)):
        store(out, k, first * load(a, k) + second * load(b, k))


@inline
def copy(out: Vector, a: Vector, size: int) -> None:
    for k in range(0, size, width(out)):
        store(out, k, load(a, k))


@inline
def clear(out: Vector, size: int) -> None:
    for k in range(0, size, width(out)):
        store(out, k, splat(out, 0))


@inline
def dot_rows(matrix: Matrix, i: int, x: Vector, start: int, size: int) -> Four:
    """The products of x with rows i to i + 3, over the columns from `start`."""
    a, b, c, d = matrix[i], matrix[i + 1], matrix[i + 2], matrix[i + 3]
    sum_a = sum_b = sum_c = sum_d = splat(x, 0)
    for k in range(start, size, width(x)):
        lanes = load(x, k)
        sum_a += load(a, k) * lanes
        sum_b += load(b, k) * lanes
        sum_c += load(c, k) * lanes
        sum_d += load(d, k) * lanes
    return total(sum_a), total(sum_b), total(sum_c), total(sum_d)


@inline
def add_rows(out: Vector, matrix: Matrix, i: int, scales: Four, start: int, size: int) -> None:
    """Add multiples of rows i to i + 3 to `out`, over the columns from `start`."""
    a, b, c, d = matrix[i], matrix[i + 1], matrix[i + 2], matrix[i + 3]
    p, q, r, s = scales
    for k in range(start, size, width(out)):
        store(out, k, load(out, k) + p * load(a, k) + q * load(b, k) + r * load(c, k) + s * load(d, k))


@kernel
def multiply(out: Vector, matrix: Matrix, x: Vector, rows: int, size: int) -> None:
    """out = Mx."""
    for i in range(0, rows, 4):
        out[i], out[i + 1], out[i + 2], out[i + 3] = dot_rows(matrix, i, x, 0, size)
