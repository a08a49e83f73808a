"""A mass-lumped element: its space, which nodes belong where, and its nodal basis."""

from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from polysearch.kinds.enriched.barycentric_monomials import Monomial
from polysearch.kinds.enriched.element_space import trial_space
from polysearch.kinds.enriched.shape_functions import MOST_CONDITION, orthonormal_jets, vandermonde
from polysearch.orbits.affine import Floats, homogeneous
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule

# Barycentric coordinates that are equal by symmetry differ by a few roundings.
_SAME_COORDINATE = 1e-12
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def _written(monomial: Monomial) -> str:
    powers = ["" if power == 1 else str(power).translate(_SUPERSCRIPTS) for power in monomial]
    return "".join(f"λ{'₀₁₂₃'[i]}{power}" for i, power in enumerate(powers) if monomial[i])


class Element:
    """The continuous element whose nodes are `rule.points`, and whose mass matrix is the diagonal of `rule.weights`.

    `rule` is a mass-lumped rule, as for `element`. The element's space holds the polynomials of `degree`, and each
    product of powers of the barycentric coordinates whose exponents are one of `bubbles` in any order. `vertices` are
    those of the rule's cell. `condition` is the condition number of the Vandermonde matrix in an orthonormal basis,
    which also bounds that on each face and edge.

    >>> quadratic = polysearch.Element(polysearch.get("tri", lumped=2))
    >>> quadratic.degree, quadratic.bubbles, quadratic.entity_nodes[0, 1]
    (2, ((1, 1, 1),), [3])
    """

    def __init__(self, rule: Rule) -> None:
        trial = trial_space(rule.function_space) if isinstance(rule, Rule) else None
        if trial is None:
            given = f"a rule for {rule.problem.describe()}" if isinstance(rule, Rule) else f"a {type(rule).__name__}"
            raise InputError(f"an element needs a rule from `lump` or `get(domain, lumped=P)`, not {given}")
        if rule.cell and rule.cell.kind != "affine":
            raise InputError("an element needs a cell with Cartesian coordinates, such as rule.to_cell('unit')")
        self._geometry, self._space = rule.geometry, trial
        self.rule, self.degree, self.bubbles = rule, self._space.degree, self._space.orbits
        self.vertices = np.array(rule.cell.vertices if rule.cell else self._geometry.vertices, dtype=float)
        self._biunit = self._geometry.expand(rule.orbits, rule.parameters)
        # With as many nodes on each face and edge as the trace has functions, they are unisolvent there if all are.
        if rule.orbits != self._space.decomposition:
            raise InputError(f"nodes with the orbits {rule.orbits} cannot be unisolvent for {self.space} and conform")
        matrix = vandermonde(self._geometry.shape, self._space, self._biunit)
        self.condition = float(np.linalg.cond(matrix))
        if not self.condition < MOST_CONDITION:
            raise InputError(f"the nodes are not unisolvent for {self.space}")
        self._coefficients = np.linalg.inv(matrix)
        # Rows (x, 1) times this are on the biunit cell.
        self._to_biunit = np.linalg.solve(homogeneous(self.vertices), self._geometry.vertices)

    @property
    def space(self) -> str:
        """The space in words."""
        words = f"the polynomials of degree {self.degree}"
        if not self.bubbles:
            return words
        return f"{words}, and {', '.join(map(_written, self.bubbles))} with the barycentric coordinates in any order"

    @cached_property
    def entity_nodes(self) -> dict[tuple[int, ...], list[int]]:
        """The nodes inside each vertex, edge, face and the cell. The keys are the entities' vertices, ascending.

        The nodes are sorted by their barycentric coordinates. So those of an edge run from its first vertex to its
        second, and two cells that give a shared entity's vertices in the same order list its nodes in the same order.
        """
        geometry, corners = self._geometry, range(len(self.vertices))
        opposite = (homogeneous(np.array(geometry.vertices, dtype=float)) @ geometry.shape.face_forms.T).argmax(axis=1)
        is_positive = ~geometry.on_faces(self.rule.orbits)[:, opposite]
        barycentric = homogeneous(self._biunit) @ geometry.shape.face_forms[opposite].T
        nodes: dict[tuple[int, ...], list[int]] = {
            entity: [] for size in corners for entity in combinations(corners, size + 1)
        }
        levels = np.sort(barycentric, axis=None)
        ranks = np.searchsorted(levels[1:][np.diff(levels) > _SAME_COORDINATE], barycentric, side="right")
        for node in np.lexsort(ranks.T).tolist():
            nodes[tuple(np.flatnonzero(is_positive[node]).tolist())].append(node)
        return nodes

    @cached_property
    def time_step(self) -> float:
        """The longest stable step of leapfrog for uₜₜ = Δu, on the regular simplex with edges of length 1.

        It is 2/√λ for the largest eigenvalue λ of M⁻¹K. No mesh of such cells needs a shorter one.
        """
        return self.rule.merit()

    def _jets(self, points: ArrayLike) -> Floats:
        dim = self._geometry.dim
        try:
            given = np.asarray(points, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"points must be numbers in an array of shape (..., {dim})") from None
        if given.shape[-1:] != (dim,):
            raise InputError(f"points must have the shape (..., {dim}), not {given.shape}")
        biunit = homogeneous(given.reshape(-1, dim)) @ self._to_biunit
        jets = orthonormal_jets(self._geometry.shape, self._space, biunit) @ self._coefficients
        return jets.reshape(1 + dim, *given.shape[:-1], self.rule.npts)

    def values(self, points: ArrayLike) -> Floats:
        """Return the nodal basis (..., nodes) at `points` (..., dim) of the rule's cell.

        >>> rule = polysearch.get("tri", lumped=2)
        >>> np.allclose(polysearch.element(rule).values(rule.points), np.eye(7))
        True
        """
        return self._jets(points)[0]

    def gradients(self, points: ArrayLike) -> Floats:
        """Return the gradients (..., nodes, dim) of the nodal basis at `points` (..., dim) of the rule's cell.

        >>> linear = polysearch.element(polysearch.get("tri", lumped=1, cell="unit"))
        >>> np.allclose(linear.gradients([0.2, 0.3]), [[-1, -1], [1, 0], [0, 1]])
        True
        """
        return np.moveaxis(self._jets(points)[1:], 0, -1) @ self._to_biunit[:-1].T

    def __repr__(self) -> str:
        return f"<Element: {self.rule.problem.describe()}, {self.rule.npts} nodes, time step {self.time_step:.4g}>"


def element(rule: Rule) -> Element:
    """Return the Element of `rule`, a mass-lumped rule from `lump` or `get(domain, lumped=P)`, on the rule's cell.

    InputError is raised unless the nodes are unisolvent and give a conforming element.

    >>> polysearch.element(polysearch.get("tri", lumped=2))
    <Element: triangle, lumped degree 2, 7 nodes, time step 0.2377>
    """
    return Element(rule)
