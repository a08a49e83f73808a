"""Table: anyone's points and weights, symmetric or not, with the precision to which they were given."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.kinds.named_kinds import KINDS
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import BY_NAME
from polysearch.orbits.subgroups import geometry_of
from polysearch.values.conventions import Convention
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule

# A double holds this many digits, and no more than 17 are needed to print one.
DOUBLE_DIGITS = 16


class KindClaim(NamedTuple):
    """The kind of rule that a table is said to be, named as in `Rule.boundary`.

    An element's degree and enrichment are None if they are left open.
    """

    boundary: str
    degree: int | None = None
    enrichment: str | None = None

    @property
    def rule_kind(self) -> RuleKind:
        return KINDS[self.boundary]

    @classmethod
    def of(cls, problem: Problem) -> "KindClaim | None":
        if not problem.kind.on_boundary:
            return None
        record = problem.kind.record(problem.space, problem.strength)
        return cls(problem.kind.name, record.get("lumped_degree"), record.get("enrichment"))


class StrengthClaim(NamedTuple):
    """The `words` in a `line` of a file that may claim this `strength`; or else what they were `taken_for`."""

    strength: int
    words: str
    line: int
    taken_for: str = ""

    def describe(self, is_checked: bool) -> str:
        where = f"`{self.words}` in line {self.line}" if self.line else f"`{self.words}`"
        if self.taken_for:
            return f"{where} not checked: taken for {self.taken_for}"
        return f"{where} {'checked' if is_checked else 'not checked'} as strength {self.strength}"


@dataclass(frozen=True, eq=False)
class Table:
    """A rule from a file, as `read_tables` returns it, converted exactly to the biunit cell.

    Attributes:
        domain, rows: The shape's name, and each point's coordinates and weight as Fractions.
        digits, slack: The digits given, and how far rounding may have moved each entry, in units of 10^-digits.
        lines, weight_lines: The line of each row in the file, and of each weight if those are elsewhere.
        reading: How the file was understood, in words.
        cell, source: The name of the file's reference cell, and the map back to the file's numbers.
        strength, space, kind: What the file claims, if anything.
        labelled, claims: Whether only a label such as `case 5` gives the strength; and each claim that was found.
        rule: The Rule, if the table is one of ours.

    >>> polysearch.Table.of(polysearch.get("line", 3)).weights.tolist()
    [1.0, 1.0]
    """

    domain: str
    rows: Sequence[Sequence[Fraction]]
    digits: int
    slack: Floats
    lines: Sequence[int]
    reading: str
    cell: str = "biunit"
    source: Convention | None = None
    strength: int | None = None
    space: str | None = None
    rule: Rule | None = None
    weight_lines: Sequence[int] | None = None
    kind: KindClaim | None = None
    labelled: bool = False
    claims: Sequence[StrengthClaim] = ()

    @property
    def shape(self) -> Shape:
        return BY_NAME[self.domain]

    @property
    def geometry(self) -> Geometry:
        """The shape with its full group."""
        return geometry_of(self.shape)

    @cached_property
    def floats(self) -> Floats:
        return np.array(self.rows, dtype=float)

    @property
    def points(self) -> Floats:
        return self.floats[:, :-1]

    @property
    def weights(self) -> Floats:
        return self.floats[:, -1]

    @property
    def resolution(self) -> float:
        """Points, or a point and a face, nearer than this cannot be told apart in floats."""
        return max(4 * float(self.slack[:, :-1].max()) * 10.0 ** -min(self.digits, 300), 1e-14)

    def as_given(self, row: Sequence[Fraction]) -> list[Fraction]:
        """A row of the biunit cell in the file's coordinates and scale, the weight last."""
        return self.source.from_biunit(list(row)) if self.source else list(row)

    @classmethod
    def of(cls, rule: Rule, stored: Floats | None = None) -> "Table":
        """One of our rules, or the doubles `stored` for it in a file."""
        rule = rule.to_cell("biunit")
        refined = stored is None and rule.digits > 0
        floats = np.column_stack([rule.points, rule.weights]) if stored is None else stored
        rows = rule.exact_table() if refined else [[Fraction(value) for value in row] for row in floats.tolist()]
        slack = np.abs(floats) * (5.0 if refined else 1.0)
        return cls(
            domain=rule.domain,
            rows=rows,
            digits=rule.digits if refined else DOUBLE_DIGITS,
            slack=slack,
            lines=range(1, len(rows) + 1),
            reading="a polysearch rule",
            strength=rule.strength,
            space=rule.space,
            rule=rule if stored is None else None,
            kind=KindClaim.of(rule.problem),
        )
