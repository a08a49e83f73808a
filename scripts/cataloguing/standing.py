"""How the catalogue stands against the published counts, strength by strength."""

from dataclasses import replace
from typing import NamedTuple

from polysearch import Rule
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.storage.catalogue import CATALOGUE
from polysearch.storage.published import Published, published
from polysearch.values.problem import Problem

# By dimension, the strengths that are searched with less symmetry.
_ANY_ENDS = {2: 30, 3: 15, 4: 15}
_ANY_END_ON_SPHERE = 47


def any_end(shape: Shape) -> int:
    """The last strength that is searched with less symmetry."""
    return _ANY_END_ON_SPHERE if shape.is_round else _ANY_ENDS[shape.dim]


class Line(NamedTuple):
    strength: int
    rule: Rule | None
    known: Published | None

    @property
    def excess(self) -> int | None:
        """Our points less the best known, if there are both."""
        return self.rule.npts - self.known.best_known if self.rule and self.known else None

    @property
    def is_ahead(self) -> bool:
        return self.excess is not None and self.excess < 0

    @property
    def is_behind(self) -> bool:
        return self.excess is not None and self.excess > 0


def published_counts(problem: Problem) -> dict[int, Published]:
    """The published rows that differ from this problem only in strength, by strength."""
    return {
        each.strength: row for each, row in published().items() if replace(each, strength=problem.strength) == problem
    }


def line_at(problem: Problem, strength: int) -> Line:
    problem = replace(problem, strength=strength)
    return Line(strength, CATALOGUE.answer(problem), published().get(problem))


def lines(domain: str, space: str = TOTAL.name, symmetry: str = FULL) -> list[Line]:
    """A line for each strength, for `full` or `any`. Only total degree is published.

    They go to the last stored rule, and beyond it to the last published count, or for `any` to the last that is sought.
    """
    problem = Problem.named(domain, 0, space, symmetry)
    counts, end = published_counts(problem), max(CATALOGUE.files(problem), default=0)
    if counts:
        end = max(end, max(counts) if symmetry == FULL else any_end(problem.shape))
    return [line_at(problem, strength) for strength in range(1, end + 1)]


class Tally(NamedTuple):
    """Of the lines that have a published count. One rule may answer several, so the last three count distinct rules."""

    rows: int
    at_or_below: int
    behind: int
    no_rule: int
    ahead: int
    ahead_of_unseen: int  # where some source's count has not been seen
    ahead_of_second_hand: int


def tally(listed: list[Line]) -> Tally:
    compared = [line for line in listed if line.known]
    ahead = [(line.rule, line.known) for line in compared if line.is_ahead and line.known]
    behind, no_rule = sum(line.is_behind for line in compared), sum(line.rule is None for line in compared)
    return Tally(
        rows=len(compared),
        at_or_below=len(compared) - behind - no_rule,
        behind=behind,
        no_rule=no_rule,
        ahead=len({rule for rule, _ in ahead}),
        ahead_of_unseen=len({rule for rule, known in ahead if known.unseen}),
        ahead_of_second_hand=len({rule for rule, known in ahead if known.second_hand}),
    )
