"""Refine a table to the exact rule that it approximates, and correct a typo if it has one."""

import contextlib
import dataclasses
from fractions import Fraction
from typing import NamedTuple

from polysearch.bases.space import Space
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.precision.proof import farthest_explained
from polysearch.precision.refinement import numbers_of, refine_rule, with_higher_strength
from polysearch.values.errors import PolysearchError
from polysearch.values.provenance import new_run
from polysearch.values.rule import Rule
from polysearch.values.table import KindClaim, Table
from polysearch.verifying.boundary_nodes.recognition import Boundary, is_on_boundary, kind_meant, kind_words
from polysearch.verifying.distances import distance, largest_difference, upper_bound
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.largest_group import refine_own, refine_table
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.orbit_finding import unsymmetric_rows
from polysearch.verifying.typos.corrections import name_rows
from polysearch.verifying.typos.intended_strength import StrengthCheck
from polysearch.verifying.verification import checked_strength, claim

# A table that is not exact to its digits may have this many wrong digits at the end of its numbers.
_POOR_DIGITS = 4


class Repair(NamedTuple):
    """The exact `rule`, a description of any typo `mended`, and how far any other number `moved`, as given."""

    rule: Rule
    mended: str
    moved: Fraction


def _typo_move(given: Table, mended: Table) -> tuple[Fraction, int]:
    """The largest change that mending a typo made to a number, and its row. To add or drop a row moves no number."""
    if len(given.rows) != len(mended.rows):
        return Fraction(0), 0
    pairs = zip(map(given.as_given, given.rows), map(mended.as_given, mended.rows), strict=True)
    return max((largest_difference(*pair), row) for row, pair in enumerate(pairs))


def check_move(table: Table, rule: Rule, exact: bool, max_move: float | None, given: Table | None = None) -> Fraction:
    """Return the largest change from the table to the rule. Raise if that is more than is allowed.

    `given` is the table before a typo was mended. That change counts against `max_move` too.
    """
    found = distance(table, rule.to_cell("biunit").exact_table())
    nearest = f"the nearest exact rule of strength {rule.strength}"
    if found is None:
        raise PolysearchError(f"{nearest} is another rule: its points do not pair off with the table's")
    farthest, row = max((found.as_given, found.row), _typo_move(given, table) if given else (Fraction(0), 0))
    if max_move is not None:
        allowed, reason = farthest <= max_move, f"--max-move {max_move:g} allows"
    else:
        limit = 10**_POOR_DIGITS * 2 * Fraction(max(float(table.slack.max()), 0.5)) / 10**table.digits
        limit = min(limit, Fraction(1, 10 ** (table.digits // 2)))
        if exact:
            limit = max(limit, farthest_explained(table.digits))
        allowed, reason = found.biunit <= limit, f"{table.digits} digits or any one typo explain"
    if not allowed:
        bound = upper_bound(farthest)
        raise PolysearchError(
            f"{nearest} would move a number by {bound}, furthest in {name_rows(table, [row])}, which is more "
            f"than {reason}. Check the table with `verify`; to accept the move, give --max-move {bound}"
        )
    return found.as_given


def _check_unbroken(mirrors: Mirrors) -> None:
    """Raise if a few rows break the symmetry of an inexact table: they are typos, and do not mean a smaller group."""
    rows = unsymmetric_rows(mirrors)
    if rows:
        raise PolysearchError(
            f"the table is not exact, and lacks a symmetry that most of its rows have: no full orbit for "
            f"{name_rows(mirrors.table, rows)}. Mend those, or give --max-move to refine it with less symmetry"
        )


def _as_kind(boundary: Boundary, kind: KindClaim, strength: int, digits: int) -> Rule:
    if reason := boundary.why_not(kind):
        raise PolysearchError(f"the table is not {kind_words(kind)}: {reason}")
    rule, numbers = boundary.as_rule(kind)
    if strength > rule.strength:  # an element with freedom may have spent it on a higher strength
        numbers = with_higher_strength(rule, numbers, strength, digits)
    return refine_rule(rule, digits, numbers)


def _with_boundary(
    mirrors: Mirrors, space: Space, strength: int, digits: int, demanded: KindClaim | None
) -> Rule | None:
    """The exact diagonal-E rule or element that a table is meant to be, or is found to be. None if it is neither."""
    table = mirrors.table
    kind = kind_meant(table, space, strength, demanded)
    if not (kind.rule_kind.on_boundary if kind else is_on_boundary(table, space)):
        return None
    if not Exactness(table, space).accuracy(strength).exact:
        table = dataclasses.replace(table, digits=max(table.digits - _POOR_DIGITS, table.digits // 2))
        mirrors = Mirrors(table)
    boundary = Boundary(mirrors, StrengthCheck(strength, Exactness(table, space).reached()), kind)
    if kind:
        return _as_kind(boundary, kind, strength, digits)
    found = boundary.kind_found()
    with contextlib.suppress(PolysearchError):  # it may yet be refined as a plain rule
        rule = _as_kind(boundary, found, strength, digits) if found else None
        # An element is solved for its own strength, and the table may have had more.
        if rule and Exactness(Table.of(rule), space).accuracy(strength).exact:
            return rule
    return None


def repair(
    table: Table,
    strength: int | None,
    space_name: str | None,
    digits: int,
    max_move: float | None,
    afresh: bool,
    kind: KindClaim | None = None,
) -> Repair:
    """Refine `table` to `digits` digits. No number may move further than `max_move`, if that is given.

    `strength`, `space_name` and `kind` are what the user demands, if anything.
    One of our own rules keeps the digits that it has, unless it is to be solved `afresh`.
    """
    mirrors, (space, claimed) = Mirrors(table), claim(table, strength, space_name)
    check = checked_strength(Exactness(table, space), mirrors, claimed, strength is not None, kind)
    if check.doubt:
        raise PolysearchError(check.doubt)
    source = f"refined from a table: {table.reading}"
    run, mended = table.rule.run if table.rule else None, ""
    given = table if check.typo else None
    if check.typo:
        table, mended = check.typo.mended, check.typo.description
        mirrors, run, source = Mirrors(table), None, f"{source}; mended: {mended}"

    own = table.rule
    is_own_kind = kind_meant(table, space, check.checked, kind) in (table.kind, table.kind or KindClaim(INTERIOR.name))
    if own and (own.strength, own.space) == (check.checked, space.name) and is_own_kind:
        if own.problem.kind.on_boundary and check.exact:
            mended = Boundary(mirrors, check, table.kind).wrong_face_weights()
        rule = refine_own(own, digits, numbers_of(own) if afresh or mended or not check.exact else None)
    else:
        if not (check.exact or mended or max_move):
            _check_unbroken(mirrors)
        with_boundary = _with_boundary(mirrors, space, check.checked, digits, kind)
        rule = with_boundary or refine_table(mirrors, space, check.checked, digits)
        rule = dataclasses.replace(rule, run=run or new_run("import", source))
    return Repair(rule, mended, check_move(table, rule, check.exact or bool(mended), max_move, given))
