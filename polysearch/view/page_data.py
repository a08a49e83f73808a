"""The data that the report's page holds: each rule by its orbits, and how to expand, draw and write it."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from polysearch.exporting.source_code import family_name
from polysearch.kinds.diagonal_e import FREE
from polysearch.kinds.named_kinds import KINDS
from polysearch.orbits.boundary_types import with_boundary
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import DOMAINS
from polysearch.storage.audit import Audit
from polysearch.values.cells import NAMES, named_cell
from polysearch.values.conventions import Cell
from polysearch.values.decimals import _NOISY_DIGITS, GUARD_DIGITS
from polysearch.values.ensemble import Block, Ensemble
from polysearch.values.faces import size_and_normal
from polysearch.values.key import Key
from polysearch.values.problem import Problem
from polysearch.values.provenance import Run
from polysearch.values.rule import Rule, doubles_of
from polysearch.values.slanted import slant_of
from polysearch.values.timeline import Timeline
from polysearch.values.words import plural
from polysearch.view import templates
from polysearch.view.drawing import COLOURS, edges, regular
from polysearch.view.overview import OVERVIEW_COLUMNS, overview_records, useful_columns
from polysearch.view.watching import effort_text, timelines_of

# The page lists each group's best rule, and more up to these limits, which keep it quick to open.
MOST_RULES_A_GROUP = 500
MOST_POINTS = 200_000
_LABELS = {"basix": "unit (basix)"}
# Plotly's marker for each kind of rule, in the order of KINDS.
_MARKERS = ("circle", "triangle-up", "triangle-down", "square", "star")
_RULE_FIELDS = ("orbits", "truncation", "margin", "min_weight", "residual", "digits")


def _cells(shape: Shape) -> list[Cell]:
    cells = (named_cell(shape, name) for name in NAMES)
    return [cell for cell in cells if cell is not None]


def _affine_forms(cell: Cell, dim: int) -> list[list[Fraction]]:
    """Each column of a row on the cell, as its coefficients in a biunit row and then a constant."""
    size = dim + 1
    constants = cell.from_biunit([Fraction(0)] * size)
    images = [cell.from_biunit([Fraction(int(j == k)) for j in range(size)]) for k in range(size)]
    return [[*(image[column] - constant for image in images), constant] for column, constant in enumerate(constants)]


def _quotient(value: Fraction) -> list[str]:
    return list(map(str, value.as_integer_ratio()))


def _face_record(shape: Shape, cell: Cell, face: int, digits: int) -> dict[str, Any]:
    """The factor on face weights, and the normal, with guard digits so that they round correctly to `digits`."""
    size, normal = size_and_normal(shape, cell, face, digits + 2 * GUARD_DIGITS)
    return {"factor": _quotient(size / shape.base.volume), "normal": list(map(_quotient, normal))}


def _cell_record(cell: Cell, shape: Shape, digits: int) -> dict[str, Any]:
    record: dict[str, Any] = {"name": cell.name, "label": _LABELS.get(cell.name, cell.name), "kind": cell.kind}
    if cell.kind != "collapsed":
        record["forms"] = [[value.as_integer_ratio() for value in form] for form in _affine_forms(cell, shape.dim)]
    if any(kind.is_offered_on(shape) or kind.is_built_on(shape) for kind in FREE.includes):
        record["faces"] = [_face_record(shape, cell, face, digits) for face in range(shape.dim + 1)]
        if slant := slant_of(with_boundary(shape, True), cell):
            record["slant"] = slant._asdict() | {"doubleSteps": str(slant.double_steps)}
    return record


def _orbit_types(geometry: Geometry) -> list[dict[str, Any]]:
    return [
        {
            "name": orbit_type.name,
            "dim": orbit_type.dim,
            "images": orbit_type.images.tolist(),
            "denominator": orbit_type.denominator,
            "onBoundary": on_boundary,
        }
        for orbit_type, on_boundary in zip(geometry.orbit_types, geometry.on_boundary.tolist(), strict=True)
    ]


def _domain_record(shape: Shape, digits: int) -> dict[str, Any]:
    return {
        "colour": COLOURS[1 + DOMAINS.index(shape)],  # black is left for the chart's ring
        "toRegular": regular(shape, least_dim=2).T.tolist(),
        "edges": edges(shape).tolist(),
        "cells": [_cell_record(cell, shape, digits) for cell in _cells(shape)],
    }


class _Shared:
    """Values that many rules have in common. The page holds each once, and refers to it by its number."""

    def __init__(self) -> None:
        self._numbers: dict[Any, int] = {}

    def number(self, value: Any) -> int:
        return self._numbers.setdefault(value, len(self._numbers))

    def values(self) -> list[Any]:
        return list(self._numbers)


def _faults(block: Block) -> list[str]:
    """What is wrong with each rule's numbers, if anything. All get the quick checks, and the best is measured too."""
    audit = Audit(block, place="")
    audit.measure(0)
    return [audit.numbers_fault(row) for row in range(len(block))]


