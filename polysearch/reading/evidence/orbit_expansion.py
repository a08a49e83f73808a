"""From one point of each orbit to all of them."""

from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.shape import Shape
from polysearch.reading.numbers.grid import OrbitLayout

# A direction that lies in no mirror, along which the points of an orbit differ.
_GENERIC = np.array([0.8147, 0.3371, 0.1279])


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
    rows, elements = distinct.nonzero()
    marks = images[np.arange(len(images)), (images @ _GENERIC[: domain.dim]).argmax(axis=1)]
    marks = marks[np.argsort(marks @ _GENERIC[: domain.dim])]
    repeats = bool((np.abs(np.diff(marks, axis=0)).max(axis=1) <= tolerance).any())
    return Expansion(rows, group[elements, :-1], distinct.sum(axis=1), repeats)
