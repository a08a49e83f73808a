"""Tell whether two rules are the same one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from polysearch.orbits.affine import Floats, Ints, homogeneous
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


@cache
def _turned_waves(geometry: Geometry) -> Floats:
    """One wave's homogeneous form, turned by a symmetry from each coset of the rule's group: (dim + 1, cosets)."""
    turns: list[Ints] = []
    covered: set[bytes] = set()
    for turn in geometry.shape.group:
        if turn.tobytes() not in covered:
            turns.append(turn)
            covered |= {element.tobytes() for element in turn @ geometry.group}
    return (_waves(1, geometry.dim)[0, :, 0] @ np.array(turns)).T


def _orbit_numbers(
    geometry: Geometry, counts: Sequence[int], parameters: Floats, weights: Floats, face_weights: Floats | None
) -> Iterator[tuple[int, Floats, Floats]]:
    """For each orbit type in use: its number, its parameters (..., copies, dim), and its weights (..., copies, 2).

    The second weight is the face weight, or 0.
    """
    both = np.zeros((*weights.shape, 2))
    both[..., 0] = weights
    if face_weights is not None and geometry.has_face_weights:
        weighted = geometry.face_weighted @ counts  # these orbits come first
        both[..., :weighted, 1] = face_weights[..., :weighted]
    start = 0
    for number, piece in enumerate(geometry.split(counts, parameters)):
        if counts[number]:
            yield number, piece, both[..., start : start + counts[number], :]
        start += counts[number]


def _of_any_image(geometry: Geometry, orbits: Iterable[tuple[int, Floats, Floats]]) -> Floats:
    """Fingerprints that no symmetry of the cell changes.

    Most come from each point's sorted slacks to the faces. Those stay the same if one orbit alone is mirrored, so the
    last comes from the whole rule: a wave's sum over the points, taken in each of the rule's images.
    """
    waves, turned = _waves(1, len(geometry.shape.faces) + 2)[0, :, :-1], _turned_waves(geometry)
    by_slacks: Any = 0
    by_image: Any = 0
    for number, piece, weights in orbits:
        orbit_type = geometry.orbit_types[number]
        slacks = np.sort(geometry.shape.slacks(homogeneous(piece) @ orbit_type.maps[0].T))
        by_slacks += np.cos(slacks @ waves[:-3] + weights @ waves[-3:-1] + waves[-1]).sum(axis=-2) * orbit_type.size
        phases = homogeneous(orbit_type.expand(piece)) @ turned
        by_image += np.cos(phases + weights[..., :1, None]).sum(axis=(-3, -2))
    order = len(geometry.group)
    return np.concatenate([by_slacks / order, np.cos(by_image / order).mean(axis=-1, keepdims=True)], axis=-1)


def _of_any_rotation(geometry: Geometry, counts: Sequence[int], parameters: Floats, weights: Floats) -> Floats:
    """The fingerprint of one rule on the sphere, from its weights and the angles between its points alone."""
    points, sizes = geometry.expand(counts, parameters), geometry.orbit_sizes(counts)
    # A slower wave would have nearly the same sum over any rule's points, which are spread almost evenly.
    frequency = 3 * len(points) ** 0.5
    surroundings = np.cos(frequency * points[sizes.cumsum() - sizes] @ points.T + 1).sum(axis=1) / frequency
    features = np.column_stack([surroundings, weights[: len(sizes)] * frequency])
    return sizes @ np.cos(homogeneous(features) @ _waves(1, 2)[0]) / len(geometry.group)


def fingerprints(
    geometry: Geometry, counts: Sequence[int], parameters: Floats, weights: Floats, face_weights: Floats | None = None
) -> Floats:
    """Continuous functions (..., FINGERPRINT_SIZE) of rules' numbers that ignore the order of the orbits.

    The parameters are flat and canonical, and there is a weight for each orbit. With less than full symmetry, the
    functions also ignore which way round the cell holds the rule, and on the sphere how it is turned.
    """
    if geometry.shape.is_round and geometry.symmetry != FULL:
        prints = np.empty((*parameters.shape[:-1], FINGERPRINT_SIZE))
        for rule in np.ndindex(prints.shape[:-1]):
            prints[rule] = _of_any_rotation(geometry, counts, parameters[rule], weights[rule])
        return prints
    orbits = _orbit_numbers(geometry, counts, parameters, weights, face_weights)
    if geometry.symmetry != FULL:
        return _of_any_image(geometry, orbits)
    sums = np.zeros((*parameters.shape[:-1], FINGERPRINT_SIZE))
    every_wave = _waves(len(geometry.orbit_types), geometry.dim + 2)
    for number, piece, both in orbits:
        waves = every_wave[number]
        sums += np.cos(piece @ waves[: piece.shape[-1]] + both @ waves[-3:-1] + waves[-1]).sum(axis=-2)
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
