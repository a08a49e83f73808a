"""How far each number of a table lies from the nearest exact rule, to first order.

A typo in a point of small weight changes no mode by more than the rounding of the other points does. It shows
once the moment equations are solved for the smallest change that makes the table exact.

Measure each entry in units of its rounding, and let δ be the table's true error. The table shows Pδ, where the
projection P drops only the directions along a family of exact rules. Pδ has two parts: what breaks the table's
symmetry, found by comparing rows, and the symmetric rest, found from equations with a few unknowns for each orbit.
"""

import copy
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from polysearch.bases.products import Modes, evaluate, even_rows
from polysearch.orbits.geometry import Floats, Ints
from polysearch.values.table import Table
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Pairing
from polysearch.verifying.typos.candidates import Candidates

# Only as many modes are used as keep modes × points, and the work of the factorisation, below these.
_MOST_VALUES, _MOST_OPERATIONS = 1e7, 2e9
# A symmetric rule has far fewer equations than modes. Past this many modes, a sample of a few for each unknown
# does as well, if it has all the first ones, of which there are too few to spare.
_PLENTY_OF_MODES, _MODES_AN_UNKNOWN, _FIRST_MODES = 1000, 3, 150
# Singular values of a Jacobian in doubles mean nothing below this share of the largest.
_RANK_TOLERANCE = 1e-11
_COARSER_TOLERANCES = (1e-6, 1e-4, 1e-2)
# Rows are compared with this many digits more than they have.
_GUARD_DIGITS = 8
# Candidates are fitted this many at a time, which bounds the memory.
_CHUNK = 2048
# Likewise for the modes that are evaluated.
_MODES_AT_ONCE = 64
# The share of a direction's square that must show in Pδ for it to be fitted.
_LEAST_SEEN = 1e-9
# Doubles cannot measure errors beyond a size of this many roundings.
_MOST_ROUNDINGS = 10**200


class CandidateFit(NamedTuple):
    """Moving candidate number `candidate` by `amount` mends the table best. The rest are in units of rounding.

    `size` is the largest change of an entry, `left` the largest deviation that remains, and `doubt` how far
    that remainder leaves the size open. `per_amount` is the size for an amount of 1.
    """

    candidate: int
    amount: Fraction
    size: float
    left: float
    doubt: float
    per_amount: Fraction


def _scales(table: Table, pairing: Pairing) -> Floats:
    """The rounding of each entry in units of 10^-digits: one for all coordinates, and one for each orbit's weight."""
    of_points = float(table.slack[:, :-1].max()) or 0.5
    sizes = np.abs(table.weights) + np.abs(table.weights).max() * np.finfo(float).eps
    scales = np.full(table.slack.shape, of_points)
    scales[:, -1] = np.maximum(table.slack[:, -1], of_points * sizes)[pairing.partners].max(axis=1)
    return scales


def _asymmetry(table: Table, pairing: Pairing, scale: int) -> np.ndarray:
    """Each entry less the mean of its mirror images, in whole units of 1/scale."""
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
    """Each row's orbit, and an orthonormal basis (rows, entries, moves) of every orbit's symmetric moves.

    An orbit on a mirror has fewer than dim + 1 moves, and zeros for the rest.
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
    """The highest strength that can be afforded, and those of its modes that the symmetry does not make exact."""
    table, space, domain = exactness.table, exactness.space, exactness.table.geometry
    modes = space.modes(domain, strength, False)
    rows = np.arange(len(modes.degrees))
    if len(pairing.group) == len(domain.group):
        rows = even_rows(modes.factors, modes.degrees)
    unknowns = len(pairing.first_rows()) * (domain.dim + 1)
    most = max(_PLENTY_OF_MODES, _MODES_AN_UNKNOWN * unknowns)
    if len(rows) > most:
        later = np.random.default_rng(0).permutation(rows[_FIRST_MODES:])[: most - _FIRST_MODES]
        rows = np.concatenate([rows[:_FIRST_MODES], np.sort(later)])
    while strength > 0 and (
        len(rows) * len(table.rows) > _MOST_VALUES or len(rows) * unknowns * min(len(rows), unknowns) > _MOST_OPERATIONS
    ):
        strength -= 1
        rows = rows[rows < space.size(domain, strength)]
    return strength, rows


def _effects(table: Table, modes: Modes, moves: Floats, orbits: Ints) -> Floats:
    """The change (modes, orbits, moves) in each mode's mean, for moves (rows, entries, moves) of whole orbits."""
    order = np.argsort(orbits, kind="stable")
    bounds = np.searchsorted(orbits[order], np.arange(orbits.max() + 2)).tolist()
    rows, moves, dim = table.floats[order], moves[order], table.geometry.dim
    # A mode's value multiplies the move of the weight, and its slopes the weight times the move of the point.
    factors = np.concatenate([moves[:, -1:], moves[:, :-1] * rows[:, -1, None, None]], axis=1).transpose(1, 0, 2)
    coordinates = [np.vstack([rows[:, axis], np.outer(np.eye(dim)[axis], np.ones(len(rows)))]) for axis in range(dim)]
    every_mode, sums = evaluate(modes, coordinates), []
    while block := list(islice(every_mode, _MODES_AT_ONCE)):
        jets = np.stack(block, axis=1)
        sums.append([(jets[..., start:stop] @ factors[:, start:stop]).sum(axis=0) for start, stop in pairwise(bounds)])
    effects = np.concatenate(sums, axis=1).transpose(1, 0, 2)
    return effects * modes.scales[:, None, None] / float(table.geometry.volume)


