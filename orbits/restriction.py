"""A rule of one group is a rule of each subgroup, whose orbits are parts of its own."""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.orbits.geometry import Domain, Floats
from polysearch.orbits.strata import lifted


class Part(NamedTuple):
    """One of the subgroup's orbits within a larger orbit."""

    kind: int
    parameters: Floats  # the affine map from the larger orbit's
    share: float  # of the larger orbit's points


def _part(smaller: Domain, image: Floats, size: int) -> Part:
    """The orbit through one point, which is of the smallest type that holds the point whatever its parameters."""
    for t, kind in enumerate(smaller.orbit_types):
        parameters = kind.projections @ lifted(image)
        for candidate, maps in zip(parameters, kind.maps, strict=True):
            if np.allclose(maps @ lifted(candidate), image):
                return Part(t, candidate, kind.size / size)
    raise AssertionError("the generic type holds every point")


@cache
def parts(larger: Domain, smaller: Domain, embedding: int) -> list[list[Part]]:
    """For each of the larger group's types, the orbits that it falls into, once moved by one of `embeddings`."""
    split: list[list[Part]] = []
    for kind in larger.orbit_types:
        left = [(larger.cell.group[embedding] @ lifted(image))[:-1] for image in kind.maps]
        split.append([])
        while left:
            split[-1].append(_part(smaller, left[0], kind.size))
            orbit = (smaller.group @ lifted(left[0]))[:, :-1]
            left = [image for image in left if np.abs(orbit - image).max(axis=(1, 2)).min() > 1e-9]
    return split
