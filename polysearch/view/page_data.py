"""The data that the report's page holds. It reads an index when it opens, and a group's details when that is chosen."""

import base64
import hashlib
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import ANY
from polysearch.storage.audit import Audit
from polysearch.values.decimals import _NOISY_DIGITS, GUARD_DIGITS
from polysearch.values.ensemble import Block
from polysearch.values.key import Key
from polysearch.values.rule import Rule, doubles_of
from polysearch.values.timeline import Timeline
from polysearch.view import templates
from polysearch.view.drawing import COLOURS
from polysearch.view.overview import as_json, known_counts
from polysearch.view.page_cells import cells_of, columns_of, domain_record, orbit_type_records
from polysearch.view.page_curves import charts_of
from polysearch.view.page_groups import Group
from polysearch.view.watching import effort_text

# The page lists each group's best rule, and more up to these limits, which keep it quick to open.
MOST_RULES_A_GROUP = 500
MOST_POINTS = 200_000
_RULE_FIELDS = ("orbits", "truncation", "margin", "min_weight", "residual", "digits")
_COLUMNS = (
    "domain",
    "kind",
    "strength",
    "degree",
    "npts",
    "symmetry",
    "published",
    "best_known",
    "enrichment",
    "rules",
    "truncation",
)
# The overview leaves out a column that is empty, or has this value, in every row.
_DEFAULTS = {"kind": "interior", "symmetry": FULL, "rules": 1, "enrichment": ""}
# Two of a group's 500 rules then share a digest on one page in 30,000.
_DIGEST_LENGTH = 8


def _listed(group: Group, groups: int) -> Block:
    affordable = MOST_POINTS // groups // group.npts
    return group.block.take(slice(min(MOST_RULES_A_GROUP, max(1, affordable))))


def _rules_in(block: Block) -> list[Rule]:
    return list(map(block.rule, range(len(block))))


def _faults(group: Group, listed: Block) -> list[str]:
    """What is wrong with each rule's numbers, if anything. All get the quick checks.

    The best rule of a file is measured too. That is slow for large rules, and the catalogue's are proved.
    """
    audit = Audit(listed, place="")
    if group.first_number is not None:
        audit.measure(0)
    return [audit.numbers_fault(row) for row in range(len(listed))]


def _rule_details(rule: Rule, fault: str) -> dict[str, Any]:
    numbers = rule.decimals or doubles_of(rule)
    end = len(rule.parameters) + len(rule.orbit_weights)
    details = {"numbers": numbers[:end], "comments": templates.comments(rule, fault), "fault": fault, "run": rule.run}
    if rule.problem.kind.on_boundary:
        details |= {"faceNodes": [face.nodes.tolist() for face in rule.faces], "faceWeights": numbers[end:]}
    return details


def _templates(rule: Rule) -> dict[str, dict[str, templates.Template]]:
    """By the names of a cell's columns, and then by format."""
    by_columns = {}
    for cell in cells_of(rule.problem.shape).values():  # the biunit one first, which all formats take
        if columns_of(cell) not in by_columns:
            by_columns[columns_of(cell)] = templates.templates_for(rule, cell)
    return by_columns


def packed_details(groups: Sequence[Group]) -> list[str]:
    """For each group, its rules' numbers and how to write them: JSON, deflated, in base 64."""
    packed = []
    for group in groups:
        listed = _listed(group, len(groups))
        rules = _rules_in(listed)
        details = {"templates": _templates(rules[0]), "rules": list(map(_rule_details, rules, _faults(group, listed)))}
        packed.append(base64.b64encode(zlib.compress(as_json(details, compact=True).encode())).decode())
    return packed


def _digest(rule: Rule) -> str:
    """What a link holds of a rule's numbers, so that it cannot silently lead to another rule of the same size."""
    content = repr((rule.enrichment, rule.orbits, doubles_of(rule)))
    return hashlib.sha256(content.encode()).hexdigest()[:_DIGEST_LENGTH]


def _rule_record(rule: Rule, number: int | None) -> dict[str, Any]:
    record = {"rule": number, "digest": _digest(rule)} | {name: getattr(rule, name) for name in _RULE_FIELDS}
    return record | {"margin": None} if rule.problem.shape.is_round else record


def _history_record(line: Timeline) -> dict[str, Any]:
    """The chart is of the points if the search sought the fewest, and otherwise of its own measure."""
    drawn = line.value_name if line.npts and line.value_name else "npts"
    return line.record() | {"title": line.title(), "effort": effort_text(line), "drawn": drawn}


def _history_number(key: Key, histories: Sequence[Timeline]) -> int | None:
    """Of the searches for such rules, one for their very count if there is one, and then the longest."""
    numbers = [number for number, line in enumerate(histories) if line.milestones and line.concerns(key)]
    return max(numbers, key=lambda number: (histories[number].npts, histories[number].seconds), default=None)


def _group_record(group: Group, listed: Block) -> dict[str, Any]:
    problem, first, level = group.problem, group.first_number, group.levels[-1]
    record = {
        "domain": problem.shape.name,
        "kind": group.kinds[0],
        "kinds": group.kinds,
        "strength": problem.strength,
        group.level_name: level,
        "levelName": group.level_name,
        "levels": [group.levels[0], level],
        "npts": group.npts,
        "published": group.published(level, FULL if problem.symmetry == FULL else ANY),
        "symmetry": problem.symmetry,
        "order": len(problem.geometry.group),
        "enrichment": problem.space.enrichment,
        "rules": len(group.block),
        "truncation": listed.columns["truncation"][0],
        "title": group.title(),
        "stem": group.stem(),
        "listed": [
            _rule_record(rule, None if first is None else first + row) for row, rule in enumerate(_rules_in(listed))
        ],
    }
    if first is None:
        return record | {"command": " ".join(["polysearch get --domain", problem.shape.name, *group.flags()])}
    return record | {"best_known": known_counts(group.block.key)["best_known"]}


def _useful_columns(records: Sequence[dict[str, Any]]) -> list[str]:
    return [name for name in _COLUMNS if any(record.get(name) != _DEFAULTS.get(name) for record in records)]


def page_index(
    groups: Sequence[Group], sources: Iterable[str], histories: Sequence[Timeline] = (), is_whole: bool = False
) -> dict[str, Any]:
    """The groups' rules are on the biunit cell. `is_whole` is for `charts_of`."""
    geometries = list(dict.fromkeys(group.problem.geometry for group in groups))
    records = [
        _group_record(group, _listed(group, len(groups)))
        | {"geometry": geometries.index(group.problem.geometry), "history": _history_number(group.block.key, histories)}
        for group in groups
    ]
    with_faces = (group.block for group in groups if group.problem.kind.on_boundary)
    face_digits = max((int(block.columns["digits"].max()) for block in with_faces), default=0)
    shapes = dict.fromkeys(group.problem.shape for group in groups)
    return {
        "sources": list(sources),
        "groups": records,
        "charts": charts_of(groups, is_whole),
        "histories": list(map(_history_record, histories)),
        "domains": {shape.name: domain_record(shape, face_digits) for shape in shapes},
        "orbitTypes": list(map(orbit_type_records, geometries)),
        "overviewColumns": _useful_columns(records),
        "formats": {name: templates.format_record(name) for name in templates.FORMAT_NAMES},
        "blanks": templates.BLANKS,
        "colours": COLOURS,
        "soundGuardDigits": GUARD_DIGITS - _NOISY_DIGITS,
    }
