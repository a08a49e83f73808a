"""A rule made ready to print: every number as text, on the cell and to the digits asked for."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from polysearch.exporting.rule_record import FACE_ARRAYS, full_record, operator_record
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.values.cells import named_cell
from polysearch.values.conventions import coordinate_names
from polysearch.values.decimals import significant
from polysearch.values.errors import InputError
from polysearch.values.facet_rule import FacetRule
from polysearch.values.problem import Problem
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


def origin(rule: Rule) -> list[str]:
    """How the rule was built or found, as comments."""
    lines = [f"built on request: {rule.construction.label}"] if rule.construction else []
    if rule.run:
        lines.append(plain(f"found with seed {rule.run.seed} by: {rule.run.command}"))
    return lines


def face_numbering(first: int) -> str:
    return f"face k is opposite vertex k; face_nodes counts the points from {first}"


def _face_lines(rows: dict[str, list[list[str]]]) -> list[str]:
    return [f"{name} {face}: {' '.join(row)}" for name, faces in rows.items() for face, row in enumerate(faces)]


class BaseListing(ABC):
    """Numbers and comments as text, for any writer. With no `digits`, each is the shortest that gives its double."""

    digits: int | None
    fault: str  # what is wrong with the numbers
    element: str | None = None  # whose extrapolation matrix is wanted

    @property
    @abstractmethod
    def subject(self) -> Rule | FacetRule:
        """What is listed."""

    @property
    def problem(self) -> Problem:
        return self.subject.problem

    @property
    def is_wide(self) -> bool:
        return self.digits is not None and self.digits > _DOUBLE_DIGITS

    def number(self, value: Fraction | float) -> str:
        if self.digits is None:
            return _shortest(float(value))
        text = significant(Fraction(value), self.digits, self.subject.digits)
        return text if "." in text else text + ".0"

    @property
    def cell(self) -> str:
        cell = self.subject.cell
        if cell and cell.name == "explicit":
            return ";".join(",".join(map(str, vertex)) for vertex in cell.vertices)
        return cell.name if cell else "biunit"

    def column_names(self) -> list[str]:
        cell = self.subject.cell
        return [*(cell.column_names if cell else coordinate_names(self.problem.shape.dim)), "weight"]

    @abstractmethod
    def rows(self) -> list[list[str]]:
        """The coordinates and the weight of each point."""

    @abstractmethod
    def title(self) -> str:
        """What it is, in one line."""

    @abstractmethod
    def comments(self) -> list[str]:
        """The title, and where the numbers came from. `verify` reads the `key: value` lines back."""

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Everything, as plain data for JSON."""

    @abstractmethod
    def boundary_lines(self) -> list[str]:
        """What a table has besides its rows, as `name: numbers`: a rule's faces, or a facet's normal."""

    @abstractmethod
    def boundary_columns(self) -> dict[str, list[str]]:
        """For formats that hold only columns: the weights on each face, or the normal, with an entry for each point."""

    @property
    def name_tags(self) -> list[str]:
        """What the names of its arrays have besides the problem."""
        return []

    def face_rows(self, first: int) -> dict[str, list[list[str]]]:
        """Those of FACE_ARRAYS that it has, with a row for each face. Nodes are numbered from `first`."""
        return {}

    def normal(self) -> list[str]:
        """The normal, if all the points have the same."""
        return []

    def extrapolation(self) -> tuple[str, list[list[str]], list[list[str]]]:
        """The element's name, its nodes on the biunit cell and its matrix, in double precision."""
        raise InputError("only a rule of the whole cell can be extrapolated to an element's nodes")


def shapes_of(listings: Iterable[BaseListing]) -> list[Shape]:
    """Each shape once, in the order of the listings."""
    return list(dict.fromkeys(listing.problem.shape for listing in listings))


@dataclass(frozen=True)
class Listing(BaseListing):
    """A rule of the whole cell."""

    rule: Rule
    digits: int | None = None
    element: str | None = None
    fault: str = ""

    @property
    def subject(self) -> Rule:
        return self.rule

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
        faces = self.rule.exact_faces()
        nodes = [[str(node + first) for node in face.nodes] for face in faces]
        weights = [list(map(self.number, face.weights)) for face in faces]
        normals = [list(map(self.number, face.normal)) for face in faces]
        return {name: rows for name, rows in zip(FACE_ARRAYS, (nodes, weights, normals), strict=True) if any(rows)}

    def boundary_lines(self) -> list[str]:
        lines = _face_lines(self.face_rows(0))
        return [face_numbering(0), *lines] if lines else []

    def boundary_columns(self) -> dict[str, list[str]]:
        if self.problem.shape.dim == 1:  # a face is a point, and its weight is 1
            return {}
        columns = {}
        for number, face in enumerate(self.rule.exact_faces()):
            if weights := dict(zip(face.nodes, face.weights, strict=False)):
                columns[f"face_weight_{number}"] = [self.number(weights.get(k, 0)) for k in range(self.rule.npts)]
        return columns

    def record(self) -> dict[str, Any]:
        rule = self.rule
        record = full_record(rule) | {"cell": self.cell}
        if rule.symmetry == FULL:
            del record["symmetry"]
        if convention := self.convention():
            record["convention"] = "; ".join(convention)
        if self.fault:
            record["warning"] = f"this rule {self.fault}"
        if self.digits:  # JSON's numbers are doubles to most readers
            record["decimals"] = self.rows()
        if self.digits and rule.problem.kind.has_face_weights:
            record["face_weight_decimals"] = self.face_rows(0)["face_weights"]
        if {"face_weights", "face_normals"} <= record.keys() and not self.fault and rule.min_weight > 0:
            record |= operator_record(rule)
        if self.element:
            name, nodes, matrix = self.extrapolation()
            record |= {
                "element": name,
                "nodes": np.array(nodes, float).tolist(),
                "extrapolation": np.array(matrix, float).tolist(),
            }
        return record

    def convention(self) -> list[str]:
        """What the numbers mean, where the cell's name does not say."""
        cell = self.rule.cell or named_cell(self.problem.shape, "biunit")
        return cell.convention if cell else []

    def title(self) -> str:
        rule = self.rule
        return f"polysearch {__version__}: {rule.problem.describe()}, {plural(rule.npts, 'point')}"

    def comments(self) -> list[str]:
        rule = self.rule
        lines = [self.title(), f"domain: {rule.domain}", f"space: {rule.space}", f"strength: {rule.strength}"]
        if rule.symmetry != FULL:
            lines.append(f"symmetry: {rule.symmetry}")
        lines += [f"cell: {self.cell}", f"orbits: {','.join(map(str, rule.orbits))}"]
        lines += self.convention()
        lines += rule.problem.kind.comments(rule.function_space, rule.strength)
        if rule.min_weight <= 0 or rule.margin <= 0:
            lines.append("note: not a PI rule; it has a negative weight or a point that is not inside")
        if self.fault:
            lines.append(f"warning: this rule {self.fault}")
        return lines + origin(rule)

    def extrapolation(self) -> tuple[str, list[list[str]], list[list[str]]]:
        from polysearch.elements.extrapolation import extrapolation

        assert self.element
        name, *arrays = extrapolation(self.rule, self.element)
        nodes, matrix = ([list(map(_shortest, row)) for row in array.tolist()] for array in arrays)
        return name, nodes, matrix
