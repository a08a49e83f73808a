"""Tell whether two rules are the same one."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from polysearch.orbits.affine import Floats, homogeneous
from polysearch.orbits.geometry import FULL, Geometry

# A singular solution pins its parameters only to the square root of the rounding error.
SAME_RULE = 1e-6
# The number of values in a fingerprint.
FINGERPRINT_SIZE = 4


@cache
def _waves(count: int, inputs: int) -> Floats:
    """Arbitrary frequencies for so many inputs, and then a phase: (count, inputs + 1, FINGERPRINT_SIZE)."""
    numbers = np.arange(1, count * (inputs + 1) * FINGERPRINT_SIZE + 1)
    return 2 * np.sin(numbers**2.0).reshape(count, inputs + 1, FINGERPRINT_SIZE)


def _of_any_image(geometry: Geometry, counts: Sequence[int], parameters: Floats) -> Floats:
    """Fingerprints from each point's sorted slacks to the faces, which no symmetry of the cell changes."""
    sums = np.zeros((*parameters.shape[:-1], FINGERPRINT_SIZE))
    waves = _waves(1, len(geometry.shape.faces))[0]
    for orbit_type, piece in zip(geometry.orbit_types, geometry.split(counts, parameters), strict=True):
        slacks = geometry.shape.slacks(homogeneous(piece) @ orbit_type.maps[0].T)
        sums += np.cos(homogeneous(np.sort(slacks)) @ waves).sum(axis=-2) * orbit_type.size / len(geometry.group)
    return sums


def fingerprints(geometry: Geometry, counts: Sequence[int], parameters: Floats) -> Floats:
    """Continuous functions (..., FINGERPRINT_SIZE) of canonical flat parameters that ignore the order of the orbits.

    With less than full symmetry, they also ignore which way round the cell holds the rule.
    """
    if geometry.symmetry != FULL:
        return _of_any_image(geometry, counts, parameters)
    sums = np.zeros((*parameters.shape[:-1], FINGERPRINT_SIZE))
    every_wave = _waves(len(geometry.orbit_types), geometry.dim)
    for waves, piece in zip(every_wave, geometry.split(counts, parameters), strict=True):
        if piece.shape[-2]:
            sums += np.cos(piece @ waves[: piece.shape[-1]] + waves[-1]).sum(axis=-2)
    return sums


class Seen:
    """A set of fingerprints, in which those closer than SAME_RULE count as one."""

    def __init__(self) -> None:
        self._buckets: dict[int, list[Sequence[float]]] = defaultdict(list)

    def __len__(self) -> int:
        return len(self._buckets)

    def __contains__(self, fingerprint: Sequence[float]) -> bool:
        bucket = int(fingerprint[0] // SAME_RULE)
        return any(
            all(abs(a - b) < SAME_RULE for a, b in zip(fingerprint, other, strict=True))
            for near in (bucket - 1, bucket, bucket + 1)
            for other in self._buckets.get(near, ())
        )

    def add(self, fingerprint: Sequence[float]) -> bool:
        """Add a fingerprint, and say whether it is new."""
        if fingerprint in self:
            return False
        self._buckets[int(fingerprint[0] // SAME_RULE)].append(fingerprint)
        return True
