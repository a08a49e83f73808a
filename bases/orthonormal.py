"""The full orthonormal polynomial basis of each domain, in plain numpy.

Mode (i, j, k) is a product of up to three homogenised Jacobi factors tⁿ Pₙ^(α,0)(u/t) of degrees i, j
and k. Modes have unit mean square on the cell, so mode 0 is 1; the paper's are these over √volume.
"""

from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from polysearch.bases.jacobi import homogenised
from polysearch.orbits.geometry import Domain, Floats, Ints, homogeneous

# Points are taken this many at a time, which bounds the memory at high degree.
_CHUNK = 512


class Factor(NamedTuple):
    """One factor: u and t as affine functions of (x, y, z, 1), and α = `slope`·(earlier degrees) + `offset`.

    It is `even` if a symmetry changes the sign of u and of nothing else, so odd degrees average to zero.
    """

    u: tuple[float, ...]
    t: tuple[float, ...] = (0, 0, 0, 1)
    slope: int = 0
    offset: int = 0
    even: bool = False


_X, _Y, _Z = (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)
_HEIGHT = (0, 0, -0.5, 0.5)
_TRIANGLE = (Factor((1, 0.5, 0, 0.5), (0, -0.5, 0, 0.5), even=True), Factor(_Y, slope=2, offset=1))
_SQUARE = (Factor(_X, even=True), Factor(_Y, even=True))
_CONE = Factor(_Z, slope=2, offset=2)

FACTORS: dict[str, tuple[Factor, ...]] = {
    "tri": _TRIANGLE,
    "quad": _SQUARE,
    "tet": (
        Factor((1, 0.5, 0.5, 1), (0, -0.5, -0.5, 0), even=True),
        Factor((0, 1, 0.5, 0.5), _HEIGHT, slope=2, offset=1),
        _CONE,
    ),
    "pri": (*_TRIANGLE, Factor(_Z, even=True)),
    "pyr": (Factor(_X, _HEIGHT, even=True), Factor(_Y, _HEIGHT, even=True), _CONE),
    "hex": (*_SQUARE, Factor(_Z, even=True)),
}


def padded(points: Floats) -> Floats:
    """Points (n, 2 or 3) as rows (x, y, z, 1)."""
    return homogeneous(np.concatenate([points, np.zeros((len(points), 3 - points.shape[1]))], axis=1))


@cache
def indices(dim: int, degree: int) -> Ints:
    """The degrees (modes, dim) of each mode's factors, in order of total degree."""
    grid = np.indices((degree + 1,) * dim).reshape(dim, -1).T
    grid = grid[grid.sum(axis=1) <= degree]
    return grid[np.argsort(grid.sum(axis=1), kind="stable")]


def _tables(domain: Domain, degree: int, points: Floats) -> list[Floats]:
    """For each factor, its values by (sum of the earlier degrees, own degree, point)."""
    rows, factors = padded(points), FACTORS[domain.short]
    tables = []
    for factor in factors:
        alpha = factor.slope * np.arange(degree + 1.0 if factor.slope else 1.0) + factor.offset
        values = homogenised(degree, alpha, rows @ factor.u, rows @ factor.t) / np.sqrt(factor.offset + 1)
        tables.append(np.broadcast_to(values, (degree + 1, degree + 1, len(points))))
    return tables


def modes(domain: Domain, degree: int, points: Floats) -> Floats:
    """Every mode up to `degree` at every point: (modes, points), ordered as `indices`."""
    own = indices(domain.dim, degree)
    earlier = own.cumsum(axis=1) - own
    tables = _tables(domain, degree, points)
    return np.asarray(prod(table[earlier[:, f], own[:, f]] for f, table in enumerate(tables)))


def moments(domain: Domain, degree: int, points: Floats, weights: Floats) -> Floats:
    """`modes(domain, degree, points) @ weights`, without the matrix."""
    sums = np.zeros((degree + 1,) * 3)
    for start in range(0, len(points), _CHUNK):
        first, second, *rest = _tables(domain, degree, points[start : start + _CHUNK])
        weighted = first[0] * weights[start : start + _CHUNK]
        for n in range(degree + 1):
            i = np.arange(n + 1)
            planar = weighted[: n + 1] * second[i, n - i]
            sums[i, n - i] += planar @ rest[0][n].T if rest else planar.sum(axis=1, keepdims=True)
    own = indices(domain.dim, degree)
    return sums[own[:, 0], own[:, 1], own[:, 2] if domain.dim == 3 else 0]
