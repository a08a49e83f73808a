"""Decide which strength a table is meant to have, and whether a typo keeps it from that strength."""

from typing import NamedTuple

from polysearch.values.words import plural
from polysearch.verifying.exactness import NEVER_EXACT, Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos import strength_one, surplus_points, unmatched_rows
from polysearch.verifying.typos.corrections import Typo
from polysearch.verifying.typos.locating import ConfirmedTypo, TypoFinder

# A rule's truncation error is far above rounding. An error within this many digits of rounding may be a typo's.
_NEAR_ROUNDING_DIGITS = 3


class StrengthCheck(NamedTuple):
    """`checked` is the strength meant, and `reached` the highest at which the table is exact to its digits.

    If the strength meant cannot be determined, `doubt` is a message that says why.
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


def _undecided(finder: TypoFinder, reached: int, found: ConfirmedTypo | None) -> StrengthCheck:
    points = plural(len(finder.table.rows), "point")
    reason = f"strength {reached} is low for {points}, and is what a mistyped number leaves of a stronger rule"
    if found:
        reason += f" (of strength {found.strength}, if {found.typo.description})"
    return StrengthCheck(reached, reached, doubt=f"{reason}: give --strength to say which is meant")


def _check_strength_one(finder: TypoFinder, reached: int) -> StrengthCheck:
    """Check a table of total degree 1. That proves little: every symmetric table with the right weight sum has it."""
    table = finder.table
    if len(table.rows) <= table.shape.dim:  # strength 2 needs at least dim + 1 points
        return StrengthCheck(reached, reached)
    found = finder.large_typo(reached + 1)
    if found and found.overdetermined:
        return StrengthCheck(found.strength, reached, found.typo)
    is_likely = found and found.typo.one_keystroke and not strength_one.at_corners(table, found.typo.rows)
    if strength_one.looks_meant(finder.exactness.total_degree, finder.mirrors):
        return _undecided(finder, reached, found) if is_likely else StrengthCheck(reached, reached)
    if found and is_likely:
        return StrengthCheck(found.strength, reached, found.typo)
    return _undecided(finder, reached, found)


def _is_just_above_rounding(exactness: Exactness, strength: int) -> bool:
    """Whether the error is only a little more than rounding explains, as after a typo in a point of small weight."""
    if exactness.largest(strength) > NEVER_EXACT:
        return False
    error, allowed = exactness.accuracy_in_doubles(strength)
    return error < allowed + _NEAR_ROUNDING_DIGITS


def _is_far_above_rounding(exactness: Exactness, strength: int) -> bool:
    """Whether the error is far larger than rounding explains, to judge by the strength before."""
    return exactness.accuracy(strength).error > exactness.accuracy(strength - 1).allowed + _NEAR_ROUNDING_DIGITS


def _check_unclaimed(finder: TypoFinder, reached: int) -> StrengthCheck:
    """Check a table whose strength neither the user nor the file states."""
    exactness = finder.exactness
    intended, degree = exactness.intended(), exactness.total_degree.reached_in_doubles()
    if intended > reached or degree < 1:
        nearly = intended if intended > max(reached, 0) else None
        found = finder.any_typo(max(reached + 1, 1), nearly)
        # Moving any one point can give strength 1, so a correction that gives no more is not evidence.
        if found and (found.strength > 1 or intended > reached):
            return StrengthCheck(found.strength, reached, found.typo)
        if intended == reached + 1 > 2 and _is_far_above_rounding(exactness, intended):
            return StrengthCheck(reached, reached)  # no typo leaves quadratics exact, so it only comes near to the next
        return StrengthCheck(intended, reached) if intended > reached else _undecided(finder, reached, found)

    repeated = unmatched_rows.all_repeated(finder.table)
    if repeated:
        return StrengthCheck(reached, reached, repeated)
    found = finder.hidden_typo(reached)
    if not found and degree == 1:
        return _check_strength_one(finder, reached)
    if not found and reached < exactness.most and _is_just_above_rounding(exactness, reached + 1):
        found = finder.any_typo(reached + 2, None)
    return StrengthCheck(found.strength, reached, found.typo) if found else StrengthCheck(reached, reached)


def _check_claimed(finder: TypoFinder, reached: int, claimed: int) -> StrengthCheck:
    if reached >= claimed:
        found = finder.hidden_typo(claimed)
    else:
        intended = finder.exactness.intended()
        found = finder.any_typo(claimed, intended if intended >= claimed else None)
    return StrengthCheck(claimed, reached, found.typo if found else None)


def check_strength(
    exactness: Exactness, mirrors: Mirrors, claimed: int | None, is_demanded: bool = True
) -> StrengthCheck:
    """Return the strength meant, the strength reached and any typo, for the table of `exactness` and `mirrors`.

    `claimed` is the strength that the user or the file states, or None to infer it. Unless it `is_demanded` by the
    user, a table's label is only the least that it must have, and repeated points leave its strength in doubt.

    >>> from polysearch.bases.total_degree import TOTAL
    >>> from polysearch.reading.files import table_of_arrays
    >>> table = table_of_arrays([[-1, 0], [0, -1], [0, 0]], [2 / 3, 2 / 3, 0.5], "tri", "biunit")
    >>> check = check_strength(Exactness(table, TOTAL), Mirrors(table), None)
    >>> check.checked, check.reached, check.typo.description
    (2, -1, 'the weight in line 3 should be 0.6666666666666667, not 0.5')
    """
    finder, reached = TypoFinder(exactness, mirrors), exactness.reached()
    table = exactness.table
    if table.shape.is_round:  # no typo is looked for: a wrong coordinate shows in its point's length
        check = StrengthCheck(max(exactness.intended(), reached) if claimed is None else claimed, reached)
    elif claimed is None or (table.labelled and claimed <= reached and not is_demanded):
        check = _check_unclaimed(finder, reached)
        check = _check_claimed(finder, reached, reached) if check.doubt and claimed == reached else check
    else:
        check = _check_claimed(finder, reached, claimed)
    if not check.ok or (claimed is not None and (is_demanded or table.rule or table.kind)):
        return check
    return check._replace(doubt=surplus_points.doubt(table, reached, claimed == reached))
