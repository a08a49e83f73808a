"""The quickest test of exactness: one quadratic, summed orbit by orbit, for many rules at once or to many digits."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.gauss import product_rule
from polysearch.orbits.boundary import BASE_SIZE
from polysearch.orbits.geometry import DENOMINATOR, Domain, Ints, homogeneous
from polysearch.values.ensemble import Key

# An affine function of (x, y, z), positive on every cell and unchanged by no symmetry: its slopes, and its constant.
_SLOPES, _CONSTANT = (1, 2, 3), 7
# The mean of its square over any of the cells is a fraction with a smaller denominator.
_LARGEST_DENOMINATOR = 1000


class Probe(NamedTuple):
    """A polynomial of degree at most 2. Its sum over an orbit with parameters p is (p, 1)ᵀ form (p, 1).

    It is scaled so that the forms hold integers.
    """

    forms: list[Ints]  # for each orbit type
    integral: Fraction


@cache
def _probe(domain: Domain, degree: int) -> Probe:
    line, one = np.array([*_SLOPES[: domain.dim], _CONSTANT]), np.array([0] * domain.dim + [1])
    first, second = ((one, one), (line, one), (line, line))[degree]
    forms = []
    for kind in domain.orbit_types:
        # In integers, so each factor is DENOMINATOR times too large.
        left, right = (factor[:-1] @ kind.images for factor in (first, second))
        left[:, -1] += DENOMINATOR * first[-1]
        right[:, -1] += DENOMINATOR * second[-1]
        forms.append(left.T @ right)
    points, shares = product_rule(domain, 2)
    mean = shares @ ((homogeneous(points) @ first) * (homogeneous(points) @ second))
    return Probe(forms, Fraction(mean).limit_denominator(_LARGEST_DENOMINATOR) * domain.volume * DENOMINATOR**2)


def probe_error(key: Key, counts: Sequence[int], parameters: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    """The relative error of rules (rows, numbers) on the probe, in floats or in Decimals."""
    domain = key.geometry
    probe, start = _probe(domain, min(key.strength, 2)), 0
    total: Any = 0
    for form, piece in zip(probe.forms, domain.split(counts, parameters), strict=True):
        copies, dim = piece.shape[1:]
        if not copies:
            continue
        sums: Any = int(form[-1, -1])
        for i in range(dim):
            slope = int(form[i, -1] + form[-1, i]) + sum(int(form[i, j]) * piece[..., j] for j in range(dim))
            sums = sums + slope * piece[..., i]
        total = total + (sums * weights[:, start : start + copies]).sum(axis=1)
        start += copies
    return np.abs(np.asarray(total) * probe.integral.denominator / probe.integral.numerator - 1)


def face_probe_error(domain: Domain, counts: Sequence[int], face_weights: NDArray[Any]) -> NDArray[Any]:
    """The relative error in the size of a face, for rules' face weights (rows, at least their number)."""
    on_one_face = np.repeat(domain.face_counts, counts)[: domain.face_weighted @ counts]
    total = (face_weights[:, : len(on_one_face)] * on_one_face).sum(axis=1)
    return np.abs(total / int(BASE_SIZE) - 1)
