"""From a table to a proof that an exact PI rule lies next to its digits."""

from fractions import Fraction
from typing import NamedTuple

from polysearch.analysis.distances import distance, unkept_rounding, upper_bound
from polysearch.analysis.symmetry import Symmetry, rule_of
from polysearch.precision.proof import NoProof, enclose
from polysearch.precision.refinement import with_numbers
from polysearch.values.numbers import GUARD_DIGITS
from polysearch.values.table import Table

# An ill-conditioned rule lies further from the exact one than its residual suggests: by up to this many digits.
_CONDITION_DIGITS = 6
# A coordinate changes by at most this many times as much as the parameters of its orbit.
_STRETCH = 6


class Proof(NamedTuple):
    """If `proved`, an exact PI rule has every coordinate and weight within `radius` of the table's, as given."""

    proved: bool
    radius: str = ""  # a decimal, rounded up, since it may be too small for a float
    reason: str = ""


def farthest_explained(digits: int) -> Fraction:
    """How far from an exact rule, on the biunit cell, a table that is exact to so many digits may lie."""
    return Fraction(1, 10 ** max(digits - _CONDITION_DIGITS, digits // 2))


def prove(table: Table, symmetry: Symmetry, space: str, strength: int) -> Proof:
    """For a table that is exact to its digits."""
    if symmetry.strays:
        return Proof(False, reason="the rule is not fully symmetric")
    if table.weights.min() <= 0 or table.geometry.margin(table.points).min() <= table.resolution:
        return Proof(False, reason="as given, the rule is not strictly interior with positive weights")
    rule = rule_of(table, symmetry, space, strength)
    try:
        enclosure = enclose(rule, symmetry.numbers(), table.digits)
    except NoProof as error:
        return Proof(False, reason=str(error))
    places = table.digits + GUARD_DIGITS
    centre = with_numbers(rule, enclosure.centre, places)
    found = distance(table, centre, _STRETCH * (enclosure.radius + Fraction(1, 10**places)))
    if found is None:
        return Proof(False, reason="the points of the exact PI rule found do not pair off with the table's")
    if found.biunit > farthest_explained(table.digits):
        away = upper_bound(found.as_given)
        return Proof(False, reason=f"the exact PI rule found is {away} away, too far for {table.digits} digits")
    return Proof(True, upper_bound(found.as_given + unkept_rounding(table)))
