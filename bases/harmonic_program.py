"""The solver's program for the sphere: an orthonormal basis of the harmonics that a group leaves unchanged.

Each order m has a row for its factor in x and y, and a chain from that row for the polynomials in z. The invariants of
one degree are combinations of those harmonics, which are found from their values at sample points.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from polysearch.bases.harmonics import harmonic_indices, harmonics_by_degree, signs_under, surviving
from polysearch.bases.program import Builder, Program, Variable
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.groups import invariant_counts
from polysearch.orbits.strata import sample_points

_X, _Y, _Z, _Z_SQUARED = range(4)
_VARIABLES = (
    Variable((1, 0, 0, 0)),
    Variable((0, 1, 0, 0)),
    Variable((0, 0, 1, 0)),
    Variable((0, 0, 1, 0), squared=True),
)
# A chain whose second row is its source times its variable.
_TIMES_VARIABLE = np.array([[1.0, 0, 0], [1, 0, 0]])
# The real and imaginary parts of (x + iy)(c + is), from xc, ys, yc and xs.
_COMPLEX_PRODUCT = np.array([[1.0, -1, 0, 0], [0, 0, 1, 1]])
# A unit combination of harmonics is invariant if symmetries change it by less than this. Others change by about 1.
_UNCHANGED = 1e-7


def invariant_harmonics(group: Ints, degree: int) -> Ints:
    """The dimension of the invariant harmonics up to each degree: polynomials, less the multiples of |x|² - 1."""
    counts = invariant_counts(group, degree)
    return counts - np.append([0, 0], counts)[: len(counts)]


def _azimuthal_rows(builder: Builder, highest: int) -> dict[int, int]:
    """The rows of the real and imaginary parts of (x + iy)^m, by the orders m and -m."""

    def times(variable: int, row: int) -> int:
        return int(builder.chain(variable, row, _TIMES_VARIABLE)[1])

    rows = {0: 0, 1: times(_X, 0), -1: times(_Y, 0)}
    for order in range(1, highest):
        real, imaginary = rows[order], rows[-order]
        products = [times(_X, real), times(_Y, imaginary), times(_Y, real), times(_X, imaginary)]
        rows[order + 1], rows[-order - 1] = builder.sums(products, _COMPLEX_PRODUCT).tolist()
    return rows


def _polar_chain(builder: Builder, source: int, order: int, degrees: Ints) -> Ints:
    """The rows of the harmonics of one order ≥ 0. Their degrees are all from the order on, or every other one."""
    n = np.arange(order, degrees[-1] + 1)
    # z pₙ = couplings[n + 1] pₙ₊₁ + couplings[n] pₙ₋₁, with n counted from the order.
    couplings = np.sqrt(np.abs((n * n - order**2) / (4.0 * n * n - 1)))
    first = np.sqrt((2 if order else 1) * np.prod(1 + 0.5 / np.arange(1, order + 1)))
    chain = np.zeros((len(degrees), 3))
    if len(degrees) == len(n):
        chain[0, 0] = first
        chain[1:, 0], chain[1:, 2] = 1 / couplings[1:], couplings[:-1] / couplings[1:]
        return builder.chain(_Z, source, chain)
    if degrees[0] > order:
        source, first = builder.chain(_Z, source, _TIMES_VARIABLE)[1], first / couplings[1]
    k = degrees[1:] - order
    upwards = couplings[k] * couplings[k - 1]
    chain[0, 0] = first
    chain[1:, 0], chain[1:, 1] = 1 / upwards, -(couplings[k - 1] ** 2 + couplings[k - 2] ** 2) / upwards
    chain[2:, 2] = upwards[:-1] / upwards[1:]
    return builder.chain(_Z_SQUARED, source, chain)


def _combinations(geometry: Geometry, degree: int, kept: Ints) -> Iterator[Floats]:
    """For each degree, the invariants as orthonormal rows of coefficients on the `kept` harmonics (degree, order)."""
    moving = [symmetry for symmetry in geometry.generators if not signs_under(symmetry, kept).all()]
    widths = np.bincount(kept[:, 0], minlength=degree + 1)
    if not moving:
        yield from map(np.eye, widths)
        return
    points = sample_points(geometry, geometry.orbit_types[-1], 2 * int(widths.max()) + 16)
    images = np.concatenate([points, *(points @ symmetry[:-1, :-1].T for symmetry in moving)])
    for n, every in enumerate(harmonics_by_degree(degree, images)):
        values = every[n + kept[kept[:, 0] == n, 1]]
        changes = values[:, len(points) :] - np.tile(values[:, : len(points)], len(moving))
        left, singular, _ = np.linalg.svd(changes, full_matrices=False)
        yield left[:, singular < _UNCHANGED * np.sqrt(len(points))].T


@lru_cache(maxsize=8)
def independent_harmonics(geometry: Geometry, degree: int) -> Ints:
    """As many of the `surviving` harmonics as there are invariants, whose sums over any orbit determine the others'."""
    from scipy.linalg import qr  # deferred for start-up time

    indices = harmonic_indices(degree)
    kept, chosen = indices[surviving(geometry.group, indices)], []
    for n, matrix in enumerate(_combinations(geometry, degree, kept)):
        if len(matrix):
            chosen += np.flatnonzero(kept[:, 0] == n)[qr(matrix, mode="r", pivoting=True)[1][: len(matrix)]].tolist()
    return np.sort(chosen)


def harmonic_program(geometry: Geometry, degree: int) -> Program:
    """The invariants up to `degree`, the lowest first. Its values are right only on the unit sphere."""
    indices = harmonic_indices(degree)
    kept = indices[surviving(geometry.group, indices)]
    degrees, orders = kept.T
    builder, rows = Builder(_VARIABLES), np.zeros(len(kept), dtype=np.int64)
    sources = _azimuthal_rows(builder, int(np.abs(orders).max()))
    for order in sorted(set(orders.tolist())):
        rows[orders == order] = _polar_chain(builder, sources[order], abs(order), degrees[orders == order])
    outputs = [
        builder.sums(rows[degrees == n], matrix)
        for n, matrix in enumerate(_combinations(geometry, degree, kept))
        if len(matrix)
    ]
    if sum(map(len, outputs)) != invariant_harmonics(geometry.group, degree)[-1]:
        raise ArithmeticError(f"rounding errors hide the {geometry.name}'s invariants of degree {degree}")
    return builder.program(np.concatenate(outputs))
