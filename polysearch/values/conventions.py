"""Conventions for coordinates and weights, each with its exact maps to and from the biunit cell."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from polysearch.orbits.affine import Form
from polysearch.orbits.shape import Axis, Shape
from polysearch.orbits.shapes import DOMAINS
from polysearch.values.errors import InputError

Row = list[Any]  # coordinates and then the weight, as Fractions; or as columns of floats

_SHAPES = {shape.vertices: shape for shape in DOMAINS}


def coordinate_names(dim: int) -> list[str]:
    """Such as x and y. The fourth is t, as for time."""
    return list("xyzt"[:dim])


class _Map(NamedTuple):
    """An affine map: for each coordinate its coefficients and then its constant; and the factor on weights."""

    forms: list[Row]
    factor: Any

    def __call__(self, row: Row) -> Row:
        if isinstance(row[-1], Fraction):
            forms, factor = self
        else:
            forms, factor = [[float(c) for c in form] for form in self.forms], float(self.factor)
        point = []
        for *coefficients, total in forms:
            for c, x in zip(coefficients, row, strict=False):
                if c:
                    total = total + c * x
            point.append(total)
        return [*point, row[-1] * factor]


def exact_matrix(rows: Iterable[Sequence[Any]]) -> Any:
    """A flint matrix of rationals."""
    from flint import fmpq, fmpq_mat  # deferred for start-up time

    return fmpq_mat([[fmpq(*Fraction(c).as_integer_ratio()) for c in row] for row in rows])


def as_fraction(number: Any) -> Fraction:
    """An entry of such a matrix."""
    return Fraction(int(number.p), int(number.q))


def affine_forms(source: Sequence[Sequence[Any]], target: Sequence[Sequence[Any]]) -> list[Row]:
    """The map that takes the vertices `source` nearest to `target`, exactly: an affine function for each coordinate."""
    start = exact_matrix((*vertex, 1) for vertex in source)
    matrix = (start.transpose() * start).solve(start.transpose() * exact_matrix(target)).transpose()
    return [list(map(as_fraction, form)) for form in matrix.tolist()]


def _affine_map(source: Sequence[Sequence[Any]], target: Sequence[Sequence[Any]]) -> _Map:
    forms = affine_forms(source, target)
    return _Map(forms, abs(as_fraction(exact_matrix(form[:-1] for form in forms).det())))


@dataclass(frozen=True)
class Cell:
    """A convention for coordinates and weights. This base class is an affine image of the biunit cell.

    The biunit cell has the corners `reference`, and its image the corners `vertices`. The weights sum to its volume.
    """

    name: str
    kind: str
    reference: tuple[tuple[int, ...], ...]
    vertices: tuple[tuple[Fraction, ...], ...]

    @property
    def shape(self) -> Shape:
        return _SHAPES[self.reference]

    @property
    def is_cartesian(self) -> bool:
        """Whether a point has one coordinate for each dimension."""
        return self.columns == self.shape.dim

    @property
    def columns(self) -> int:
        """The number of coordinates of a point."""
        return self.shape.dim

    @property
    def column_names(self) -> list[str]:
        return coordinate_names(self.columns)

    @property
    def summed(self) -> int:
        """The number of leading coordinates that sum to 1."""
        return 0

    def describe(self) -> str:
        return f"{self.name} cell"

    @property
    def convention(self) -> list[str]:
        """Lines for the head of a file, if the cell's name does not say what the numbers mean."""
        return []

    def with_digits(self, digits: int) -> "Cell":
        """The same cell, with maps that are right to so many digits. Those of this class are exact."""
        return self

    @cached_property
    def _forward(self) -> _Map:
        return _affine_map(self.reference, self.vertices)

    @property
    def is_flat(self) -> bool:
        return not self._forward.factor

    @cached_property
    def _backward(self) -> _Map:
        images = [self._forward([*vertex, Fraction(1)])[:-1] for vertex in self.reference]
        return _affine_map(images, self.reference)

    def from_biunit(self, row: Row) -> Row:
        return list(row) if self.name == "biunit" else self._forward(row)

    def to_biunit(self, row: Row) -> Row:
        return list(row) if self.name == "biunit" else self._backward(row)

    def vertex(self, index: int) -> Row:
        """The coordinates of the image of one of the biunit cell's vertices."""
        return list(self.vertices[index])

    def area_from_biunit(self, point: Row, area: Row) -> Row:
        """A surface's normal times its measure, at a point of the biunit cell, as it is on this cell.

        This is Nanson's formula: for a map with Jacobian J, the vector is multiplied by |det J| J⁻ᵀ.
        """
        *columns, _ = zip(*self._backward.forms, strict=True)
        return [self._forward.factor * sum(c * a for c, a in zip(column, area, strict=True)) for column in columns]


