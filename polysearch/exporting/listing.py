"""A rule made ready to print: every number as text, on the cell and to the digits asked for."""

import re
from dataclasses import dataclass
from fractions import Fraction

from polysearch.exporting.rule_record import FACE_ARRAYS
from polysearch.orbits.geometry import FULL
from polysearch.values.conventions import coordinate_names
from polysearch.values.decimals import significant
from polysearch.values.rule import Rule
from polysearch.values.slanted import slant_of, slanted_nodes
from polysearch.values.words import plural
from polysearch.version import __version__

# C's limit on a line is twice this.
_LONGEST_COMMENT = 2000
# No double needs more digits than this.
_DOUBLE_DIGITS = 17


def plain(text: str, most: int = _LONGEST_COMMENT) -> str:
    """Text that cannot end or continue a comment, or start a line, in any format that we write.

    If it is too long, whole words are left off its end, and `...` stands for them.
    """
    safe = re.sub(r"[^A-Za-z0-9 .,:;=+_()'/#*@~<>-]|(?<=/)\*|\*(?=/)", "_", text).rstrip()
    if len(safe) <= most:
        return safe
    return safe[: most - len("...")].rpartition(" ")[0] + " ..."


def _shortest(value: float) -> str:
    """Adding zero turns -0.0 into 0.0."""
    return repr(value + 0.0)


def _in_places(count: int, places: int) -> str:
    """So many units of the last of these decimal places, with no more significant digits than places."""
    text = significant(Fraction(count, 10**places), min(len(str(abs(count))), places))
    return text if "." in text else text + ".0"


@dataclass(frozen=True)
class Listing:
    """A rule's numbers and comments as text. With no `digits`, each number is the shortest that gives its double."""

    rule: Rule
    digits: int | None = None
    element: str | None = None  # whose extrapolation matrix is wanted
    fault: str = ""  # what is wrong with the rule's numbers

    @property
    def is_wide(self) -> bool:
        return self.digits is not None and self.digits > _DOUBLE_DIGITS

    def number(self, value: Fraction | float) -> str:
        if self.digits is None:
            return _shortest(float(value))
        text = significant(Fraction(value), self.digits, self.rule.digits)
        return text if "." in text else text + ".0"

    def rows(self) -> list[list[str]]:
        rule = self.rule
        if not self.digits:
            doubles = zip(*rule.points.T.tolist(), rule.weights.tolist(), strict=True)
            return [[self.number(value) for value in row] for row in doubles]
        table = rule.exact_table()
        rows = [[self.number(value) for value in row] for row in table]
        if slant := slant_of(rule.geometry, rule.cell):
            for node in slanted_nodes(rule.geometry, rule.orbits):
                counts = slant.in_decimals(table[node][:-1], self.digits)
                rows[node][:-1] = [_in_places(count, self.digits) for count in counts]
        return rows

    def face_rows(self, first: int) -> dict[str, list[list[str]]]:
        """Those of FACE_ARRAYS that the rule has, with a row for each face. Nodes are numbered from `first`."""
        faces = self.rule.exact_faces()
        nodes = [[str(node + first) for node in face.nodes] for face in faces]
        weights = [list(map(self.number, face.weights)) for face in faces]
        normals = [list(map(self.number, face.normal)) for face in faces]
        return {name: rows for name, rows in zip(FACE_ARRAYS, (nodes, weights, normals), strict=True) if any(rows)}

    @property
    def cell(self) -> str:
        cell = self.rule.cell
        if cell and cell.name == "explicit":
            return ";".join(",".join(map(str, vertex)) for vertex in cell.vertices)
        return cell.name if cell else "biunit"

    def column_names(self) -> list[str]:
        cell = self.rule.cell
        return [*(cell.column_names if cell else coordinate_names(self.rule.geometry.dim)), "weight"]

    def title(self) -> str:
        rule = self.rule
        return f"polysearch {__version__}: {rule.problem.describe()}, {plural(rule.npts, 'point')}"

    def comments(self) -> list[str]:
        """What the rule is and where it came from. `verify` reads the `key: value` lines back."""
        rule, run = self.rule, self.rule.run
        lines = [self.title(), f"domain: {rule.domain}", f"space: {rule.space}", f"strength: {rule.strength}"]
        if rule.symmetry != FULL:
            lines.append(f"symmetry: {rule.symmetry}")
        lines += [f"cell: {self.cell}", f"orbits: {','.join(map(str, rule.orbits))}"]
        lines += rule.problem.kind.comments(rule.function_space, rule.strength)
        if rule.min_weight <= 0 or rule.margin <= 0:
            lines.append("note: not a PI rule; it has a negative weight or a point that is not inside")
        if self.fault:
            lines.append(f"warning: this rule {self.fault}")
        if rule.construction:
            lines.append(f"built on request: {rule.construction.label}")
        if run:
            lines.append(plain(f"found with seed {run.seed} by: {run.command}"))
        return lines

    def extrapolation(self) -> tuple[str, list[list[str]], list[list[str]]]:
        """The element's name, its nodes on the biunit cell and its matrix, in double precision."""
        from polysearch.elements.extrapolation import extrapolation

        assert self.element
        name, *arrays = extrapolation(self.rule, self.element)
        nodes, matrix = ([list(map(_shortest, row)) for row in array.tolist()] for array in arrays)
        return name, nodes, matrix
