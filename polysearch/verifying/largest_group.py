"""Refine in the largest group that a rule has, and leave its points where they are.

A rule is often singular in a smaller group. In the largest it also has the fewest unknowns, and keeps its symmetry
to every digit.
"""

import contextlib
import dataclasses
from collections.abc import Sequence
from fractions import Fraction

from polysearch.bases.space import Space
from polysearch.orbits.geometry import FULL
from polysearch.precision.refinement import refine_rule, with_numbers
from polysearch.values.errors import PolysearchError
from polysearch.values.rule import Rule
from polysearch.values.table import Table
from polysearch.verifying.group_placement import Placement, turns_keeping
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.orbit_finding import Symmetry, find_orbits, largest_symmetry, rule_of
from polysearch.verifying.typos.corrections import name_rows

# A search in doubles stops about the square root of their rounding from a double root.
_DOUBLE_ROOT = 1e-6


def _refined(symmetry: Symmetry, space: Space, strength: int, digits: int) -> Rule:
    return refine_rule(rule_of(symmetry, space, strength), digits, symmetry.numbers())


def _in_place(rule: Rule, placement: Placement) -> Mirrors:
    """The mirror images of a refined rule, after it is moved to the orientation of its table."""
    table = Table.of(rule)
    return Mirrors(dataclasses.replace(table, rows=placement.to_table(table.rows), rule=None))


def _regrouped(rule: Rule, symmetry: Symmetry) -> Rule:
    """A refined rule, rewritten as the orbits of `symmetry`, which were found in its exact rows."""
    if symmetry.strays:
        raise PolysearchError("in the exact rule nearest to these digits, some points coincide")
    return with_numbers(rule_of(symmetry, rule.function_space, rule.strength), symmetry.numbers(), rule.digits)


def refine_table(mirrors: Mirrors, space: Space, strength: int, digits: int) -> Rule:
    """The exact rule nearest to a table, in the largest stored group that the table has without being turned."""
    table = mirrors.table
    symmetry = largest_symmetry(mirrors, turns_keeping(table.shape, space))
    if symmetry.strays:
        raise PolysearchError(f"it cannot be refined: other points coincide with {name_rows(table, symmetry.strays)}")
    rule = _refined(symmetry, space, strength, digits)
    if not symmetry.placement.turn:
        return rule
    standing = largest_symmetry(mirrors, [0]).placement
    return _regrouped(rule, find_orbits(_in_place(rule, symmetry.placement), standing))


def _through_larger_group(rule: Rule, mirrors: Mirrors, digits: int) -> Rule | None:
    """Refine a rule in a larger group than its own. None if it has none, or no such exact rule is near."""
    symmetry = largest_symmetry(mirrors, turns_keeping(rule.geometry.shape, rule.function_space))
    if len(symmetry.geometry.group) <= len(rule.geometry.group):
        return None
    with contextlib.suppress(PolysearchError):
        larger = _refined(symmetry, rule.function_space, rule.strength, digits)
        found = _regrouped(larger, find_orbits(_in_place(larger, symmetry.placement), Placement(rule.geometry)))
        if found.orbits == rule.orbits:
            return dataclasses.replace(found, run=rule.run, found_after=rule.found_after, cell=rule.cell)
    return None


def refine_own(rule: Rule, digits: int, numbers: Sequence[Fraction] | None = None) -> Rule:
    """`refine_rule`, by way of a larger group if the rule has one. The result is of the rule's own group."""
    if rule.construction and numbers is None and digits > rule.digits:
        return dataclasses.replace(rule.construction.rule(digits), cell=rule.cell)
    if rule.symmetry == FULL or (rule.digits and digits <= rule.digits and numbers is None):
        return refine_rule(rule, digits, numbers)
    table = Table.of(rule)
    # Digits that a rule already has must not change, so for such a rule the larger group is the last resort.
    larger = None if rule.digits else _through_larger_group(rule, Mirrors(table), digits)
    try:
        return larger or refine_rule(rule, digits, numbers)
    except PolysearchError:
        larger = _through_larger_group(rule, Mirrors(table, _DOUBLE_ROOT), digits)
        if larger is None:
            raise
        return larger