class Collapsed(Cell):
    """The pyramid as a cube (r, s, t); with h = (1 - t)/2, the point is (rh, sh, t), the weight wh²."""

    def describe(self) -> str:
        return f"{self.name} collapsed cube"

    @property
    def column_names(self) -> list[str]:
        return ["r", "s", "t"]

    def from_biunit(self, row: Row) -> Row:
        x, y, z, weight = row
        if z == 1:
            raise InputError("a point at the apex has no place on the collapsed cube")
        return [2 * x / (1 - z), 2 * y / (1 - z), z, 4 * weight / (1 - z) ** 2]

    def to_biunit(self, row: Row) -> Row:
        r, s, t, weight = row
        return [r * (1 - t) / 2, s * (1 - t) / 2, t, weight * (1 - t) ** 2 / 4]

    def area_from_biunit(self, point: Row, area: Row) -> Row:
        r, s, t, _ = self.from_biunit([*point, 0])
        h = (1 - t) / 2
        return [area[0] / h, area[1] / h, (area[2] - (r * area[0] + s * area[1]) / 2) / h**2]


class Barycentric(Cell):
    """The d + 1 coordinates of a simplex, or a prism's three and then its height. The weights sum to 1."""

    @property
    def columns(self) -> int:
        return self.shape.dim + 1

    @property
    def column_names(self) -> list[str]:
        return [f"L{number + 1}" for number in range(self.columns)]

    @cached_property
    def summed(self) -> int:
        return self.columns if self.shape.is_simplex else 1 + self.shape.axes.count(Axis.SIMPLEX)

    def describe(self) -> str:
        if self.summed == self.columns:
            return "barycentric coordinates"
        return f"barycentric coordinates and a height from {self.vertices[0][-1]} to 1"

    @cached_property
    def _to_one(self) -> int:
        """The reciprocal of the volume that the vertices enclose."""
        return int(1 / (self._forward.factor * self.shape.volume))

    def from_biunit(self, row: Row) -> Row:
        *point, weight = super().from_biunit(row)
        return [1 - sum(point[: self.summed - 1]), *point, weight * self._to_one]

    def to_biunit(self, row: Row) -> Row:
        return super().to_biunit([*row[1:-1], row[-1] / self._to_one])

    def vertex(self, index: int) -> Row:
        return self.from_biunit([*self.reference[index], Fraction(1)])[:-1]


class Corners(Cell):
    """A point as weights of the corners; `vertices` are the biunit cell's, in their order. The weights sum to 1."""

    @property
    def columns(self) -> int:
        return len(self.vertices)

    @property
    def summed(self) -> int:
        return self.columns

    def describe(self) -> str:
        return f"points as weights of the corners in {self.name}"

    def _share(self, corner: Sequence[Fraction], point: Row) -> Any:
        """The corner's shape function in the linear element: the product of the faces that the corner is not on.

        On a pyramid, the function of each corner of the base is also divided by the half-width at the point's height.
        """

        def slack(face: Form, place: Sequence[Any]) -> Any:
            return _Map([list(map(Fraction, face))], 1)([*place, place[0]])[0]

        far_faces = [(face, slack(face, corner)) for face in self.shape.faces if slack(face, corner)]
        share = math.prod(_times(slack(face, point), 1 / at_corner) for face, at_corner in far_faces)
        if Axis.BASE not in self.shape.axes or corner[-1] == 1:
            return share
        half_width = (1 - point[-1]) / 2
        return share / half_width if np.any(half_width) else half_width

    def from_biunit(self, row: Row) -> Row:
        return [*(self._share(corner, row[:-1]) for corner in self.vertices), _times(row[-1], 1 / self.shape.volume)]

    def to_biunit(self, row: Row) -> Row:
        axes = zip(*self.vertices, strict=True)
        point = [sum(int(c) * share for c, share in zip(axis, row, strict=False)) for axis in axes]
        return [*point, _times(row[-1], self.shape.volume)]


def _times(weight: Any, factor: Fraction) -> Any:
    return weight * (factor if isinstance(weight, Fraction) else float(factor))


class Convention(NamedTuple):
    """A cell, and the factor by which a table's weights must be multiplied to be that cell's."""

    cell: Cell
    scale: Fraction = Fraction(1)

    def from_biunit(self, row: Row) -> Row:
        *point, weight = self.cell.from_biunit(row)
        return [*point, weight / self.scale]

    def to_biunit(self, row: Row) -> Row:
        if self.scale == 1:
            return self.cell.to_biunit(row)
        return self.cell.to_biunit([*row[:-1], _times(row[-1], self.scale)])
