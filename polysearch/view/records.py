"""The overview of an ensemble as plain data, and strict JSON."""

import json
import math
from collections.abc import Iterable
from typing import Any

from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import ANY
from polysearch.storage.published import best_known
from polysearch.values.ensemble import Ensemble


def overview_records(rules: Ensemble) -> list[dict[str, Any]]:
    """A record for each domain, space, strength, count and symmetry. Less than full is compared with any."""
    return [
        block.key._asdict()
        | {
            "best_known": best_known(*block.key.request, FULL if block.key.symmetry == FULL else ANY),
            "rules": len(block),
            "truncation": float(block.columns["truncation"][0]),
        }
        for block in rules.blocks
    ]


def telling_columns(rules: Ensemble, columns: Iterable[str]) -> list[str]:
    """The columns, without the symmetry if it is full for every rule."""
    if all(block.key.symmetry == FULL for block in rules.blocks):
        return [name for name in columns if name != "symmetry"]
    return list(columns)


def _strict(item: Any) -> Any:
    if hasattr(item, "_asdict"):  # a named tuple
        item = item._asdict()
    if isinstance(item, dict):
        return {key: _strict(entry) for key, entry in item.items()}
    if isinstance(item, list | tuple):
        return [_strict(entry) for entry in item]
    if hasattr(item, "item"):  # a numpy scalar
        item = item.item()
    if isinstance(item, float) and not math.isfinite(item):
        return None
    return item


def as_json(value: Any, compact: bool = False) -> str:
    """Strict JSON: named tuples become objects, and infinities null."""
    if compact:
        return json.dumps(_strict(value), separators=(",", ":"), default=str)
    return json.dumps(_strict(value), indent=2, default=str)
