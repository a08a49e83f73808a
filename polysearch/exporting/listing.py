"""A rule made ready to print: every number as text, on the cell and to the digits asked for."""

import re
from dataclasses import dataclass
from fractions import Fraction

from polysearch.values.numbers import significant
from polysearch.values.rule import Rule
from polysearch.values.words import describe, plural
from polysearch.version import __version__


def plain(text: str, most: int = 110) -> str:
    """Text that cannot end or continue a comment, or start a line, in any format that we write."""
    return re.sub(r"[^A-Za-z0-9 .,:;=+_()'/#-]", "_", text)[:most].rstrip()


@dataclass(frozen=True)
class Listing:
    """With no `digits`, numbers are the shortest text that reads back as the same double."""

    rule: Rule
    digits: int | None = None
    element: str | None = None  # whose extrapolation matrix is wanted

    def number(self, value: Fraction | float) -> str:
        if self.digits is None:
            return repr(float(value) + 0.0)
        text = significant(Fraction(value), self.digits, self.rule.digits)
        return text if "." in text else text + ".0"

    def rows(self) -> list[list[str]]:
        rule = self.rule
        table = rule.exact_table() if self.digits else zip(*rule.points.T.tolist(), rule.weights.tolist(), strict=True)
        return [[self.number(value) for value in row] for row in table]

    @property
    def cell(self) -> str:
        cell = self.rule.cell
        if cell and cell.name == "explicit":
            return ";".join(",".join(map(str, vertex)) for vertex in cell.vertices)
        return cell.name if cell else "biunit"

    def column_names(self) -> list[str]:
        kind, count = self.rule.cell.kind if self.rule.cell else "affine", self.rule.points.shape[1]
        names = {"affine": "x y z", "collapsed": "r s t", "barycentric": "L1 L2 L3 L4"}[kind]
        return [*names.split()[:count], "weight"]

    def title(self) -> str:
        rule = self.rule
        request = describe(rule.domain, rule.space, rule.strength)
        return f"polysearch {__version__}: {request}, {plural(rule.npts, 'point')}"

    def comments(self) -> list[str]:
        """What the rule is and where it came from. `verify` reads the `key: value` lines back."""
        rule, run = self.rule, self.rule.run
        lines = [self.title(), f"domain: {rule.domain}", f"space: {rule.space}", f"strength: {rule.strength}"]
        lines += [f"cell: {self.cell}", f"orbits: {','.join(map(str, rule.orbits))}"]
        if rule.min_weight <= 0 or rule.margin <= 0:
            lines.append("note: not a PI rule; it has a negative weight or a point that is not inside")
        return lines + ([plain(f"found with seed {run.seed} by: {run.command}")] if run else [])

    def extrapolation(self) -> tuple[str, list[list[str]], list[list[str]]]:
        """The element's name, its nodes on the biunit cell and its matrix, in double precision."""
        from polysearch.analysis.extrapolation import extrapolation

        assert self.element
        name, *arrays = extrapolation(self.rule, self.element)
        nodes, matrix = ([[repr(value + 0.0) for value in row] for row in array.tolist()] for array in arrays)
        return name, nodes, matrix
