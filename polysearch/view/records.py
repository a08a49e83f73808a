"""Rules as plain data, for JSON."""

import json
import math
from typing import Any

from polysearch.catalogue.published import best_known
from polysearch.ensemble import METRICS, Ensemble
from polysearch.rule import Rule


def brief_record(rule: Rule) -> dict[str, Any]:
    """What a rule is and how good, without its numbers."""
    return {name: getattr(rule, name) for name in ("domain", "space", "strength", "npts", "orbits", *METRICS)}


def full_record(rule: Rule) -> dict[str, Any]:
    return brief_record(rule) | {
        "cell": rule.cell.name if rule.cell else "biunit",
        "orbit_list": [orbit._asdict() for orbit in rule.orbit_list()],
        "points": rule.points.tolist(),
        "weights": rule.weights.tolist(),
        "provenance": rule.run._asdict() if rule.run else None,
    }


def overview_records(rules: Ensemble) -> list[dict[str, Any]]:
    """A record for each domain, space, strength and count."""
    return [
        block.key._asdict()
        | {
            "best_known": best_known(*block.key[:3]),
            "rules": len(block),
            "truncation": float(block.columns["truncation"][0]),
        }
        for block in rules.blocks
    ]


def as_json(value: Any) -> str:
    """Strict JSON: named tuples become objects, and infinities null."""

    def strict(item: Any) -> Any:
        if hasattr(item, "_asdict"):
            item = item._asdict()
        if isinstance(item, dict):
            return {key: strict(entry) for key, entry in item.items()}
        if isinstance(item, list | tuple):
            return list(map(strict, item))
        item = item.item() if hasattr(item, "item") else item
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(strict(value), indent=2, default=str)
