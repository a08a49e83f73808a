"""The quickest test of exactness: one quadratic, summed orbit by orbit, for many rules at once or to many digits."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.gauss import product_rule
from polysearch.orbits.affine import Ints, homogeneous
from polysearch.orbits.geometry import Geometry
from polysearch.values.key import Key

# The mean of the probe over any cell is a fraction with a smaller denominator than this.
_LARGEST_DENOMINATOR = 1000


class Probe(NamedTuple):
    """A polynomial of degree at most 2. Its sum over an orbit with parameters p is (p, 1)ᵀ form (p, 1).

    It is scaled so that the forms hold integers.
    """

    forms: list[Ints]  # for each orbit type
    integral: Fraction


@cache
def _probe(geometry: Geometry, degree: int) -> Probe:
    # x + 2y + 3z + 7 is positive on every cell, and no symmetry leaves it unchanged.
    slopes = np.arange(1, geometry.dim + 1)
    line, one = np.append(slopes, slopes.sum() + 1), np.array([0] * geometry.dim + [1])
    first, second = ((one, one), (line, one), (line, line))[degree]
    forms = []
    for orbit_type in geometry.orbit_types:
        # In integers, so each factor is too large by the denominator.
        left, right = (factor[:-1] @ orbit_type.images for factor in (first, second))
        left[:, -1] += geometry.denominator * first[-1]
        right[:, -1] += geometry.denominator * second[-1]
        forms.append(left.T @ right)
    points, shares = product_rule(geometry.shape, 2)
    mean = float(shares @ ((homogeneous(points) @ first) * (homogeneous(points) @ second)))
    exact = Fraction(mean).limit_denominator(_LARGEST_DENOMINATOR)
    if not math.isclose(exact, mean, rel_tol=1e-14):
        raise ValueError(f"the probe's mean on the {geometry.name} has a denominator above {_LARGEST_DENOMINATOR}")
    return Probe(forms, exact * geometry.volume * geometry.denominator**2)


def probe_error(key: Key, counts: Sequence[int], parameters: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    """The relative error of rules (rows, numbers) on the probe, in floats or in Decimals."""
    geometry = key.geometry
    probe, start = _probe(geometry, min(key.problem.strength, 2)), 0
    total: Any = 0
    for form, piece in zip(probe.forms, geometry.split(counts, parameters), strict=True):
        copies, dim = piece.shape[1:]
        if not copies:
            continue
        sums: Any = int(form[-1, -1])
        for i in range(dim):
            slope = int(form[i, -1] + form[-1, i]) + sum(int(form[i, j]) * piece[..., j] for j in range(dim))
            sums = sums + slope * piece[..., i]
        total = total + (sums * weights[:, start : start + copies]).sum(axis=1)
        start += copies
    if parameters.dtype != object:
        return np.abs(np.asarray(total) / float(probe.integral) - 1)
    return np.abs(np.asarray(total) * probe.integral.denominator / probe.integral.numerator - 1)


def face_probe_error(geometry: Geometry, counts: Sequence[int], face_weights: NDArray[Any]) -> NDArray[Any]:
    """The relative error in the size of a face, for rules' face weights (rows, at least their number)."""
    on_one_face = np.repeat(geometry.face_counts, counts)[: geometry.face_weighted @ counts]
    total = (face_weights[:, : len(on_one_face)] * on_one_face).sum(axis=1)
    return np.abs(total / int(geometry.shape.base.volume) - 1)
