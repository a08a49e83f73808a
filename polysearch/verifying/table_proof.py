"""Prove that an exact rule lies next to a table's digits."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from polysearch.bases.space import Space
from polysearch.precision.proof import NoProof, enclose, farthest_explained
from polysearch.precision.refinement import with_numbers
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.rule import Rule
from polysearch.values.table import Table
from polysearch.verifying.distances import distance, dropped_coordinate_error, upper_bound
from polysearch.verifying.group_placement import Placement, turns_keeping
from polysearch.verifying.mirror_images import Mirrors, coinciding
from polysearch.verifying.orbit_finding import Symmetry, largest_symmetry, rule_of, without_symmetry
from polysearch.verifying.typos.corrections import name_rows

_TOO_FAR = "the exact PI rule found is"


class Proof(NamedTuple):
    """The outcome of `verify(..., prove=True)`. If it is not `proved`, `reason` says why.

    Otherwise an exact rule has every coordinate and weight within `radius` of the table's, as given.

    >>> proof = polysearch.verify(polysearch.get("tri", 4), prove=True).proof
    >>> proof.proved, float(proof.radius) < 1e-38
    (True, True)
    """

    proved: bool
    radius: str = ""  # a decimal, rounded up, since it may be too small for a float
    reason: str = ""


def prove(table: Table, symmetry: Symmetry, space: Space, strength: int) -> Proof:
    """Prove a table that is exact to its digits as a PI rule with the orbits of `symmetry`."""
    if symmetry.strays:
        return Proof(False, reason=f"other points coincide with {name_rows(table, symmetry.strays)}")
    if table.weights.min() <= 0 or table.geometry.margin(table.points).min() <= table.resolution:
        return Proof(False, reason="as given, the rule is not strictly interior with positive weights")
    return _prove_near(table, rule_of(symmetry, space, strength), symmetry.numbers(), symmetry.placement)


def prove_boundary(table: Table, rule: Rule, numbers: Sequence[Fraction]) -> Proof:
    """Prove a table as `rule`, a diagonal-E rule or an element. `numbers` are the rule's, with all their digits."""
    if coinciding(table.points, table.resolution).any():
        return Proof(False, reason="some of its points coincide")
    if min(numbers[len(rule.parameters) :]) <= 0 or rule.margin <= table.resolution:
        return Proof(False, reason="as given, a weight is not positive, or a node is not inside its other faces")
    return _prove_near(table, rule, numbers, Placement(table.geometry))


def _prove_near(table: Table, rule: Rule, numbers: Sequence[Fraction], placement: Placement) -> Proof:
    try:
        enclosure = enclose(rule, numbers, table.digits)
    except NoProof as error:
        return Proof(False, reason=str(error))
    places = table.digits + GUARD_DIGITS
    centre = placement.to_table(with_numbers(rule, enclosure.centre, places).exact_table())
    found = distance(table, centre, rule.geometry.stretch * (enclosure.radius + Fraction(1, 10**places)))
    exact_rule = "the exact rule found" if rule.problem.kind.on_boundary else "the exact PI rule found"
    if found is None:
        return Proof(False, reason=f"the points of {exact_rule} do not pair off with the table's")
    if table.rule and len(rule.face_weights):  # only our own rules state their face weights
        pairs = list(zip(enclosure.centre, numbers, strict=True))[-len(rule.face_weights) :]
        gap = max(abs(exact - given) for exact, given in pairs) + enclosure.radius
        found = found._replace(as_given=max(found.as_given, gap), biunit=max(found.biunit, gap))
    if found.biunit > farthest_explained(table.digits):
        away = upper_bound(found.as_given)
        return Proof(False, reason=f"{exact_rule} is {away} away, too far for {table.digits} digits")
    return Proof(True, upper_bound(found.as_given + dropped_coordinate_error(table)))


def prove_table(mirrors: Mirrors, space: Space, strength: int) -> Proof:
    """Prove a table as a PI rule of its largest group. A rule that is singular there is singular in every subgroup.

    A table may be symmetric in doubles, but not to all its digits. The symmetric rule is then too far away, and the
    proof is made with no symmetry.
    """
    table = mirrors.table
    symmetry = largest_symmetry(mirrors, turns_keeping(table.shape, space))
    proof = prove(table, symmetry, space, strength)
    if proof.reason.startswith(_TOO_FAR) and len(symmetry.geometry.group) > 1:
        plain = prove(table, without_symmetry(mirrors), space, strength)
        return plain if plain.proved else proof
    return proof
