"""Carry points and weights from the biunit cell to cells given by their vertices, affine or not, and to spheres."""

from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polysearch.bases.lagrange import elements_of
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.values.errors import InputError

# A cell is flat if its Jacobian is no more than this share of the product of its edges: rounding alone gives as much.
_FLAT = 1e-14
# A collapsed edge has a Jacobian of 0, which rounding may make negative by this share of the cell's largest.
_SAME_SIGN = 1e-9
# A cell may lie in a space of more dimensions than its own, up to those of space and time.
_MOST_COORDINATES = 4
_TANGLED = "flat or tangled; its vertices must go round the base, then the top, as in VTK and Gmsh"
_TOO_LARGE = "too large for a double"


def _checked(shape: Shape, vertices: ArrayLike) -> Floats:
    if shape.is_round:
        raise InputError(f"a {shape.name} has no vertices: give centre=(x, y, z) and radius=r by name")
    wanted = (
        f"the vertices of a {shape.name} are an array ({len(shape.vertices)}, {shape.dim}), or (cells, ...) of those"
    )
    try:
        corners = np.asarray(vertices, dtype=float)
    except OverflowError:
        raise InputError("a vertex is too large for a double") from None
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    fitting = [(len(shape.vertices), space) for space in range(shape.dim, _MOST_COORDINATES + 1)]
    if corners.shape[-2:] not in fitting:
        raise InputError(f"{wanted}, not {corners.shape}")
    if not np.isfinite(corners).all():
        raise InputError("a vertex is not finite")
    return corners


@cache
def _edge_midpoints(shape: Shape) -> Floats:
    """Where a crossed order of vertices always shows. A simplex has no such order, and gets its centre alone."""
    if shape.is_simplex:
        return shape.centre[None]
    vertices = np.array(shape.vertices, dtype=float)
    midpoints = np.array([(one + other) / 2 for one, other in combinations(vertices, 2)])
    return midpoints[np.isclose(shape.slacks(midpoints), 0).sum(axis=1) >= shape.dim - 1]


def _jacobians(shape: Shape, points: Floats, offsets: Floats) -> Floats:
    return np.einsum("pvd,...vx->...pdx", elements_of(shape)[0].gradients(points), offsets, optimize=True)


def _minors(jacobians: Floats) -> Floats:
    """The largest minors (..., points, minors): the determinant alone, or on a surface the components of its normal.

    Their length is the factor on a weight, and their direction is the cell's orientation there.
    """
    dim, space = jacobians.shape[-2:]
    return np.stack([np.linalg.det(jacobians[..., axes]) for axes in combinations(range(space), dim)], axis=-1)


def _is_twisted(minors: Floats, at_edges: Floats) -> NDArray[np.bool_]:
    """Whether two edges have opposite orientations, or a point's is opposite to their mean.

    A warped quadrilateral passes until its vertices are as far from a plane as a regular tetrahedron's, and then no
    order of them is better than another.
    """
    noise = _SAME_SIGN * (at_edges**2).sum(axis=-1).max(axis=-1)
    between_edges = (at_edges @ at_edges.swapaxes(-1, -2)).min(axis=(-2, -1))
    against_mean = (minors * at_edges.mean(axis=-2, keepdims=True)).sum(axis=-1).min(axis=-1)
    return np.asarray(np.minimum(between_edges, against_mean) < -noise)


def _refuse(bad: NDArray[np.bool_] | np.bool_, reason: str) -> None:
    if bad.any():
        which = "cell " + ", ".join(map(str, np.argwhere(bad)[0])) if bad.ndim else "the cell"
        raise InputError(f"{which} is {reason}")


def mapped(shape: Shape, points: Floats, weights: Floats, vertices: ArrayLike) -> tuple[Floats, Floats]:
    """Points (..., N, dim) and weights (..., N) on cells (..., corners, dim), by the linear element's map."""
    corners = _checked(shape, vertices)
    # Relative to one corner, so that a small cell far from the origin keeps its digits. Scaled by a power of two, so
    # that squares of minors neither overflow nor underflow.
    with np.errstate(over="ignore"):
        offsets = corners - corners[..., :1, :]
    _refuse(~np.isfinite(offsets).all(axis=(-2, -1)), _TOO_LARGE)
    exponents = np.frexp(np.abs(offsets).max(axis=(-2, -1)))[1][..., None]
    offsets = np.ldexp(offsets, -exponents[..., None])

    jacobians = _jacobians(shape, points, offsets)
    minors = _minors(jacobians)
    factors = np.linalg.norm(minors, axis=-1)
    edge_products = np.abs(jacobians).max(axis=-1).prod(axis=-1)
    flat = factors.max(axis=-1) <= _FLAT * edge_products.max(axis=-1)
    _refuse(flat | _is_twisted(minors, _minors(_jacobians(shape, _edge_midpoints(shape), offsets))), _TANGLED)

    with np.errstate(over="ignore"):
        new_weights = np.ldexp(factors * weights, shape.dim * exponents)
    _refuse(~np.isfinite(new_weights).all(axis=-1), _TOO_LARGE)
    return elements_of(shape)[0].shapes(points) @ corners, new_weights


def on_spheres(
    shape: Shape, points: Floats, weights: Floats, centre: ArrayLike | None, radius: ArrayLike | None
) -> tuple[Floats, Floats]:
    """Points (..., N, 3) and weights (..., N) on spheres with centres (..., 3) and radii (...)."""
    if not shape.is_round:
        raise InputError(f"a centre and a radius are for the sphere; give a {shape.name} by its vertices")
    wanted = "a centre is three numbers and a radius is one, or they are arrays (..., 3) and (...) that broadcast"
    try:
        centres = np.asarray((0, 0, 0) if centre is None else centre, dtype=float)
        radii = np.asarray(1 if radius is None else radius, dtype=float)
        np.broadcast_shapes(centres.shape[:-1], radii.shape)
    except (TypeError, ValueError, OverflowError):
        raise InputError(wanted) from None
    if centres.shape[-1:] != (shape.dim,):
        raise InputError(wanted)
    with np.errstate(over="ignore"):
        areas = radii[..., None] ** 2 * weights
    if not (np.isfinite(centres).all() and np.isfinite(areas).all() and (radii >= 0).all()):
        raise InputError("a centre must be finite, and a radius must be at least 0 and give a finite area")
    return centres[..., None, :] + radii[..., None, None] * points, areas
