"""The summation-by-parts operators of a diagonal-E rule, and the time step that they allow (docs/boundary.md)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysearch.bases.orthonormal import indices, modes
from polysearch.kinds.enriched.element_space import trial_space
from polysearch.kinds.face_equations import operator_degree
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.values.errors import InputError
from polysearch.values.faces import Face
from polysearch.values.rule import Rule

# By dimension, the regular cell with edges of length 1, one of them along x.
_REGULAR = {
    2: ((0, 0), (1, 0), (1 / 2, 3**0.5 / 2)),
    3: ((0, 0, 0), (1, 0, 0), (1 / 2, 3**0.5 / 2, 0), (1 / 2, 3**0.5 / 6, 6**0.5 / 3)),
}


class Operators(NamedTuple):
    """The result of `operators`: the norm `H` (N, N), and `Q`, `E` and `D` (dim, N, N), with a matrix for each axis.

    H and E are diagonal, Q + Qᵀ = E, and D = H⁻¹Q differentiates the polynomials up to `degree` exactly.

    >>> sbp = polysearch.operators(polysearch.get("tri", 3, faces="gauss"))
    >>> sbp.degree, np.allclose(sbp.Q[0] + sbp.Q[0].T, sbp.E[0])
    (2, True)
    """

    degree: int
    H: Floats
    Q: Floats
    E: Floats
    D: Floats


def _skew_part(values: Floats, degrees: Floats, weights: Floats, boundary: Floats) -> Floats:
    """S = Q - E/2 along one axis, from the orthonormal modes V (N, modes) and the diagonals of H and E.

    A mode's derivative has a lower degree, so by parts its coefficients are those of VᵀEV above the diagonal blocks.
    With H^½ V = UR, exactness asks that H^-½ S H^-½ U = B. The least skew solution is BUᵀ - UBᵀ + UBᵀUUᵀ.
    """
    on_boundary = boundary[:, None] * values
    derivatives = values @ (values.T @ on_boundary * (degrees[:, None] < degrees)) / weights.sum()
    roots = np.sqrt(weights)[:, None]
    u, r = np.linalg.qr(roots * values)
    b = np.linalg.solve(r.T, (roots * derivatives - on_boundary / (2 * roots)).T).T
    half = roots * ((b - u @ (u.T @ b) / 2) @ u.T) * roots.T
    return half - half.T


def operators_of(shape: Shape, strength: int, biunit: Floats, weights: Floats, faces: Sequence[Face]) -> Operators:
    """Build the operators from the points on the `biunit` cell, and the `weights` and `faces` on any affine one."""
    degree = operator_degree(strength)
    boundary = np.zeros((shape.dim, len(weights)))
    for face in faces:
        boundary[:, face.nodes] += np.outer(face.normal, face.weights)
    values, degrees = modes(shape, degree, biunit).T, indices(shape.dim, degree).sum(axis=1)
    skew = np.array([_skew_part(values, degrees, weights, diagonal) for diagonal in boundary])
    e = np.array([np.diag(diagonal) for diagonal in boundary])
    q = skew + e / 2
    return Operators(degree, np.diag(weights), q, e, q / weights[:, None])


def _check(rule: Rule) -> None:
    if not isinstance(rule, Rule):
        raise InputError(f"operators are those of one Rule, such as an Ensemble's `best`, not {type(rule).__name__}")
    if not rule.problem.kind.has_face_weights:
        raise InputError(
            f"the rule for {rule.problem.describe()} has no face rule, and so no diagonal-E operators; "
            "ask `get` or a search for one with faces gauss, lobatto or free"
        )
    if not rule.min_weight > 0:
        raise InputError("operators need positive weights, and this rule has one that is not")


def operators(rule: Rule) -> Operators:
    """Return the summation-by-parts Operators of `rule`, a diagonal-E rule, on its cell and in double precision.

    Their degree is ⌈strength/2⌉. Q is seldom unique: this one gives H^½ D H^-½ the least Frobenius norm.

    >>> rule = polysearch.get("tri", 3, faces="gauss")
    >>> x = rule.points[:, 0]
    >>> np.allclose(polysearch.operators(rule).D[0] @ x**2, 2 * x)
    True
    """
    _check(rule)
    if rule.cell and not rule.cell.is_cartesian:
        raise InputError("barycentric coordinates have no axes to differentiate along; choose another cell")
    return operators_of(rule.problem.shape, rule.strength, rule.to_cell("biunit").points, rule.weights, rule.faces)


def time_step(rule: Rule) -> float:
    """Return a measure of the explicit time step that `rule` allows: larger is better.

    For a diagonal-E rule it is 2/ρ, with ρ the spectral radius of H⁻¹(Q - E/2 + |E|) along an edge of the regular cell
    with edges of length 1. |E| sums each face's part of E without its sign, and models the upwind penalty on the
    largest jumps. For a mass-lumped rule it is `element(rule).time_step`.

    >>> round(polysearch.time_step(polysearch.get("tri", 3, faces="gauss")), 4)
    0.1347
    """
    if isinstance(rule, Rule) and trial_space(rule.function_space):
        return rule.merit()
    _check(rule)
    regular = rule.to_cell(_REGULAR[rule.geometry.dim])
    found = operators(regular)
    matrix = found.Q[0] - found.E[0] / 2
    for face in regular.faces:
        matrix[face.nodes, face.nodes] += abs(face.normal[0]) * face.weights
    roots = np.sqrt(regular.weights)
    return float(2 / np.abs(np.linalg.eigvals(matrix / np.outer(roots, roots))).max())
