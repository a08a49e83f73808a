"""Shape: a reference cell as data. Every shape but the sphere is built from a point by `cone` and `product`."""

import enum
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, Form, Ints, homogeneous
from polysearch.orbits.circle_constant import pi_fraction
from polysearch.orbits.groups import closure

AffineMap = tuple[Form, ...]


class Axis(enum.Enum):
    """The part that one coordinate plays in a shape. The prism's are SIMPLEX, SIMPLEX and INTERVAL."""

    INTERVAL = enum.auto()  # it spans its whole range, whatever the other coordinates are
    SIMPLEX = enum.auto()  # it is 2λ - 1 for a barycentric coordinate λ
    BASE = enum.auto()  # it runs across a pyramid's base, and its range shrinks to zero at the apex
    ROUND = enum.auto()  # the squares of such coordinates sum to 1


class Factor(NamedTuple):
    """One collapsed coordinate u/t, which runs from -1 to 1. u and t are affine functions.

    The shape's orthogonal polynomials are products of tⁿ Pₙ^(α,0)(u/t), one for each factor, where
    α = `slope` · (the sum of the earlier factors' degrees) + `offset`.
    """

    u: tuple[float, ...]
    t: tuple[float, ...]
    slope: int = 0
    offset: int = 0
    even: bool = False  # whether the group in use has the mirror u → -u, so that odd degrees average to zero


class Representative(NamedTuple):
    """One point of an orbit, with each coordinate as an affine function of the orbit's parameters."""

    parameter_names: str
    point: AffineMap


class Facet(NamedTuple):
    """A facet's own shape, and the numbers of the cell's vertices that lie on it."""

    shape: "Shape"
    vertices: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shape:
    """A biunit reference cell. `cone` and `product` work out the first seven fields, and the caller gives the rest."""

    vertices: tuple[tuple[int, ...], ...]  # in VTK's order
    measure: Fraction  # the volume; on the sphere, the area over π
    centroid: tuple[Fraction, ...]
    faces: tuple[Form, ...]  # for each facet, an affine function that is zero on it and positive inside
    mirrors: tuple[AffineMap, ...]  # they generate the symmetry group; stored rules depend on their order
    factors: tuple[Factor, ...]
    axes: tuple[Axis, ...]

    name: str
    short: str
    aliases: tuple[str, ...] = ()
    facet_shapes: tuple["Shape", ...]
    representatives: tuple[Representative, ...]  # one for each orbit type; stored rules depend on their order
    max_strength: int  # in total degree, with full symmetry
    format_version: int = 1  # the first version of the file formats that can name it

    def __repr__(self) -> str:
        return f"<Shape: {self.name}>"

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return len(self.axes)

    @cached_property
    def is_round(self) -> bool:
        """Whether it is the surface where points have unit length. That has no boundary, facets or elements."""
        return Axis.ROUND in self.axes

    @cached_property
    def volume(self) -> Fraction:
        """The sum of a rule's weights. The sphere's 4π is right to more digits than any rule has, but is not exact."""
        return self.measure * pi_fraction() if self.is_round else self.measure

    @property
    def is_simplex(self) -> bool:
        return len(self.vertices) == self.dim + 1

    @cached_property
    def generators(self) -> Ints:
        """The mirrors as homogeneous matrices."""
        last_row = (0,) * self.dim + (1,)
        return np.array([(*mirror, last_row) for mirror in self.mirrors], dtype=np.int64)

    @cached_property
    def group(self) -> Ints:
        """Every symmetry as a homogeneous matrix: (order, dim + 1, dim + 1), with the identity first."""
        return closure(self.generators)

    @cached_property
    def metric(self) -> Floats:
        """The inner product in which the cell is regular and every symmetry is an isometry."""
        linear = self.group[:, :-1, :-1]
        return (linear.transpose(0, 2, 1) @ linear).mean(axis=0)

    @cached_property
    def centre(self) -> Floats:
        """The mean of the vertices."""
        return np.mean(self.vertices, axis=0)

    @cached_property
    def face_forms(self) -> Floats:
        return np.array(self.faces, dtype=float)

    def slacks(self, points: Floats) -> Floats:
        """The value of each face's function at points (..., dim): (..., faces). All are positive inside the cell."""
        return points @ self.face_forms[:, :-1].T + self.face_forms[:, -1]

    def margin(self, points: Floats) -> Floats:
        """The smallest slack of each point: negative outside the cell."""
        return self.slacks(points).min(axis=-1)

    def distances_off(self, points: Floats) -> Floats:
        """How far each point is from the sphere. It is 0 on a cell, which has as many dimensions as coordinates."""
        return np.abs(np.linalg.norm(points, axis=-1) - 1) if self.is_round else np.zeros(points.shape[:-1])

    @cached_property
    def facets(self) -> tuple[Facet, ...]:
        """One for each of `faces`, in the same order. The sphere has none."""
        if self.is_round:
            return ()
        by_vertex_count = {len(shape.vertices): shape for shape in self.facet_shapes}
        on_faces = self.face_forms @ homogeneous(np.array(self.vertices, dtype=float)).T == 0
        corners = [tuple(np.flatnonzero(row).tolist()) for row in on_faces]
        return tuple(Facet(by_vertex_count[len(numbers)], numbers) for numbers in corners)

    @property
    def base(self) -> "Shape":
        """The shape of the facet where the last coordinate is -1."""
        return self.facets[self.faces.index(_above_base(self.dim))].shape


