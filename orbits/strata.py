"""How orbit types border on one another, and random orbits of each."""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.orbits.geometry import Domain, Floats, OrbitType


class Collapse(NamedTuple):
    """An orbit of type `source` becomes one of type `target` where the `gaps` of its parameters are zero."""

    source: int
    target: int
    gaps: Floats  # affine functions of the source's parameters, one for each that is lost
    projection: Floats  # the affine map to the parameters of the nearest such orbit


def lifted(affine: Floats) -> Floats:
    """An affine map as a homogeneous matrix."""
    return np.vstack([affine, np.eye(affine.shape[1])[-1]])


def _inclusions(domain: Domain, s: int) -> list[Collapse]:
    """Every place within a type where its orbit is of a smaller type. No orbit moves onto the boundary, or off it."""
    source, found = domain.orbit_types[s], {}
    for t, target in enumerate(domain.orbit_types):
        if target.dim >= source.dim or domain.on_boundary[s] != domain.on_boundary[t]:
            continue
        for image, projection in zip(target.maps, target.projections, strict=True):
            embedding = lifted(source.projections[0] @ lifted(image))
            if np.abs(source.maps[0] @ embedding - image).max() > 1e-9:
                continue
            gaps = np.linalg.svd(embedding)[0][:, target.dim + 1 :].T
            key = (t, *(gaps.T @ gaps).round(9).ravel())
            found[key] = Collapse(s, t, gaps, projection @ lifted(source.maps[0]))
    return list(found.values())


def _lies_within(inner: Collapse, outer: Collapse) -> bool:
    return len(outer.gaps) < len(inner.gaps) and np.allclose(outer.gaps @ inner.gaps.T @ inner.gaps, outer.gaps)


@cache
def collapses(domain: Domain) -> tuple[Collapse, ...]:
    """Every way for an orbit to move onto a mirror, an axis or a centre, with no other type on the way."""
    direct = []
    for s in range(len(domain.orbit_types)):
        inclusions = _inclusions(domain, s)
        for inner in inclusions:
            if len(inner.gaps) == 1 or not any(_lies_within(inner, outer) for outer in inclusions):
                direct.append(inner)
    return tuple(direct)


@cache
def closed_sets(domain: Domain) -> np.ndarray:
    """The sets of orbit types, as rows of booleans, that hold all that their members collapse to."""
    count = len(domain.orbit_types)
    sets = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    for collapse in collapses(domain):
        sets = sets[~sets[:, collapse.source] | sets[:, collapse.target]]
    return sets


def sample_size(count: int) -> int:
    """Samples are kept in a few sizes: the least of those with this many points."""
    return max(256, 1 << (count - 1).bit_length())


def sample_points(domain: Domain, kind: OrbitType, count: int) -> Floats:
    """Fixed pseudo-random points of one orbit type, crowding to the boundary as Gauss points do."""
    return _sample(domain, kind, sample_size(count))[:count]


@cache
def _sample(domain: Domain, kind: OrbitType, count: int) -> Floats:
    """Gibbs sampling, with the arcsine law on each chord, gives the equilibrium density of a simplex or cube."""
    rng = np.random.default_rng(0)
    walls = domain.walls(kind)
    parameters = np.tile(domain.interior_parameters(kind), (count, 1))
    for axis in 2 * list(range(kind.dim)):
        slack, slope = parameters @ walls[:, :-1].T + walls[:, -1], walls[:, axis]
        low = (-slack[:, slope > 0] / slope[slope > 0]).max(axis=1)
        high = (-slack[:, slope < 0] / slope[slope < 0]).min(axis=1)
        parameters[:, axis] += low + (high - low) * np.sin(np.pi / 2 * rng.uniform(0.01, 0.99, count)) ** 2
    return parameters @ kind.maps[0, :, :-1].T + kind.maps[0, :, -1]
