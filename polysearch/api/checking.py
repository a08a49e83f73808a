"""`verify` and `refine`, for a rule in any form."""

import dataclasses
import logging
import numbers
import os
from typing import Any

from polysearch.api.file_rules import Entry, StoredRules, table_of, text_entry
from polysearch.reading.files import read_tables, table_of_arrays
from polysearch.storage.paths import PathLike, is_hdf5
from polysearch.values.arguments import as_integer
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.errors import InputError, NotFoundError, PolysearchError
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection
from polysearch.values.table import KindClaim, Table
from polysearch.verifying.largest_group import refine_own
from polysearch.verifying.table_proof import Proof
from polysearch.verifying.table_to_rule import Repair, repair
from polysearch.verifying.verification import Demands, Verification, claim, verify_table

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
    """The check of the rule's one table; or if its file is at fault, of the first copy that fails."""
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
    if max_move is not None and not (isinstance(max_move, numbers.Real) and max_move > 0):
        raise InputError(f"--max-move must be a positive number, not {max_move!r}")
    repairs, errors = {}, []
    for name, table in entry.copies.items():
        try:
            repairs[name] = repair(table, *claim(table, strength, space), digits, max_move, bool(entry.faults), kind)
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
    """Check one rule, ours or anyone's. The arguments are the options of `polysearch verify`."""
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
    """The exact rule nearest to a rule or table, symmetric or not, with at least `digits` correct digits.

    One typo in a table is mended, and a warning is logged. It is an error if a table's numbers would have to move
    further than its digits explain, or than `max_move` if that is given. A table that is a diagonal-E rule or a
    mass-lumped element gives a Rule of that kind. `faces` or `lumped` demands one, and `faces="none"` a plain rule.
    """
    kind = kind_asked(faces, lumped)
    if isinstance(source, Rule) and strength in (None, source.strength) and space in (None, source.space) and not kind:
        return refine_own(source, as_integer("--digits", digits, 1, MAX_DIGITS))
    entry = _as_entry(source, domain, cell, weights, strength)
    repaired = refine_entry(entry, digits, strength, space, max_move, kind)
    if repaired.mended:
        log.warning("mended: %s", repaired.mended)
    return repaired.rule
