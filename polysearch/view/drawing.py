"""The geometry that the plot and the report both draw."""

import importlib
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, homogeneous
from polysearch.orbits.shape import Shape
from polysearch.values.errors import InputError

# Okabe and Ito's colours, which stay distinct for colour-blind readers, and a wine red in place of their yellow,
# which is faint on white: one for each orbit type. The tetrahedron with its boundary has three types more, and
# a subgroup of the tesseract's has up to 17 in all.
COLOURS: tuple[str, ...] = ("#000000", "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#882255")
COLOURS += ("#999933", "#332288", "#888888", "#44AA99", "#AA4499", "#DDCC77", "#117733", "#EE7788", "#664400")
# A cell in four dimensions is seen along this direction, from which no vertex of a plot falls on another edge.
_LINE_OF_SIGHT = np.array([-0.33, -0.49, -0.26, 0.77])
_CHORDS_A_CIRCLE = 72


def optional(module: str) -> Any:
    """Import a module of the `plot` extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        name = module.split(".")[0]
        raise InputError(
            f"this needs {name}: run `pip install {name}`, or install polysearch with its [plot] extra"
        ) from None


def is_projected(shape: Shape) -> bool:
    return shape.dim == len(_LINE_OF_SIGHT)


def regular(shape: Shape, least_dim: int = 0) -> Floats:
    """The matrix, applied on the right, that makes the cell regular and keeps its base level.

    Zero coordinates are added up to `least_dim`, so that a line can be drawn in the plane. A cell in four dimensions
    is projected into space.
    """
    matrix = np.linalg.cholesky(shape.metric)
    if is_projected(shape):
        axes, triangle = np.linalg.qr(np.column_stack([_LINE_OF_SIGHT, np.eye(4, 3)]))
        return matrix @ (axes * np.sign(triangle.diagonal()))[:, 1:]
    return np.pad(matrix, ((0, 0), (0, max(0, least_dim - shape.dim))))


def faces_through(shape: Shape, points: Floats) -> NDArray[np.bool_]:
    """For each face, whether all the points lie in it."""
    return np.all(homogeneous(points) @ shape.face_forms.T == 0, axis=0)


def edges(shape: Shape) -> Floats:
    """The ends (edges, 2, dim) of the biunit cell's edges: pairs of vertices that share dim - 1 faces.

    The sphere has none, and gets short chords of its great circles in the three coordinate planes.
    """
    if shape.is_round:
        angles = np.linspace(0, 2 * np.pi, _CHORDS_A_CIRCLE + 1)
        equator = np.column_stack([np.cos(angles), np.sin(angles), np.zeros_like(angles)])
        chords = np.stack([equator[:-1], equator[1:]], axis=1)
        return np.concatenate([np.roll(chords, axis, axis=2) for axis in range(shape.dim)])
    pairs = np.array(list(combinations(shape.vertices, 2)), dtype=float)
    return np.array([pair for pair in pairs if faces_through(shape, pair).sum() >= shape.dim - 1])
