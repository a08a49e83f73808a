"""Find the quadrature rule on each face of a table. Face weights are seldom given, so they are solved for."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from polysearch.bases.products import coordinate_jets, evaluate
from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.kinds.diagonal_e import FREE, GAUSS, LOBATTO
from polysearch.kinds.face_equations import face_strength
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import barycentric
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.balls import ball, balls, bits, fraction, largest, middles
from polysearch.precision.face_system import on_face
from polysearch.values.table import DOUBLE_DIGITS, Table
from polysearch.verifying.exactness import NEVER_EXACT, solver_error

# A face with more nodes than this is not examined: the work grows with their cube.
MOST_NODES = 300
# Singular values of a matrix in doubles mean nothing below this share of the largest.
_RANK_TOLERANCE = 1e-11
# A point may be off by its slack in every coordinate, and truncation doubles that. `Table.resolution` has the same.
_SLACKS = 4


class FaceRule(NamedTuple):
    """The table's rows on one face, counted from 0, and the highest strength of a positive rule on them; -1 if none.

    `weights` are that rule's, for the biunit line or triangle, to the table's digits.
    """

    nodes: tuple[int, ...]
    strength: int = -1
    weights: tuple[Fraction, ...] = ()


def _point_error(table: Table) -> Fraction:
    """The largest error of a point's coordinates that rounding to the table's digits explains."""
    if table.digits <= DOUBLE_DIGITS + 1:
        return Fraction(table.resolution)
    return _SLACKS * Fraction(max(float(table.slack[:, :-1].max()), 0.5)) / 10**table.digits


def rows_on_faces(table: Table) -> list[tuple[int, ...]]:
    """For the face opposite each vertex of a simplex, the rows that lie on it to the table's digits."""
    point_error = _point_error(table)
    near = np.flatnonzero(np.abs(table.geometry.margin(table.points)) <= 2 * table.resolution).tolist()
    places = {row: barycentric(table.rows[row][:-1]) for row in near}
    return [
        tuple(row for row in near if 2 * abs(places[row][face]) <= point_error)
        for face in range(len(table.shape.faces))
    ]


def _most_positive(weights: Floats, null_space: Floats, size: Fraction) -> Floats:
    """These weights plus the combination of the rows of `null_space` that makes the smallest largest.

    No multiple is larger than `size`, the face's length or area.
    """
    from scipy.optimize import linprog

    limits = np.column_stack([-null_space.T, np.ones(len(weights))])
    cost = np.append(np.zeros(len(null_space)), -1)
    found = linprog(cost, A_ub=limits, b_ub=weights, bounds=(-size, size))
    return weights + found.x[:-1] @ null_space if found.success else weights


