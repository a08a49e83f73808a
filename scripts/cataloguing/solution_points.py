"""Our solution points beside the strongest published set of each degree."""

import csv
from typing import NamedTuple

from tabulation import head, row

import polysearch
from polysearch.orbits.shapes import BY_NAME
from polysearch.storage.catalogue import CATALOGUE, FOLDER


class Figures(NamedTuple):
    strength: int
    lebesgue: float
    condition: float


class Comparison(NamedTuple):
    domain: str
    degree: int
    ours: Figures
    published: Figures
    source: str

    @property
    def matches(self) -> bool:
        """Whether ours is as strong, with at most 1.02 times the Lebesgue constant and twice the condition number."""
        ours, theirs = self.ours, self.published
        return (
            ours.strength >= theirs.strength
            and ours.lebesgue <= 1.02 * theirs.lebesgue
            and ours.condition <= 2 * theirs.condition
        )

    @property
    def is_better(self) -> bool:
        """Whether it matches, and is stronger or has under 0.9 times the Lebesgue constant."""
        ours, theirs = self.ours, self.published
        return self.matches and (ours.strength > theirs.strength or ours.lebesgue < 0.9 * theirs.lebesgue)


def comparisons() -> list[Comparison]:
    """A published set with no weights counts as one strength above its degree."""
    found = []
    with open(FOLDER / "published-solution-points.csv", encoding="utf-8", newline="") as stream:
        for line in csv.DictReader(stream):
            degree = int(line["degree"])
            if degree not in CATALOGUE.solution_point_degrees(BY_NAME[line["domain"]]):
                continue
            rule = polysearch.get(line["domain"], solution_points=degree)
            measured = polysearch.interpolation(rule)
            ours = Figures(rule.strength, measured.lebesgue, measured.condition)
            theirs = Figures(int(line["strength"] or degree + 1), float(line["lebesgue"]), float(line["condition"]))
            found.append(Comparison(rule.domain, degree, ours, theirs, line["source"]))
    return found


def table() -> list[str]:
    listed = comparisons()
    lines = [
        "## Solution points",
        "",
        "Each pair is ours, and then that of the strongest published set. A published set with no weights counts as",
        "one strength above its degree. Ours *matches* if it is as strong, with at most 1.02 times the Lebesgue",
        "constant and twice the condition number. It is *better* if it is also stronger, or has under 0.9 times the",
        f"Lebesgue constant. Of {len(listed)}, {sum(each.matches for each in listed)} match, "
        f"and {sum(each.is_better for each in listed)} of those are better.",
        "",
        head("domain", "degree", "strength", "Lebesgue constant", "condition number", "published in"),
    ]
    for each in listed:
        pairs = [f"{ours:.4g}, {theirs:.4g}" for ours, theirs in zip(each.ours, each.published, strict=True)]
        lines.append(row([each.domain, each.degree, *pairs, each.source]))
    return lines
