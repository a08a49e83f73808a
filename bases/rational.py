"""The space of pyramid elements: xⁱ yʲ zᵏ / (1-z)^min(i,j) with max(i,j) + k ≤ S.

With t = (1-z)/2 and μ = max(i,j), the functions Pᵢ(x/t) Pⱼ(y/t) t^μ Pₖ^(2μ+2,0)(z) are an orthogonal basis.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from polysearch.bases.invariants import chain_coefficients, factors_of
from polysearch.bases.jacobi import homogenised_rows, orthonormal_recurrence
from polysearch.bases.monomial_spaces import TENSOR, pyramid_levels
from polysearch.bases.orthonormal import indices
from polysearch.bases.products import Modes, orthogonal_modes
from polysearch.bases.program import Builder, Program, Variable
from polysearch.bases.space import MOST_EQUATIONS, Space, highest_strength
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Axis, Shape

_MAX_STRENGTH = 20


@cache
def _modes(geometry: Geometry, strength: int, symmetric: bool) -> Modes:
    degrees = indices(3, strength, pyramid_levels)
    top = degrees[:, :2].max(axis=1, keepdims=True)
    return orthogonal_modes(factors_of(geometry), degrees, top, -degrees[:, :2].min(axis=1), symmetric)


def _moments(strength: int, points: Floats, shares: Floats) -> Floats:
    """Each mode's sum over the points, in the order of `_modes`. The factor in z is applied by matrix products."""
    x, y, z = points.T
    t, ones = (1 - z) / 2, np.ones(len(points))
    legendre = orthonormal_recurrence(strength + 1, np.zeros(1))
    along_x, along_y = (homogenised_rows(legendre, axis / t, ones)[:, 0] for axis in (x, y))
    sums = np.zeros((strength + 1,) * 3)
    for top in range(strength + 1):
        jacobi = orthonormal_recurrence(strength - top + 1, np.array([2.0 * top + 2]))
        along_z = homogenised_rows(jacobi, z, ones)[:, 0] * (shares * t**top / np.sqrt(3))
        sums[top, : top + 1, : len(along_z)] = along_x[top] * along_y[: top + 1] @ along_z.T
        sums[:top, top, : len(along_z)] = along_x[:top] * along_y[top] @ along_z.T
    return sums[*indices(3, strength, pyramid_levels).T]


def planar_invariants(geometry: Geometry, strength: int) -> Iterator[dict[tuple[int, int], int]]:
    """Sums of ±Pᵢ(x/t) Pⱼ(y/t) that the group leaves unchanged, as their signs by (i, j).

    A symmetry exchanges x and y or changes their signs, so it takes each product to plus or minus another.
    """
    maps = geometry.group[:, :2, :2].tolist()
    for i, j in np.ndindex(strength + 1, strength + 1):
        images: Counter[tuple[int, int]] = Counter()
        for x, y in maps:
            images[(i, j) if x[0] else (j, i)] += sum(x) ** i * sum(y) ** j
        if images[i, j] and (i, j) == min(images):
            yield {degrees: np.sign(total) for degrees, total in images.items()}


class Rational(Space):
    name = "rational"
    tags = (name,)
    has_dependent_equations = True

    def is_defined_on(self, shape: Shape) -> bool:
        return shape.axes == (Axis.BASE, Axis.BASE, Axis.SIMPLEX)

    def base_space(self, shape: Shape) -> Space | None:
        return TENSOR if self.is_defined_on(shape) else None

    def max_strength(self, geometry: Geometry) -> int:
        return highest_strength(geometry, _MAX_STRENGTH, self.size, MOST_EQUATIONS)

    def size(self, shape: Shape, strength: int) -> int:
        return (strength + 1) * (strength + 2) * (2 * strength + 3) // 6

    def degree(self, shape: Shape, strength: int) -> int:
        return strength + strength // 2

    def equations(self, geometry: Geometry, strength: int) -> int:
        return sum(strength + 1 - max(min(signs)) for signs in planar_invariants(geometry, strength))

    def program(self, geometry: Geometry, strength: int) -> Program:
        x, y, z = factors_of(geometry)
        across = [Variable(factor.u, d=factor.t, squared=factor.even) for factor in (x, y)]
        builder = Builder([*across, Variable(x.t), Variable(z.u)])
        along_x, along_y = (chain_coefficients(factor, 0, strength) for factor in (x, y))
        square = [builder.chain(1, row, along_y) for row in builder.chain(0, 0, along_x)]
        rows: list[int] = []
        for signs in planar_invariants(geometry, strength):
            terms = [square[i // (1 + x.even)][j // (1 + y.even)] for i, j in signs]
            (planar,) = builder.sums(terms, np.array([list(signs.values())]) / np.sqrt(len(terms)))
            top = max(min(signs))
            raised = builder.chain(2, planar, np.tile([1.0, 0.0, 0.0], (top + 1, 1)))[-1]
            rows.extend(builder.chain(3, raised, chain_coefficients(z, top, strength - top)))
        return builder.program(rows)

    def modes(self, geometry: Geometry, strength: int, symmetric: bool) -> Modes:
        return _modes(geometry, strength, symmetric)

    def errors(self, shape: Shape, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
        # At the apex every mode has a limit, which a point a rounding error below it gives.
        points = np.where(points[:, 2:] == 1, [0, 0, np.nextafter(1, 0)], points)
        errors = _moments(strength + 1, points, shares)
        errors[0] -= 1
        return errors[: self.size(shape, strength)], errors

    def smallest_modes(self, strength: int, points: Floats) -> Floats:
        """The modes decay towards the apex, as fast as (1 - z)^strength."""
        return ((1 - points[:, 2]) / 2) ** strength


RATIONAL = Rational()
