"""The Lebesgue constant and the condition number of symmetric points, as smooth functions of their parameters.

Both are maxima, which have no gradient at a tie. So each maximum of values v is replaced by (Σ vᵖ)^(1/p).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from polysearch.bases.nodal import NodalSpace, clustered_lattice
from polysearch.orbits.affine import Floats, generic_direction, homogeneous
from polysearch.orbits.geometry import Geometry

# The power p.
_POWER = 120
# Samples with less than this share of that sum are left out of the gradient.
_NEGLIGIBLE = 1e-6
# The Lebesgue function is sampled on a lattice this many times finer than the points', in 1, 2, and more dimensions.
_FINENESS = (12, 6, 4)
# Of each orbit of samples, the one furthest along some direction is kept. This allows for rounding.
_SAME_HEIGHT = 1e-7


@lru_cache(maxsize=4)
def _samples(geometry: Geometry, space: NodalSpace) -> Floats:
    """The basis (modes, samples) on a fine lattice that includes the boundary, with one sample of each orbit."""
    fineness = _FINENESS[min(geometry.dim, len(_FINENESS)) - 1]
    points = clustered_lattice(geometry.shape, fineness * (space.degree + 1), inset=0)
    heights = homogeneous(points) @ (generic_direction(geometry.dim) @ geometry.group[:, :-1]).T
    return space.basis(points[heights[:, 0] > heights.max(axis=1) - _SAME_HEIGHT])


def _log_of_smooth_maximum(values: Floats) -> tuple[float, Floats]:
    """The logarithm of (Σ vᵖ)^(1/p), and its derivative in the logarithm of each v."""
    terms = (values / values.max()) ** _POWER
    return float(np.log(values.max()) + np.log(terms.sum()) / _POWER), terms / terms.sum()


def _log_lebesgue(basis: Floats, samples: Floats) -> tuple[float, Floats]:
    """The value, and its derivative in each entry of the Vandermonde matrix `basis`."""
    inverse = np.linalg.inv(basis)
    cardinal = inverse @ samples
    heights = np.abs(cardinal).sum(axis=0)
    value, shares = _log_of_smooth_maximum(heights)
    peaks = shares > _NEGLIGIBLE
    cardinal = cardinal[:, peaks]
    return value, -(inverse.T @ np.sign(cardinal) * (shares / heights)[peaks]) @ cardinal.T


def _log_condition(basis: Floats) -> tuple[float, Floats]:
    """As `_log_lebesgue`. A singular value with the vectors u and v has the derivative u vᵀ."""
    left, singular, right = np.linalg.svd(basis)
    top, top_shares = _log_of_smooth_maximum(singular)
    bottom, bottom_shares = _log_of_smooth_maximum(1 / singular)
    return top + bottom, left * ((top_shares - bottom_shares) / singular) @ right


class SmoothInterpolation:
    """For the rules of one decomposition that have as many points as `space` has functions."""

    def __init__(self, geometry: Geometry, counts: Sequence[int], space: NodalSpace) -> None:
        self._geometry, self._counts, self._space = geometry, counts, space
        unknowns = int(geometry.dims @ counts)
        origin = geometry.expand(counts, np.zeros(unknowns))
        self._motions = (geometry.expand(counts, np.eye(unknowns)) - origin).reshape(unknowns, origin.size)

    def sampled_lebesgue(self, parameters: Floats) -> float:
        """The largest Σ|ℓᵢ(x)| of any sample: a quick estimate of the Lebesgue constant, from below."""
        basis = self._space.basis(self._geometry.expand(self._counts, parameters))
        try:
            cardinal = np.linalg.inv(basis) @ _samples(self._geometry, self._space)
        except np.linalg.LinAlgError:
            return np.inf
        return float(np.abs(cardinal).sum(axis=0).max())

    def logarithm(self, parameters: Floats, lebesgue_power: float, condition_power: float) -> tuple[float, Floats]:
        """The logarithm of a product of powers of the two measures, and its gradient."""
        points = self._geometry.expand(self._counts, parameters)
        basis = self._space.basis(points)
        total, by_entry = 0.0, np.zeros_like(basis)
        try:
            terms = []
            if lebesgue_power:
                terms.append((lebesgue_power, _log_lebesgue(basis, _samples(self._geometry, self._space))))
            if condition_power:
                terms.append((condition_power, _log_condition(basis)))
        except np.linalg.LinAlgError:
            return np.inf, np.zeros(len(parameters))
        for power, (value, derivative) in terms:
            total += power * value
            by_entry += power * derivative
        by_point = (self._space.gradients(points) * by_entry).sum(axis=1).T
        return total, self._motions @ by_point.ravel()
