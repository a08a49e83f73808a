"""How an orbit of one type collapses to a smaller type, and random points of each type."""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, lifted
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.orbit_type import SAME_MAP, OrbitType


class Collapse(NamedTuple):
    """An orbit of type `source` becomes one of type `target` where the `gaps` of its parameters are zero."""

    source: int
    target: int
    gaps: Floats  # affine functions of the source's parameters, one for each that is lost
    projection: Floats  # the affine map to the parameters of the nearest such orbit


def _inclusions(geometry: Geometry, s: int) -> list[Collapse]:
    """Every collapse of type s to a smaller type. No orbit moves onto the boundary, or off it."""
    source, found = geometry.orbit_types[s], {}
    for t, target in enumerate(geometry.orbit_types):
        if target.dim >= source.dim or geometry.on_boundary[s] != geometry.on_boundary[t]:
            continue
        for image, projection in zip(target.maps, target.projections, strict=True):
            embedding = lifted(source.projections[0] @ lifted(image))
            if np.abs(source.maps[0] @ embedding - image).max() > SAME_MAP:
                continue
            gaps = np.linalg.svd(embedding)[0][:, target.dim + 1 :].T
            key = (t, *(gaps.T @ gaps).round(9).ravel())
            found[key] = Collapse(s, t, gaps, projection @ lifted(source.maps[0]))
    return list(found.values())


def _lies_within(inner: Collapse, outer: Collapse) -> bool:
    """Whether the parameters that make one collapse are a special case of those that make another."""
    return len(outer.gaps) < len(inner.gaps) and np.allclose(outer.gaps @ inner.gaps.T @ inner.gaps, outer.gaps)


@cache
def collapses(geometry: Geometry) -> tuple[Collapse, ...]:
    """Every way for an orbit to move onto a mirror, an axis or a centre, with no other type on the way."""
    direct = []
    for s in range(len(geometry.orbit_types)):
        inclusions = _inclusions(geometry, s)
        for inner in inclusions:
            if len(inner.gaps) == 1 or not any(_lies_within(inner, outer) for outer in inclusions):
                direct.append(inner)
    return tuple(direct)


@cache
def closed_sets(geometry: Geometry) -> np.ndarray:
    """The sets of orbit types that contain every type to which a member collapses: (sets, types), as booleans."""
    count = len(geometry.orbit_types)
    sets = np.zeros((1, count), dtype=bool)
    for t in range(count):
        sets = np.concatenate([sets, sets | (np.arange(count) == t)])
        for source, target, *_ in collapses(geometry):
            if max(source, target) == t:
                sets = sets[~sets[:, source] | sets[:, target]]
    return sets


def sample_size(count: int) -> int:
    """The size of the cached sample that serves for this many points: a power of two."""
    return max(256, 1 << (count - 1).bit_length())


def sample_points(geometry: Geometry, orbit_type: OrbitType, count: int) -> Floats:
    """Fixed pseudo-random points of one orbit type, crowding to the boundary as Gauss points do."""
    return _sample(geometry, orbit_type, sample_size(count))[:count]


@cache
def _sample(geometry: Geometry, orbit_type: OrbitType, count: int) -> Floats:
    """Gibbs sampling, with the arcsine law on each chord, gives the equilibrium density of a simplex or cube."""
    rng = np.random.default_rng(0)
    if geometry.shape.is_round:  # where that density is uniform
        normal = rng.normal(size=(count, orbit_type.dim)) / np.sqrt(orbit_type.repeats)
        return orbit_type.with_unit_length(normal) @ orbit_type.maps[0, :, :-1].T
    walls = geometry.walls(orbit_type)
    parameters = np.tile(geometry.interior_parameters(orbit_type), (count, 1))
    for axis in 2 * list(range(orbit_type.dim)):
        slack, slope = parameters @ walls[:, :-1].T + walls[:, -1], walls[:, axis]
        low = (-slack[:, slope > 0] / slope[slope > 0]).max(axis=1)
        high = (-slack[:, slope < 0] / slope[slope < 0]).min(axis=1)
        parameters[:, axis] += low + (high - low) * np.sin(np.pi / 2 * rng.uniform(0.01, 0.99, count)) ** 2
    return parameters @ orbit_type.maps[0, :, :-1].T + orbit_type.maps[0, :, -1]
