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


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of coordinates and weight, converted exactly to the biunit cell.

    `digits` is how many were given, and `slack` how far rounding to them may have moved each entry, in units
    of 10^-digits. `lines` numbers the rows as their file does, and `reading` says how it was understood.
    `source` undoes the conversion, for messages. `strength`, `space` and `kind` are what the file claims.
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
    rule: Rule | None = None  # if the table is one of our rules
    weight_lines: Sequence[int] | None = None  # if the weights stand on other lines than their points
    kind: KindClaim | None = None  # if it is said to have nodes on the boundary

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
