"""Split the orbits of a group into the orbits of a subgroup."""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, lifted
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.orbit_type import SAME_MAP


class Suborbit(NamedTuple):
    """One of the subgroup's orbits within a larger orbit."""

    type_number: int
    parameters: Floats  # the affine map from the larger orbit's parameters to this one's
    share: float  # of the larger orbit's points


def _suborbit(smaller: Geometry, image: Floats, size: int) -> Suborbit:
    """The orbit through one point, which is of the smallest type that holds the point whatever its parameters."""
    for t, orbit_type in enumerate(smaller.orbit_types):
        parameters = orbit_type.projections @ lifted(image)
        for candidate, maps in zip(parameters, orbit_type.maps, strict=True):
            if np.allclose(maps @ lifted(candidate), image):
                return Suborbit(t, candidate, orbit_type.size / size)
    raise AssertionError("the generic type holds every point")


@cache
def suborbits(larger: Geometry, smaller: Geometry, embedding: int) -> list[list[Suborbit]]:
    """For each orbit type of `larger`, its orbits under `smaller`, after the symmetry numbered `embedding`."""
    split: list[list[Suborbit]] = []
    for orbit_type in larger.orbit_types:
        left = [(larger.shape.group[embedding] @ lifted(image))[:-1] for image in orbit_type.maps]
        split.append([])
        while left:
            split[-1].append(_suborbit(smaller, left[0], orbit_type.size))
            orbit = (smaller.group @ lifted(left[0]))[:, :-1]
            left = [image for image in left if np.abs(orbit - image).max(axis=(1, 2)).min() > SAME_MAP]
    return split
