"""Predict a rule's error on smooth functions, from its error on plane waves.

A smooth function is a sum of waves exp(i k·x). If their phases are random and no direction is preferred, its mean
square error is the mean of theirs. Unlike ξ(strength + 1), that counts each missed polynomial by how much of it such
functions hold, and it takes in the degrees beyond the next.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray

from polysearch.bases.gauss import product_rule
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule

Complexes = NDArray[np.complexfloating[Any, Any]]

# The wavelength is set by Jₙ(κD/2) = this, for n = strength + 1 and the cell's diameter D: the waves are those that
# the strength resolves to about six digits. Errors are given in this unit.
RESOLUTION = 1e-6
# In `score`, half the margin counts as 26% more error, and half the smallest weight as 7% more.
MARGIN_POWER, WEIGHT_POWER = 1 / 3, 1 / 10
# The mean over directions is exact for the errors up to so many degrees past the strength. Later ones hardly count.
_DEGREES_PAST = 3
# A wave's terms of high degree are left out of its exact mean once they are this small.
_NEGLIGIBLE = 1e-17
# In `SquaredWaveError`, a wave's series ends so many degrees past the strength. The terms fall by 2 or more a degree.
_TAIL_DEGREES = 10
# Waves times points in one array, which then fits the processor's cache.
_CHUNK = 2**14


class Waves(NamedTuple):
    vectors: Floats  # k, (waves, dim)
    shares: Floats  # of the sphere of directions; they sum to 1
    means: Complexes  # over the cell
    half_phase: float  # κD/2


def wave_refusal(shape: Shape) -> str:
    """Why the wave error is not measured on a shape, or nothing. In four dimensions there are too many directions."""
    if shape.dim <= 3:
        return ""
    return f"wave_error and score are measured in up to three dimensions; on the {shape.name}, use truncation"


def _directions(dim: int, degree: int) -> tuple[Floats, Floats]:
    """Unit vectors and weights for the mean of |p|², where p has this degree. Of u and -u only one is needed."""
    count = degree + 1
    if dim == 1:
        return np.ones((1, 1)), np.ones(1)
    if dim == 2:
        angles = np.pi * np.arange(count) / count
        return np.column_stack([np.cos(angles), np.sin(angles)]), np.full(count, 1 / count)
    heights, weights = leggauss(count)
    circle, shares = _directions(2, degree)
    rings = np.kron(np.sqrt(1 - heights**2)[:, None], circle)
    return np.column_stack([rings, heights.repeat(count)]), np.kron(weights / 2, shares)


def _pieces(waves: int, points: int) -> list[slice]:
    step = max(1, _CHUNK // points)
    return [slice(start, start + step) for start in range(0, waves, step)]


def _means(shape: Shape, vectors: Floats, degree: int) -> Complexes:
    """By a Gauss product rule, except along its lines in x, where a wave's mean is a sinc."""
    if shape.is_round:  # there too
        return np.sinc(np.linalg.norm(vectors, axis=1) / np.pi).astype(complex)
    points, weights = product_rule(shape, degree)
    nodes = leggauss(degree // 2 + 1)[0]
    lines, shares = points.reshape(len(nodes), -1, shape.dim), weights.reshape(len(nodes), -1).sum(axis=0)
    middles, halves = (lines[-1] + lines[0]) / 2, (lines[-1] - lines[0]) / (2 * nodes[-1])
    means = []
    for piece in _pieces(len(vectors), len(shares)):
        some = vectors[piece]
        means.append((np.exp(1j * (some @ middles.T)) * np.sinc(some @ halves.T / np.pi)) @ shares)
    return np.concatenate(means)


@lru_cache(maxsize=16)
def waves_for(shape: Shape, strength: int) -> Waves:
    """Waves of one length in every direction, in the metric in which the cell is regular."""
    from scipy.optimize import brentq  # Both are deferred for start-up time.
    from scipy.special import jv

    if refusal := wave_refusal(shape):
        raise InputError(refusal)
    to_regular = np.linalg.cholesky(shape.metric)
    corners = np.array(shape.vertices) @ to_regular
    diameter = np.linalg.norm(corners[:, None] - corners, axis=2).max()
    half_phase = brentq(lambda z: jv(strength + 1, z) - RESOLUTION, 0, strength + 1)
    directions, shares = _directions(shape.dim, strength + _DEGREES_PAST)
    vectors = 2 * half_phase / diameter * directions @ to_regular.T
    degree = strength + 2
    while jv(degree, half_phase) > _NEGLIGIBLE:
        degree += 1
    return Waves(vectors, shares, _means(shape, vectors, degree), half_phase)


def wave_error(rule: Rule) -> float:
    """The root mean square error in the mean of a wave of height 1, over all directions, in millionths."""
    geometry = rule.geometry
    waves, points = waves_for(geometry.shape, rule.strength), geometry.expand(rule.orbits, rule.parameters)
    weights = np.repeat(rule.orbit_weights, geometry.orbit_sizes(rule.orbits)) / float(geometry.volume)
    sums = []
    for piece in _pieces(len(waves.vectors), len(points)):
        phases = waves.vectors[piece] @ points.T
        sums.append(np.cos(phases) @ weights + 1j * (np.sin(phases) @ weights))
    return float(np.sqrt(waves.shares @ np.abs(np.concatenate(sums) - waves.means) ** 2)) / RESOLUTION


def score(rule: Rule) -> float:
    """The wave error, raised for a narrow margin or a small weight. It is infinite unless the rule is PI."""
    return penalised(rule, wave_error)


def penalised(rule: Rule, error: Callable[[Rule], float]) -> float:
    """Any measure of the rule's error, raised as the score is."""
    if rule.margin <= 0 or rule.min_weight <= 0:
        return np.inf
    share_of_mean = rule.min_weight * rule.npts / float(rule.geometry.volume)
    return float(error(rule) / rule.margin**MARGIN_POWER / share_of_mean**WEIGHT_POWER)


WAVE_METRICS = {"wave_error": wave_error, "score": score}


class SquaredWaveError:
    """The square of the wave error and its gradient, in the flat parameters and then the weights of a rule's orbits.

    An optimiser's steps are not exact rules, and their errors at low degree would swamp all else. So a wave is cut to
    the tail of its series exp(izt) = J₀(z) + 2 Σ iⁿ Jₙ(z) Tₙ(t), which is all that an exact rule gets wrong.
    """

    def __init__(self, rule: Rule) -> None:
        from scipy.special import jv

        self._geometry, self._counts = rule.geometry, rule.orbits
        self._types, self._sizes = self._geometry.types_of(rule.orbits), self._geometry.orbit_sizes(rule.orbits)
        waves = waves_for(self._geometry.shape, rule.strength)
        # For each wave, t = slope·x - offset stays within [-1, 1] on the cell.
        self._shares, self._slopes = waves.shares, waves.vectors / waves.half_phase
        at_corners = self._slopes @ np.array(self._geometry.vertices).T
        self._offsets = (at_corners.min(axis=1) + at_corners.max(axis=1)) / 2
        n = np.arange(rule.strength + _TAIL_DEGREES + 1)
        self._tail = np.where(n > rule.strength, 2 * 1j**n * jv(n, waves.half_phase) / RESOLUTION, 0)
        points, shares = product_rule(self._geometry.shape, n[-1])
        self._means = np.concatenate([chebval(t, self._tail) @ shares for _, t in self._arguments(points)])

    def _arguments(self, points: Floats) -> Iterator[tuple[slice, Floats]]:
        """Some waves at a time, with their t at each point."""
        for piece in _pieces(len(self._slopes), len(points)):
            yield piece, self._slopes[piece] @ points.T - self._offsets[piece, None]

    def __call__(self, x: Floats) -> tuple[float, Floats]:
        volume, count = float(self._geometry.volume), len(x) - len(self._sizes)
        points, weights = self._geometry.expand(self._counts, x[:count]), np.repeat(x[count:], self._sizes) / volume
        square, by_weight, by_point = 0.0, np.zeros(len(points)), np.zeros(points.shape)
        for piece, t in self._arguments(points):
            values, derivatives = chebval(t, self._tail), chebval(t, chebder(self._tail))
            errors = values @ weights - self._means[piece]
            square += self._shares[piece] @ np.abs(errors) ** 2
            pulls = 2 * self._shares[piece] * errors.conj()
            by_weight += (pulls @ values).real / volume
            by_point += (derivatives.T @ (pulls[:, None] * self._slopes[piece])).real * weights[:, None]

        firsts = self._sizes.cumsum() - self._sizes
        by_parameter = [
            np.einsum("pa,paj->j", slopes, orbit_type.maps[:, :, :-1])
            for orbit_type, slopes in zip(self._types, np.split(by_point, firsts[1:]), strict=True)
        ]
        return square, np.concatenate([*by_parameter, np.add.reduceat(by_weight, firsts)])
