"""The rules with nodes on the boundary, beside the published counts."""

from tabulation import head, row

import polysearch
from cataloguing.standing import Line, line_at, published_counts, tally
from polysearch.kinds.named_kinds import KINDS
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.shapes import SHAPES
from polysearch.storage.catalogue import CATALOGUE
from polysearch.values.problem import Problem

# One for each shape and kind. Their strengths mean nothing.
PROBLEMS = [
    Problem(shape, 0, kind=kind)
    for shape in SHAPES
    for kind in KINDS.values()
    if kind.on_boundary and kind.is_offered_on(shape)
]


def lines(problem: Problem) -> list[Line]:
    """One for each strength that we or a source have."""
    strengths = {*published_counts(problem), *CATALOGUE.answered_strengths(problem)}
    return [line_at(problem, strength) for strength in sorted(strengths)]


def title(problem: Problem) -> str:
    kind = problem.kind
    return f"{problem.shape.name}, {f'{kind.name} faces' if kind.has_face_weights else 'mass-lumped'}"


def summary() -> list[str]:
    text = [head("", "ours go to", "published rows", "at or below", "below")]
    for problem in PROBLEMS:
        listed = lines(problem)
        end = max((problem.kind.level(line.strength) for line in listed if line.rule), default="")
        below = sum(line.is_ahead for line in listed)
        text.append(row([title(problem), end, tally(listed).rows, tally(listed).at_or_below, below]))
    return text


def _row(line: Line, kind: RuleKind) -> str:
    ours: list[object] = ["", "", ""]
    if line.rule:
        count = f"**{line.rule.npts}**" if line.is_ahead else line.rule.npts
        ours = [count, len(line.rule.faces[0].nodes), f"{polysearch.time_step(line.rule):.2g}"]
    theirs = [line.known.best_known, line.known.source] if line.known else ["", ""]
    return row([kind.level(line.strength), *ours, *theirs])


def tables() -> list[str]:
    text = []
    for problem in PROBLEMS:
        columns = head(problem.kind.level_name, "ours", "on a face", "time step", "best known", "source")
        text += [
            "",
            f"## {title(problem).capitalize()}",
            "",
            columns,
            *(_row(line, problem.kind) for line in lines(problem)),
        ]
    return text
