"""The strength that a table is meant to have, and whether it has it: all the evidence, weighed in one place."""

from typing import NamedTuple

from polysearch.bases.total_degree import TOTAL
from polysearch.values.words import plural
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos import strength_one, unmatched_rows
from polysearch.verifying.typos.corrections import Typo
from polysearch.verifying.typos.locating import ConfirmedTypo, TypoFinder

# A rule's error at the next strength is far more than rounding explains. Within this many digits of that, it may be
# a typo's.
_CREEP_DIGITS = 3
# An error as large as this is a rule's own, however few its digits.
_TRUNCATION = 0.05


class StrengthCheck(NamedTuple):
    """`checked` is the strength meant, and `reached` the highest at which the table is exact to its digits.

    If the evidence cannot say which strength is meant, `doubt` says why.
    """

    checked: int
    reached: int
    typo: Typo | None = None
    doubt: str = ""

    @property
    def exact(self) -> bool:
        return self.reached >= self.checked

    @property
    def ok(self) -> bool:
        return self.exact and not self.typo and not self.doubt


def _typo_of(found: ConfirmedTypo | None) -> Typo | None:
    return found.typo if found else None


def _against_claim(finder: TypoFinder, claimed: int, reached: int) -> StrengthCheck:
    if reached >= claimed:
        return StrengthCheck(claimed, reached, _typo_of(finder.hidden(claimed)))
    intended = finder.exactness.intended()
    found = finder.any_typo(claimed, intended if intended >= claimed else None)
    return StrengthCheck(claimed, reached, _typo_of(found))


def _doubt(finder: TypoFinder, reached: int, found: ConfirmedTypo | None) -> str:
    points = plural(len(finder.table.rows), "point")
    reason = f"strength {reached} is low for {points}, and is what a mistyped number leaves of a stronger rule"
    if found:
        reason += f" (of strength {found.strength}, if {found.typo.description})"
    return f"{reason}: give --strength to say which is meant"


def _of_strength_one(finder: TypoFinder, total: Exactness, reached: int) -> StrengthCheck:
    """For a table that is exact for linear functions and no more, which any symmetric table nearly is."""
    table = finder.table
    if not strength_one.could_be_stronger(table):
        return StrengthCheck(reached, reached)
    found = finder.large(reached + 1)
    if found and found.overdetermined:
        return StrengthCheck(found.strength, reached, found.typo)
    keystroke = (
        found if found and found.typo.one_keystroke and not strength_one.at_corners(table, found.typo.rows) else None
    )
    if strength_one.looks_meant(total, finder.mirrors):
        return StrengthCheck(reached, reached, doubt=_doubt(finder, reached, keystroke) if keystroke else "")
    if keystroke:
        return StrengthCheck(keystroke.strength, reached, keystroke.typo)
    return StrengthCheck(reached, reached, doubt=_doubt(finder, reached, found))


def _unclaimed(finder: TypoFinder, total: Exactness, reached: int) -> StrengthCheck:
    exactness, intended = finder.exactness, finder.exactness.intended()
    degree = total.reached_in_doubles()
    if intended > reached or degree < 1:
        nearly = intended if intended > max(reached, 0) else None
        found = finder.any_typo(max(reached + 1, 1), nearly)
        # Moving any one point can make a rule exact for linear functions, so that alone shows nothing.
        if found and (found.strength > 1 or intended > reached):
            return StrengthCheck(found.strength, reached, found.typo)
        if intended > reached:
            return StrengthCheck(intended, reached)
        return StrengthCheck(reached, reached, doubt=_doubt(finder, reached, found))

    repeated = unmatched_rows.all_repeated(finder.table)
    if repeated:
        return StrengthCheck(reached, reached, repeated)
    found = finder.hidden(reached)
    if found:
        return StrengthCheck(found.strength, reached, found.typo)
    if degree == 1:
        return _of_strength_one(finder, total, reached)
    if reached < exactness.most and _errors_creep(exactness, reached + 1):
        found = finder.any_typo(reached + 2, None)
        if found:
            return StrengthCheck(found.strength, reached, found.typo)
    return StrengthCheck(reached, reached)


def _errors_creep(exactness: Exactness, strength: int) -> bool:
    """Whether the errors have only just risen out of the rounding, as they do for a typo in a point of small weight."""
    if exactness.largest(strength) > _TRUNCATION:
        return False
    error, allowed = exactness.accuracy_in_doubles(strength)
    return error < allowed + _CREEP_DIGITS


def check_strength(exactness: Exactness, mirrors: Mirrors, claimed: int | None) -> StrengthCheck:
    """`claimed` is the strength that the user or the file states, if either does."""
    finder, reached = TypoFinder(exactness, mirrors), exactness.reached()
    if claimed is not None:
        return _against_claim(finder, claimed, reached)
    total = exactness if exactness.space is TOTAL else Exactness(exactness.table, TOTAL)
    return _unclaimed(finder, total, reached)
