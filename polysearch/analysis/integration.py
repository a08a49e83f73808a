"""Integrals over cells given by their vertices, and the composite rule on a pyramid."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbits.domains import PYRAMID
from orbits.geometry import Domain, Floats, Ints
from polysearch.analysis.elements import elements_of
from polysearch.errors import InputError
from polysearch.formats.cells import as_cell
from polysearch.rule import Rule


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


def mapped(rule: Rule, vertices: ArrayLike) -> tuple[Floats, Floats]:
    """Points (..., N, dim) and weights (..., N) on cells (..., corners, dim), by the linear element's map."""
    domain, corners, rule = rule.geometry, _checked(rule.geometry, vertices), rule.to_cell("biunit")
    element = elements_of(domain)[0]
    # Relative to one corner, so that a small cell far from the origin keeps its digits.
    jacobians = np.einsum(
        "pvd,...vx->...pdx", element.gradients(rule.points), corners - corners[..., :1, :], optimize=True
    )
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
    return element.shapes(rule.points) @ corners, np.abs(sizes) * rule.weights


def integrate(rule: Rule, f: Callable[..., ArrayLike], vertices: ArrayLike | None) -> Any:
    points, weights = (rule.points, rule.weights) if vertices is None else mapped(rule, vertices)
    return (np.asarray(f(*np.moveaxis(points, -1, 0))) * weights).sum(axis=-1)


class Composite(NamedTuple):
    """A rule on a pyramid, and for each point the number of the tetrahedron that holds it."""

    points: Floats
    weights: Floats
    pieces: Ints


def composite(rule: Rule, pieces: int = 4, cell: Any = "biunit") -> Composite:
    """A tetrahedron rule on each piece of a pyramid cut along x = y (2 pieces), or along x = ±y (4).

    It is exact for functions that are polynomials on each piece, such as composite elements' shape functions.
    """
    if rule.domain != "tetrahedron" or pieces not in (2, 4):
        raise InputError("a composite rule takes a tetrahedron rule, and 2 or 4 pieces")
    *base, apex = PYRAMID.vertices
    third = [(0, 0, -1)] * 4 if pieces == 4 else base[2:] + base[:2]
    tetrahedra = [(base[k], base[(k + 1) % 4], third[k], apex) for k in range(0, 4, 4 // pieces)]
    points, weights = mapped(rule, tetrahedra)
    rows = np.column_stack([points.reshape(-1, 3), weights.ravel()]).tolist()
    target = as_cell(PYRAMID, cell)
    moved = np.array([target.from_biunit(row) for row in rows])
    return Composite(moved[:, :-1], moved[:, -1], np.arange(pieces).repeat(rule.npts))
