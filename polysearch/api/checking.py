"""`verify` and `refine`, for a rule in any form."""

import dataclasses
import logging
import os
from collections.abc import Callable
from typing import Any

from polysearch.api.file_rules import Entry, StoredRules, table_of, text_entry
from polysearch.reading.files import read_tables, table_of_arrays
from polysearch.storage.paths import PathLike, is_hdf5
from polysearch.values.arguments import as_integer, as_positive
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.errors import InputError, NotFoundError, PolysearchError
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection
from polysearch.values.table import KindClaim, Table
from polysearch.verifying.largest_group import refine_own
from polysearch.verifying.table_proof import Proof
from polysearch.verifying.table_to_rule import Repair, check_move, repair
from polysearch.verifying.verification import Demands, Verification, place_and_claims, verify_table

log = logging.getLogger("polysearch")

# A Rule, a Table, a pair (points, weights), or the name of a file: one table, or HDF5 for its best rule.
Source = Rule | Table | tuple[Any, Any] | PathLike


def _as_entry(source: Source, domain: str | None, cell: Any, weights: str | None, strength: int | None) -> Entry:
    if isinstance(source, Table):
        return Entry({"": source})
    if isinstance(source, Rule):
        return Entry({"": table_of(source)})
    if isinstance(source, tuple) and len(source) == 2:
        return Entry({"": table_of_arrays(*source, domain, cell)})
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a Rule, a Table, (points, weights) or a file name, not {type(source).__name__}")
    if is_hdf5(source):
        stored = StoredRules(source, Selection.named(domain))
        if not stored.rules:
            raise NotFoundError(f"{os.fspath(source)} holds no such rules")
        stored.rules.check_one_request()
        return next(stored.entries([0]))
    first, *others = read_tables(source, domain, cell, weights, strength)
    if others:
        raise InputError(f"{os.fspath(source)} holds {len(others) + 1} rules: take each from polysearch.read_tables")
    return text_entry(first)


def kind_asked(faces: str | None, lumped: int | None) -> KindClaim | None:
    """The kind that `--faces` or `--lumped` names."""
    kind = Selection.from_flags(faces=faces, lumped=lumped).kind
    return KindClaim(kind.name, lumped) if kind else None


def verify_entry(entry: Entry, strength: int | None, space: str | None, demands: Demands) -> Verification:
    """Check the rule's table. If its file is damaged, check every copy, and report on the first that fails."""
    if demands.kind and not demands.kind.rule_kind.on_boundary:
        raise InputError("to demand that no point lies on the boundary, give --require-pi in place of --faces none")
    if not entry.faults:
        (table,) = entry.copies.values()
        return verify_table(table, strength, space, demands)
    unproved = demands._replace(proof=False)
    results = {name: verify_table(table, strength, space, unproved) for name, table in entry.copies.items()}
    failures, remarks = list(entry.faults), []
    for name, found in results.items():
        if len(results) == 1:
            failures += found.failures
        elif found.ok:
            remarks.append(f"the copy in {name} is exact")
        else:
            failures += [f"in {name}: {failure}" for failure in found.failures]
    shown = min(results.values(), key=lambda found: found.ok)
    return dataclasses.replace(
        shown,
        proof=Proof(False, reason="the file is damaged") if demands.proof else None,
        failures=tuple(failures),
        remarks=(*shown.remarks, *remarks),
    )


def entry_checker(strength: int | None, space: str | None, demands: Demands) -> Callable[[Entry], Verification]:
    """`verify_entry` for the rules of one file. A table that comes again is not checked again, if it plainly passed."""
    passed: dict[object, Verification] = {}

    def check(entry: Entry) -> Verification:
        table = entry.copies.get("")
        if table is None or table.rule or entry.faults:
            return verify_entry(entry, strength, space, demands)
        stated = table.strength, table.labelled, table.space, table.kind
        key = tuple(map(tuple, table.rows)), table.digits, table.slack.tobytes(), table.reading, stated
        if key in passed:
            return dataclasses.replace(passed[key], **place_and_claims(table, strength, space))
        found = verify_entry(entry, strength, space, demands)
        if found.ok and not found.remarks:
            passed[key] = found
        return found

    return check


