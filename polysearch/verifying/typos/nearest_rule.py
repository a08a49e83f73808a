"""How far each number of a table lies from the nearest exact rule, to first order.

A typo in a point of small weight changes no mode by more than the rounding of the other points does. It shows
once the moment equations are solved for the smallest change that makes the table exact.

Measure each entry in units of its rounding, and let δ be the table's true error. The equations determine Pδ, where
the projection P removes the directions along a family of exact rules. We call Pδ the deviation. Its unsymmetric
part is found by comparing the rows of each orbit, and its symmetric part from equations in a few unknowns per orbit.
"""

import copy
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from polysearch.bases.products import Modes, coordinate_jets, evaluate, even_rows
from polysearch.orbits.affine import Floats, Ints
from polysearch.values.table import Table
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Pairing
from polysearch.verifying.typos.candidates import Candidate, Candidates

# The strength is lowered until modes × points is below the first limit, and the SVD's operations below the second.
_MOST_VALUES, _MOST_OPERATIONS = 1e7, 2e9
# A symmetric rule has far fewer equations than modes, so above this many modes a random sample is used.
_MOST_UNSAMPLED = 1000
# The sample has at least this many modes for each unknown.
_MODES_PER_UNKNOWN = 3
# It includes this many of the lowest modes, since each low degree has only a few.
_FIRST_MODES = 150
# Singular values of a Jacobian in doubles are rounding below this fraction of the largest.
_RANK_TOLERANCE = 1e-11
_COARSER_TOLERANCES = (1e-6, 1e-4, 1e-2)
# Rows are compared with this many digits more than they have.
_GUARD_DIGITS = 8
# Candidates and modes are processed in blocks of these sizes, to bound the memory.
_CANDIDATES_AT_ONCE, _MODES_AT_ONCE = 2048, 64
# A direction d is fitted only if ‖Pd‖² is above this fraction of ‖d‖².
_LEAST_PROJECTED = 1e-9
# Deviations are scaled to stay below this, so that they fit in doubles.
_MOST_ROUNDINGS = 10**200


class CandidateFit(NamedTuple):
    """The least-squares fit of one candidate to a deviation: moving `candidate` by `amount` corrects the table best.

    In units of rounding, `size` is the largest change of an entry, `residual` the largest deviation that remains, and
    `uncertainty` the error in `size` that the residual allows. `equations` is the deviation's.
    """

    candidate: Candidate
    amount: Fraction
    size: float
    size_per_amount: Fraction
    residual: float
    uncertainty: float
    equations: int


def _scales(table: Table, pairing: Pairing) -> Floats:
    """The rounding of each entry in units of 10^-digits: one for all coordinates, and one for each orbit's weight."""
    of_points = float(table.slack[:, :-1].max()) or 0.5
    sizes = np.abs(table.weights) + np.abs(table.weights).max() * np.finfo(float).eps
    scales = np.full(table.slack.shape, of_points)
    scales[:, -1] = np.maximum(table.slack[:, -1], of_points * sizes)[pairing.partners].max(axis=1)
    return scales


