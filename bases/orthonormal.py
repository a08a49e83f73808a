"""The full orthonormal polynomial basis of each shape, in plain numpy.

Mode (i, j, k) is the product of the shape's factors tⁿ Pₙ^(α,0)(u/t) with the degrees i, j and k, one for each
dimension. Modes have unit mean square on the cell, so mode 0 is 1. The paper's modes are these over √volume.
"""

from collections.abc import Callable
from functools import cache
from math import comb, prod
from typing import NamedTuple

import numpy as np

from polysearch.bases.jacobi import orthonormal_recurrence, run_recurrence, table_size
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
    """A cell's recurrences, to some degree: for each factor one, or one for each sum of the earlier degrees.

    The factors with one chain come first. The others follow in turn, so a lower degree needs only the first chains.
    """

    slopes: Floats  # (2 factors, dim): of each factor's u, and then of each t
    constants: Floats  # (2 factors, 1)
    near: Floats  # (degrees, chains, 2 factors): a at the chain's u, and b at its t
    far: Floats  # (degrees, chains, factors): c at the chain's t²
    firsts: Floats  # (chains, 1): p₀
    owned: list[slice]  # each factor's chains
    single: int  # the number of factors with one chain


@cache
def _chains(shape: Shape, degrees: int) -> _Chains:
    factors, dim = shape.factors, shape.dim
    single = [f for f, factor in enumerate(factors) if not factor.slope]
    several = [f for f, factor in enumerate(factors) if factor.slope]
    owned = {f: slice(place, place + 1) for place, f in enumerate(single)}
    owned |= {f: slice(len(single) + place, None, len(several)) for place, f in enumerate(several)}
    count = len(single) + degrees * len(several)
    near, far, firsts = np.zeros((degrees, count, 2 * dim)), np.zeros((degrees, count, dim)), np.zeros((count, 1))
    for f, factor in enumerate(factors):
        earlier = np.arange(degrees if factor.slope else 1, dtype=float)
        a, b, c = orthonormal_recurrence(degrees, factor.slope * earlier + factor.offset).swapaxes(0, 1)
        near[:, owned[f], f], near[:, owned[f], dim + f], far[:, owned[f], f] = a, b, c
        firsts[owned[f], 0] = a[0]
    firsts[owned[0]] *= prod(factor.offset + 1 for factor in factors) ** -0.5  # so that the first mode is 1
    forms = np.array([*(factor.u for factor in factors), *(factor.t for factor in factors)], dtype=float)
    return _Chains(forms[:, :-1].copy(), forms[:, -1:], near, far, firsts, [owned[f] for f in range(dim)], len(single))


def _tables(shape: Shape, degree: int, points: Floats) -> list[Floats]:
    """Each factor's values by (own degree, chain, point). Where there is one chain, it serves all earlier degrees."""
    chains, dim = _chains(shape, table_size(degree)), shape.dim
    count = chains.single + (degree + 1) * (dim - chains.single)
    variables = chains.slopes @ points.T + chains.constants
    near, far = np.empty((2, degree + 1, count, len(points)))  # malloc would return two blocks to the system each time
    np.matmul(chains.near[: degree + 1, :count], variables, out=near)
    np.matmul(chains.far[: degree + 1, :count], variables[dim:] * variables[dim:], out=far)
    near[0] = chains.firsts[:count]
    table = run_recurrence(near, far)
    return [table[:, owned] for owned in chains.owned]


def _products(tables: list[Floats], own: Ints) -> Floats:
    """The products (modes, points) of the first factors, with these degrees."""
    values, earlier = tables[0][own[:, 0], 0], own[:, 0]
    for f in range(1, own.shape[1]):
        values *= tables[f][own[:, f], earlier % tables[f].shape[1]]
        earlier = earlier + own[:, f]
    return values


def modes(shape: Shape, degree: int, points: Floats) -> Floats:
    """Every mode up to `degree` at every point: (modes, points), ordered as `indices`."""
    return _products(_tables(shape, degree, points), indices(shape.dim, degree))


def chosen_modes(shape: Shape, degrees: Ints, points: Floats) -> Floats:
    """The modes whose factors have these degrees (modes, dim), at every point: (modes, points)."""
    return _products(_tables(shape, int(degrees.sum(axis=1).max()), points), degrees)


@cache
def _places(dim: int, degree: int) -> Ints:
    """Each mode's place in a flat table, with rows `indices(dim - 1, degree)` and a column for each last degree."""
    leading, every = indices(dim - 1, degree), indices(dim, degree)
    numbers = np.zeros((degree + 1,) * (dim - 1), dtype=np.int64)
    numbers[*leading.T] = np.arange(len(leading))
    return numbers[*every[:, :-1].T] * (degree + 1) + every[:, -1]


def _moments(shape: Shape, degree: int, points: Floats, weights: Floats) -> Floats:
    """`moments` for one chunk. The last factor is applied by matrix products, for speed."""
    dim = shape.dim
    if dim == 1:
        return modes(shape, degree, points) @ weights
    tables = _tables(shape, degree, points)
    leading, last = _products(tables, indices(dim - 1, degree)), tables[-1]
    leading *= weights
    if last.shape[1] == 1:
        sums = leading @ last[:, 0].T
    elif dim == 2:
        sums = (leading[:, None] @ last.transpose(1, 2, 0))[:, 0]
    else:  # the leading products of one total degree share their last factor's α
        starts = [comb(n + dim - 2, dim - 1) for n in range(degree + 2)]
        sums = np.concatenate([leading[starts[n] : starts[n + 1]] @ last[:, n].T for n in range(degree + 1)])
    return sums.take(_places(dim, degree))


def moments(shape: Shape, degree: int, points: Floats, weights: Floats) -> Floats:
    """`modes(shape, degree, points) @ weights`, without that matrix."""
    sums = _moments(shape, degree, points[:_CHUNK], weights[:_CHUNK])
    for start in range(_CHUNK, len(points), _CHUNK):
        sums += _moments(shape, degree, points[start : start + _CHUNK], weights[start : start + _CHUNK])
    return sums
