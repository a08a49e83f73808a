"""Point counts of published fully symmetric rules with positive weights, for total degree."""

import csv
from functools import cache
from typing import NamedTuple

from polysearch.orbits.domains import BY_NAME
from polysearch.storage.catalogue import FOLDER


class Published(NamedTuple):
    paper: int | None  # Table 1 of Witherden and Vincent (2015)
    best_known: int  # the fewest in the sources that we have seen
    source: str
    boundary: bool  # that rule has points on the boundary
    unseen: bool  # Diallo and Worku (2026) have a rule here, whose count we have not seen


def _entry(row: dict[str, str]) -> Published:
    return Published(
        paper=int(row["paper"]) if row["paper"] else None,
        best_known=int(row["best_known"]),
        source=row["source"],
        boundary=row["boundary"] == "1",
        unseen=row["unseen"] == "1",
    )


@cache
def published() -> dict[tuple[str, int], Published]:
    """By domain name and strength."""
    with open(FOLDER / "published.csv", encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return {(BY_NAME[row["domain"]].name, int(row["strength"])): _entry(row) for row in rows}


def best_known(domain: str, space: str, strength: int) -> int | None:
    row = published().get((domain, strength))
    return row.best_known if row and space == "total" else None
