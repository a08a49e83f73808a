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
_CHUNK = 192
# Up to this many entries, forming the matrix of modes is the quicker.
_SMALL_MATRIX = 100_000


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


def _tables(domain: Domain, degree: int, points: Floats) -> tuple[Floats, Ints]:
    """The factors' values by (chain, own degree, point), and their chains by (factor, sum of the earlier degrees)."""
    alphas, owners, chains = _chains(domain.short, degree)
    factors, rows = FACTORS[domain.short], padded(points).T
    u, t = (np.array([(factor.u, factor.t) for factor in factors]) @ rows).transpose(1, 0, 2)
    return homogenised(degree, alphas, u[owners], t[owners]), chains


def _chains(short: str, degree: int) -> tuple[Floats, Ints, Ints]:
    """Each chain's α and factor, and the chains by (factor, sum of the earlier degrees)."""
    alphas: list[float] = []
    owners, chains = [], []
    for f, factor in enumerate(FACTORS[short]):
        count = degree + 1 if factor.slope else 1
        chains.append([len(alphas) + earlier % count for earlier in range(degree + 1)])
        alphas += [factor.slope * earlier + factor.offset for earlier in range(count)]
        owners += [f] * count
    return np.array(alphas, dtype=float), np.array(owners), np.array(chains)


def _scale(domain: Domain) -> float:
    """What makes the first mode 1."""
    return float(prod(factor.offset + 1 for factor in FACTORS[domain.short]) ** -0.5)


def modes(domain: Domain, degree: int, points: Floats) -> Floats:
    """Every mode up to `degree` at every point: (modes, points), ordered as `indices`."""
    own = indices(domain.dim, degree)
    earlier = own.cumsum(axis=1) - own
    table, chains = _tables(domain, degree, points)
    values = _scale(domain) * table[0, own[:, 0]]
    for f in range(1, domain.dim):
        values *= table[chains[f, earlier[:, f]], own[:, f]]
    return values


def moments(domain: Domain, degree: int, points: Floats, weights: Floats) -> Floats:
    """`modes(domain, degree, points) @ weights`, without the matrix if that would be large."""
    own = indices(domain.dim, degree)
    if len(own) * len(points) <= _SMALL_MATRIX:
        return modes(domain, degree, points) @ weights
    sums = np.zeros((degree + 1,) * 3)
    for start in range(0, len(points), _CHUNK):
        table, chains = _tables(domain, degree, points[start : start + _CHUNK])
        weighted = _scale(domain) * table[0] * weights[start : start + _CHUNK]
        for n in range(degree + 1):
            i = np.arange(n + 1)
            planar = weighted[: n + 1] * table[chains[1, i], n - i]
            if domain.dim == 3:
                sums[i, n - i] += planar @ table[chains[2, n]].T
            else:
                sums[i, n - i, 0] += planar.sum(axis=1)
    return sums[own[:, 0], own[:, 1], own[:, 2] if domain.dim == 3 else 0]
