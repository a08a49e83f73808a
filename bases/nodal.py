"""The spaces that a set of points may interpolate: those of the usual elements, and of total degree."""

from collections.abc import Callable
from functools import cache, partial
from math import comb, prod
from typing import NamedTuple

from polysearch.bases.orthonormal import indices, modes
from polysearch.bases.products import values
from polysearch.bases.rational import RATIONAL
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Axis, Shape
from polysearch.orbits.subgroups import geometry_of

# The matrices are N by N, and the Lebesgue function is sampled at thousands of points.
MOST_POINTS = 1000
_DEGREES = range(45)


class NodalSpace(NamedTuple):
    name: str
    degree: int
    basis: Callable[[Floats], Floats]  # orthonormal: (functions, points)
    standard: bool  # the polynomial space of the shape's Lagrange element


def _simplex_factors(shape: Shape) -> list[list[int]]:
    """The coordinates of each simplex, if the shape is a product of several: [[0, 1], [2]] on the prism."""
    if shape.is_simplex or Axis.BASE in shape.axes:
        return []
    simplex = [k for k, axis in enumerate(shape.axes) if axis is Axis.SIMPLEX]
    intervals = [[k] for k, axis in enumerate(shape.axes) if axis is Axis.INTERVAL]
    return [simplex, *intervals] if simplex else intervals


def _tensor_basis(shape: Shape, degree: int, points: Floats) -> Floats:
    groups = _simplex_factors(shape)
    degrees = indices(shape.dim, degree * len(groups))
    kept = prod(degrees[:, group].sum(axis=1) <= degree for group in groups) > 0
    return modes(shape, degree * len(groups), points)[kept]


@cache
def nodal_space(shape: Shape, npts: int) -> NodalSpace | None:
    """The space with `npts` functions: that of the shape's usual element, or failing that a total degree."""
    if npts > MOST_POINTS:
        return None
    groups, geometry = _simplex_factors(shape), geometry_of(shape)
    for k in _DEGREES:
        if RATIONAL.is_defined_on(shape) and RATIONAL.size(shape, k) == npts:
            return NodalSpace(RATIONAL.name, k, partial(values, RATIONAL.modes(geometry, k, False)), False)
        if groups and prod(comb(k + len(group), k) for group in groups) == npts:
            return NodalSpace("tensor", k, partial(_tensor_basis, shape, k), True)
    for k in _DEGREES:
        if TOTAL.size(shape, k) == npts:
            return NodalSpace(TOTAL.name, k, partial(modes, shape, k), shape.is_simplex)
    return None
