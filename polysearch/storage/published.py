"""Point counts of published rules with positive weights, for total degree."""

import csv
from functools import cache
from typing import NamedTuple

from polysearch.orbits.domains import BY_NAME
from polysearch.orbits.geometry import FULL, INTERIOR
from polysearch.orbits.subgroups import ANY
from polysearch.storage.catalogue import FOLDER


class Published(NamedTuple):
    paper: int | None  # Table 1 of Witherden and Vincent (2015)
    best_known: int  # the fewest in the sources that we have seen
    source: str
    boundary: bool  # that rule has points on the boundary
    unseen: bool  # a source may have a rule here whose count we have not seen (docs/catalogue.md)
    second_hand: bool = False  # the count was read in another source than the one named


def _entry(row: dict[str, str]) -> Published:
    return Published(
        paper=int(row["paper"]) if row.get("paper") else None,
        best_known=int(row["best_known"]),
        source=row["source"],
        boundary=row.get("boundary") == "1",
        unseen=row.get("unseen") == "1",
        second_hand=row.get("second_hand") == "1",
    )


def _read(name: str, kind: str | None = None) -> dict[tuple[str, int], Published]:
    with open(FOLDER / name, encoding="utf-8", newline="") as stream:
        rows = [row for row in csv.DictReader(stream) if row.get("kind") == kind]
    return {(BY_NAME[row["domain"]].name, int(row["strength"])): _entry(row) for row in rows}


@cache
def published() -> dict[tuple[str, int], Published]:
    """Fully symmetric rules, by domain name and strength."""
    return _read("published.csv")


@cache
def published_for_any() -> dict[tuple[str, int], Published]:
    """The same for rules with any symmetry, or none."""
    return _read("published-any.csv")


@cache
def published_with_boundary(kind: str) -> dict[tuple[str, int], Published]:
    """The same for one kind of rule with nodes on the boundary. An element is under its `lumped_strength`."""
    return _read("published-boundary.csv", kind)


def best_known(domain: str, space: str, strength: int, symmetry: str = FULL, boundary: str = INTERIOR) -> int | None:
    """For `full` and `any`. No source lists the other groups."""
    if space != "total" or symmetry not in (FULL, ANY):
        return None
    counts = published() if symmetry == FULL else published_for_any()
    if boundary:
        counts = published_with_boundary(boundary)
    row = counts.get((domain, strength))
    return row.best_known if row else None
