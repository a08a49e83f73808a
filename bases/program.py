"""A basis as data: a straight-line program of recurrences and sums, which the solver runs in SIMD lanes.

A program fills a table with one row for each function. Row 0 is the constant 1. A *chain* multiplies an
earlier row by p₀, p₁, …, where pₙ = (aU + bT) pₙ₋₁ - cT² pₙ₋₂; a *sum* is a combination of earlier rows.
Sums come in pairs that share their terms' sources, so that the kernel reads each source once for both.
A *ratio* step makes a row of each point's scaled face weight (face_equations.py). The rows in `outputs` are the basis.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polysearch.bases.basis_structs import RATIO, Basis, Combinations, Draft, Tabulation
from polysearch.compiled.structs import WIDEST_VECTOR, Struct, aligned, kernel_dimension
from polysearch.orbits.affine import Floats, Ints

KERNELS = "polysearch.bases.kernels.basis_entries"
# Arrays for these kernels are padded to a multiple of this, so that they hold whole vectors of any width.
LANES = WIDEST_VECTOR // np.dtype(np.float64).itemsize
_ONE = (1,)


def padded(forms: ArrayLike, dimension: int) -> Floats:
    """Affine functions or homogeneous points (..., dim + 1), with zeros for the variables up to this dimension."""
    forms = np.asarray(forms)
    whole = np.zeros((*forms.shape[:-1], dimension + 1))
    whole[..., : forms.shape[-1] - 1], whole[..., -1] = forms[..., :-1], forms[..., -1]
    return whole


class Variable(NamedTuple):
    """The pair U = (u/d)ᵉ, T = tᵉ, where u, t and d are affine in the first coordinates and e is 2 if `squared`."""

    u: Sequence[float]
    t: Sequence[float] = _ONE
    d: Sequence[float] = _ONE
    squared: bool = False


class Program(NamedTuple):
    forms: Floats  # (variables, 3, dimension + 1): u, t and d
    squared: Ints  # (variables,)
    plain: Ints  # (variables,): whether T is the constant 1
    steps: Ints  # (steps, 4): variable, SUM or RATIO; first row, end row, source row
    coefficients: Floats  # (rows, 3): a, b and c; in a chain's first row, a is p₀
    starts: Ints  # (rows + 1,): where each row's terms start; the first row of a pair has them all
    sources: Ints  # (terms,)
    factors: Floats  # (terms, 2)
    outputs: Ints

    @property
    def size(self) -> int:
        return len(self.outputs)

    @property
    def dimension(self) -> int:
        """That of the kernels which run it."""
        return self.forms.shape[-1] - 1


def call(name: str, dimension: int, *structs: Struct) -> int:
    """Run one of this layer's kernels."""
    from polysearch.compiled.machine_code import entry_point  # loads LLVM, which only a search needs

    return entry_point(KERNELS, name, dimension)(*structs)