def _asymmetry(table: Table, pairing: Pairing, scale: int) -> np.ndarray:
    """Each entry minus the mean of its images under the group, as integers in units of 1/scale."""
    whole = np.array([[v.numerator * scale // v.denominator for v in row] for row in table.rows], dtype=object)
    points = np.column_stack([whole[:, :-1], np.full(len(whole), scale, dtype=object)])
    forward = pairing.group[:, :-1].astype(object)
    backward = np.linalg.inv(pairing.group).round().astype(int).astype(object)
    differences = np.zeros_like(whole)
    for partners in pairing.partners[pairing.first_rows()]:
        mean = (backward @ points[partners, :, None]).sum(axis=0)[:, 0] // len(partners)
        differences[partners, :-1] = whole[partners, :-1] - forward @ mean
        differences[partners, -1] = whole[partners, -1] - whole[partners, -1].sum() // len(partners)
    return differences


def _symmetric_moves(pairing: Pairing, dim: int) -> tuple[Ints, Floats]:
    """Each row's orbit, and an orthonormal basis (rows, entries, moves) of the changes that keep each orbit symmetric.

    An orbit on a mirror has fewer than dim + 1 such moves, and is padded with zeros.
    """
    firsts = pairing.first_rows()
    basis = np.zeros((len(pairing.partners), dim + 1, dim + 1))
    for first in firsts.tolist():
        rows, moves = pairing.orbit_moves(first, np.eye(dim))
        left, singular, _ = np.linalg.svd(moves.reshape(-1, dim), full_matrices=False)
        basis[rows, :-1, :-1] = (left * (singular > _RANK_TOLERANCE)).reshape(-1, dim, dim)
        basis[rows, -1, -1] = len(rows) ** -0.5
    return np.searchsorted(firsts, pairing.partners.min(axis=1)), basis


def _chosen_modes(exactness: Exactness, pairing: Pairing, strength: int) -> tuple[int, Ints]:
    """The highest strength up to `strength` within the limits on work, and the indices of the modes to use there."""
    table, space, shape = exactness.table, exactness.space, exactness.table.shape
    modes = space.modes(table.geometry, strength, False)
    rows = np.arange(len(modes.degrees))
    if len(pairing.group) == len(shape.group):
        rows = even_rows(modes.factors, modes.degrees)  # the odd modes are exact by symmetry
    unknowns = len(pairing.first_rows()) * (shape.dim + 1)
    most = max(_MOST_UNSAMPLED, _MODES_PER_UNKNOWN * unknowns)
    if len(rows) > most:
        later = np.random.default_rng(0).permutation(rows[_FIRST_MODES:])[: most - _FIRST_MODES]
        rows = np.concatenate([rows[:_FIRST_MODES], np.sort(later)])
    while strength > 0 and (
        len(rows) * len(table.rows) > _MOST_VALUES or len(rows) * unknowns * min(len(rows), unknowns) > _MOST_OPERATIONS
    ):
        strength -= 1
        rows = rows[rows < space.size(shape, strength)]
    return strength, rows


def _effects(table: Table, modes: Modes, moves: Floats, orbits: Ints) -> Floats:
    """The change (modes, orbits, moves) in each mode's mean, for moves (rows, entries, moves) of whole orbits."""
    order = np.argsort(orbits, kind="stable")
    bounds = np.searchsorted(orbits[order], np.arange(orbits.max() + 2)).tolist()
    rows, moves = table.floats[order], moves[order]
    # A mode's value multiplies the move of the weight, and its slopes the weight times the move of the point.
    factors = np.concatenate([moves[:, -1:], moves[:, :-1] * rows[:, -1, None, None]], axis=1).transpose(1, 0, 2)
    every_mode, sums = evaluate(modes, coordinate_jets(rows[:, :-1])), []
    while block := list(islice(every_mode, _MODES_AT_ONCE)):
        jets = np.stack(block, axis=1)
        sums.append([(jets[..., start:stop] @ factors[:, start:stop]).sum(axis=0) for start, stop in pairwise(bounds)])
    effects = np.concatenate(sums, axis=1).transpose(1, 0, 2)
    return effects * modes.scales[:, None, None] / float(table.shape.volume)


class Deviation:
    """The deviation Pδ of a table from the nearest rule of `strength` that has the symmetry of `pairing`.

    `entries` (rows, dim + 1) holds Pδ, and `equations` counts the independent symmetric equations that were used.
    """

    def __init__(self, exactness: Exactness, pairing: Pairing, strength: int) -> None:
        table, shape = exactness.table, exactness.table.shape
        self._scales = _scales(table, pairing)
        self._orbits, self._basis = _symmetric_moves(pairing, shape.dim)
        strength, rows = _chosen_modes(exactness, pairing, strength)
        every_error = exactness.precise_errors(strength)
        scale = 10 ** (table.digits + _GUARD_DIGITS)
        errors = np.array([every_error[k].numerator * scale // every_error[k].denominator for k in rows], dtype=object)
        differences = _asymmetry(table, pairing, scale)

        # The unit is 10^-digits, unless the deviations would then be too large for doubles.
        unit = max(10**_GUARD_DIGITS, max(np.abs(errors).max(), np.abs(differences).max()) // _MOST_ROUNDINGS)
        self._unit = Fraction(unit, scale)
        asymmetry = (differences / unit).astype(float) / self._scales
        asymmetry -= self._expand(self._reduce(asymmetry))
        size = max(np.abs(asymmetry).max(), 1.0)
        moves = np.dstack([self._basis, asymmetry / size]) * self._scales[:, :, None]
        with np.errstate(all="ignore"):
            effects = _effects(
                table, exactness.space.modes(table.geometry, strength, False).take(rows), moves, self._orbits
            )
        effects = np.nan_to_num(effects, nan=0, posinf=0, neginf=0)  # only at the apex, or far outside
        remaining = (errors / unit).astype(float) - effects[:, :, -1].sum(axis=1) * size

        left, singular, right = np.linalg.svd(effects[:, :, :-1].reshape(len(rows), -1), full_matrices=False)
        # For singular values below this, the rounding's second-order effect is as large as its first-order effect.
        nonlinear = table.resolution * exactness.space.degree(shape, strength) ** 2 / 4
        self._asymmetry, self._singular, self._right = asymmetry, singular, right
        self._parts = remaining @ left
        self._solve(max(_RANK_TOLERANCE, nonlinear))

    def _solve(self, tolerance: float) -> None:
        """Compute `entries` from the singular values that are above `tolerance` times the largest."""
        self.equations = int((self._singular > self._singular[0] * tolerance).sum())
        self._row_space = self._right[: self.equations]
        amounts = (self._parts[: self.equations] / self._singular[: self.equations]) @ self._row_space
        self.entries = self._asymmetry + self._expand(amounts.reshape(-1, self._asymmetry.shape[1]))

    def truncations(self) -> Iterator["Deviation"]:
        """This deviation, then copies that drop more and more of the small singular values.

        Small singular values magnify a typo's second-order effect, which can hide its first-order effect.
        """
        yield self
        equations = self.equations
        for tolerance in _COARSER_TOLERANCES:
            coarser = copy.copy(self)
            coarser._solve(tolerance)
            if coarser.equations < equations:
                equations = coarser.equations
                yield coarser

    def _reduce(self, entries: Floats) -> Floats:
        """The components (orbits, moves) of a change of the entries along the symmetric moves."""
        amounts = np.zeros((self._orbits.max() + 1, entries.shape[1]))
        np.add.at(amounts, self._orbits, np.einsum("re,rem->rm", entries, self._basis))
        return amounts

    def _expand(self, amounts: Floats) -> Floats:
        return np.einsum("rem,rm->re", self._basis, amounts[self._orbits])

    def _project(self, entries: Floats) -> Floats:
        amounts = self._reduce(entries)
        projected = (self._row_space @ amounts.ravel()) @ self._row_space
        return entries + self._expand(projected.reshape(amounts.shape) - amounts)

    @property
    def largest(self) -> float:
        return float(np.abs(self.entries).max())

    def _projected_squares(self, candidates: Candidates, steps: Floats) -> Floats:
        """‖Pd‖² for each candidate's direction d, or infinity if P removes nearly all of d."""
        from scipy.sparse import csr_array

        width = steps.shape[1]
        amounts = np.einsum("re,rem->rm", steps, self._basis[candidates.rows])
        columns = self._orbits[candidates.rows, None] * width + np.arange(width)
        shape = (len(candidates.each), self._row_space.shape[1])
        symmetric = csr_array((amounts.ravel(), (candidates.owners.repeat(width), columns.ravel())), shape=shape)
        whole = np.bincount(candidates.owners, (steps**2).sum(axis=1))
        squares = whole - symmetric.multiply(symmetric).sum(axis=1)
        for start in range(0, len(squares), _CANDIDATES_AT_ONCE):
            block = slice(start, start + _CANDIDATES_AT_ONCE)
            squares[block] += ((symmetric[block] @ self._row_space.T) ** 2).sum(axis=1)
        return np.where(squares > _LEAST_PROJECTED * whole, squares, np.inf)

    def best_fits(self, candidates: Candidates, count: int = 1) -> list[CandidateFit]:
        """The fits of the `count` candidates that explain most of the deviation. Ties go to the earlier candidate."""
        steps = candidates.steps / self._scales[candidates.rows]
        squares = self._projected_squares(candidates, steps)
        size = self.largest or 1.0
        overlaps = np.bincount(candidates.owners, (steps * self.entries[candidates.rows] / size).sum(axis=1))
        explained = (overlaps**2 / squares).astype(np.float32)  # rounded, so that equal directions tie
        fits = []
        for k in np.argsort(-explained, kind="stable")[:count].tolist():
            direction = np.zeros_like(self.entries)
            direction[candidates.rows[candidates.owners == k]] = steps[candidates.owners == k]
            amount = -float(overlaps[k] / squares[k]) * size
            residual = float(np.abs(self.entries + amount * self._project(direction)).max())
            magnification = math.sqrt((direction**2).sum() / squares[k])
            longest = float(np.abs(direction).max())
            fit = CandidateFit(
                candidate=candidates.each[k],
                amount=Fraction(amount) * self._unit,
                size=abs(amount) * longest,
                size_per_amount=Fraction(longest) / self._unit,
                residual=residual,
                uncertainty=max(residual, 1.0) * max(magnification, 1.0),
                equations=self.equations,
            )
            fits.append(fit)
        return fits
