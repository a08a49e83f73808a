"""The three-term recurrence of the Jacobi polynomials."""

import numpy as np
from numpy.typing import ArrayLike

from polysearch.orbits.affine import Floats


def recurrence(count: int, alpha: ArrayLike, beta: float = 0.0) -> Floats:
    """Rows (a, b, c) for n < count, shape (count, 3, *alpha.shape), with pₙ = (a x + b) pₙ₋₁ - c pₙ₋₂.

    The pₙ are multiples of Pₙ^(α,β) with one norm, and p₀ = 1; row 0 is unused (DLMF 18.9.2).
    """
    alpha = np.asarray(alpha, dtype=float)
    n = np.arange(1.0, count).reshape(-1, *(1,) * alpha.ndim)
    both = alpha + beta
    s = 2 * n + both
    coupling = 2 / s * np.sqrt(n * (n + beta) * (n + alpha) * (n + both) / (s * s - 1))
    centre = (beta - alpha) / s
    centre[1:] *= both / s[:-1]  # at n = 1 this factor, (α + β) / (s - 2), is 1, also in the limit α + β = 0
    rows = np.zeros((count, 3, *alpha.shape))
    rows[1:, 0] = 1 / coupling
    rows[1:, 1] = -centre / coupling
    rows[2:, 2] = coupling[:-1] / coupling[1:]
    return rows


def table_size(degree: int) -> int:
    """The length of a cached table of recurrences that reaches this degree: a power of two, at least 32."""
    return max(32, 1 << degree.bit_length())


def orthonormal_recurrence(count: int, alpha: Floats) -> Floats:
    """Rows (count, 3, len(alpha)) for √(2n+α+1) Pₙ^(α,0), whose first a is p₀."""
    rows = recurrence(count, alpha)
    rows[0, 0] = np.sqrt(alpha + 1)
    return rows


def homogenised_rows(rows: Floats, u: Floats, t: Floats) -> Floats:
    """tⁿ pₙ(u/t), with no division, from rows (count, 3, chains) whose first a is p₀: (count, chains, points).

    u and t are (points,), or (chains, points).
    """
    # Each row starts as its factor au + bt, and is multiplied in place.
    values, squares = np.empty((len(rows), rows.shape[2], u.shape[-1])), t * t
    pairs = np.stack(np.broadcast_arrays(u, t), axis=-2)
    np.matmul(rows[:, :2].transpose(2, 0, 1), pairs, out=values.transpose(1, 0, 2))
    values[0], far = rows[0, 0, :, None], rows[:, 2, :, None]
    for n in range(1, len(values)):
        value = values[n]
        value *= values[n - 1]
        if n > 1:
            value -= far[n] * squares * values[n - 2]
    return values
