"""The spaces that a set of points may interpolate: those of PyFR's elements, and of total degree."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from polysearch.bases.gauss import collapse
from polysearch.bases.orthonormal import chosen_modes, indices
from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.shape import Axis, Shape

# The matrices are N by N, and the Lebesgue function is sampled at thousands of points.
MOST_POINTS = 1000
# The step of central differences. Gradients are then right to about nine digits.
_STEP = 1e-6
# A distance from a face that counts as none.
_ON_FACE = 1e-7


@dataclass(frozen=True, eq=False)
class NodalSpace:
    """The span of the orthonormal modes whose factors have the degrees `mode_degrees` (modes, dim)."""

    name: str
    shape: Shape
    degree: int
    mode_degrees: Ints
    standard: bool  # whether it is the space of the shape's usual element

    @property
    def size(self) -> int:
        return len(self.mode_degrees)

    def basis(self, points: Floats) -> Floats:
        """The values (modes, points)."""
        return chosen_modes(self.shape, self.mode_degrees, points)

    def gradients(self, points: Floats) -> Floats:
        """The derivatives (dim, modes, points)."""
        steps = _STEP * np.eye(self.shape.dim)
        return np.array([self.basis(points + step) - self.basis(points - step) for step in steps]) / (2 * _STEP)


@cache
def element_space(shape: Shape, degree: int) -> NodalSpace:
    """The space of the shape's usual element.

    It has the modes with i + j <= degree on the triangle, with max(i + j, k) <= degree on the prism, and with
    max(i, j) + k <= degree on the pyramid, as in PyFR.
    """
    every = np.indices((degree + 1,) * shape.dim).reshape(shape.dim, -1).T
    so_far = np.zeros(len(every), dtype=int)
    for axis, own in zip(shape.axes, every.T, strict=True):
        so_far = so_far + own if axis is Axis.SIMPLEX else np.maximum(so_far, own)
    name = "total" if shape.is_simplex else "PyFR" if Axis.BASE in shape.axes else "tensor"
    return NodalSpace(name, shape, degree, every[so_far <= degree], standard=True)


def equispaced_lattice(shape: Shape, degree: int) -> Floats:
    """The equally spaced nodes of the usual element, boundary included. They are unisolvent for `element_space`."""
    steps = element_space(shape, degree).mode_degrees
    cube, intervals = np.zeros(steps.shape), np.full(len(steps), degree)
    for f in reversed(range(shape.dim)):
        cube[:, f] = (2 * steps[:, f] - intervals) / np.maximum(intervals, 1)
        if shape.axes[f] is Axis.SIMPLEX:
            intervals = intervals - steps[:, f]
    return collapse(shape, cube)


def clustered_lattice(shape: Shape, degree: int, inset: float) -> Floats:
    """The equispaced lattice, moved so that its layers lie closer together near each face, as Gauss's points do.

    Layer m goes to (1 - cos θ)/2 of the way across the cell, where θ = π(m + inset)/(degree + 2·inset). An `inset` of 0
    leaves the first layer on the face, and 0.75 is near Gauss's points. Each point meets its layers in least squares.
    """
    forms = shape.face_forms / shape.slacks(np.array(shape.vertices, dtype=float)).max(axis=0)[:, None]
    layers = degree * homogeneous(equispaced_lattice(shape, degree)) @ forms.T
    wanted = (1 - np.cos(np.pi * (layers + inset) / (degree + 2 * inset))) / 2
    weighted = forms[:, :-1].T / (wanted[:, None] + _ON_FACE)  # so that small distances are met most closely
    return np.linalg.solve(weighted @ forms[:, :-1], weighted @ (wanted - forms[:, -1])[:, :, None])[:, :, 0]


@cache
def nodal_spaces(shape: Shape) -> dict[int, NodalSpace]:
    """The spaces by their dimension: that of the shape's usual element, or failing that a total degree."""
    spaces: dict[int, NodalSpace] = {}
    if shape.is_round:
        return spaces
    degree = 0
    while len(total := indices(shape.dim, degree)) <= MOST_POINTS:
        spaces.setdefault(len(total), NodalSpace("total", shape, degree, total, standard=False))
        if (usual := element_space(shape, degree)).size <= MOST_POINTS:
            spaces[usual.size] = usual
        degree += 1
    return spaces


def highest_degree(shape: Shape) -> int:
    """The highest degree of an element that is measured or searched for."""
    return min(max(space.degree for space in nodal_spaces(shape).values() if space.standard), shape.max_strength // 2)


def nodal_space(shape: Shape, npts: int) -> NodalSpace | None:
    """The space with `npts` functions, if there is one."""
    return nodal_spaces(shape).get(npts)
