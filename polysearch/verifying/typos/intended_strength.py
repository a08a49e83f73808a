"""The strength that a table is meant to have, and whether it has it: all the evidence, weighed in one place."""

from typing import NamedTuple

from polysearch.bases.total_degree import TOTAL
from polysearch.values.words import plural
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos import strength_one, unmatched_rows
from polysearch.verifying.typos.corrections import Slip
from polysearch.verifying.typos.locating import Diagnoser, Diagnosis

# A rule's error at the next strength is far more than rounding explains. Within this many digits of that, it may be
# a slip's.
_CREEP_DIGITS = 3
# An error as large as this is a rule's own, however few its digits.
_TRUNCATION = 0.05


class Judgement(NamedTuple):
    """`checked` is the strength meant, and `reached` the highest at which the table is exact to its digits.

    If the evidence cannot say which strength is meant, `doubt` says why.
    """

    checked: int
    reached: int
    slip: Slip | None = None
    doubt: str = ""

    @property
    def exact(self) -> bool:
        return self.reached >= self.checked

    @property
    def sound(self) -> bool:
        return self.exact and not self.slip and not self.doubt


def _slip_of(found: Diagnosis | None) -> Slip | None:
    return found.slip if found else None


def _against_claim(diagnoser: Diagnoser, claimed: int, reached: int) -> Judgement:
    if reached >= claimed:
        return Judgement(claimed, reached, _slip_of(diagnoser.hidden(claimed)))
    intended = diagnoser.exactness.intended()
    found = diagnoser.any_slip(claimed, intended if intended >= claimed else None)
    return Judgement(claimed, reached, _slip_of(found))


def _doubt(diagnoser: Diagnoser, reached: int, found: Diagnosis | None) -> str:
    points = plural(len(diagnoser.table.rows), "point")
    reason = f"strength {reached} is low for {points}, and is what a mistyped number leaves of a stronger rule"
    if found:
        reason += f" (of strength {found.strength}, if {found.slip.description})"
    return f"{reason}: give --strength to say which is meant"


def _of_strength_one(diagnoser: Diagnoser, total: Exactness, reached: int) -> Judgement:
    """For a table that is exact for linear functions and no more, which any symmetric table nearly is."""
    table = diagnoser.table
    if not strength_one.could_be_stronger(table):
        return Judgement(reached, reached)
    found = diagnoser.large(reached + 1)
    if found and found.overdetermined:
        return Judgement(found.strength, reached, found.slip)
    typo = found if found and found.slip.typo and not strength_one.at_corners(table, found.slip.rows) else None
    if strength_one.looks_meant(total, diagnoser.mirrors):
        return Judgement(reached, reached, doubt=_doubt(diagnoser, reached, typo) if typo else "")
    if typo:
        return Judgement(typo.strength, reached, typo.slip)
    return Judgement(reached, reached, doubt=_doubt(diagnoser, reached, found))


def _unclaimed(diagnoser: Diagnoser, total: Exactness, reached: int) -> Judgement:
    exactness, intended = diagnoser.exactness, diagnoser.exactness.intended()
    degree = total.reached_in_doubles()
    if intended > reached or degree < 1:
        nearly = intended if intended > max(reached, 0) else None
        found = diagnoser.any_slip(max(reached + 1, 1), nearly)
        # Moving any one point can make a rule exact for linear functions, so that alone shows nothing.
        if found and (found.strength > 1 or intended > reached):
            return Judgement(found.strength, reached, found.slip)
        if intended > reached:
            return Judgement(intended, reached)
        return Judgement(reached, reached, doubt=_doubt(diagnoser, reached, found))

    repeated = unmatched_rows.all_repeated(diagnoser.table)
    if repeated:
        return Judgement(reached, reached, repeated)
    found = diagnoser.hidden(reached)
    if found:
        return Judgement(found.strength, reached, found.slip)
    if degree == 1:
        return _of_strength_one(diagnoser, total, reached)
    if reached < exactness.most and _errors_creep(exactness, reached + 1):
        found = diagnoser.any_slip(reached + 2, None)
        if found:
            return Judgement(found.strength, reached, found.slip)
    return Judgement(reached, reached)


def _errors_creep(exactness: Exactness, strength: int) -> bool:
    """Whether the errors have only just risen out of the rounding, as they do for a slip in a point of small weight."""
    if exactness.largest(strength) > _TRUNCATION:
        return False
    error, allowed = exactness.rough(strength)
    return error < allowed + _CREEP_DIGITS


def judge(exactness: Exactness, mirrors: Mirrors, claimed: int | None) -> Judgement:
    """`claimed` is the strength that the user or the file states, if either does."""
    diagnoser, reached = Diagnoser(exactness, mirrors), exactness.reached()
    if claimed is not None:
        return _against_claim(diagnoser, claimed, reached)
    total = exactness if exactness.space is TOTAL else Exactness(exactness.table, TOTAL)
    return _unclaimed(diagnoser, total, reached)
