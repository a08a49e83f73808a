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
    near = rows[:, 0, :, None] * u + rows[:, 1, :, None] * t
    near[0] = rows[0, 0, :, None]
    return run_recurrence(near, rows[:, 2, :, None] * (t * t))


def run_recurrence(near: Floats, far: Floats) -> Floats:
    """Replace `near` by p₀ = near₀, p₁ = near₁ p₀ and pₙ = nearₙ pₙ₋₁ - farₙ pₙ₋₂. This overwrites `far` too."""
    values = list(near)
    if len(values) > 1:
        values[1] *= values[0]
    for before, last, value, term in zip(values, values[1:], values[2:], far[2:], strict=False):
        value *= last
        term *= before
        value -= term
    return near
