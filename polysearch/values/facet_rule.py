"""FacetRule: a rule of the facet's own shape, placed on one facet of a cell."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from polysearch.orbits.affine import Floats, exact_value
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.values.cells import tensor_order
from polysearch.values.conventions import Cell, Row, affine_forms
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.faces import length_and_direction, outward_area
from polysearch.values.facet_numbering import NumberedFacet, numbered_facets
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule, frozen
from polysearch.values.words import plural


def facet_shape(shape: Shape, facet: NumberedFacet) -> Shape:
    return next(own.shape for own in shape.facets if set(own.vertices) == set(facet.indices))


def _placement(shape: Shape, facet: NumberedFacet) -> list[Row]:
    """The affine map from the facet's own biunit shape to the biunit cell, which keeps the order of the vertices.

    A code lists a quadrilateral's vertices either round it or in tensor order. Only one of the two gives an exact map.
    """
    own = facet_shape(shape, facet)
    for order in (range(len(own.vertices)), tensor_order(own)):
        targets = [shape.vertices[facet.indices[k]] for k in order]
        forms = affine_forms(own.vertices, targets)
        if targets == [tuple(_image(forms, list(vertex))) for vertex in own.vertices]:
            return forms
    raise ValueError(f"the vertices {facet.numbers} of the {shape.name} are in no order of a {own.name}")


def _image(forms: list[Row], point: Row) -> Row:
    return [exact_value(form, point) for form in forms]


@dataclass(frozen=True, repr=False)
class FacetRule:
    """The rule on one facet of a cell, as `facets` returns it. Its arrays are on `cell`, and cannot be changed.

    Attributes:
        problem: The cell's shape, and the space and strength of the functions that it integrates over the facet.
        cell: The reference cell, whose name decides the numbering.
        number: Which facet it is, from 0.
        rule: The same points in the same order, as a Rule on the facet's own biunit shape. On the line it is None.
        digits: The number of correct digits of `exact_table` and `exact_normal`.

    >>> edge = polysearch.facets("tri", 3, cell="basix")[2]
    >>> edge.vertex_numbers, edge.vertices.tolist()
    ((0, 1), [[0.0, 0.0], [1.0, 0.0]])
    >>> edge.points.round(4).tolist(), edge.weights.tolist(), edge.normal.tolist()
    ([[0.7887, 0.0], [0.2113, 0.0]], [0.5, 0.5], [0.0, -1.0])
    """

    problem: Problem
    cell: Cell
    number: int
    rule: Rule | None
    digits: int

    @cached_property
    def _facet(self) -> NumberedFacet:
        return numbered_facets(self.problem.shape, self.cell)[self.number]

    @property
    def vertex_numbers(self) -> tuple[int, ...]:
        """The numbers that the code gives to the facet's vertices, in the code's order."""
        return self._facet.numbers

    @property
    def npts(self) -> int:
        return self.rule.npts if self.rule else 1

    @property
    def symmetry(self) -> str:
        """The group of `rule`, which is a group of the facet's own shape."""
        return self.rule.symmetry if self.rule else FULL

    @cached_property
    def _forms(self) -> list[Row]:
        return _placement(self.problem.shape, self._facet)

    @cached_property
    def _biunit_area(self) -> Row:
        """The outward normal on the biunit cell, times the factor by which `_forms` stretch the facet's measure."""
        *edges, corner = zip(*self._forms, strict=True)
        return outward_area(edges, [c - x for c, x in zip(self.problem.shape.centroid, corner, strict=True)])

    def _stretch_and_normal(self, point: Row) -> tuple[Fraction, Row]:
        """The factor on a weight of `rule` and the unit normal, on the cell, at a point of the biunit cell."""
        if not self.cell.is_cartesian:
            return 1 / facet_shape(self.problem.shape, self._facet).volume, []
        area = self.cell.area_from_biunit(point, self._biunit_area)
        return length_and_direction(tuple(area), self.digits + 2 * GUARD_DIGITS)

    def exact_table(self) -> list[list[Fraction]]:
        """Rows of coordinates and weight, as Fractions that hold every stored digit."""
        rows = []
        for *place, weight in self.rule.exact_table() if self.rule else [[Fraction(1)]]:
            point = _image(self._forms, place)
            stretch, _ = self._stretch_and_normal(point)
            rows.append([*self.cell.from_biunit([*point, weight])[:-1], weight * stretch])
        return rows

    def exact_normal(self) -> list[Fraction]:
        """`normal`, as Fractions."""
        centroid = facet_shape(self.problem.shape, self._facet).centroid
        return list(self._stretch_and_normal(_image(self._forms, list(centroid)))[1])

    def exact_vertices(self) -> list[list[Fraction]]:
        """`vertices`, as Fractions."""
        return [self.cell.vertex(index) for index in self._facet.indices]

    @cached_property
    def _table(self) -> Floats:
        return np.array(self.exact_table(), dtype=float)

    @cached_property
    def vertices(self) -> Floats:
        """The coordinates of the facet's vertices, in the code's order: (vertices, dim)."""
        return frozen(np.array(self.exact_vertices(), dtype=float))

    @cached_property
    def points(self) -> Floats:
        """The points, in the cell's coordinates: (N, dim)."""
        return frozen(self._table[:, :-1])

    @cached_property
    def weights(self) -> Floats:
        """The weights, (N,). They total the facet's length or area; in barycentric coordinates, 1."""
        return frozen(self._table[:, -1])

    @cached_property
    def normal(self) -> Floats:
        """The outward unit normal, (dim,). In barycentric coordinates it is empty."""
        return frozen(np.array(self.exact_normal(), dtype=float))

    def __repr__(self) -> str:
        parts = [f"facet {self.number} of the {self.problem.describe()}", plural(self.npts, "point")]
        return f"<FacetRule: {', '.join(parts)}, {self.cell.name} cell>"
