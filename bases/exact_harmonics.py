"""The spherical harmonics in any arithmetic: floats, or balls for proofs. Numbers come as jets, as in products.py.

Unscaled, the harmonic of degree l and order ±m is a part of (x + iy)^m times the mth derivative of Legendre's Pₗ(z),
divided by its leading coefficient. Its coefficients are rational, and so is its mean over the sphere, which is 1 or 0.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb, sqrt
from typing import Any, NamedTuple

import numpy as np

from polysearch.bases.harmonics import harmonic_indices, signs_under, surviving
from polysearch.bases.products import Jets, times
from polysearch.orbits.affine import Floats, Ints


class _MonicChains:
    """The factors in z, by DLMF 14.10.3. That of order m has the derivative l - m times that of order m + 1."""

    def __init__(self, z: Jets, ones: Jets, one: Any) -> None:
        self._z, self._ones, self._one = z, ones, one
        self._chains: dict[int, tuple[int, Jets, Jets]] = {}  # by order: the degree reached, and the last two terms

    def values(self, degree: int, m: int) -> Jets:
        """For each order, the degrees must be asked for in rising order."""
        reached, before, last = self._chains.get(m) or (m, self._ones, self._ones)
        for n in range(reached, degree):
            before, last = last, self._z * last - before * (self._one * (n * n - m * m) / (4 * n * n - 1))
        self._chains[m] = degree, before, last
        return last


class Harmonics(NamedTuple):
    """Some of the harmonics. `scales` give them unit mean square."""

    degrees: Ints  # (harmonics, 2): the degree and the order
    scales: Floats
    means: Sequence[Fraction]
    mixing: None = None  # they are orthogonal already

    def take(self, rows: Any) -> "Harmonics":
        return Harmonics(self.degrees[rows], self.scales[rows], [self.means[row] for row in rows])

    def unchanged_by(self, group: Ints) -> Ints:
        """The symmetries that leave each of these harmonics as it is."""
        return group[[(signs_under(symmetry, self.degrees) == 1).all() for symmetry in group]]

    def jets(self, coordinates: Sequence[Jets], one: Any = 1.0) -> Iterator[Jets]:
        """The jets of each harmonic, unscaled, from those of x, y and z. `one` is 1 in the arithmetic."""
        x, y, z = coordinates
        unit = z * (one * 0)
        unit[0] += one
        orders, azimuthal = set(self.degrees[:, 1].tolist()), {0: unit}
        real, imaginary = x, y
        for m in range(1, max(map(abs, orders)) + 1):
            azimuthal |= {order: part for order, part in ((m, real), (-m, imaginary)) if order in orders}
            real, imaginary = times(x, real) - times(y, imaginary), times(y, real) + times(x, imaginary)
        polar = _MonicChains(z[0], unit[0], one)
        for degree, order in self.degrees.tolist():
            m = abs(order)
            jets = azimuthal[order] * polar.values(degree, m)
            if len(jets) > 1 and degree > m:
                jets[1:] += z[1:] * (azimuthal[order][0] * polar.values(degree, m + 1) * (one * (degree - m)))
            yield jets


def _scale(degree: int, m: int) -> float:
    square = (2 if m else 1) * (2 * degree + 1) * comb(2 * degree, degree) * comb(2 * degree, degree + m)
    return sqrt(square / 4**degree)


def exact_harmonics(degree: int, group: Ints | None = None) -> Harmonics:
    """The harmonics up to `degree`, the constant first. With a `group`, not those that one of its elements negates."""
    indices = harmonic_indices(degree)
    if group is not None:
        indices = indices[surviving(group, indices)]
    scales = np.array([_scale(n, abs(order)) for n, order in indices.tolist()])
    return Harmonics(indices, scales, [Fraction(1)] + [Fraction(0)] * (len(indices) - 1))