class FaceMoments:
    """The equations up to one strength on the nodes of one face, which are linear in the weights."""

    def __init__(self, table: Table, face: int, nodes: Sequence[int], strength: int) -> None:
        self._table, self._strength = table, strength
        self._points = [on_face(table.rows[node][:-1], face) for node in nodes]
        self._modes, self._size = TOTAL.modes(geometry_of(table.shape.base), strength, False), table.shape.base.volume
        jets = np.array(list(evaluate(self._modes, coordinate_jets(np.array(self._points, dtype=float)))))
        jets *= self._modes.scales[:, None, None] / float(self._size)
        self._matrix, self._slopes = jets[:, 0], np.abs(jets[:, 1:]).sum(axis=1)
        self._means = np.array(self._modes.means, dtype=float)
        self._bits = bits(table.digits, strength)

    def _sensitivity(self, weights: Floats) -> float:
        """The most that the norm of the errors changes, for a unit change of each coordinate and weight."""
        return float(np.linalg.norm((self._slopes + np.abs(self._matrix)) @ np.abs(weights)))

    def _allowed(self, weights: Floats, point_error: Fraction) -> Fraction:
        """The error that rounding explains, or that a solver leaves if the table may have been computed in doubles."""
        allowed = Fraction(self._sensitivity(weights)) * point_error
        if point_error >= self._table.resolution:
            allowed = max(allowed, Fraction(solver_error(self._strength)))
        return min(allowed, Fraction(NEVER_EXACT))

    @cached_property
    def _exact_matrix(self) -> np.ndarray:
        with working_precision(self._bits):
            axes = [balls(axis)[None] for axis in zip(*self._points, strict=True)]
            values = np.array([jets[0] for jets in evaluate(self._modes, axes, arb(1))])
            return values * self._modes.scales.astype(object)[:, None] / ball(self._size)

    def _errors(self, weights: Sequence[Fraction]) -> tuple[Fraction, Floats]:
        """The largest error, beyond double precision, and all the errors in units of that."""
        with working_precision(self._bits):
            errors = middles(self._exact_matrix @ balls(weights) - balls(self._modes.means))
            size = largest(errors)
            return fraction(size), (errors if size.is_zero() else errors / size).astype(float)

    def is_exact(self, weights: Sequence[Fraction]) -> bool:
        """Whether these face weights are exact to the table's digits."""
        return self._errors(weights)[0] <= self._allowed(np.array(weights, dtype=float), _point_error(self._table))

    def positive_weights(self) -> list[Fraction] | None:
        """Weights that are exact to the table's digits, and further above zero than rounding explains; or None."""
        left, singular, right = np.linalg.svd(self._matrix)
        noise = self._table.resolution * np.linalg.norm(self._slopes, 2)
        rank = max(int(np.count_nonzero(singular > max(_RANK_TOLERANCE * singular[0], noise))), 1)
        inverse = (right[:rank].T / singular[:rank]) @ left[:, :rank].T
        rough = inverse @ self._means
        allowed = float(self._allowed(rough, Fraction(self._table.resolution)))
        if np.abs(self._matrix @ rough - self._means).max() > allowed:
            return None
        doubt = np.abs(inverse) @ (self._slopes + np.abs(self._matrix)) @ np.abs(rough) * self._table.resolution
        if (rough <= doubt).any() and rank < len(rough):
            rough = _most_positive(rough, right[rank:], self._size)
        if (rough <= doubt).any():
            return None
        weights = self._polished(rough, inverse)
        return weights if self.is_exact(weights) else None

    def _polished(self, rough: Floats, inverse: Floats) -> list[Fraction]:
        """Iterative refinement, until a step is below the table's last digit or no longer shrinks."""
        weights, previous = list(map(Fraction, rough.tolist())), self._size
        while True:
            size, errors = self._errors(weights)
            steps = [size * Fraction(step) for step in (inverse @ errors).tolist()]
            longest = max(map(abs, steps))
            if longest > previous / 2:
                return weights
            weights, previous = [weight - step for weight, step in zip(weights, steps, strict=True)], longest
            if longest * 10**self._table.digits < 1:
                return weights


def face_rule(table: Table, face: int, nodes: tuple[int, ...], most: int) -> FaceRule:
    """The positive rule of highest strength, up to `most`, on these nodes of a face. It is found by bisection."""
    found, dim = FaceRule(nodes), table.geometry.dim - 1
    if len(nodes) > MOST_NODES:
        return found
    while most >= 0 and math.comb(most // 2 + dim, dim) > len(nodes):  # no rule has so few nodes
        most -= 1
    while found.strength < most:
        strength = (found.strength + most + 1) // 2
        if weights := FaceMoments(table, face, nodes, strength).positive_weights():
            found = FaceRule(nodes, strength, tuple(weights))
        else:
            most = strength - 1
    return found


def diagonal_strength(rules: Sequence[FaceRule], strength: int) -> int:
    """The highest strength, up to the volume's, that these face rules are enough for; 0 if there is none."""
    return max(min(strength, min(rule.strength for rule in rules) // 2 * 2), 0)


def kind_of(rules: Sequence[FaceRule], strength: int) -> RuleKind:
    """The kind of a diagonal-E rule with these face rules.

    Only Gauss's p + 1 nodes reach strength 2p + 1 on an edge. With both ends as nodes, only Lobatto's p + 2 do.
    """
    degree, counts = face_strength(strength) // 2, {len(rule.nodes) for rule in rules}
    if len(rules) > 3 or min(rule.strength for rule in rules) <= 2 * degree:
        return FREE
    if counts == {degree + 1}:
        return GAUSS
    has_vertices = all(set(rules[k - 1].nodes) & set(rules[k].nodes) for k in range(3))
    return LOBATTO if counts == {degree + 2} and has_vertices else FREE
