"""One rule as plain data, for JSON."""

from typing import Any

from polysearch.orbits.boundary import lumped_degree
from polysearch.orbits.geometry import LUMPED
from polysearch.values.ensemble import METRICS, Key
from polysearch.values.rule import Rule

FACE_ARRAYS = ("face_nodes", "face_weights", "face_normals")


def key_record(key: Key) -> dict[str, Any]:
    """What a rule is. Only one with nodes on the boundary has `boundary`, and only an element `enrichment`."""
    record = key._asdict()
    if key.boundary == LUMPED:
        return record | {"lumped_degree": lumped_degree(key.strength)}
    del record["enrichment"]
    if not key.boundary:
        del record["boundary"]
    return record


def brief_record(rule: Rule) -> dict[str, Any]:
    """What a rule is and how good, without its numbers."""
    return key_record(Key.of(rule)) | {name: getattr(rule, name) for name in ("orbits", *METRICS)}


def _face_record(rule: Rule) -> dict[str, Any]:
    """Each has a row for each face. What the rule or its cell lacks is left out."""
    parts = zip(FACE_ARRAYS, zip(*rule.faces, strict=True), strict=False)
    return {name: [row.tolist() for row in rows] for name, rows in parts if len(rows[0])}


def full_record(rule: Rule) -> dict[str, Any]:
    return brief_record(rule) | {
        "cell": rule.cell.name if rule.cell else "biunit",
        "orbit_list": [orbit._asdict() for orbit in rule.orbit_list()],
        "points": rule.points.tolist(),
        "weights": rule.weights.tolist(),
        **_face_record(rule),
        "provenance": rule.run._asdict() if rule.run else None,
    }
