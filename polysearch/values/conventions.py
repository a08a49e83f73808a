"""Conventions for coordinates and weights, each with its exact maps to and from the biunit cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from polysearch.orbits.domains import DOMAINS
from polysearch.values.errors import InputError

Row = list[Any]  # coordinates and then the weight, as Fractions; or as columns of floats

_SHAPES = {domain.vertices: domain for domain in DOMAINS}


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


def _affine_map(source: Sequence[Sequence[Any]], target: Sequence[Sequence[Any]]) -> _Map:
    """The map that takes the vertices `source` nearest to `target`, exactly."""
    from flint import fmpq, fmpq_mat

    def lifted(vertices: Sequence[Sequence[Any]]) -> fmpq_mat:
        return fmpq_mat([[fmpq(*Fraction(c).as_integer_ratio()) for c in (*vertex, 1)] for vertex in vertices])

    def fraction(number: fmpq) -> Fraction:
        return Fraction(int(number.p), int(number.q))

    start = lifted(source)
    matrix = (start.transpose() * start).solve(start.transpose() * lifted(target)).transpose()
    return _Map([[fraction(c) for c in form] for form in matrix.tolist()[:-1]], abs(fraction(matrix.det())))


@dataclass(frozen=True)
class Cell:
    """A convention for coordinates and weights: by itself, of the kind `affine`.

    That is the image of the biunit cell, whose corners are `reference`, with the corners `vertices`. The
    weights sum to its volume.
    """

    name: str
    kind: str
    reference: tuple[tuple[int, ...], ...]
    vertices: tuple[tuple[Fraction, ...], ...]

    @property
    def columns(self) -> int:
        """Coordinates of a point."""
        return len(self.reference[0])

    @property
    def summed(self) -> int:
        """How many of those, from the first, sum to 1."""
        return 0

    def describe(self) -> str:
        return f"{self.name} cell"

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


class Collapsed(Cell):
    """The pyramid as a cube (r, s, t); with h = (1 - t)/2, the point is (rh, sh, t), the weight wh²."""

    def describe(self) -> str:
        return f"{self.name} collapsed cube"

    def from_biunit(self, row: Row) -> Row:
        x, y, z, weight = row
        if z == 1:
            raise InputError("a point at the apex has no place on the collapsed cube")
        return [2 * x / (1 - z), 2 * y / (1 - z), z, 4 * weight / (1 - z) ** 2]

    def to_biunit(self, row: Row) -> Row:
        r, s, t, weight = row
        return [r * (1 - t) / 2, s * (1 - t) / 2, t, weight * (1 - t) ** 2 / 4]


class Barycentric(Cell):
    """The d + 1 coordinates of a simplex, or a prism's three and then its height. The weights sum to 1."""

    @property
    def columns(self) -> int:
        return len(self.reference[0]) + 1

    @cached_property
    def summed(self) -> int:
        return 4 if len(self.reference) == 4 else 3

    def describe(self) -> str:
        if self.summed == self.columns:
            return "barycentric coordinates"
        return f"barycentric coordinates and a height from {self.vertices[0][-1]} to 1"

    @cached_property
    def _to_one(self) -> int:
        """The reciprocal of the volume that the vertices enclose."""
        return int(1 / (self._forward.factor * _volume(self)))

    def from_biunit(self, row: Row) -> Row:
        *point, weight = super().from_biunit(row)
        return [1 - sum(point[: self.summed - 1]), *point, weight * self._to_one]

    def to_biunit(self, row: Row) -> Row:
        return super().to_biunit([*row[1:-1], row[-1] / self._to_one])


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
        """The corner's shape function in the linear element."""
        signs = [int(c) for c in corner]
        shape = _SHAPES[self.reference].short
        if shape == "pri":
            x, y, z = point
            areas = {(-1, -1): -(x + y) / 2, (1, -1): (1 + x) / 2, (-1, 1): (1 + y) / 2}
            return areas[signs[0], signs[1]] * (1 + signs[2] * z) / 2
        if shape == "pyr":
            x, y, z = point
            half_width = (1 - z) / 2
            if signs[2] == 1:
                return 1 - half_width
            if not np.any(half_width):
                return half_width
            return (half_width + signs[0] * x) * (half_width + signs[1] * y) / (4 * half_width)
        return math.prod((1 + sign * x) / 2 for sign, x in zip(signs, point, strict=True))

    def from_biunit(self, row: Row) -> Row:
        return [*(self._share(corner, row[:-1]) for corner in self.vertices), _times(row[-1], 1 / _volume(self))]

    def to_biunit(self, row: Row) -> Row:
        axes = zip(*self.vertices, strict=True)
        point = [sum(int(c) * share for c, share in zip(axis, row, strict=False)) for axis in axes]
        return [*point, _times(row[-1], _volume(self))]


def _volume(cell: Cell) -> Fraction:
    """Of the biunit cell."""
    return _SHAPES[cell.reference].volume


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
