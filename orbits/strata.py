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


def _lift(affine: Floats) -> Floats:
    return np.vstack([affine, np.eye(affine.shape[1])[-1]])


@cache
def collapses(domain: Domain) -> tuple[Collapse, ...]:
    """Every way for an orbit to lose one parameter by moving onto a mirror."""
    found = {}
    for s, source in enumerate(domain.orbit_types):
        for t, target in enumerate(domain.orbit_types):
            if target.dim != source.dim - 1:
                continue
            for image, projection in zip(target.maps, target.projections, strict=True):
                embedding = source.projections[0] @ _lift(image)
                if np.abs(source.maps[0] @ _lift(embedding) - image).max() > 1e-9:
                    continue
                gap = np.linalg.svd(_lift(embedding))[0][:, -1]
                key = (s, t, *np.outer(gap, gap).round(9).ravel())
                found[key] = Collapse(s, t, gap[None], projection @ _lift(source.maps[0]))
    return tuple(found.values())


@cache
def closed_sets(domain: Domain) -> np.ndarray:
    """The sets of orbit types, as rows of booleans, that hold all that their members collapse to."""
    count = len(domain.orbit_types)
    sets = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
    for collapse in collapses(domain):
        sets = sets[~sets[:, collapse.source] | sets[:, collapse.target]]
    return sets


def sample_points(domain: Domain, kind: OrbitType, count: int) -> Floats:
    """Fixed pseudo-random points of one orbit type, crowding to the boundary as Gauss points do."""
    return _sample(domain, kind, max(256, 1 << count.bit_length()))[:count]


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
