"""The overview of an ensemble as plain data, and strict JSON."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import ANY
from polysearch.storage.published import best_known, fewest_published
from polysearch.values.ensemble import Ensemble
from polysearch.values.key import Key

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
    "published",
    "rules",
    "truncation",
)


def known_counts(key: Key) -> dict[str, int | None]:
    """A rule with less than full symmetry is compared with the best for any symmetry."""
    problem = key.problem if key.problem.symmetry == FULL else replace(key.problem, symmetry=ANY)
    return {"best_known": best_known(problem), "published": fewest_published(problem)}


def overview_records(rules: Ensemble) -> list[dict[str, Any]]:
    """A record for each domain, space, strength, count, symmetry and kind of boundary."""
    return [
        block.key.record()
        | known_counts(block.key)
        | {
            "rules": len(block),
            "truncation": float(block.columns["truncation"][0]),
        }
        for block in rules.blocks
    ]


def useful_columns(rules: Ensemble, columns: Iterable[str]) -> list[str]:
    """The columns, without those that would be empty or the default for all these rules."""
    records = [block.key.record() for block in rules.blocks]
    useful = {name: any(record.get(name) for record in records) for name in ("boundary", "lumped_degree", "enrichment")}
    useful["symmetry"] = any(record["symmetry"] != FULL for record in records)
    useful["best_known"] = useful["published"] = not all("boundary" in record for record in records)
    useful["margin"] = not all(block.key.problem.shape.is_round for block in rules.blocks)
    return [name for name in columns if useful.get(name, True)]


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
