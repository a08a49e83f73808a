"""The full orthonormal polynomial basis of each shape, in plain numpy.

Mode (i, j, k) is the product of the shape's factors tⁿ Pₙ^(α,0)(u/t) with the degrees i, j and k, one for each
dimension. Modes have unit mean square on the cell, so mode 0 is 1. The paper's modes are these over √volume.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from math import comb, prod
from typing import NamedTuple

import numpy as np

from polysearch.bases.jacobi import homogenised_rows, orthonormal_recurrence, table_size
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.shape import Shape

# Points are taken this many at a time, which bounds the memory at high degree.
_CHUNK = 192

# The least strength of a space that holds each mode, from the degrees (modes, dim) of its factors.
Levels = Callable[[Ints], Ints]


@cache
def indices(dim: int, degree: int, levels: Levels = lambda degrees: degrees.sum(axis=1)) -> Ints:
    """The degrees (modes, dim) of each mode's factors, in order of `levels` up to `degree`; by default total degree."""
    grid = np.indices((degree + 1,) * dim).reshape(dim, -1).T
    grid = grid[levels(grid) <= degree]
    return grid[np.argsort(levels(grid), kind="stable")]


class _Chains(NamedTuple):
    """A cell's recurrences, to some degree: for each factor one, or one for each sum of the earlier degrees."""

    rows: list[Floats]  # (degrees, 3, chains)
    forms: Floats  # (2, factors, dim + 1): u and t


@cache
def _chains(shape: Shape, degrees: int) -> _Chains:
    factors = shape.factors
    earlier = [np.arange(degrees if factor.slope else 1, dtype=float) for factor in factors]
    alphas = [factor.slope * sums + factor.offset for factor, sums in zip(factors, earlier, strict=True)]
    forms = np.array([[factor.u for factor in factors], [factor.t for factor in factors]], dtype=float)
    return _Chains([orthonormal_recurrence(degrees, alpha) for alpha in alphas], forms)


def _tables(shape: Shape, degree: int, points: Floats) -> list[Floats]:
    """Each factor's values by (own degree, chain, point). Where there is one chain, it serves all earlier degrees."""
    chains = _chains(shape, table_size(degree))
    rows = [part[: degree + 1, :, : degree + 1] for part in chains.rows]
    owners = [f for f, part in enumerate(rows) for _ in range(part.shape[2])]
    u, t = (chains.forms[:, :, :-1] @ points.T + chains.forms[:, :, -1:])[:, owners]
    table = homogenised_rows(np.concatenate(rows, axis=2), u, t)
    firsts = [*map(owners.index, range(shape.dim)), len(owners)]
    return [table[:, first:end] for first, end in pairwise(firsts)]


def _products(shape: Shape, tables: list[Floats], own: Ints) -> Floats:
    """The products (modes, points) of the first factors, with these degrees."""
    values, earlier = (_scale(shape) * tables[0])[own[:, 0], 0], own[:, 0]
    for f in range(1, own.shape[1]):
        values *= tables[f][own[:, f], earlier % tables[f].shape[1]]
        earlier = earlier + own[:, f]
    return values


def _scale(shape: Shape) -> float:
    """The factor that makes the first mode 1."""
    return float(prod(factor.offset + 1 for factor in shape.factors) ** -0.5)


def modes(shape: Shape, degree: int, points: Floats) -> Floats:
    """Every mode up to `degree` at every point: (modes, points), ordered as `indices`."""
    return _products(shape, _tables(shape, degree, points), indices(shape.dim, degree))


def chosen_modes(shape: Shape, degrees: Ints, points: Floats) -> Floats:
    """The modes whose factors have these degrees (modes, dim), at every point: (modes, points)."""
    return _products(shape, _tables(shape, int(degrees.sum(axis=1).max()), points), degrees)


@cache
def _leading_modes(dim: int, degree: int) -> Ints:
    """For each mode, the number among `indices(dim - 1, degree)` of its degrees without the last."""
    leading = indices(dim - 1, degree)
    numbers = np.zeros((degree + 1,) * (dim - 1), dtype=np.int64)
    numbers[*leading.T] = np.arange(len(leading))
    return numbers[*indices(dim, degree)[:, :-1].T]


def _moments(shape: Shape, degree: int, points: Floats, weights: Floats) -> Floats:
    """`moments` for one chunk. From three dimensions on, the last factor is applied by matrix products, for speed."""
    dim = shape.dim
    if dim < 3:
        return modes(shape, degree, points) @ weights
    tables = _tables(shape, degree, points)
    leading, last = _products(shape, tables, indices(dim - 1, degree)), tables[-1]
    leading *= weights
    if last.shape[1] == 1:
        sums = leading @ last[:, 0].T
    else:  # the leading products of one total degree share their last factor's α
        starts = [comb(n + dim - 2, dim - 1) for n in range(degree + 2)]
        sums = np.concatenate([leading[starts[n] : starts[n + 1]] @ last[:, n].T for n in range(degree + 1)])
    return sums[_leading_modes(dim, degree), indices(dim, degree)[:, -1]]


def moments(shape: Shape, degree: int, points: Floats, weights: Floats) -> Floats:
    """`modes(shape, degree, points) @ weights`, without that matrix."""
    sums = np.zeros(len(indices(shape.dim, degree)))
    for start in range(0, len(points), _CHUNK):
        sums += _moments(shape, degree, points[start : start + _CHUNK], weights[start : start + _CHUNK])
    return sums
