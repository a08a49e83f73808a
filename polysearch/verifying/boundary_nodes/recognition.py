"""What a table with nodes on the boundary of a simplex is: a diagonal-E rule, an element, or neither."""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.bases.space import Space
from polysearch.kinds.diagonal_e import FREE
from polysearch.kinds.enriched.enrichments import MOST_DEGREE, Enrichment, parse_enrichment
from polysearch.kinds.face_equations import face_strength
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.orbits.geometry import FULL
from polysearch.precision.refinement import numbers_of, rule_from_numbers
from polysearch.values.arguments import check_offered
from polysearch.values.errors import InputError, PolysearchError
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.values.table import KindClaim, Table
from polysearch.values.words import plural
from polysearch.verifying.boundary_nodes import face_rules
from polysearch.verifying.boundary_nodes.face_rules import FaceMoments, FaceRule
from polysearch.verifying.boundary_nodes.lumped_tables import Lumping, degree_of, find_lumping
from polysearch.verifying.group_placement import Placement
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.orbit_finding import Symmetry, find_orbits
from polysearch.verifying.typos.intended_strength import StrengthCheck

# Face rules are sought to this many strengths more than are needed. Gauss's and Lobatto's have one more.
_FURTHER_STRENGTHS = 2


class Faces(NamedTuple):
    """For the face opposite each vertex: its rows, from 0, and the strength and weights of their best positive rule.

    A strength is -1 if there is none, and None if there are too many nodes to try. None above `most_tried` is sought.
    The weights are for the biunit line or triangle. With `kind`, the table is a diagonal-E rule of `diagonal_strength`.
    """

    nodes: tuple[tuple[int, ...], ...]
    strengths: tuple[int | None, ...]
    weights: tuple[tuple[float, ...], ...]
    most_tried: int
    kind: str | None
    diagonal_strength: int | None


def _may_have_boundary_nodes(table: Table, space: Space) -> bool:
    return not FREE.refusal(table.shape, FULL, space)


def kind_meant(table: Table, space: Space, strength: int, demanded: KindClaim | None) -> KindClaim | None:
    """The kind that the user demands, or else that the file states for this space and strength."""
    if demanded:
        check_offered(demanded.rule_kind, table.shape, FULL, space)
    stated = table.kind if strength == table.strength and _may_have_boundary_nodes(table, space) else None
    agrees = stated and demanded and demanded.boundary == stated.boundary and demanded.degree in (None, stated.degree)
    return stated if agrees or not demanded else demanded


def kind_words(kind: KindClaim) -> str:
    """Such as `a diagonal-E rule with gauss faces` or `a mass-lumped element of degree 3`."""
    noun = kind.rule_kind.noun
    if kind.rule_kind.has_face_weights:
        return f"{noun} with {kind.boundary} faces"
    return f"{noun} of degree {kind.degree}" if kind.degree else noun


def is_on_boundary(table: Table, space: Space) -> bool:
    """Whether the table has a node on the boundary, on a cell and in a space where such rules are recognised."""
    if not _may_have_boundary_nodes(table, space):
        return False
    return bool((np.abs(table.geometry.margin(table.points)) <= table.resolution).any())