class Deviation:
    """`entries` (rows, dim + 1) is Pδ, and `equations` the number of independent symmetric equations behind it."""

    def __init__(self, exactness: Exactness, pairing: Pairing, strength: int) -> None:
        table, domain = exactness.table, exactness.table.geometry
        self._scales = _scales(table, pairing)
        self._orbits, self._basis = _symmetric_moves(pairing, domain.dim)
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
            effects = _effects(table, exactness.space.modes(domain, strength, False).take(rows), moves, self._orbits)
        effects = np.nan_to_num(effects, nan=0, posinf=0, neginf=0)  # only at the apex, or far outside
        remaining = (errors / unit).astype(float) - effects[:, :, -1].sum(axis=1) * size

        left, singular, right = np.linalg.svd(effects[:, :, :-1].reshape(len(rows), -1), full_matrices=False)
        # Below this, the square of the rounding does as much as the rounding itself.
        nonlinear = table.resolution * exactness.space.degree(domain, strength) ** 2 / 4
        self._asymmetry, self._singular, self._right = asymmetry, singular, right
        self._parts = remaining @ left
        self._solve(max(_RANK_TOLERANCE, nonlinear))

    def _solve(self, tolerance: float) -> None:
        """Use the equations whose singular values are above this share of the largest."""
        self.equations = int((self._singular > self._singular[0] * tolerance).sum())
        self._seen = self._right[: self.equations]
        amounts = (self._parts[: self.equations] / self._singular[: self.equations]) @ self._seen
        self.entries = self._asymmetry + self._expand(amounts.reshape(-1, self._asymmetry.shape[1]))

    def views(self) -> Iterator["Deviation"]:
        """This deviation, and then without more and more of its weakest equations.

        Those magnify the square of a typo, which can then hide the typo itself.
        """
        view = self
        yield view
        for tolerance in _COARSER_TOLERANCES:
            coarser = copy.copy(self)
            coarser._solve(tolerance)
            if coarser.equations < view.equations:
                view = coarser
                yield view

    def _reduce(self, entries: Floats) -> Floats:
        """The amounts (orbits, moves) of the symmetric moves in a change of the entries."""
        amounts = np.zeros((self._orbits.max() + 1, entries.shape[1]))
        np.add.at(amounts, self._orbits, np.einsum("re,rem->rm", entries, self._basis))
        return amounts

    def _expand(self, amounts: Floats) -> Floats:
        return np.einsum("rem,rm->re", self._basis, amounts[self._orbits])

    def _project(self, entries: Floats) -> Floats:
        amounts = self._reduce(entries)
        seen = (self._seen @ amounts.ravel()) @ self._seen
        return entries + self._expand(seen.reshape(amounts.shape) - amounts)

    @property
    def largest(self) -> float:
        return float(np.abs(self.entries).max())

    def _seen_squares(self, candidates: Candidates, steps: Floats) -> Floats:
        """‖Pd‖² for each candidate's direction d; infinite where too little of d shows."""
        from scipy.sparse import csr_array

        width = steps.shape[1]
        amounts = np.einsum("re,rem->rm", steps, self._basis[candidates.rows])
        columns = self._orbits[candidates.rows, None] * width + np.arange(width)
        shape = (len(candidates.each), self._seen.shape[1])
        symmetric = csr_array((amounts.ravel(), (candidates.owners.repeat(width), columns.ravel())), shape=shape)
        whole = np.bincount(candidates.owners, (steps**2).sum(axis=1))
        squares = whole - symmetric.multiply(symmetric).sum(axis=1)
        for start in range(0, len(squares), _CHUNK):
            squares[start : start + _CHUNK] += ((symmetric[start : start + _CHUNK] @ self._seen.T) ** 2).sum(axis=1)
        return np.where(squares > _LEAST_SEEN * whole, squares, np.inf)

    def best_fits(self, candidates: Candidates, count: int = 1) -> list[CandidateFit]:
        """The candidates that explain most of the deviation. Of two that do equally well, the earlier comes first."""
        steps = candidates.steps / self._scales[candidates.rows]
        squares = self._seen_squares(candidates, steps)
        size = self.largest or 1.0
        overlaps = np.bincount(candidates.owners, (steps * self.entries[candidates.rows] / size).sum(axis=1))
        explained = (overlaps**2 / squares).astype(np.float32)  # in which the same direction twice is a tie
        fits = []
        for k in np.argsort(-explained, kind="stable")[:count].tolist():
            direction = np.zeros_like(self.entries)
            direction[candidates.rows[candidates.owners == k]] = steps[candidates.owners == k]
            amount = -float(overlaps[k] / squares[k]) * size
            left = float(np.abs(self.entries + amount * self._project(direction)).max())
            magnified = math.sqrt((direction**2).sum() / squares[k])
            longest = float(np.abs(direction).max())
            fit = CandidateFit(
                candidate=k,
                amount=Fraction(amount) * self._unit,
                size=abs(amount) * longest,
                left=left,
                doubt=max(left, 1.0) * max(magnified, 1.0),
                per_amount=Fraction(longest) / self._unit,
            )
            fits.append(fit)
        return fits
