"""The rules with nodes on the boundary, beside the published counts."""

from typing import NamedTuple

from tabulation import head, row

import polysearch
from polysearch import Rule
from polysearch.orbits.boundary import OFFERED, lumped_degree
from polysearch.orbits.domains import BY_NAME
from polysearch.orbits.geometry import LUMPED
from polysearch.storage.boundary_catalogue import Shelves
from polysearch.storage.published import Published, published_with_boundary

KINDS = [(domain, kind) for domain, kinds in OFFERED.items() for kind in kinds]


class Line(NamedTuple):
    order: int  # the strength, or an element's degree
    rule: Rule | None
    known: Published | None

    @property
    def gain(self) -> int | None:
        """The points saved, if there are both counts."""
        return self.known.best_known - self.rule.npts if self.rule and self.known else None


def lines(domain: str, kind: str) -> list[Line]:
    """One for each strength or degree that we or a source have."""
    shelves, known = Shelves(BY_NAME[domain], kind), published_with_boundary(kind)
    strengths = {strength for name, strength in known if name == domain} | set(shelves.answered())
    return [
        Line(lumped_degree(s) if kind == LUMPED else s, shelves.answer(s), known.get((domain, s)))
        for s in sorted(strengths)
    ]


def title(domain: str, kind: str) -> str:
    return f"{domain}, mass-lumped" if kind == LUMPED else f"{domain}, {kind} faces"


def summary() -> list[str]:
    text = [head("", "ours go to", "published rows", "at or below", "below")]
    for domain, kind in KINDS:
        listed = lines(domain, kind)
        gains = [line.gain for line in listed if line.gain is not None]
        end = max((line.order for line in listed if line.rule), default="")
        counts = sum(line.known is not None for line in listed), sum(g >= 0 for g in gains), sum(g > 0 for g in gains)
        text.append(row([title(domain, kind), end, *counts]))
    return text


def _row(line: Line) -> str:
    ours: list[object] = ["", "", ""]
    if line.rule:
        count = f"**{line.rule.npts}**" if (line.gain or 0) > 0 else line.rule.npts
        ours = [count, len(line.rule.faces[0].nodes), f"{polysearch.time_step(line.rule):.2g}"]
    theirs = [line.known.best_known, line.known.source] if line.known else ["", ""]
    return row([line.order, *ours, *theirs])


def tables() -> list[str]:
    text = []
    for domain, kind in KINDS:
        columns = head(
            "degree" if kind == LUMPED else "strength", "ours", "on a face", "time step", "best known", "source"
        )
        text += ["", f"## {title(domain, kind).capitalize()}", "", columns, *map(_row, lines(domain, kind))]
    return text
