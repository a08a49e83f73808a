"""A basis as data: a straight-line program of recurrences and sums, which the solver runs in SIMD lanes.

A program fills a table with one row for each function. Row 0 is the constant 1. A *chain* multiplies an
earlier row by p₀, p₁, …, where pₙ = (aU + bT) pₙ₋₁ - cT² pₙ₋₂; a *sum* is a combination of earlier rows.
The last `size` rows are the basis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysearch.bases.orthonormal import padded
from polysearch.orbits.geometry import Floats, Ints

SUM = -1
# A coefficient this small beside the largest in its sum is rounding noise standing in for zero.
_NOISE = 1e-13
# Points are taken this many at a time, which bounds the size of the table.
_CHUNK = 1024


class Variable(NamedTuple):
    """The pair U = (u/d)ᵉ, T = tᵉ, where u, t and d are affine in (x, y, z, 1) and e is 2 if `squared`."""

    u: Sequence[float]
    t: Sequence[float] = (0, 0, 0, 1)
    d: Sequence[float] = (0, 0, 0, 1)
    squared: bool = False


class Program(NamedTuple):
    forms: Floats  # (variables, 3, 4): u, t and d
    squared: Ints  # (variables,)
    steps: Ints  # (steps, 4): variable or SUM, first row, end row, source row
    coefficients: Floats  # (rows, 3): a, b and c; in a chain's first row, a is p₀
    starts: Ints  # (rows + 1,): where each row's terms start in `sources` and `factors`
    sources: Ints
    factors: Floats
    size: int


def run(program: Program, points: Floats) -> Floats:
    """The whole table (rows, points), in numpy."""
    u, t, d = (program.forms @ padded(points).T).transpose(1, 0, 2)
    power = 1 + program.squared[:, None]
    pairs, starts = np.stack([(u / d) ** power, t**power], axis=1), program.starts.tolist()
    squares = pairs[:, 1] ** 2
    table = np.empty((len(program.coefficients), len(points)))
    table[0] = 1
    for variable, first, end, source in program.steps.tolist():
        if variable == SUM:
            for row in range(first, end):
                terms = slice(starts[row], starts[row + 1])
                np.dot(program.factors[terms], table.take(program.sources[terms], axis=0), out=table[row])
            continue
        # Each row starts as its factor aU + bT, and is multiplied in place.
        rows = np.dot(program.coefficients[first:end, :2], pairs[variable], out=table[first:end])
        np.multiply(table[source], program.coefficients[first, 0], out=rows[0])
        for n in range(1, end - first):
            rows[n] *= rows[n - 1]
            if n > 1:
                rows[n] -= program.coefficients[first + n, 2] * squares[variable] * rows[n - 2]
    return table


def evaluate(program: Program, points: Floats) -> Floats:
    """The basis (size, points), in numpy."""
    parts = (points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK))
    return np.hstack([run(program, part)[-program.size :].copy() for part in parts])


class Builder:
    """Assembles a program, step by step."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self._steps: list[tuple[int, int, int, int]] = []
        self._coefficients: list[Floats] = [np.zeros((1, 3))]
        self._terms = [0]
        self._sources = [np.zeros(0, dtype=np.int64)]
        self._factors: list[Floats] = [np.zeros(0)]

    def _add(self, variable: int, source: int, coefficients: Floats, terms: list[int]) -> range:
        rows = range(len(self._terms), len(self._terms) + len(terms))
        self._steps.append((variable, rows.start, rows.stop, source))
        self._coefficients.append(coefficients)
        self._terms += terms
        return rows

    def chain(self, variable: int, source: int, coefficients: Floats) -> range:
        """Add the rows `source`·pₙ, and return their numbers."""
        return self._add(variable, source, coefficients, [0] * len(coefficients))

    def sums(self, rows: Sequence[int], matrix: Floats) -> range:
        """Add the rows `matrix @ table[rows]`, and return their numbers."""
        kept = np.abs(matrix) > _NOISE * np.abs(matrix).max(axis=1, keepdims=True)
        self._sources.append(np.asarray(rows, dtype=np.int64)[kept.nonzero()[1]])
        self._factors.append(matrix[kept])
        return self._add(SUM, 0, np.zeros((len(matrix), 3)), kept.sum(axis=1).tolist())

    def program(self, size: int) -> Program:
        """The program so far, with its last `size` rows as the basis."""
        return Program(
            forms=np.array([variable[:3] for variable in self._variables], dtype=float),
            squared=np.array([variable.squared for variable in self._variables], dtype=np.int64),
            steps=np.array(self._steps, dtype=np.int64),
            coefficients=np.concatenate(self._coefficients),
            starts=np.concatenate([[0], np.cumsum(self._terms)]),
            sources=np.concatenate(self._sources),
            factors=np.concatenate(self._factors),
            size=size,
        )
