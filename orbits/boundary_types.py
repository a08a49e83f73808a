"""The orbit types on the boundary of a simplex: V at the vertices, E1 and E2 on the edges, and F1 to F3 on the faces.

Each is an orbit type of a lower simplex, with its representative on the base, where the last coordinate is -1. Stored
rules depend on their order and their parameters.
"""

from functools import cache

from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.shape import Representative, Shape

# By the dimension of the part of the boundary that the points lie inside.
_LETTERS = "VEF"


def _boundary_types(simplex: Shape) -> dict[str, Representative]:
    if simplex.dim == 0:
        return {}
    base = simplex.base
    on_base = _boundary_types(base)
    for number, representative in enumerate(base.representatives, start=1):
        on_base[_LETTERS[base.dim] + (str(number) if base.dim else "")] = representative
    return {
        name: Representative(parameters, (*point, (0,) * len(parameters) + (-1,)))
        for name, (parameters, point) in on_base.items()
    }


@cache
def with_boundary(simplex: Shape, has_face_weights: bool, /) -> Geometry:
    """The fully symmetric geometry with the boundary's orbit types before the interior ones."""
    if not simplex.is_simplex or simplex.dim > len(_LETTERS):
        raise ValueError(f"the orbit types on the boundary of the {simplex.name} are not known")
    types = _boundary_types(simplex)
    representatives = (*types.values(), *simplex.representatives)
    return Geometry(simplex, FULL, simplex.generators, representatives, tuple(types), has_face_weights)
