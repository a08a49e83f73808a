"""The rules of any file, each with every copy of it that some reader uses.

An HDF5 file holds a rule as `points` and `weights`, for other programs; as `parameters` and `orbit_weights`, for
`load`; and once refined, as `decimals`, for `export`. It and a catalogue file also state figures of the rule.
"""

import dataclasses
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.storage import audit, hdf5, store
from polysearch.storage.audit import Audit
from polysearch.storage.paths import PathLike
from polysearch.values.conventions import Convention
from polysearch.values.decimals import LARGEST
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule, doubles_of
from polysearch.values.selection import Selection
from polysearch.values.table import Table


class Entry(NamedTuple):
    """One rule of a file. `copies` has one table, or one for each of the file's copies by name if they disagree.

    `faults` lists what is wrong with the file, besides what a check of each table will find.
    """

    copies: dict[str, Table]
    faults: tuple[str, ...] = ()


def table_of(rule: Rule) -> Table:
    """A Rule as a Table whose messages use the rule's own cell."""
    table = Table.of(rule)
    return dataclasses.replace(table, cell=rule.cell.name, source=Convention(rule.cell)) if rule.cell else table


def _faults(checked: Audit, row: int) -> tuple[str, ...]:
    """A stored rule's faults. Inexactness is left out, because `verify` reports it in more detail."""
    checked.measure(row)
    found = [fault for fault, rows in checked.faults.items() if rows[row]]
    if audit.INEXACT in found:
        found = [fault for fault in found if fault in (audit.DECIMALS, audit.POINTS)]
    of_file = [f"the file is damaged: {description}" for description in checked.file_damage]
    return (*(f"the stored rule {fault}" for fault in found), *of_file)


def text_entry(table: Table) -> Entry:
    """A table that was read from text, which may be a catalogue file."""
    faults = _faults(audit.audit_of(table.rule), 0) if table.rule else ()
    return Entry({"": table}, faults)


def _stored_entry(checked: Audit, row: int, arrays: Floats) -> Entry:
    rule, copies = checked.block.rule(row), {}
    if rule.decimals:
        copies["`decimals`"] = Table.of(rule)
    if not rule.decimals or checked.faults[audit.DECIMALS][row]:
        copies["`parameters` and `orbit_weights`"] = Table.of(dataclasses.replace(rule, digits=0, decimals=()))
    if checked.faults[audit.POINTS][row]:
        copies["`points` and `weights`"] = Table.of(rule, arrays)
    return Entry(copies, _faults(checked, row))


def _stored_arrays(file: store.StoredFile, checked: Audit, row: int) -> Floats:
    """A rule's points, with its weights as the last column."""
    if not checked.group:  # the journal holds only orbits
        rule = checked.block.rule(row)
        return np.column_stack([rule.points, rule.weights])
    group = file["rules"][checked.group]
    return np.column_stack([group["points"][row], group["weights"][row]]).astype(float)


class StoredRules:
    """The rules of an HDF5 file, numbered as `load` numbers them, and read without warnings about their faults."""

    def __init__(self, path: PathLike, selection: Selection) -> None:
        self._path = path
        self._audits = store.audits_in(path, selection.matches)
        self.rules = audit.joined(self._audits)

    def _places(self, numbers: Sequence[int]) -> list[tuple[Audit, int]]:
        """Where each rule is stored. Rules in the file's journal are numbered in among those of its groups."""
        located = [self.rules.locate(number) for number in numbers]
        by_key = {checked.block.key: checked for checked in self._audits}
        if len(by_key) == len(self._audits):
            return [(by_key[block.key], row) for block, row in located]
        rows = [(checked, row) for checked in reversed(self._audits) for row in range(len(checked.block))]
        by_bytes = {hdf5.orbit_bytes(checked.block, row): (checked, row) for checked, row in rows}
        return [by_bytes[hdf5.orbit_bytes(block, row)] for block, row in located]

    def entries(self, numbers: Sequence[int]) -> Iterator[Entry]:
        places = self._places(numbers)
        with store.opened(self._path) as file:
            stored = [_stored_arrays(file, checked, row) for checked, row in places]
        for number, (checked, row), arrays in zip(numbers, places, stored, strict=True):
            rule = checked.block.rule(row)
            every = np.concatenate([arrays.ravel(), doubles_of(rule), np.array(rule.decimals, float)])
            if arrays.shape != (rule.npts, rule.geometry.dim + 1) or not (np.abs(every) < float(LARGEST)).all():
                raise InputError(
                    f"{os.fspath(self._path)} is damaged: the points or weights of rule {number} are not finite numbers"
                )
            yield _stored_entry(checked, row, arrays)
