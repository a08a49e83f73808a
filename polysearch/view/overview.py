"""The overview of an ensemble as plain data, and strict JSON."""

import json
import math
from collections.abc import Iterable
from typing import Any

from polysearch.exporting.rule_record import key_record
from polysearch.orbits.geometry import FULL, LUMPED
from polysearch.orbits.subgroups import ANY
from polysearch.storage.published import best_known
from polysearch.values.ensemble import Ensemble, Key

OVERVIEW_COLUMNS = (
    "domain",
    "space",
    "strength",
    "npts",
    "symmetry",
    "boundary",
    "lumped_degree",
    "enrichment",
    "best_known",
    "rules",
    "truncation",
)


def _best_known(key: Key) -> int | None:
    """Less than full symmetry is compared with any."""
    return best_known(*key.request, FULL if key.symmetry == FULL else ANY, key.boundary)


def overview_records(rules: Ensemble) -> list[dict[str, Any]]:
    """A record for each domain, space, strength, count, symmetry and kind of boundary."""
    return [
        key_record(block.key)
        | {
            "best_known": _best_known(block.key),
            "rules": len(block),
            "truncation": float(block.columns["truncation"][0]),
        }
        for block in rules.blocks
    ]


def telling_columns(rules: Ensemble, columns: Iterable[str]) -> list[str]:
    """The columns, without those that say nothing of any of these rules."""
    keys = [block.key for block in rules.blocks]
    tells = {
        "symmetry": any(key.symmetry != FULL for key in keys),
        "boundary": any(key.boundary for key in keys),
        "lumped_degree": any(key.boundary == LUMPED for key in keys),
        "enrichment": any(key.enrichment for key in keys),
        "best_known": not all(key.boundary for key in keys),
    }
    return [name for name in columns if tells.get(name, True)]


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
