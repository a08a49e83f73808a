"""A basis as data: a straight-line program of recurrences and sums, which the solver runs in SIMD lanes.

A program fills a table with one row for each function. Row 0 is the constant 1. A *chain* multiplies an
earlier row by p₀, p₁, …, where pₙ = (aU + bT) pₙ₋₁ - cT² pₙ₋₂; a *sum* is a combination of earlier rows.
Sums come in pairs that share their terms' sources, so that the kernel reads each source once for both.
A *ratio* step makes a row of a number that comes with each point (faces.py). Some rows, the `outputs`, are the basis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polysearch.bases.orthonormal import padded
from polysearch.orbits.geometry import Floats, Ints

SUM, RATIO = -1, -2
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
    steps: Ints  # (steps, 4): variable, SUM or RATIO; first row, end row, source row
    coefficients: Floats  # (rows, 3): a, b and c; in a chain's first row, a is p₀
    starts: Ints  # (rows + 1,): where each row's terms start; the first row of a pair has them all
    sources: Ints  # (terms,)
    factors: Floats  # (terms, 2)
    outputs: Ints

    @property
    def size(self) -> int:
        return len(self.outputs)


def _run(program: Program, points: Floats, ratios: Floats) -> Floats:
    """The whole table (rows, points), in numpy."""
    u, t, d = (program.forms @ padded(points).T).transpose(1, 0, 2)
    power = 1 + program.squared[:, None]
    pairs, starts = np.stack([(u / d) ** power, t**power], axis=1), program.starts.tolist()
    squares = pairs[:, 1] ** 2
    table = np.empty((len(program.coefficients), len(points)))
    table[0] = 1
    for variable, first, end, source in program.steps.tolist():
        if variable == RATIO:
            table[first] = ratios
            continue
        if variable == SUM:
            terms = slice(starts[first], starts[end])
            owners = np.repeat(np.arange(end - first), np.diff(starts[first : end + 1]))
            used, places = np.unique(program.sources[terms], return_inverse=True)
            matrix = np.zeros((end - first, len(used)))
            matrix[owners, places], matrix[owners + 1, places] = program.factors[terms].T
            table[first:end] = matrix @ table[used]
            continue
        # Each row starts as its factor aU + bT, and is multiplied in place.
        coefficients = program.coefficients[first:end]
        rows = list(np.dot(coefficients[:, :2], pairs[variable], out=table[first:end]))
        far = coefficients[:, 2:] * squares[variable]
        np.multiply(table[source], coefficients[0, 0], out=rows[0])
        for n in range(1, end - first):
            rows[n] *= rows[n - 1]
            if n > 1:
                rows[n] -= far[n] * rows[n - 2]
    return table


def evaluate(program: Program, points: Floats, ratios: Floats | None = None) -> Floats:
    """The basis (size, points), in numpy."""
    if ratios is None:
        ratios = np.zeros(len(points))
    parts = (slice(start, start + _CHUNK) for start in range(0, len(points), _CHUNK))
    return np.hstack([_run(program, points[part], ratios[part])[program.outputs] for part in parts])


class Builder:
    """Assembles a program, step by step."""

    def __init__(self, variables: Sequence[Variable] = ()) -> None:
        self._variables = list(variables)
        self._steps: list[tuple[int, int, int, int]] = []
        self._coefficients: list[Floats] = [np.zeros((1, 3))]
        self._terms = [0]
        self._sources = [np.zeros(0, dtype=np.int64)]
        self._factors: list[Floats] = [np.zeros((0, 2))]

    def variable(self, variable: Variable) -> int:
        """Add a variable, and return its number."""
        self._variables.append(variable)
        return len(self._variables) - 1

    def ratio(self) -> int:
        """Add the row of the points' ratios, and return its number."""
        row = len(self._terms)
        self._steps.append((RATIO, row, row + 1, 0))
        self._coefficients.append(np.zeros((1, 3)))
        self._terms.append(0)
        return row

    def chains(self, variable: int, sources: Ints, lengths: Ints, coefficients: Floats) -> Ints:
        """Add the rows source·pₙ for each source in turn, and return their numbers."""
        first = start = len(self._terms)
        for source, length in zip(sources.tolist(), lengths.tolist(), strict=True):
            self._steps.append((variable, start, start + length, source))
            start += length
        self._coefficients.append(coefficients)
        self._terms += [0] * len(coefficients)
        return np.arange(first, start)

    def chain(self, variable: int, source: int, coefficients: Floats) -> Ints:
        return self.chains(variable, np.array([source]), np.array([len(coefficients)]), coefficients)

    def sums(self, rows: ArrayLike, matrix: Floats) -> Ints:
        """Add the rows Σⱼ matrix[..., i, j]·table[rows[..., j]], and return their numbers (..., i).

        A sum that would only copy a row is that row, and one with no terms is not made.
        """
        sources = np.asarray(rows).reshape(-1, 1, matrix.shape[-1])
        blocks = np.zeros((len(sources), matrix.shape[-2] + matrix.shape[-2] % 2, matrix.shape[-1]))
        blocks[:, : matrix.shape[-2]] = matrix
        sizes = np.abs(blocks)
        blocks *= sizes > _NOISE * sizes.max(axis=2, keepdims=True)
        is_copy = (np.abs(blocks.sum(axis=2) - 1) < _NOISE) & (np.count_nonzero(blocks, axis=2) == 1)
        numbers = np.take_along_axis(sources[:, 0], sizes.argmax(axis=2), axis=1)
        blocks[is_copy] = 0
        pairs = blocks.reshape(len(blocks), -1, 2, blocks.shape[2]).transpose(0, 1, 3, 2)
        used = np.count_nonzero(pairs, axis=3) > 0
        made = used.any(axis=2)
        first, count = len(self._terms), 2 * int(made.sum())
        if count:
            new_rows = first + 2 * (made.cumsum().reshape(made.shape) - 1)
            numbers = np.where(is_copy, numbers, (new_rows[:, :, None] + [0, 1]).reshape(numbers.shape))
            self._steps.append((SUM, first, first + count, 0))
            self._coefficients.append(np.zeros((count, 3)))
            for terms in used.sum(axis=2)[made].tolist():
                self._terms += [terms, 0]
            self._sources.append(np.broadcast_to(sources, used.shape)[used])
            self._factors.append(pairs[used])
        return numbers[:, : matrix.shape[-2]].reshape(matrix.shape[:-1])

    def program(self, outputs: ArrayLike) -> Program:
        """The program so far, with these rows as the basis."""
        return Program(
            forms=np.array([variable[:3] for variable in self._variables], dtype=float),
            squared=np.array([variable.squared for variable in self._variables], dtype=np.int64),
            steps=np.array(self._steps, dtype=np.int64),
            coefficients=np.concatenate(self._coefficients),
            starts=np.concatenate([[0], np.cumsum(self._terms)]),
            sources=np.concatenate(self._sources),
            factors=np.concatenate(self._factors),
            outputs=np.array(outputs, dtype=np.int64),
        )