def whole_lanes(count: int) -> int:
    return -(-count // LANES) * LANES


def make_basis(program: Program, dtype: type) -> Basis:
    """A program in float32 or float64, with the memory to run it."""
    from polysearch.compiled.target import lanes_of  # as in `call`

    rows, variables, lanes = len(program.coefficients), 3 * len(program.forms), lanes_of(dtype)
    vectors, inputs = program.dimension + 1, program.dimension + 2
    memory = aligned(inputs + variables + rows + 1, vectors * lanes, dtype)
    return Basis(
        size=program.size,
        forms=program.forms.astype(dtype, copy=False),
        squared=program.squared,
        plain=program.plain,
        steps=program.steps,
        coefficients=program.coefficients.astype(dtype, copy=False),
        starts=program.starts,
        sources=program.sources,
        factors=program.factors.astype(dtype, copy=False),
        outputs=np.array(program.outputs.tolist() + [rows] * lanes),
        inputs=memory[:inputs],
        variables=memory[inputs : inputs + variables],
        table=memory[inputs + variables :],
        destinations=np.zeros(lanes, dtype=np.int64),
        cycles=vectors * (50 + 2 * rows + len(program.sources)) + 6 * program.size,
    )


def evaluate(program: Program, points: Floats) -> Floats:
    """The values of the basis, with shape (size, points). A column after the kernels' coordinates is the ratio."""
    count = len(points)
    table = Tabulation(points=np.zeros((count, program.dimension + 1)), values=np.zeros((count, program.size)))
    table.points[:, : points.shape[1]] = points
    call("evaluate", program.dimension, make_basis(program, np.float64), table)
    return table.values.T


def _empty_draft(rows: int, terms: int) -> Draft:
    return Draft(
        steps=np.empty((rows, 4), dtype=np.int64),
        coefficients=np.zeros((rows, 3)),
        starts=np.zeros(rows + 1, dtype=np.int64),
        sources=np.empty(terms, dtype=np.int64),
        factors=np.empty((terms, 2)),
    )


# Every builder begins with this. It has no room, so it is never written to.
_ONLY_THE_CONSTANT = _empty_draft(1, 0)


class Builder:
    """Assembles a program, step by step."""

    def __init__(self, variables: Sequence[Variable] = ()) -> None:
        self.variables = list(variables)
        self._draft = _ONLY_THE_CONSTANT

    @property
    def dimension(self) -> int:
        """That of the kernels for the variables so far."""
        return kernel_dimension(max([1, *[len(form) for variable in self.variables for form in variable[:3]]]) - 1)

    def room_for(self, rows: int, terms: int = 0) -> Draft:
        """The program so far, enlarged if need be to take this many more rows and terms."""
        old = self._draft
        made, used = old.row_count, old.starts.item(old.row_count)
        if made + rows <= len(old.coefficients) and used + terms <= len(old.sources):
            return old
        self._draft = new = _empty_draft(2 * made + rows, 2 * used + terms)
        if old is _ONLY_THE_CONSTANT:
            return new
        new.step_count, new.row_count = old.step_count, made
        new.steps[:made], new.coefficients[:made] = old.steps[:made], old.coefficients[:made]
        new.starts[: made + 1] = old.starts[: made + 1]
        new.sources[:used], new.factors[:used] = old.sources[:used], old.factors[:used]
        return new

    def chain(self, variable: int, source: int, coefficients: Floats) -> Ints:
        """Add the rows source·pₙ, and return their numbers."""
        draft = self.room_for(len(coefficients))
        first, end = draft.row_count, draft.row_count + len(coefficients)
        draft.steps[draft.step_count] = variable, first, end, source
        draft.coefficients[first:end], draft.starts[first : end + 1] = coefficients, draft.starts[first]
        draft.step_count, draft.row_count = draft.step_count + 1, end
        return np.arange(first, end)

    def ratio(self) -> int:
        """Add the row of the points' ratios, and return its number."""
        return int(self.chain(RATIO, 0, np.zeros((1, 3)))[0])

    def sums(self, rows: ArrayLike, matrix: Floats) -> Ints:
        """Add the rows Σⱼ matrix[i, j]·table[rows[j]], and return their numbers."""
        count, width = matrix.shape
        sums = Combinations(
            count=count,
            width=width,
            members=np.array(rows, dtype=np.int64),
            matrix=np.array(matrix, dtype=float, order="C"),
            results=np.zeros(count, dtype=np.int64),
        )
        call("add_sums", self.dimension, self.room_for(count + 1, (count + 1) // 2 * width), sums)
        return sums.results

    def program(self, outputs: ArrayLike) -> Program:
        """The program so far, with these rows as the basis."""
        draft = self._draft
        rows, terms = draft.row_count, draft.starts.item(draft.row_count)
        zeros = [0] * self.dimension
        forms = [[[*form[:-1], *zeros[len(form) - 1 :], form[-1]] for form in each[:3]] for each in self.variables]
        return Program(
            forms=np.array(forms, dtype=float),
            squared=np.array([variable.squared for variable in self.variables], dtype=np.int64),
            plain=np.array([t == [*zeros, 1] for _, t, _ in forms], dtype=np.int64),
            steps=draft.steps[: draft.step_count],
            coefficients=draft.coefficients[:rows],
            starts=draft.starts[: rows + 1],
            sources=draft.sources[:terms],
            factors=draft.factors[:terms],
            outputs=np.array(outputs, dtype=np.int64),
        )