def barycentric(point: Any) -> list[Any]:
    """The barycentric coordinates of a point (x, y, …) of a biunit simplex, in the arithmetic of its coordinates."""
    later = [(x + 1) / 2 for x in point]
    return [1 - sum(later), *later]


def _coordinate(axis: int, dim: int) -> tuple[int, ...]:
    """The affine function that is one of the coordinates. With axis = dim it is the constant 1."""
    return tuple(int(k == axis) for k in range(dim + 1))


def _above_base(dim: int) -> Form:
    """The last coordinate plus 1."""
    return (0,) * (dim - 1) + (1, 1)


def _extended(form: tuple[Any, ...]) -> tuple[Any, ...]:
    """The same affine function, of one more coordinate."""
    return *form[:-1], 0, form[-1]


def _extended_mirrors(shape: Shape) -> list[AffineMap]:
    """The shape's mirrors in one more dimension, where they leave the new coordinate alone."""
    return [(*map(_extended, mirror), _coordinate(shape.dim, shape.dim + 1)) for mirror in shape.mirrors]


def _exchange(axis: int, dim: int) -> AffineMap:
    """The mirror that exchanges one coordinate with the next."""
    order = [*range(axis), axis + 1, axis, *range(axis + 2, dim)]
    return tuple(_coordinate(k, dim) for k in order)


def cone(base: Shape, **details: Any) -> Shape:
    """The shape with `base` at z = -1 and an apex at z = 1, such as the pyramid over the square.

    The apex is above a simplex's first vertex, and above the origin of any other base.
    """
    dim = base.dim + 1
    foot = base.vertices[0] if base.is_simplex else (0,) * base.dim

    def on_section(form: tuple[Any, ...]) -> Form:
        """A function f of the base as h·f, on the section at height z, which is the base shrunk by h = (1 - z)/2."""
        at_foot = sum(c * x for c, x in zip(form, foot, strict=False))
        return *form[:-1], Fraction(-at_foot - form[-1]) / 2, Fraction(form[-1] - at_foot) / 2

    factors = [
        factor._replace(u=tuple(map(float, on_section(factor.u))), t=tuple(map(float, on_section(factor.t))))
        for factor in base.factors
    ]
    factors.append(Factor(_coordinate(base.dim, dim), _coordinate(dim, dim), slope=2 * (dim > 1), offset=base.dim))
    faces = [on_section(face) for face in base.faces]
    if base.is_simplex:
        faces.insert(base.dim, _above_base(dim))  # so that face k is where coordinate k is -1
        exchange_first_two_vertices = ((-1,) * dim + (1 - dim,), *(_coordinate(k, dim) for k in range(1, dim)))
        mirrors = [*(_exchange(axis, dim) for axis in range(dim - 1)), exchange_first_two_vertices]
        axes = (Axis.SIMPLEX,) * dim if dim > 1 else (Axis.INTERVAL,)
    else:
        faces.append(_above_base(dim))
        mirrors = _extended_mirrors(base)
        axes = (Axis.BASE,) * base.dim + (Axis.SIMPLEX,)
    return Shape(
        vertices=(*((*vertex, -1) for vertex in base.vertices), (*foot, 1)),
        measure=base.volume * 2 / dim,
        centroid=(
            *((dim * x + x0) / (dim + 1) for x, x0 in zip(base.centroid, foot, strict=True)),
            Fraction(1 - dim, dim + 1),
        ),
        faces=tuple(faces),
        mirrors=tuple(mirrors),
        factors=tuple(factors),
        axes=axes,
        **details,
    )


def product(base: Shape, line: Shape, **details: Any) -> Shape:
    """The product of a shape and the line, such as the prism over the triangle. The line's coordinate is the last."""
    if line.dim != 1:
        raise ValueError(f"the second shape of a product must be the line, not the {line.name}")
    dim, last = base.dim + 1, _coordinate(base.dim, base.dim + 1)
    if set(base.axes) == {Axis.INTERVAL}:  # a square or a cube, whose coordinates may be exchanged
        new_mirror = _exchange(dim - 2, dim)
    else:
        new_mirror = (*(_coordinate(k, dim) for k in range(base.dim)), tuple(-c for c in last))
    top = base.vertices[::-1] if dim == 2 else base.vertices  # the square's vertices go round it
    factors = [factor._replace(u=_extended(factor.u), t=_extended(factor.t)) for factor in base.factors]
    return Shape(
        vertices=(*((*vertex, -1) for vertex in base.vertices), *((*vertex, 1) for vertex in top)),
        measure=base.volume * line.volume,
        centroid=(*base.centroid, *line.centroid),
        faces=(*map(_extended, base.faces), *((0,) * base.dim + face for face in line.faces)),
        mirrors=(*_extended_mirrors(base), new_mirror),
        factors=(*factors, Factor(last, _coordinate(dim, dim))),
        axes=(*base.axes, Axis.INTERVAL),
        **details,
    )
