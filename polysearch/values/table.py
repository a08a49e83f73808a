"""Table: anyone's points and weights, symmetric or not, with the precision to which they were given."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.orbits.boundary import lumped_degree
from polysearch.orbits.domains import BY_NAME
from polysearch.orbits.geometry import LUMPED, Domain, Floats
from polysearch.values.cells import Convention
from polysearch.values.rule import Rule

# A double holds this many digits, and no more than 17 are needed to print one.
DOUBLE_DIGITS = 16


class Kind(NamedTuple):
    """A kind of rule, as in `Rule.boundary`. An element's degree and enrichment are None if they are left open."""

    boundary: str
    degree: int | None = None
    enrichment: str | None = None

    @classmethod
    def of(cls, rule: Rule) -> "Kind | None":
        if rule.boundary == LUMPED:
            return cls(LUMPED, lumped_degree(rule.strength), rule.enrichment)
        return cls(rule.boundary) if rule.boundary else None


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
    kind: Kind | None = None  # if it is said to have nodes on the boundary

    @property
    def geometry(self) -> Domain:
        return BY_NAME[self.domain]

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
            kind=Kind.of(rule),
        )