class Boundary:
    """The analysis of one table's boundary nodes, computed on demand. `kind` is the kind demanded or stated."""

    def __init__(self, mirrors: Mirrors, check: StrengthCheck, kind: KindClaim | None) -> None:
        self.table, self._mirrors, self._check, self._kind = mirrors.table, mirrors, check, kind
        self._most_tried = face_strength(max(check.checked, check.reached, 1)) + _FURTHER_STRENGTHS
        self._nodes = face_rules.rows_on_faces(self.table)

    @cached_property
    def _rules(self) -> list[FaceRule]:
        return [face_rules.face_rule(self.table, k, nodes, self._most_tried) for k, nodes in enumerate(self._nodes)]

    @cached_property
    def _why_neither(self) -> str:
        """The reason why the table is neither a diagonal-E rule nor an element, or "" if it may be one."""
        table = self.table
        if not self._check.exact or self._check.typo:
            return "it is not exact to its digits"
        if table.weights.min() <= 0:
            return "not all its weights are positive"
        if table.geometry.margin(table.points).min() < -table.resolution:
            return "it has points outside the cell"
        return "" if any(self._nodes) else "it has no nodes on the boundary"

    @cached_property
    def faces(self) -> Faces | None:
        if not any(self._nodes):
            return None
        rules = self._rules
        strength = 0 if self._why_neither else face_rules.diagonal_strength(rules, self._check.checked)
        return Faces(
            nodes=tuple(self._nodes),
            strengths=tuple(rule.strength if len(rule.nodes) <= face_rules.MOST_NODES else None for rule in rules),
            weights=tuple(tuple(map(float, rule.weights)) for rule in rules),
            most_tried=self._most_tried,
            kind=face_rules.kind_of(rules, strength).name if strength else None,
            diagonal_strength=strength or None,
        )

    @cached_property
    def _orbits(self) -> Symmetry | None:
        """The orbits under the full group. None unless the boundary's orbit types hold exactly the rows on it."""
        geometry = FREE.geometry(self.table.shape, FULL)
        found = find_orbits(self._mirrors, Placement(geometry))
        rows = {row for orbit in found.orbits if geometry.on_boundary[orbit.type_number] for row in orbit.rows}
        return found if not found.strays and rows == set().union(*self._nodes) else None

    def _stated_space(self) -> Enrichment | None:
        kind = self._kind
        if not kind or kind.enrichment is None or kind.degree is None:
            return None
        try:
            return parse_enrichment(self.table.geometry.dim, kind.degree, kind.enrichment)
        except ValueError as error:
            raise InputError(f"the element that the table states does not exist: {error}") from None

    @cached_property
    def element(self) -> Lumping | None:
        """The element that the table is exact for. None if there is none, or if another kind of rule is meant."""
        if self._why_neither or (self._kind and not self._kind.rule_kind.is_element):
            return None
        dim = self.table.shape.dim
        # Counting the nodes of one edge, where dim - 1 faces meet, spares most tables the search for their orbits.
        degree = len(set.intersection(*map(set, self._nodes[: dim - 1]))) - 1
        if not 1 <= degree <= MOST_DEGREE[dim] or self._check.reached < LUMPED.strength(degree):
            return None
        if not self._orbits or degree_of(self._orbits.counts()) != degree:
            return None
        return find_lumping(self.table, self._orbits.counts(), self._stated_space())

    def _why_no_element(self, kind: KindClaim) -> str:
        if not self._orbits:
            return "it is not fully symmetric"
        degree, most = degree_of(self._orbits.counts()), MOST_DEGREE[self.table.geometry.dim]
        if not degree:
            return "it has no nodes at the vertices"
        if degree != (kind.degree or degree):
            return f"with {degree + 1} nodes on each edge, its degree would be {degree}"
        if degree > most:
            return f"its degree would be {degree}, and elements are known only up to {most} on this cell"
        if self._check.reached < LUMPED.strength(degree):
            return f"degree {degree} needs strength {LUMPED.strength(degree)}"
        if not self.element:
            which = "the stated enrichment does not" if kind.enrichment is not None else "no candidate enrichment would"
            return f"{which} fit its orbits and be integrated exactly"
        if self.element.unisolvent is None:
            return "its digits are too few to tell whether its nodes are unisolvent"
        return "" if self.element.unisolvent else "its nodes are not unisolvent"

    def _why_no_faces(self, kind: KindClaim) -> str:
        faces, strength = self.faces, self._check.checked
        assert faces
        if None in faces.strengths:
            return f"a face of more than {face_rules.MOST_NODES} nodes is not examined"
        if faces.diagonal_strength != strength:
            needed = face_strength(max(strength, 1))
            reason = f"strength {strength} needs a positive rule of strength {needed} on every face"
            return f"{reason}; it is one with --strength {faces.diagonal_strength}" if faces.kind else reason
        if faces.kind not in [included.name for included in kind.rule_kind.includes]:
            return f"its faces are {faces.kind}, with {plural(len(faces.nodes[0]), 'node')} on the first"
        return self.wrong_face_weights()

    def wrong_face_weights(self) -> str:
        """A message if the table's stored face weights are wrong, or else "".

        Only our own rules store them. One face is checked, since the others are its images.
        """
        rule = self.table.rule
        if not rule or not len(rule.face_weights) or rule.strength != self._check.checked:
            return ""
        face, strength = self.table.geometry.dim, face_strength(rule.strength)
        nodes, weights, _ = rule.to_cell("biunit").exact_faces()[face]
        if min(weights) > 0 and FaceMoments(self.table, face, nodes, strength).is_exact(weights):
            return ""
        return f"its stored face weights are not a positive rule of strength {strength}"

    def why_not(self, kind: KindClaim) -> str:
        """The reason why the table is not of this kind, or "" if it is. Gauss and Lobatto faces count as free too."""
        if self._why_neither:
            return self._why_neither
        if kind.rule_kind.is_element:
            return self._why_no_element(kind)
        return self._why_no_faces(kind) if kind.rule_kind.has_face_weights else ""

    def kind_found(self) -> KindClaim | None:
        """The table's kind: a diagonal-E rule of the strength checked, or else an element, or else None."""
        if self.faces and self.faces.kind and self.faces.diagonal_strength == self._check.checked:
            return KindClaim(self.faces.kind)
        if self.element and self.element.unisolvent:
            return KindClaim(LUMPED.name, self.element.degree)
        return None

    def as_rule(self, kind: KindClaim) -> tuple[Rule, list[Fraction]]:
        """The table as a Rule of `kind`, which it must be, and its numbers with all their digits."""
        strength, enrichment = self._check.checked, ""
        if kind.rule_kind.is_element:
            assert self.element
            strength, enrichment = LUMPED.strength(self.element.degree), self.element.enrichment
        problem = Problem.named(self.table.domain, strength, boundary=kind.boundary, enrichment=enrichment)
        if (own := self.table.rule) and own.problem == problem:
            return own, numbers_of(own)
        if not self._orbits:
            raise PolysearchError(f"only with full symmetry can it be refined or proved as {kind_words(kind)}")
        numbers = self._orbits.numbers()
        if problem.kind.has_face_weights:
            derived = dict(zip(self._rules[0].nodes, self._rules[0].weights, strict=True))
            for orbit in self._orbits.orbits:
                if weights := [derived[row] for row in orbit.rows if row in derived]:
                    numbers.append(sum(weights, Fraction(0)) / len(weights))
        return rule_from_numbers(problem, self._orbits.counts(), numbers), numbers
