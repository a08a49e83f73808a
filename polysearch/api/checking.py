"""`verify` and `refine`, for a rule in any form."""

import dataclasses
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from polysearch.analysis.diagnosis import name_rows
from polysearch.analysis.exactness import Exactness
from polysearch.analysis.symmetry import find_orbits
from polysearch.analysis.verification import Verification, rule_of, verify_table
from polysearch.precision.refinement import refine_rule
from polysearch.reading.files import read_tables, table_of_arrays
from polysearch.storage import hdf5, store
from polysearch.storage.atomic import PathLike, is_hdf5
from polysearch.values.arguments import as_space, as_strength
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, PolysearchError
from polysearch.values.provenance import new_run
from polysearch.values.rule import Rule
from polysearch.values.table import Table

# A Rule, a Table, a pair (points, weights), or the name of a file: one table, or HDF5 for its best rule.
Source = Rule | Table | tuple[Any, Any] | PathLike


def stored_tables(path: PathLike, rules: Ensemble, numbers: range) -> Iterator[Table]:
    """Some of the rules loaded from a file, each as other programs will read it from `points` and `weights`."""
    with store.opened(path) as file:
        stored = []
        for number in numbers:
            block, row = rules.locate(number)
            group = file["rules"][hdf5.group_name(block.key)]
            stored.append(np.column_stack([group["points"][row], group["weights"][row]]))
    for number, rows in zip(numbers, stored, strict=True):
        rule = rules[number]
        if rows.shape != (rule.npts, rule.geometry.dim + 1) or not (np.abs(rows) < 1e30).all():
            raise InputError(
                f"{os.fspath(path)} is damaged: the points or weights of rule {number} are not finite numbers"
            )
        table = Table.of(rule)
        yield table if np.array_equal(rows, table.floats) else Table.of(rule, rows)


def as_table(source: Source, domain: str | None, cell: Any, weights: str | None, strength: int | None) -> Table:
    if isinstance(source, Table):
        return source
    if isinstance(source, Rule):
        return Table.of(source)
    if isinstance(source, tuple) and len(source) == 2:
        return table_of_arrays(*source, domain, cell)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a Rule, a Table, (points, weights) or a file name, not {type(source).__name__}")
    if is_hdf5(source):
        rules = store.load(source, domain)
        rules.check_one_request()
        return next(stored_tables(source, rules, range(1)))
    first, *others = read_tables(source, domain, cell, weights, strength)
    if others:
        raise InputError(f"{os.fspath(source)} holds {len(others) + 1} rules: take each from polysearch.read_tables")
    return first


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
) -> Verification:
    """Check one rule, ours or anyone's. The arguments are the options of `polysearch verify`."""
    return verify_table(
        as_table(source, domain, cell, weights, strength),
        strength,
        space,
        prove,
        require_pi,
        require_symmetric,
    )


def refine(
    source: Source,
    digits: int = 38,
    *,
    domain: str | None = None,
    strength: int | None = None,
    space: str | None = None,
    cell: Any = None,
    weights: str | None = None,
) -> Rule:
    """The exact rule nearest to a symmetric rule or table, with at least `digits` correct digits."""
    if isinstance(source, Rule) and strength in (None, source.strength) and space in (None, source.space):
        return refine_rule(source, digits)
    table = as_table(source, domain, cell, weights, strength)
    family = as_space(space or table.space or "total")
    if table.rule and strength in (None, table.strength) and family.name == table.space:
        return refine_rule(table.rule, digits)
    as_strength(table.geometry, family, strength or 0)
    if (symmetry := find_orbits(table)).strays:
        raise PolysearchError(
            f"only a symmetric rule can be refined: no full orbit for {name_rows(table, symmetry.strays)}"
        )
    if strength is None:
        own = table.strength is not None and family.name == (table.space or "total")
        strength = table.strength if own else Exactness(table, family).intended()
    rule = rule_of(table, symmetry, family.name, as_strength(table.geometry, family, strength))
    run = table.rule.run if table.rule else new_run("import", f"refined from a table: {table.reading}")
    return refine_rule(dataclasses.replace(rule, run=run), digits, symmetry.numbers())
