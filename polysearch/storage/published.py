"""The fewest points of known rules with positive weights: those published, and those of the catalogue."""

import csv
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import DOMAINS, SHAPES
from polysearch.orbits.subgroups import ANY
from polysearch.storage.catalogue import CATALOGUE, FOLDER
from polysearch.values.problem import Problem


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


@cache
def published() -> dict[Problem, Published]:
    """The published counts, for full symmetry and for `any`. No source lists the other groups."""
    counts = {}
    for name, symmetry in (("published.csv", FULL), ("published-any.csv", ANY), ("published-boundary.csv", FULL)):
        with open(FOLDER / name, encoding="utf-8", newline="") as stream:
            for row in csv.DictReader(stream):
                kind = row.get("kind", INTERIOR.name)
                problem = Problem.named(row["domain"], int(row["strength"]), symmetry=symmetry, boundary=kind)
                counts[problem] = _entry(row)
    return counts


def fewest_published(problem: Problem) -> int | None:
    """The fewest points that any source gives, if one does."""
    row = published().get(replace(problem.general, symmetry=problem.symmetry))
    return row.best_known if row else None


def best_known(problem: Problem) -> int | None:
    """The fewest points in any source or in our own catalogue. Neither has tried the named groups one by one."""
    if problem.symmetry not in (FULL, ANY):
        return None
    ours = CATALOGUE.answer(replace(problem.general, symmetry=problem.symmetry))
    return min(filter(None, [fewest_published(problem), ours.npts if ours else None]), default=None)


def published_shapes(most_dimensions: int | None = None) -> list[Shape]:
    """The domains that have published counts, or only the cells of up to so many dimensions.

    The line needs none, since no rule has fewer points than Gauss's.
    """
    shapes = DOMAINS if most_dimensions is None else [shape for shape in SHAPES if shape.dim <= most_dimensions]
    return [shape for shape in shapes if Problem(shape, 1, symmetry=ANY) in published()]
