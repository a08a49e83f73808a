"""The real spherical harmonics in plain numpy, with unit mean square on the unit sphere.

The harmonic of degree l and order m is a polynomial in z of degree l - |m|, times the real part of (x + iy)^m if m ≥ 0,
or the imaginary part of (x + iy)^|m| if m < 0. It is number l² + l + m. Together, those up to a degree span the
polynomials of that degree on the sphere.
"""

from collections.abc import Iterator

import numpy as np

from polysearch.orbits.affine import Floats, Ints

# Points are taken this many at a time, which bounds the memory at high degree.
_CHUNK = 1024


def harmonic_indices(degree: int) -> Ints:
    """The degree l and the order m of each harmonic: (harmonics, 2)."""
    degrees = np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)
    return np.column_stack([degrees, np.arange(len(degrees)) - degrees * (degrees + 1)])


def signs_under(symmetry: Ints, indices: Ints) -> Ints:
    """For each harmonic, 1 if a symmetry of the cube leaves it unchanged, -1 if it negates it, and otherwise 0."""
    degrees, orders = indices.T
    if not symmetry[2, 2]:
        return np.zeros_like(degrees)
    # The symmetry takes x + iy, or its conjugate if the plane is mirrored, through so many quarter turns.
    turns = [(1, 0), (0, 1), (-1, 0), (0, -1)].index((symmetry[0, 0], symmetry[1, 0]))
    is_mirrored = symmetry[0, 0] * symmetry[1, 1] < symmetry[0, 1] * symmetry[1, 0]
    signs = np.array([1, 0, -1, 0])[turns * orders % 4] * symmetry[2, 2] ** (degrees - np.abs(orders))
    return np.where(is_mirrored & (orders < 0), -signs, signs)


def surviving(group: Ints, indices: Ints) -> Ints:
    """The numbers of the harmonics that no symmetry negates. The others sum to zero over every orbit."""
    return np.flatnonzero(np.min([signs_under(symmetry, indices) for symmetry in group], axis=0) >= 0)


def _polar_factors(degree: int, heights: Floats) -> Iterator[Floats]:
    """For each degree l, the polynomials in z of the orders 0 to l: (l + 1, points). This is DLMF 14.10.3, scaled."""
    before, last, first = np.zeros((0, len(heights))), np.ones((1, len(heights))), np.sqrt(2)
    yield last
    for n in range(1, degree + 1):
        squares = np.arange(n)[:, None] ** 2
        values = np.empty((n + 1, len(heights)))
        values[:n] = heights * last
        values[: n - 1] -= np.sqrt(((n - 1) ** 2 - squares[:-1]) / (4 * (n - 1) ** 2 - 1)) * before
        values[:n] *= np.sqrt((4 * n * n - 1) / (n * n - squares))
        values[n] = first = first * np.sqrt((2 * n + 1) / (2 * n))
        before, last = last, values
        yield values


def _powers(degree: int, points: Floats) -> np.ndarray:
    """(x + iy)^m for m from 0 to `degree`: (orders, points)."""
    return np.vander(points[:, 0] + 1j * points[:, 1], degree + 1, increasing=True).T


def harmonics_by_degree(degree: int, points: Floats) -> Iterator[Floats]:
    """For each degree l in turn, the values (2l + 1, points)."""
    powers = _powers(degree, points)
    for polar in _polar_factors(degree, points[:, 2]):
        values = polar * powers[: len(polar)]
        yield np.concatenate([values.imag[:0:-1], values.real])


def _moments(degree: int, points: Floats, weights: Floats) -> Floats:
    """For points in order of height. Those of one height share their polynomials in z, so they are added up first."""
    heights, firsts = np.unique(points[:, 2], return_index=True)
    rings = np.add.reduceat(_powers(degree, points) * weights, firsts, axis=1)
    sums = []
    for polar in _polar_factors(degree, heights):
        by_order = np.einsum("mp,mp->m", polar, rings[: len(polar)])
        sums += [by_order.imag[:0:-1], by_order.real]
    return np.concatenate(sums)


def harmonic_moments(degree: int, points: Floats, weights: Floats) -> Floats:
    """Σ w Y for every harmonic Y up to `degree`."""
    order = points[:, 2].argsort()
    chunks = [order[start : start + _CHUNK] for start in range(0, len(order), _CHUNK)]
    return np.sum([_moments(degree, points[chunk], weights[chunk]) for chunk in chunks], axis=0)
