"""The spherical harmonics in any arithmetic: floats, or balls for proofs. Numbers come as jets, as in products.py.

Unscaled, the harmonic of degree l and order ±m is a part of (x + iy)^m times the mth derivative of Legendre's Pₗ(z),
over (2m - 1)!!. Its coefficients are rational, and so is its mean over the sphere, which is 1 or 0.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb, sqrt
from typing import Any, NamedTuple

import numpy as np

from polysearch.bases.harmonics import harmonic_indices, signs_under, surviving
from polysearch.bases.products import Jets, times
from polysearch.orbits.affine import Floats, Ints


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
        azimuthal = {0: unit, 1: x, -1: y}
        for m in range(1, np.abs(self.degrees[:, 1]).max()):
            azimuthal[m + 1] = times(x, azimuthal[m]) - times(y, azimuthal[-m])
            azimuthal[-m - 1] = times(y, azimuthal[m]) + times(x, azimuthal[-m])
        # For each order: the degree reached, and the last two terms of DLMF 14.10.3. The degrees come in rising order.
        chains: dict[int, tuple[int, Jets, Jets]] = {}
        for degree, order in self.degrees.tolist():
            m = abs(order)
            reached, before, last = chains.get(order) or (m, unit * (one * 0), azimuthal[order])
            for n in range(reached + 1, degree + 1):
                near, far = one * (2 * n - 1) / (n - m), one * (n + m - 1) / (n - m)
                before, last = last, times(z, last) * near - before * far
            chains[order] = degree, before, last
            yield last


def _scale(degree: int, m: int) -> float:
    return sqrt((2 if m else 1) * (2 * degree + 1) * comb(2 * m, m) / (4**m * comb(degree + m, 2 * m)))


def exact_harmonics(degree: int, group: Ints | None = None) -> Harmonics:
    """The harmonics up to `degree`, the constant first. With a `group`, not those that one of its elements negates."""
    indices = harmonic_indices(degree)
    if group is not None:
        indices = indices[surviving(group, indices)]
    scales = np.array([_scale(n, abs(order)) for n, order in indices.tolist()])
    return Harmonics(indices, scales, [Fraction(1)] + [Fraction(0)] * (len(indices) - 1))
