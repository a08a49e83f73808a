"""The three-term recurrence of the Jacobi polynomials."""

import numpy as np
from numpy.typing import ArrayLike

from polysearch.orbits.geometry import Floats


def recurrence(count: int, alpha: ArrayLike, beta: float = 0.0) -> Floats:
    """Rows (a, b, c) for n < count, shape (count, 3, *alpha.shape), with pₙ = (a x + b) pₙ₋₁ - c pₙ₋₂.

    The pₙ are multiples of Pₙ^(α,β) with one norm, and p₀ = 1; row 0 is unused (DLMF 18.9.2).
    """
    alpha = np.asarray(alpha, dtype=float)
    n = np.arange(1, count).reshape(-1, *(1,) * alpha.ndim)
    s = 2 * n + alpha + beta
    coupling = 2 / s * np.sqrt(n * (n + alpha) * (n + beta) * (n + alpha + beta) / (s * s - 1))
    # At n = 1 the factor (α + β) / (s - 2) is 1, also in the limit α + β = 0.
    centre = (beta - alpha) / s * np.where(n == 1, 1.0, (alpha + beta) / np.where(n == 1, 1.0, s - 2))
    rows = np.zeros((count, 3, *alpha.shape))
    rows[1:, 0] = 1 / coupling
    rows[1:, 1] = -centre / coupling
    rows[2:, 2] = coupling[:-1] / coupling[1:]
    return rows


def homogenised(degree: int, alpha: Floats, u: Floats, t: Floats) -> Floats:
    """√(2n+α+1) tⁿ Pₙ^(α,0)(u/t) for n ≤ degree, shape (len(alpha), degree + 1, len(u)), with no division."""
    rows = recurrence(degree + 1, alpha)[..., None]
    values = np.zeros((degree + 2, len(alpha), len(u)))
    values[1] = np.sqrt(alpha + 1)[:, None]
    tt = t * t
    for n in range(1, degree + 1):
        a, b, c = rows[n]
        values[n + 1] = (a * u + b * t) * values[n] - c * tt * values[n - 1]
    return values[1:].transpose(1, 0, 2)
