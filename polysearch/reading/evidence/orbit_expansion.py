"""Expand a table that gives one point of each orbit to all the points."""

from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, Ints, generic_direction, homogeneous
from polysearch.orbits.shape import Shape
from polysearch.reading.numbers.grid import OrbitLayout


class Expansion(NamedTuple):
    """Point k is the image of row `rows[k]` under `maps[k]`. `sizes` counts the points of each row."""

    rows: Ints
    maps: Ints
    sizes: Ints
    repeats: bool  # whether two rows lie in one orbit

    def points(self, generators: Floats) -> Floats:
        return np.asarray(np.einsum("kij,kj->ki", self.maps, homogeneous(generators)[self.rows]))


def expand(domain: Shape, generators: Floats, orbits: OrbitLayout, tolerance: float) -> Expansion:
    """The distinct images of points of the biunit cell; those within `tolerance` of each other are one."""
    group = domain.group
    if orbits.rotations:
        group = group[np.linalg.det(group) > 0]
    images = np.einsum("gij,nj->ngi", group[:, :-1], homogeneous(generators))
    distinct = np.ones(images.shape[:2], dtype=bool)
    for g in range(1, len(group)):
        distinct[:, g] = np.abs(images[:, :g] - images[:, g, None]).max(axis=2).min(axis=1) > tolerance
    distinct[np.flatnonzero(orbits.alone), 1:] = False
    rows, elements = distinct.nonzero()
    # Two rows are in one orbit if their images that lie furthest along some direction are the same.
    direction = generic_direction(domain.dim)
    furthest = images[np.arange(len(images)), (images @ direction).argmax(axis=1)]
    furthest = furthest[np.argsort(furthest @ direction)]
    repeats = bool((np.abs(np.diff(furthest, axis=0)).max(axis=1) <= tolerance).any())
    return Expansion(rows, group[elements, :-1], distinct.sum(axis=1), repeats)
