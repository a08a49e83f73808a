"""The faces of a triangle or tetrahedron with nodes on them. Face k is the one opposite vertex k."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from polysearch.orbits.shape import Shape, barycentric
from polysearch.values.conventions import Cell, as_fraction, exact_matrix

Point = Sequence[Fraction]


class Face(NamedTuple):
    """One face of a rule: the indices of its `nodes`, their face `weights`, and the outward unit `normal`.

    Node j has the same place on every face, relative to the face's vertices in rising order. The weights sum to the
    face's length or area; a mass-lumped element has none. In barycentric coordinates they sum to 1, and the normal is
    empty.

    >>> polysearch.get("tri", 2, faces="gauss").faces[2].weights.tolist()
    [1.0, 1.0]
    """

    nodes: Any
    weights: Any
    normal: Any


def _root(square: Fraction, digits: int) -> Fraction:
    """To so many significant digits, and exact if the root is rational."""
    scale = 10**digits
    return Fraction(math.isqrt(square.numerator * square.denominator * scale**2), square.denominator * scale)


@lru_cache(maxsize=64)
def length_and_direction(vector: tuple[Fraction, ...], digits: int) -> tuple[Fraction, list[Fraction]]:
    """A vector's length and its unit vector, to so many digits."""
    length = _root(sum((c * c for c in vector), Fraction(0)), digits)
    return length, [c / length for c in vector]


def outward_area(edges: Sequence[Point], inward: Point) -> list[Fraction]:
    """The normal of the parallelotope on dim - 1 edges, times its measure. It points away from `inward`."""
    matrix = exact_matrix([*edges, inward])
    across = matrix.solve(exact_matrix([[0]] * len(edges) + [[-1]])) * abs(matrix.det())
    return list(map(as_fraction, across.entries()))


def size_and_normal(shape: Shape, cell: Cell | None, face: int, digits: int) -> tuple[Fraction, list[Fraction]]:
    """A face's length or area and its outward unit normal, to so many digits."""
    if cell and not cell.is_cartesian:
        return Fraction(1), []
    vertices = np.array([list(map(Fraction, vertex)) for vertex in (cell or shape).vertices], dtype=object)
    first, *others = np.delete(vertices, face, axis=0)
    area = outward_area([other - first for other in others], vertices[face] - first)
    size, normal = length_and_direction(tuple(area), digits)
    return size / math.factorial(shape.dim - 1), list(normal)


def face_nodes(points: Sequence[Point]) -> list[list[int]]:
    """Which of these exact points of the biunit cell lie on each face, in the order that `Face` promises."""
    places = [barycentric(point) for point in points]
    found = []
    for face in range(len(places[0])):
        nodes = [node for node, place in enumerate(places) if place[face] == 0]
        found.append(sorted(nodes, key=lambda node: places[node][::-1]))
    return found


def exact_faces(
    shape: Shape, cell: Cell | None, points: Sequence[Point], weights: Sequence[Fraction], digits: int
) -> tuple[Face, ...]:
    """The faces, from the biunit points on the boundary and the face weight of each, if the rule has such weights."""
    faces = []
    for face, nodes in enumerate(face_nodes(points)):
        size, normal = size_and_normal(shape, cell, face, digits)
        scaled = [weights[node] * size / shape.base.volume for node in nodes] if weights else []
        faces.append(Face(nodes, scaled, normal))
    return tuple(faces)
