"""The full orthonormal polynomial basis of each domain, in plain numpy.

Mode (i, j, k) is a product of up to three homogenised Jacobi factors tⁿ Pₙ^(α,0)(u/t) of degrees i, j
and k. Modes have unit mean square on the cell, so mode 0 is 1; the paper's are these over √volume.
"""

from functools import cache
from itertools import pairwise
from math import comb, prod
from typing import NamedTuple

import numpy as np

from polysearch.bases.jacobi import homogenised_rows, orthonormal_recurrence, table_size
from polysearch.orbits.geometry import Domain, Floats, Ints, homogeneous

# Points are taken this many at a time, which bounds the memory at high degree.
_CHUNK = 192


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


class _Chains(NamedTuple):
    """A cell's recurrences, to some degree: for each factor one, or one for each sum of the earlier degrees."""

    rows: list[Floats]  # (degrees, 3, chains)
    forms: Floats  # (2, factors, dim + 1): u and t


@cache
def _chains(short: str, degrees: int) -> _Chains:
    factors = FACTORS[short]
    earlier = [np.arange(degrees if factor.slope else 1, dtype=float) for factor in factors]
    alphas = [factor.slope * sums + factor.offset for factor, sums in zip(factors, earlier, strict=True)]
    forms = np.array([[factor.u for factor in factors], [factor.t for factor in factors]], dtype=float)
    return _Chains(
        [orthonormal_recurrence(degrees, alpha) for alpha in alphas], np.delete(forms, range(len(factors), 3), 2)
    )


def _tables(domain: Domain, degree: int, points: Floats) -> list[Floats]:
    """Each factor's values by (own degree, chain, point). Where there is one chain, it serves all earlier degrees."""
    chains = _chains(domain.short, table_size(degree))
    rows = [part[: degree + 1, :, : degree + 1] for part in chains.rows]
    owners = [f for f, part in enumerate(rows) for _ in range(part.shape[2])]
    u, t = (chains.forms[:, :, :-1] @ points.T + chains.forms[:, :, -1:])[:, owners]
    table = homogenised_rows(np.concatenate(rows, axis=2), u, t)
    firsts = [*map(owners.index, range(domain.dim)), len(owners)]
    return [table[:, first:end] for first, end in pairwise(firsts)]


def _products(domain: Domain, tables: list[Floats], own: Ints) -> Floats:
    """The products (modes, points) of the first factors, with these degrees."""
    values, earlier = (_scale(domain) * tables[0])[own[:, 0], 0], own[:, 0]
    for f in range(1, own.shape[1]):
        values *= tables[f][own[:, f], earlier % tables[f].shape[1]]
        earlier = earlier + own[:, f]
    return values


def _scale(domain: Domain) -> float:
    """What makes the first mode 1."""
    return float(prod(factor.offset + 1 for factor in FACTORS[domain.short]) ** -0.5)


def modes(domain: Domain, degree: int, points: Floats) -> Floats:
    """Every mode up to `degree` at every point: (modes, points), ordered as `indices`."""
    return _products(domain, _tables(domain, degree, points), indices(domain.dim, degree))


def _moments(domain: Domain, degree: int, points: Floats, weights: Floats) -> Floats:
    tables, pairs = _tables(domain, degree, points), indices(2, degree)
    planar = _products(domain, tables, pairs)
    if domain.dim == 2:
        return planar @ weights
    planar *= weights
    last = tables[2]
    if last.shape[1] == 1:
        sums = planar @ last[:, 0].T
    else:  # the planar modes of one degree share their last factor's chain
        sums = np.concatenate([planar[comb(n + 1, 2) : comb(n + 2, 2)] @ last[:, n].T for n in range(degree + 1)])
    own = indices(3, degree)
    earlier = own[:, 0] + own[:, 1]
    return sums[earlier * (earlier + 1) // 2 + own[:, 0], own[:, 2]]


def moments(domain: Domain, degree: int, points: Floats, weights: Floats) -> Floats:
    """`modes(domain, degree, points) @ weights`, without that matrix."""
    sums = np.zeros(len(indices(domain.dim, degree)))
    for start in range(0, len(points), _CHUNK):
        sums += _moments(domain, degree, points[start : start + _CHUNK], weights[start : start + _CHUNK])
    return sums