def refine_entry(
    entry: Entry,
    digits: int,
    strength: int | None,
    space: str | None,
    max_move: float | None,
    kind: KindClaim | None = None,
) -> Repair:
    """The exact rule that the entry stands for. Of copies that disagree, one that needs no mending is taken."""
    as_integer("--digits", digits, 1, MAX_DIGITS)
    max_move = None if max_move is None else as_positive("--max-move", max_move)
    repairs, errors = {}, []
    for name, table in entry.copies.items():
        try:
            repairs[name] = repair(table, strength, space, digits, max_move, bool(entry.faults), kind)
        except PolysearchError as error:
            errors.append(error)
    if not repairs:
        raise errors[0]
    name = min(repairs, key=lambda name: bool(repairs[name].mended))
    notes = list(entry.faults)
    if len(entry.copies) > 1:
        notes.append(f"the copy in {name} is taken")
    if repairs[name].mended:
        notes.append(repairs[name].mended)
    return repairs[name]._replace(mended="; ".join(notes))


def verify(
    source: Source,
    *,
    domain: str | None = None,
    strength: int | None = None,
    space: str | None = None,
    cell: Any = None,
    weights: str | None = None,
    prove: bool = False,
    require_pi: bool = False,
    require_symmetric: bool = False,
    faces: str | None = None,
    lumped: int | None = None,
) -> Verification:
    """Check one rule from any source, and return a Verification, whose `ok` says whether it passed.

    Args:
        source: A Rule, a Table, a pair (points, weights), a file with one table, or an HDF5 file for its best rule.
        domain, strength, space, cell: What the rule is for, and its reference cell. They are inferred if left out.
        weights: `first` or `last`, the column of a file that holds the weights. It is inferred if left out.
        prove: Also prove in ball arithmetic that an exact rule lies next to the digits given.
        require_pi: Fail unless all weights are positive and all points are inside.
        require_symmetric: Fail unless the rule is fully symmetric.
        faces: Fail unless it is a diagonal-E rule of this kind: `gauss`, `lobatto` or `free`.
        lumped: Fail unless it is a mass-lumped element of this degree.

    >>> found = polysearch.verify(([[1 / 6, 1 / 6], [2 / 3, 1 / 6], [1 / 6, 2 / 3]], [1 / 6] * 3))
    >>> found.ok, found.domain, found.strength
    (True, 'triangle', 2)
    """
    demands = Demands(proof=prove, pi=require_pi, symmetry=require_symmetric, kind=kind_asked(faces, lumped))
    return verify_entry(_as_entry(source, domain, cell, weights, strength), strength, space, demands)


def refine(
    source: Source,
    digits: int = 38,
    *,
    domain: str | None = None,
    strength: int | None = None,
    space: str | None = None,
    cell: Any = None,
    weights: str | None = None,
    max_move: float | None = None,
    faces: str | None = None,
    lumped: int | None = None,
) -> Rule:
    """Return the exact Rule nearest to `source`, symmetric or not, with at least `digits` correct digits.

    One typo in a table is mended, and a warning is logged.

    Args:
        source, domain, strength, space, cell, weights: As for `verify`.
        max_move: Fail if a number must move further than this, even to mend a typo. The default is what the table's
            rounding and one typo explain.
        faces, lumped: The kind of rule that it must be; `faces="none"` is a plain rule. By default it is inferred.

    >>> rule = polysearch.refine(polysearch.get("line", 3), digits=50)
    >>> abs(3 * rule.exact_table()[0][0] ** 2 - 1) < 1e-50
    True
    """
    kind = kind_asked(faces, lumped)
    if isinstance(source, Rule) and strength in (None, source.strength) and space in (None, source.space) and not kind:
        refined = refine_own(source, as_integer("--digits", digits, 1, MAX_DIGITS))
        if max_move is not None:
            check_move(table_of(source), refined, True, as_positive("--max-move", max_move))
        return refined
    entry = _as_entry(source, domain, cell, weights, strength)
    repaired = refine_entry(entry, digits, strength, space, max_move, kind)
    if repaired.mended:
        log.warning("mended: %s", repaired.mended)
    return repaired.rule
