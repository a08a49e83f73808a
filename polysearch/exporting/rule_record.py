"""One rule as plain data, for JSON."""

from typing import Any

from polysearch.values.ensemble import METRICS
from polysearch.values.key import Key
from polysearch.values.rule import Rule

FACE_ARRAYS = ("face_nodes", "face_weights", "face_normals")


def brief_record(rule: Rule) -> dict[str, Any]:
    """What a rule is and how good, without its numbers."""
    return Key.of(rule).record() | {name: getattr(rule, name) for name in ("orbits", *METRICS)}


def _face_record(rule: Rule) -> dict[str, Any]:
    """Those of FACE_ARRAYS that the rule has on its cell, with a row for each face."""
    parts = zip(FACE_ARRAYS, zip(*rule.faces, strict=True), strict=False)
    return {name: [row.tolist() for row in rows] for name, rows in parts if len(rows[0])}


def full_record(rule: Rule) -> dict[str, Any]:
    return brief_record(rule) | {
        "cell": rule.cell.name if rule.cell else "biunit",
        "orbit_list": [orbit._asdict() for orbit in rule.orbit_list()],
        "points": rule.points.tolist(),
        "weights": rule.weights.tolist(),
        **_face_record(rule),
        **({"construction": rule.construction.label} if rule.construction else {}),
        "provenance": rule.run._asdict() if rule.run else None,
    }


def operator_record(rule: Rule) -> dict[str, Any]:
    """The summation-by-parts operators of a rule with faces."""
    from polysearch.elements.operators import operators  # deferred for start-up time

    found = operators(rule)
    return {
        "operator_degree": found.degree,
        "H_diagonal": found.H.diagonal().tolist(),
        "Q": found.Q.tolist(),
        "E_diagonal": found.E.diagonal(axis1=1, axis2=2).tolist(),
    }
