"""The spaces that a set of points may interpolate: those of the usual elements, and of total degree."""

from collections.abc import Callable
from functools import cache, partial
from math import comb, prod
from typing import NamedTuple

from polysearch.bases.orthonormal import indices, modes
from polysearch.bases.products import values
from polysearch.bases.rational import RATIONAL
from polysearch.orbits.domains import PYRAMID
from polysearch.orbits.geometry import Domain, Floats

# The matrices are N by N, and the Lebesgue function is sampled at thousands of points.
MOST_POINTS = 1000
_DEGREES = range(45)
# A tensor element's degree is counted apart in each of these groups of coordinates.
_GROUPS = {"quad": [[0], [1]], "hex": [[0], [1], [2]], "pri": [[0, 1], [2]]}


class NodalSpace(NamedTuple):
    name: str
    degree: int
    basis: Callable[[Floats], Floats]  # orthonormal: (functions, points)
    standard: bool  # the polynomial space of the domain's Lagrange element


def _tensor_basis(domain: Domain, degree: int, points: Floats) -> Floats:
    groups = _GROUPS[domain.short]
    degrees = indices(domain.dim, degree * len(groups))
    kept = prod(degrees[:, group].sum(axis=1) <= degree for group in groups) > 0
    return modes(domain, degree * len(groups), points)[kept]


@cache
def nodal_space(domain: Domain, npts: int) -> NodalSpace | None:
    """The space with `npts` functions: the domain's usual element, or failing that a total degree."""
    if npts > MOST_POINTS:
        return None
    groups = _GROUPS.get(domain.short)
    for k in _DEGREES:
        if domain.cell is PYRAMID and RATIONAL.size(domain, k) == npts:
            return NodalSpace("rational", k, partial(values, RATIONAL.modes(domain, k, False)), False)
        if groups and prod(comb(k + len(group), k) for group in groups) == npts:
            return NodalSpace("tensor", k, partial(_tensor_basis, domain, k), True)
    for k in _DEGREES:
        if comb(k + domain.dim, k) == npts:
            return NodalSpace("total", k, partial(modes, domain, k), len(domain.vertices) == domain.dim + 1)
    return None
