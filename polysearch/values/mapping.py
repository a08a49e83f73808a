"""Carry points and weights from the biunit cell to cells given by their vertices, affine or not."""

import numpy as np
from numpy.typing import ArrayLike

from polysearch.bases.lagrange import elements_of
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.values.errors import InputError

# A cell is flat if its Jacobian is no more than this share of the product of its edges: rounding alone gives as much.
_FLAT = 1e-14


def _checked(shape: Shape, vertices: ArrayLike) -> Floats:
    wanted = (
        f"the vertices of a {shape.name} are an array ({len(shape.vertices)}, {shape.dim}), or (cells, ...) of those"
    )
    try:
        corners = np.asarray(vertices, dtype=float)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if corners.ndim < 2 or corners.shape[-2] != len(shape.vertices) or not shape.dim <= corners.shape[-1] <= 3:
        raise InputError(f"{wanted}, not {corners.shape}")
    if not np.isfinite(corners).all():
        raise InputError("a vertex is not finite")
    return corners


def _determinants(jacobians: Floats) -> Floats:
    """The signed factor on each weight. On a surface in space, the sign is relative to the cell's first point."""
    if jacobians.shape[-2] == jacobians.shape[-1]:
        return np.linalg.det(jacobians)
    lengths = np.sqrt(np.linalg.det(jacobians @ jacobians.swapaxes(-1, -2)).clip(0))
    return np.copysign(lengths, np.linalg.det(jacobians @ jacobians[..., :1, :, :].swapaxes(-1, -2)))


def _refuse_tangled(jacobians: Floats, determinants: Floats) -> None:
    """Vertices in tensor order twist a cell, and its Jacobian then vanishes or changes sign inside it."""
    edge_products = np.abs(jacobians).max(axis=-1).prod(axis=-1)
    flat = np.abs(determinants).max(axis=-1) <= _FLAT * edge_products.max(axis=-1)
    twisted = (determinants.min(axis=-1) < 0) & (determinants.max(axis=-1) > 0)
    bad = flat | twisted
    if not bad.any():
        return
    which = "the cell"
    if bad.ndim:
        which = "cell " + ", ".join(map(str, np.argwhere(bad)[0]))
    raise InputError(
        f"{which} is flat or tangled; its vertices must go round the base, then the top, as in VTK and Gmsh"
    )


def mapped(shape: Shape, points: Floats, weights: Floats, vertices: ArrayLike) -> tuple[Floats, Floats]:
    """Points (..., N, dim) and weights (..., N) on cells (..., corners, dim), by the linear element's map."""
    corners = _checked(shape, vertices)
    element = elements_of(shape)[0]
    # Relative to one corner, so that a small cell far from the origin keeps its digits.
    offsets = corners - corners[..., :1, :]
    jacobians = np.einsum("pvd,...vx->...pdx", element.gradients(points), offsets, optimize=True)
    determinants = _determinants(jacobians)
    _refuse_tangled(jacobians, determinants)
    return element.shapes(points) @ corners, np.abs(determinants) * weights
