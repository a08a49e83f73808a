"""The triangle and the tetrahedron with nodes on the boundary: their orbit types, cut with a vertex, edge or face.

Each new type's representative lies on the *base*, the face whose last coordinate is -1. There the other coordinates
are those of the biunit line or triangle. Stored rules depend on the order and the parameters of the types.
"""

import dataclasses
from fractions import Fraction
from functools import cache

from polysearch.orbits.domains import TETRAHEDRON, TRIANGLE
from polysearch.orbits.geometry import FREE, GAUSS, LOBATTO, LUMPED, Domain, Form

# The kinds of rule that each cell has, besides interior ones.
OFFERED = {TRIANGLE.name: (GAUSS, LOBATTO, FREE, LUMPED), TETRAHEDRON.name: (FREE, LUMPED)}
# The length or area of the base, on either cell.
BASE_SIZE = Fraction(2)

Piece = tuple[str, tuple[Form, ...]]

# A vertex, the middle of an edge, and a pair of points on an edge.
_LINE: dict[str, Piece] = {"V": ("", ((-1,),)), "E1": ("", ((0,),)), "E2": ("α", ((1, 0),))}


def _on_base(piece: Piece) -> Piece:
    names, point = piece
    return names, (*point, (0,) * len(names) + (-1,))


def _boundary_types(cell: Domain) -> dict[str, Piece]:
    pieces = _LINE
    if cell is TETRAHEDRON:
        pieces = {name: _on_base(piece) for name, piece in pieces.items()}
        pieces |= {f"F{number}": piece for number, piece in enumerate(TRIANGLE.representatives, start=1)}
    return {name: _on_base(piece) for name, piece in pieces.items()}


@cache
def with_boundary(cell: Domain, boundary: str) -> Domain:
    """The cell with the boundary's orbit types before its own. A kind that it does not have is a KeyError."""
    if boundary not in OFFERED[cell.name]:
        raise KeyError(boundary)
    types = _boundary_types(cell)
    return dataclasses.replace(
        cell,
        representatives=(*types.values(), *cell.representatives),
        parent=cell,
        boundary=boundary,
        boundary_types=tuple(types),
    )


def face_strength(strength: int) -> int:
    """A diagonal-E rule has degree p = ⌈s/2⌉, and its face rule has strength 2p."""
    return strength + strength % 2


def edge_orbits(boundary: str, strength: int) -> tuple[int, ...]:
    """The copies of V, E1 and E2 in a triangle's Gauss or Lobatto rule; nothing for the other kinds."""
    degree = face_strength(strength) // 2
    if boundary == GAUSS:
        return 0, (degree + 1) % 2, (degree + 1) // 2
    if boundary == LOBATTO:
        return 1, degree % 2, degree // 2
    return ()


def lumped_strength(degree: int) -> int:
    """The strength under which elements of degree P are filed, which they all have: 2P - 2, and at least 1."""
    return max(2 * degree - 2, 1)


def lumped_degree(strength: int) -> int:
    return strength // 2 + 1
