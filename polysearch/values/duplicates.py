"""Tell whether two rules are the same one."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from polysearch.orbits.geometry import FULL, Domain, Floats, homogeneous

# A singular solution pins its parameters only to the square root of the rounding error.
SAME_RULE = 1e-6
# Arbitrary frequencies and phases: (orbit type, parameter or phase, component).
_WAVES = 2 * np.sin(np.arange(1, 11 * 4 * 4 + 1) ** 2.0).reshape(11, 4, 4)


def _of_any_image(domain: Domain, counts: Sequence[int], parameters: Floats) -> Floats:
    """A point's slacks in the faces, sorted, are the same for all its images under the cell's whole group."""
    sums = np.zeros((*parameters.shape[:-1], 4))
    waves = _WAVES.reshape(-1, 4)[: len(domain.faces) + 1]
    for kind, piece in zip(domain.orbit_types, domain.split(counts, parameters), strict=True):
        slacks = homogeneous(homogeneous(piece) @ kind.maps[0].T) @ domain.face_forms.T
        sums += np.cos(homogeneous(np.sort(slacks)) @ waves).sum(axis=-2) * kind.size / len(domain.group)
    return sums


def fingerprints(domain: Domain, counts: Sequence[int], parameters: Floats) -> Floats:
    """Four continuous functions (..., 4) of canonical flat parameters that ignore the order of the orbits.

    With less than full symmetry, they also ignore which way round the cell holds the rule.
    """
    if domain.symmetry != FULL:
        return _of_any_image(domain, counts, parameters)
    sums = np.zeros((*parameters.shape[:-1], 4))
    for waves, piece in zip(_WAVES, domain.split(counts, parameters), strict=False):
        if piece.shape[-2]:
            sums += np.cos(piece @ waves[: piece.shape[-1]] + waves[3]).sum(axis=-2)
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
