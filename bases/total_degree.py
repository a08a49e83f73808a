"""Polynomials of total degree at most S. On the sphere they are the harmonics up to degree S."""

from functools import cache
from math import comb

from polysearch.bases.harmonic_program import harmonic_program, invariant_harmonics
from polysearch.bases.harmonics import harmonic_moments
from polysearch.bases.invariants import add_invariants, compared_modes, factors_of
from polysearch.bases.orthonormal import indices, moments
from polysearch.bases.products import Modes, orthogonal_modes
from polysearch.bases.program import Builder, Program
from polysearch.bases.space import MOST_EQUATIONS, Space, highest_strength
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.groups import invariant_counts
from polysearch.orbits.shape import Shape

# With so many modes compared at once, finding the invariants takes about 200 MB.
_MOST_COMPARED = 900
# In place of MOST_EQUATIONS on the sphere, where a proof has a third more unknowns than equations.
_MOST_HARMONICS = 1300


@cache
def _within_memory(geometry: Geometry, strength: int) -> int:
    while compared_modes(geometry, strength) > _MOST_COMPARED:
        strength -= 1
    return strength


class TotalDegree(Space):
    name = "total"
    tags = ()
    is_complete = True
    generic = True
    has_solution_points = True

    def base_space(self, shape: Shape) -> Space | None:
        return None if shape.is_round else self

    def max_strength(self, geometry: Geometry) -> int:
        if geometry.shape.is_round:
            return highest_strength(geometry, geometry.shape.max_strength, self.size, _MOST_HARMONICS)
        strength = highest_strength(geometry, geometry.shape.max_strength, self.size, MOST_EQUATIONS)
        if geometry.symmetry == FULL or comb(strength + geometry.dim - 1, strength) <= _MOST_COMPARED:
            return strength
        return _within_memory(geometry, strength)

    def size(self, shape: Shape, strength: int) -> int:
        return (strength + 1) ** 2 if shape.is_round else comb(strength + shape.dim, shape.dim)

    def degree(self, shape: Shape, strength: int) -> int:
        return strength

    def equations(self, geometry: Geometry, strength: int) -> int:
        count = invariant_harmonics if geometry.shape.is_round else invariant_counts
        return int(count(geometry.group, strength)[-1])

    def program(self, geometry: Geometry, strength: int) -> Program:
        if geometry.shape.is_round:
            return harmonic_program(geometry, strength)
        builder = Builder()
        return builder.program(add_invariants(builder, geometry, strength))

    def modes(self, geometry: Geometry, strength: int, symmetric: bool) -> Modes:
        degrees = indices(geometry.dim, strength)
        earlier = degrees.cumsum(axis=1) - degrees
        return orthogonal_modes(factors_of(geometry), degrees, earlier, earlier[:, 0], symmetric)

    def errors(self, shape: Shape, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
        if shape.is_round:
            errors = harmonic_moments(strength + 1, points, shares)
        else:
            errors = moments(shape, strength + 1, points, shares)
        errors[0] -= 1
        return errors[: self.size(shape, strength)], errors


TOTAL = TotalDegree()
