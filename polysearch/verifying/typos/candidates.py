"""List the candidates for a typo. Each is a direction in which one wrong number moves some rows of a table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, Ints
from polysearch.values.table import Table
from polysearch.verifying.mirror_images import Pairing
from polysearch.verifying.typos.corrections import Row


class Candidate(NamedTuple):
    """For an amount of 1, row `rows[k]` changes by Σ `multiples[k][j]` · `axes[j]`, exactly and on the biunit cell."""

    rows: Sequence[int]
    multiples: Sequence[Sequence[int]]
    axes: Sequence[Row]

    def moved(self, table: Table, amount: Fraction) -> dict[int, Row]:
        """The rows that change, by index, after a move of `amount`."""
        new_rows: dict[int, Row] = {}
        for k, multiples in zip(self.rows, self.multiples, strict=True):
            row = list(table.rows[k])
            for multiple, axis in zip(multiples, self.axes, strict=True):
                if multiple:
                    row = [value + amount * multiple * step for value, step in zip(row, axis, strict=True)]
            new_rows[k] = row
        return new_rows


class Candidates:
    """A list of candidates, and the same as flat arrays: candidate `owners[k]` moves row `rows[k]` by `steps[k]`."""

    def __init__(self, candidates: Sequence[Candidate]) -> None:
        self.each = candidates
        self.owners: Ints = np.repeat(np.arange(len(candidates)), [len(candidate.rows) for candidate in candidates])
        self.rows: Ints = np.concatenate([candidate.rows for candidate in candidates])

    @cached_property
    def steps(self) -> Floats:
        axes = {id(candidate.axes): candidate.axes for candidate in self.each}
        floats = {key: np.array(exact, dtype=float) for key, exact in axes.items()}
        return np.concatenate([np.dot(candidate.multiples, floats[id(candidate.axes)]) for candidate in self.each])


def _unit_axes(size: int) -> list[Row]:
    return [[Fraction(row == column) for column in range(size)] for row in range(size)]


def _as_typed(table: Table) -> tuple[Sequence[Row], list[Row]]:
    """The rows in the file's coordinates, and the change on the biunit cell for a unit change of each column.

    If the file's coordinates are not affine ones, the biunit cell's are used.
    """
    units = _unit_axes(table.shape.dim + 1)
    if not table.source or table.source.cell.kind != "affine":
        return table.rows, units
    origin = table.source.to_biunit([Fraction(0)] * len(units))
    axes: list[Row] = [
        [moved - start for moved, start in zip(table.source.to_biunit(list(unit)), origin, strict=True)]
        for unit in units
    ]
    return [table.as_given(row) for row in table.rows], axes


def _typed_numbers(table: Table) -> Iterator[Candidate]:
    """Each entry alone. Then, for each number: all its copies, those of one sign, and those in one column."""
    rows, axes = _as_typed(table)
    units = np.eye(len(axes), dtype=int)
    copies: dict[tuple[object, ...], list[tuple[int, int, int]]] = defaultdict(list)
    for k, row in enumerate(rows):
        for column, value in enumerate(row):
            yield Candidate([k], units[column : column + 1].tolist(), axes)
            size = (column == len(row) - 1, abs(value.numerator), value.denominator)
            sign = -1 if value < 0 else 1
            for key in (size, (*size, "sign", sign), (*size, "column", column)):
                copies[key].append((k, column, sign))
    for entries in dict.fromkeys(tuple(entries) for entries in copies.values() if len(entries) > 1):
        multiples: dict[int, list[int]] = defaultdict(lambda: [0] * len(axes))
        for k, column, sign in entries:
            multiples[k][column] = sign
        yield Candidate(list(multiples), list(multiples.values()), axes)


def _distinct_directions(vectors: Ints) -> list[Ints]:
    """The distinct directions among arrays of integers, each in lowest terms."""
    distinct = {}
    for vector in vectors:
        if vector.any():
            lowest = vector // np.gcd.reduce(vector.ravel())
            lowest *= np.sign(lowest.ravel()[np.flatnonzero(lowest)[0]])
            distinct[lowest.tobytes()] = lowest
    return list(distinct.values())


def _orbit_numbers(table: Table, pairing: Pairing) -> Iterator[Candidate]:
    """Each orbit's weight and parameters. A parameter moves a point along an image of an axis, and its orbit too."""
    dim = table.shape.dim
    axes = _unit_axes(dim + 1)
    edges = np.transpose(_distinct_directions(table.shape.group[:, :-1, :-1].transpose(0, 2, 1).reshape(-1, dim)))
    for first in pairing.first_rows().tolist():
        rows, moves = pairing.orbit_moves(first, edges)
        if len(rows) > 1:
            yield Candidate(rows.tolist(), [[0] * dim + [1]] * len(rows), axes)
        for move in _distinct_directions(moves.transpose(2, 0, 1)):
            yield Candidate(rows.tolist(), np.pad(move, ((0, 0), (0, 1))).tolist(), axes)


def list_candidates(table: Table, pairing: Pairing) -> Candidates:
    """All the candidates for a typo in one number of the table, the simplest first."""
    candidates = list(_typed_numbers(table))
    if len(pairing.group) > 1:
        candidates += _orbit_numbers(table, pairing)
    return Candidates(candidates)


def point_shifts(table: Table, direction: Row) -> Candidates:
    """One candidate for each point, which moves it in `direction`. That need not be along an axis."""
    axes = [[*direction, Fraction(0)]]
    return Candidates([Candidate([k], [[1]], axes) for k in range(len(table.rows))])