def _rule_record(rule: Rule, fault: str, runs: _Shared, lines: _Shared) -> dict[str, Any]:
    numbers = rule.decimals or doubles_of(rule)
    end = len(rule.parameters) + len(rule.orbit_weights)
    faces = {"faceNodes": [face.nodes.tolist() for face in rule.faces], "faceWeights": numbers[end:]}
    return {name: getattr(rule, name) for name in _RULE_FIELDS} | {
        "numbers": numbers[:end],
        **(faces if rule.problem.kind.on_boundary else {}),
        "comments": [lines.number(line) for line in templates.comments(rule, fault)],
        "fault": fault,
        "run": runs.number(rule.run) if rule.run else None,
    }


def _templates(rule: Rule, lines: _Shared) -> dict[str, dict[str, Any]]:
    """By kind of cell and by format: pairs of a line's number and its repeats."""
    by_kind = {}
    for cell in _cells(rule.problem.shape):  # the biunit one first, which all formats take
        if cell.kind not in by_kind:
            by_kind[cell.kind] = {
                name: [(lines.number(line), repeats) for line, repeats in template]
                for name, template in templates.templates_for(rule, cell).items()
            }
    return by_kind


def _series(problem: Problem) -> dict[str, str]:
    """The name and the style of the chart's curve for this problem."""
    kind, tags = problem.kind, problem.space.tags
    words = [problem.shape.name, *tags, f"{kind.name} faces" if kind.has_face_weights else kind.name]
    symbol = "diamond" if tags else _MARKERS[list(KINDS).index(kind.name) % len(_MARKERS)]
    if problem.symmetry != FULL:
        words.append("less symmetry")
        symbol += "-open"
    return {"name": ", ".join(filter(None, words)), "symbol": symbol, "dash": "dot" if tags else "solid"}


def _file_stem(key: Key) -> str:
    """How a download's name begins, such as triangle_sym_c3_s7_n12. Python can import a file of that name."""
    problem, shape = key.problem, key.problem.shape
    family = shape.name + family_name(problem).removeprefix(shape.short)
    return f"{family}_{problem.kind.level_letter}{problem.level}_n{key.npts}"


def _listed_count(block: Block, groups: int) -> int:
    affordable = MOST_POINTS // groups // block.key.npts
    return min(len(block), MOST_RULES_A_GROUP, max(1, affordable))


def _history_record(line: Timeline) -> dict[str, Any]:
    """The chart is of the points if the search sought the fewest, and otherwise of its own measure."""
    drawn = line.value_name if line.npts and line.value_name else "npts"
    return line.record() | {"title": line.title(), "effort": effort_text(line), "drawn": drawn}


def _history_number(key: Key, histories: list[Timeline]) -> int | None:
    """Of the searches for such rules, one for their very count if there is one, and then the longest."""
    numbers = [number for number, line in enumerate(histories) if line.milestones and line.concerns(key)]
    return max(numbers, key=lambda number: (histories[number].npts, histories[number].seconds), default=None)


def page_data(rules: Ensemble, sources: Iterable[str], searches: Iterable[Run] = ()) -> dict[str, Any]:
    """`rules` are on the biunit cell. `searches` are the runs whose history is drawn."""
    histories = timelines_of(rules, searches)
    runs, lines, geometries = _Shared(), _Shared(), _Shared()
    groups, first_number = [], 0
    for block, group in zip(rules.blocks, overview_records(rules), strict=True):
        group["title"] = f"{block.key.problem.describe()}, {plural(block.key.npts, 'point')}"
        group["series"] = _series(block.key.problem)
        group["history"] = _history_number(block.key, histories)
        group["fileStem"] = _file_stem(block.key)
        group["geometry"] = geometries.number(block.key.geometry)
        group["templates"] = _templates(block.rule(0), lines)
        listed = block.take(slice(_listed_count(block, len(rules.blocks))))
        group["listed"] = [
            {"rule": first_number + row} | _rule_record(listed.rule(row), fault, runs, lines)
            for row, fault in enumerate(_faults(listed))
        ]
        groups.append(group)
        first_number += len(block)
    with_faces = (rule for group in groups for rule in group["listed"] if "faceNodes" in rule)
    face_digits = max((rule["digits"] for rule in with_faces), default=0)
    return {
        "sources": list(sources),
        "groups": groups,
        "histories": list(map(_history_record, histories)),
        "runs": runs.values(),
        "lines": lines.values(),
        "domains": {
            shape.name: _domain_record(shape, face_digits)
            for shape in dict.fromkeys(each.shape for each in rules.problems())
        },
        "orbitTypes": [_orbit_types(geometry) for geometry in geometries.values()],
        "overviewColumns": useful_columns(rules, OVERVIEW_COLUMNS),
        "formats": {name: templates.format_record(name) for name in templates.FORMAT_NAMES},
        "blanks": templates.BLANKS,
        "colours": COLOURS,
        "soundGuardDigits": GUARD_DIGITS - _NOISY_DIGITS,
    }
