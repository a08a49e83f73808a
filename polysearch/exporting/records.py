"""One rule as plain data, for JSON."""

from typing import Any

from polysearch.values.ensemble import METRICS, Key
from polysearch.values.rule import Rule


def brief_record(rule: Rule) -> dict[str, Any]:
    """What a rule is and how good, without its numbers."""
    return {name: getattr(rule, name) for name in (*Key._fields, "orbits", *METRICS)}


def full_record(rule: Rule) -> dict[str, Any]:
    return brief_record(rule) | {
        "cell": rule.cell.name if rule.cell else "biunit",
        "orbit_list": [orbit._asdict() for orbit in rule.orbit_list()],
        "points": rule.points.tolist(),
        "weights": rule.weights.tolist(),
        "provenance": rule.run._asdict() if rule.run else None,
    }
