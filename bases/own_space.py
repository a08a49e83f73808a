"""The space of each cell's own Lagrange element. A rule of strength 2p in it gives the mass matrix of degree p."""

import numpy as np

from polysearch.bases.monomial_spaces import TENSOR, MonomialSpace
from polysearch.bases.rational import RATIONAL
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.affine import Ints
from polysearch.orbits.shape import Axis, Shape
from polysearch.orbits.shapes import PRISM, TETPRISM


def _prism_levels(exponents: Ints) -> Ints:
    return np.maximum(exponents[:, :-1].sum(axis=1), exponents[:, -1])


class _OwnSpace(MonomialSpace):
    """On a prism, the simplex's polynomials times the line's. On other cells the space has another name already."""

    format_version = 4
    has_solution_points = True

    def on(self, shape: Shape) -> Space:
        if shape.is_simplex:
            return TOTAL
        if set(shape.axes) == {Axis.INTERVAL}:
            return TENSOR
        return RATIONAL if RATIONAL.is_defined_on(shape) else self

    def needs_product(self, shape: Shape) -> bool:
        """The gradients of a pyramid's functions leave its space. The collapsed product integrates them too.

        The smaller rules of the rational space do not, so with those an element of degree 2 fails the patch test.
        """
        return RATIONAL.is_defined_on(shape)

    def base_space(self, shape: Shape) -> Space | None:
        return TOTAL if self.is_defined_on(shape) else None


ELEMENT = _OwnSpace("element", _prism_levels, {PRISM: 9, TETPRISM: 6})
