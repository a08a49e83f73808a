"""The overview of an ensemble as plain data, and strict JSON."""

import json
import math
from typing import Any

from polysearch.storage.published import best_known
from polysearch.values.ensemble import Ensemble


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
