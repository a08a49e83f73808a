"""Carry points and weights from the biunit cell to cells given by their vertices, affine or not."""

import numpy as np
from numpy.typing import ArrayLike

from polysearch.bases.elements import elements_of
from polysearch.orbits.geometry import Domain, Floats
from polysearch.values.errors import InputError


def _checked(domain: Domain, vertices: ArrayLike) -> Floats:
    wanted = (
        f"the vertices of a {domain.name} are an array ({len(domain.vertices)}, {domain.dim}), or (cells, ...) of those"
    )
    try:
        corners = np.asarray(vertices, dtype=float)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if corners.ndim < 2 or corners.shape[-2] != len(domain.vertices) or not domain.dim <= corners.shape[-1] <= 3:
        raise InputError(f"{wanted}, not {corners.shape}")
    if not np.isfinite(corners).all():
        raise InputError("a vertex is not finite")
    return corners


def mapped(domain: Domain, points: Floats, weights: Floats, vertices: ArrayLike) -> tuple[Floats, Floats]:
    """Points (..., N, dim) and weights (..., N) on cells (..., corners, dim), by the linear element's map."""
    corners = _checked(domain, vertices)
    element = elements_of(domain)[0]
    # Relative to one corner, so that a small cell far from the origin keeps its digits.
    jacobians = np.einsum("pvd,...vx->...pdx", element.gradients(points), corners - corners[..., :1, :], optimize=True)
    first, second = jacobians[..., 0, :], jacobians[..., 1, :]
    if domain.dim == 3:
        sizes = signs = (np.cross(first, second) * jacobians[..., 2, :]).sum(axis=-1)
    elif corners.shape[-1] == 2:
        sizes = signs = first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
    else:  # a surface in space
        normals = np.cross(first, second)
        sizes, signs = np.linalg.norm(normals, axis=-1), (normals * normals[..., :1, :]).sum(axis=-1)
    # Vertices in tensor order twist the cell, and the Jacobian then vanishes or changes sign inside it.
    flat = np.abs(sizes).max(axis=-1) <= 1e-14 * np.abs(jacobians).max(axis=-1).prod(axis=-1).max(axis=-1)
    if (tangled := ((signs.min(axis=-1) < 0) & (signs.max(axis=-1) > 0)) | flat).any():
        which = f"cell {', '.join(map(str, np.argwhere(tangled)[0]))}" if tangled.ndim else "the cell"
        raise InputError(
            f"{which} is flat or tangled; its vertices must go round the base, then the top, as in VTK and Gmsh"
        )
    return element.shapes(points) @ corners, np.abs(sizes) * weights
