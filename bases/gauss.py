"""Collapsed Gauss-Jacobi product rules: exact, but with many more points than needed."""

import numpy as np

from polysearch.bases.jacobi import recurrence
from polysearch.orbits.affine import Floats, Ints, homogeneous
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


def _on_sphere(degree: int) -> tuple[Floats, Floats]:
    """Gauss's rule in z, times equally spaced points on each circle."""
    heights, shares = _gauss_jacobi(degree // 2 + 1, 0)
    around = np.outer(np.sqrt(1 - heights**2), np.exp(2j * np.pi * np.arange(degree + 1) / (degree + 1))).ravel()
    points = np.column_stack([around.real, around.imag, heights.repeat(degree + 1)])
    return points, shares.repeat(degree + 1) / (degree + 1)


def product_rule(shape: Shape, degree: int, chosen: Ints | None = None) -> tuple[Floats, Floats]:
    """Points, and weights that sum to 1, exact up to `degree`. With `chosen`, only those with these numbers."""
    if shape.is_round:
        points, shares = _on_sphere(degree)
        return (points, shares) if chosen is None else (points[chosen], shares[chosen])
    count = degree // 2 + 1
    lines = np.array([_gauss_jacobi(count, factor.offset) for factor in shape.factors])
    steps = np.unravel_index(np.arange(count**shape.dim) if chosen is None else chosen, (count,) * shape.dim)
    nodes, weights = np.stack([line[:, step] for line, step in zip(lines, steps, strict=True)], axis=-1)
    return collapse(shape, nodes), weights.prod(axis=1)
