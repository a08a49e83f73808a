"""Diagonal-E rules for summation by parts. Their nodes on each face carry a rule for that face.

A rule of strength s gives operators of degree p = ⌈s/2⌉, and its face rule has strength 2p.
"""

from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from polysearch.bases.consistency import Capacity
from polysearch.bases.program import Program
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.face_equations import equations_with_faces, face_strength, operator_degree
from polysearch.kinds.rule_kind import BoundaryKind, RuleKind
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import LINE


class DiagonalE(BoundaryKind):
    """The face nodes are free: the search places them."""

    name = label = "free"
    noun = "a diagonal-E rule"
    proved_noun = "positive diagonal-E rule"
    lookup_words = "smallest rule of at least this strength whose operators have the same degree"
    has_face_weights = True
    highest_levels = MappingProxyType({2: 60, 3: 24})  # beyond these, the solver needs more than the usual memory

    def equations(self, geometry: Geometry, space: Space, strength: int) -> tuple[Program, Capacity]:
        return equations_with_faces(geometry, strength)

    def face_errors(
        self, geometry: Geometry, strength: int, counts: Sequence[int], points: Floats, face_weights: Floats
    ) -> Floats:
        """Those of the rule on the base. The other faces are its images."""
        base = geometry.shape.base
        if not base.dim:
            return face_weights - 1
        sizes = geometry.orbit_sizes(counts)[: len(face_weights)]
        nodes = np.flatnonzero(geometry.on_faces(counts)[:, geometry.dim - 1])
        shares = np.repeat(face_weights, sizes)[nodes] / float(base.volume)
        return TOTAL.errors(base, face_strength(strength), points[nodes, :-1], shares)[0]

    def has_sporadic_rules(self, strength: int) -> bool:
        return strength <= 4

    def served_strengths(self, shape: Shape, strength: int) -> range:
        """Strengths 5 and 6 both give operators of degree 3, so a request for 5 may get the rule of strength 6."""
        return range(face_strength(strength) - 1 if shape.base.dim else 0, strength + 1)

    @property
    def includes(self) -> tuple[RuleKind, ...]:
        return GAUSS, LOBATTO, FREE

    @property
    def broadest(self) -> RuleKind:
        return FREE

    def comments(self, space: Space, strength: int) -> list[str]:
        return [
            *super().comments(space, strength),
            f"note: a diagonal-E rule for summation by parts with p = {operator_degree(strength)}; "
            "some nodes lie on the boundary",
        ]


class _PrescribedEdges(DiagonalE):
    """The triangle's edges have the nodes of a known rule on the line."""

    def line_rule(self, degree: int) -> tuple[Floats, Floats]:
        """Ascending nodes, and weights up to a common factor, for operators of this degree."""
        raise NotImplementedError

    def is_offered_on(self, shape: Shape) -> bool:
        return super().is_offered_on(shape) and shape.base.dim == 1

    def refusal(self, shape: Shape, symmetry: str, space: Space) -> str:
        if FREE.is_offered_on(shape) and not self.is_offered_on(shape):
            return (
                f"--faces {self.name} puts the nodes of a line on the triangle's edges; the {shape.name} has only free"
            )
        return super().refusal(shape, symmetry, space)

    def prescribed_nodes(self, strength: int) -> tuple[Floats, Floats]:
        """The vertices come first, if they are nodes. The other orbits go from the middle of the edge outwards."""
        nodes, weights = self.line_rule(operator_degree(strength))
        chosen = np.roll(np.arange(len(nodes) // 2, len(nodes)), self.prescribed_orbits(strength)[0])
        return nodes[chosen], weights[chosen] * float(LINE.volume) / weights.sum()

    def has_sporadic_rules(self, strength: int) -> bool:
        return False

    @property
    def includes(self) -> tuple[RuleKind, ...]:
        return (self,)


class _GaussEdges(_PrescribedEdges):
    name = label = "gauss"

    def prescribed_orbits(self, strength: int) -> tuple[int, ...]:
        pairs, middle = divmod(operator_degree(strength) + 1, 2)
        return 0, middle, pairs

    def line_rule(self, degree: int) -> tuple[Floats, Floats]:
        legendre = np.polynomial.Legendre.basis(degree + 1)
        nodes = legendre.roots().astype(float)
        return nodes, 1 / ((1 - nodes**2) * legendre.deriv()(nodes) ** 2)


class _LobattoEdges(_PrescribedEdges):
    name = label = "lobatto"

    def is_built_on(self, shape: Shape) -> bool:
        return shape.dim == 1

    def prescribed_orbits(self, strength: int) -> tuple[int, ...]:
        pairs, middle = divmod(operator_degree(strength), 2)
        return 1, middle, pairs

    def line_rule(self, degree: int) -> tuple[Floats, Floats]:
        legendre = np.polynomial.Legendre.basis(degree + 1)
        nodes = np.array([-1, *legendre.deriv().roots(), 1])
        return nodes, 1 / legendre(nodes) ** 2


GAUSS = _GaussEdges()
LOBATTO = _LobattoEdges()
FREE = DiagonalE()
