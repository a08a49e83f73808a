"""Random directions in which a rule stays exact, all at once: each lane of a vector is one sample.

A sample is z - Jᵀ(JJᵀ + λI)⁻¹(Jz + √λ e), for white noise z and e. Its covariance is P = I - Jᵀ(JJᵀ + λI)⁻¹J.
"""

from math import sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.lanes import Lanes, load, splat, store, width
from polysearch.compiled.structs import Matrix
from polysearch.search.search_structs import SAMPLES, Descent
from polysearch.solver.kernels.foreign import uniform
from polysearch.solver.solver_structs import Algebra, Rng

Four = tuple[Lanes, Lanes, Lanes, Lanes]


@kernel
def _set_noise(rows: Matrix, count: int, size: float, rng: Rng) -> None:
    """Fill rows with ±size at random, and put zeros in the padding to four rows."""
    for i in range(count):
        bits = int(uniform(rng) * 2**SAMPLES)
        for k in range(SAMPLES):
            rows[i, k] = size * (2 * (bits >> k & 1) - 1)
    for i in range(count, count + 3):
        for k in range(SAMPLES):
            rows[i, k] = 0


@inline
def _by_columns(matrix: Matrix, i: int, x: Matrix, lane: int, end: int) -> Four:
    """Σⱼ matrix[j, i + k]·x[j] for four k, over j below `end`."""
    a = b = c = d = splat(x, 0)
    for j in range(end):
        row, value = matrix[j], load(x[j], lane)
        a, b, c, d = a + row[i] * value, b + row[i + 1] * value, c + row[i + 2] * value, d + row[i + 3] * value
    return a, b, c, d


@inline
def _by_rows(matrix: Matrix, i: int, x: Matrix, lane: int, start: int, end: int) -> Four:
    """Σⱼ matrix[i + k, j]·x[j] for four k, over a range of j."""
    a = b = c = d = splat(x, 0)
    for j in range(start, end):
        value = load(x[j], lane)
        a, b = a + matrix[i, j] * value, b + matrix[i + 1, j] * value
        c, d = c + matrix[i + 2, j] * value, d + matrix[i + 3, j] * value
    return a, b, c, d


@inline
def _four(x: Matrix, i: int, lane: int, sign: float, sums: Four) -> Four:
    """Four rows of x, each with its sum added or taken away."""
    a, b = load(x[i], lane) + sign * sums[0], load(x[i + 1], lane) + sign * sums[1]
    return a, b, load(x[i + 2], lane) + sign * sums[2], load(x[i + 3], lane) + sign * sums[3]


@inline
def _store_four(x: Matrix, i: int, lane: int, values: Four) -> None:
    store(x[i], lane, values[0])
    store(x[i + 1], lane, values[1])
    store(x[i + 2], lane, values[2])
    store(x[i + 3], lane, values[3])


@inline
def _substitute(algebra: Algebra, x: Matrix, lane: int) -> None:
    """Replace the columns of x in one vector by (UᵀU)⁻¹x."""
    size, u, pivots = algebra.size, algebra.factor, algebra.pivots
    for i in range(0, size, 4):
        p, q, r, s = _four(x, i, lane, -1.0, _by_columns(u, i, x, lane, i))
        p = p * pivots[i]
        q = (q - p * u[i, i + 1]) * pivots[i + 1]
        r = (r - p * u[i, i + 2] - q * u[i + 1, i + 2]) * pivots[i + 2]
        s = (s - p * u[i, i + 3] - q * u[i + 1, i + 3] - r * u[i + 2, i + 3]) * pivots[i + 3]
        _store_four(x, i, lane, (p, q, r, s))
    for i in range((size - 1) & -4, -1, -4):
        p, q, r, s = _four(x, i, lane, -1.0, _by_rows(u, i, x, lane, i + 4, size))
        s = s * pivots[i + 3]
        r = (r - s * u[i + 2, i + 3]) * pivots[i + 2]
        q = (q - s * u[i + 1, i + 3] - r * u[i + 1, i + 2]) * pivots[i + 1]
        p = (p - s * u[i, i + 3] - r * u[i, i + 2] - q * u[i, i + 1]) * pivots[i]
        _store_four(x, i, lane, (p, q, r, s))


@kernel
def sample(descent: Descent) -> None:
    """Fill `samples`, from a factorisation of the present Jacobian."""
    algebra, z, y = descent.work.algebra, descent.samples, descent.duals
    size, unknowns, matrix = algebra.size, algebra.unknowns, algebra.jacobian
    _set_noise(z, unknowns, 1.0, descent.rng)
    _set_noise(y, size, sqrt(algebra.factor_damping), descent.rng)
    for lane in range(0, SAMPLES, width(z)):
        for i in range(0, size, 4):
            _store_four(y, i, lane, _four(y, i, lane, 1.0, _by_columns(matrix, i, z, lane, unknowns)))
        _substitute(algebra, y, lane)
        for i in range(0, unknowns, 4):
            _store_four(z, i, lane, _four(z, i, lane, -1.0, _by_rows(matrix, i, y, lane, 0, size)))
        algebra.cycles += size * (2 * unknowns + size + 30)
