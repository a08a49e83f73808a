"""Collapsed Gauss-Jacobi product rules: exact, but with many more points than needed."""

import numpy as np

from polysearch.bases.jacobi import recurrence
from polysearch.orbits.affine import Floats, homogeneous
from polysearch.orbits.shape import Shape


def _gauss_jacobi(count: int, alpha: int) -> tuple[Floats, Floats]:
    """Golub and Welsch's method, with weights that sum to 1. Importing scipy.special would slow `get`."""
    a, b, _ = recurrence(count + 1, alpha)[1:].T
    nodes, vectors = np.linalg.eigh(np.diag(-b / a) + np.diag(1 / a[:-1], -1))
    return nodes, vectors[0] ** 2


def collapse(shape: Shape, cube: Floats) -> Floats:
    """Map points of [-1, 1]^dim onto the cell: coordinate f is u/t of the basis's factor f."""
    points = np.zeros_like(cube)
    for f, factor in reversed(list(enumerate(shape.factors))):
        points[:, f] = cube[:, f] * (homogeneous(points) @ factor.t) - homogeneous(points) @ factor.u
    return points


def product_rule(shape: Shape, degree: int) -> tuple[Floats, Floats]:
    """Points, and weights that sum to 1, exact up to `degree`."""
    lines = [_gauss_jacobi(degree // 2 + 1, factor.offset) for factor in shape.factors]
    nodes, weights = (
        np.stack(np.meshgrid(*part, indexing="ij"), axis=-1).reshape(-1, shape.dim) for part in zip(*lines, strict=True)
    )
    return collapse(shape, nodes), weights.prod(axis=1)
