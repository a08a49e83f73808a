"""Find the cell of a rule that is on none of the named ones.

A rule of strength 2 has its cell's mean and covariance, which fix the cell up to a rotation. The rule's
mirrors fix the rotation, or else its moments of degrees 3 and 4 do.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Axis, Shape
from polysearch.orbits.subgroups import geometry_of
from polysearch.reading.evidence.fit import CONVINCING, DEGREE, ReadingFit
from polysearch.reading.evidence.orientation import (
    Cloud,
    has_fourth_moments_of,
    orientations,
    reference_cloud,
    whitened,
)
from polysearch.reading.layouts.candidate_cells import Frame, Hints, frames, weight_total
from polysearch.reading.numbers.grid import Grid
from polysearch.values.conventions import Cell, Convention

# The coordinates of the usual cells are square roots of multiples of 1/144, such as 1/2, √3/2 and -1/3.
_SQUARES = 144
# No coordinate of a usual cell is larger than this.
_LARGEST_USUAL = 3
# A typo moves the fitted vertices. Multiples of a quarter are still recognised at this distance.
_TYPO_SHIFT = 4e-3
_QUARTER = Fraction(1, 4)
# Roots are worked out to this many places more than the table has.
_EXTRA_PLACES = 60
# A cell that is fitted in doubles is known to this many digits.
_FITTED_DIGITS = 14


class _Vertices(NamedTuple):
    vertices: list[list[Fraction]]
    words: list[list[str]]
    simplicity: int  # 3 for quarters, 2 for other short fractions, 1 for roots of such, 0 for any others


def _root(value: float, places: int) -> tuple[Fraction, str]:
    """The nearest signed square root of a multiple of 1/144, and how to write it."""
    square, sign = round(value * value * _SQUARES), -1 if value < 0 else 1
    root = Fraction(math.isqrt(square * 10 ** (2 * places)), math.isqrt(_SQUARES) * 10**places) * sign
    return root, str(root) if math.isqrt(square) ** 2 == square else f"{float(root):.16g}"


def _guesses(corners: Floats, grid: Grid) -> Iterator[_Vertices]:
    """Exact vertices that these may stand for, the simplest first."""
    size, tolerance = float(np.abs(corners).max()), grid.pool.tolerance
    places = max(number.digits for number in grid.pool.numbers) + _EXTRA_PLACES
    rounding = tolerance * max(size, 1)
    allowances = {_QUARTER: max(_TYPO_SHIFT, rounding), Fraction(1, 12): rounding, Fraction(1, 1000): rounding}
    for step, allowance in allowances.items():
        vertices = [[round(c / step) * step for c in corner] for corner in corners.tolist()]
        if np.abs(np.array(vertices, dtype=float) - corners).max() <= allowance < step / 10:
            yield _Vertices(vertices, [list(map(str, vertex)) for vertex in vertices], 3 if step == _QUARTER else 2)
            if allowance == rounding:
                return
            break
    roots = [[_root(c, places) for c in corner] for corner in corners.tolist()]
    vertices = [[value for value, _ in corner] for corner in roots]
    distance = np.abs(np.array(vertices, dtype=float) - corners).max()
    if distance <= max(tolerance, _TYPO_SHIFT / 10) and size <= _LARGEST_USUAL:
        yield _Vertices(vertices, [[word for _, word in corner] for corner in roots], 1)
    words = [[f"{round(c, 15) + 0.0:.16g}" for c in corner] for corner in corners.tolist()]
    yield _Vertices([list(map(Fraction, corner)) for corner in corners.tolist()], words, 0)


def _corners(domain: Shape, cloud: Cloud, rotation: Floats) -> Floats:
    """The vertices, in the order that turns the biunit cell least."""
    reference = reference_cloud(domain)
    linear = cloud.root @ rotation @ np.linalg.inv(reference.root)
    turns = linear @ domain.group[:, :-1, :-1]
    least = turns[np.trace(turns, axis1=1, axis2=2).round(6).argmax()]
    return np.asarray((np.array(domain.vertices) - reference.mean) @ least.T + cloud.mean)


@cache
def _reflected_cells(domain: Shape) -> set[frozenset[tuple[Fraction, ...]]]:
    """The corners of each named cell, with any signs of the axes."""
    return {
        frozenset(tuple(sign * c for sign, c in zip(signs, vertex, strict=True)) for vertex in cell.vertices)
        for cell in {frame.convention.cell for frame in frames(Hints(domain))}
        for signs in product((1, -1), repeat=domain.dim)
    }


def _has_lost_a_sign(fit: ReadingFit, guess: _Vertices) -> bool:
    """Whether it is a rule of one orbit on a named cell, but for the sign of a coordinate."""
    one_orbit = np.ptp(fit.shares) < fit.tolerance and len(fit.points) in geometry_of(fit.domain).sizes
    return bool(one_orbit and frozenset(map(tuple, guess.vertices)) in _reflected_cells(fit.domain))


def _is_believable(fit: ReadingFit, guess: _Vertices, named_cell_fits: bool) -> bool:
    """Whether the fit is too good to come from a typo. A mistyped orbit is often exact on some other cell."""
    if fit.inside < 0.5 or fit.level < CONVINCING or (fit.exact < 2 and not guess.simplicity):
        return False
    if fit.exact >= 4 or (fit.exact == 3 and Axis.INTERVAL not in fit.domain.axes):
        return True
    own_volume = fit.frame.total == "the volume"
    near = max(abs(c) for vertex in guess.vertices for c in vertex) <= _LARGEST_USUAL
    if not own_volume and (named_cell_fits or not near):
        return False
    if len(fit.points) <= fit.domain.dim + 1 or fit.exact < 2:
        usual = all((c * c * _SQUARES).limit_denominator(10**6).denominator == 1 for v in guess.vertices for c in v)
        # A typo in a number's first digit shears the cell, and gives it vertices in thirds or far away.
        return usual and guess.simplicity > 0 and not (named_cell_fits and (guess.simplicity == 2 or not near))
    return own_volume or guess.simplicity > 0


def _fits(grid: Grid, domain: Shape, corners: Floats) -> Iterator[tuple[ReadingFit, _Vertices]]:
    for guess in _guesses(corners, grid):
        cell = Cell("explicit", "affine", domain.vertices, tuple(map(tuple, guess.vertices)))
        if cell.is_flat:
            continue
        name = ";".join(",".join(vertex) for vertex in guess.words)
        padded = grid.places.shape[1] > domain.dim + 1
        digits = None if guess.simplicity else _FITTED_DIGITS
        volume = weight_total(domain, cell)
        for scale, total in {volume: "1", Fraction(1): "the volume"}.items():
            frame = Frame(domain, Convention(cell, scale), (name,), total, padded=padded, digits=digits)
            yield ReadingFit(grid, frame), guess


def _proposed(grid: Grid, hints: Hints) -> Iterator[tuple[ReadingFit, _Vertices]]:
    points, weights = grid.values[:, :-1], grid.values[:, -1]
    if points.shape[1] == 3 and not points[:, 2].any():
        points = points[:, :2]
    cloud = whitened(points, weights)
    if cloud is None:
        return
    for domain in hints.shapes:
        if domain.dim != points.shape[1] or domain.is_round:
            continue
        volume = float(domain.volume) * np.linalg.det(cloud.root) / np.linalg.det(reference_cloud(domain).root)
        tolerance = max(_TYPO_SHIFT, grid.pool.tolerance)
        is_total = min(abs(weights.sum() / volume - 1), abs(weights.sum() - 1)) <= tolerance
        if not is_total and not has_fourth_moments_of(domain, cloud, tolerance):
            continue
        for rotation in orientations(domain, cloud, tolerance):
            yield from _fits(grid, domain, _corners(domain, cloud, rotation))


def _penalty(fit: ReadingFit, guess: _Vertices) -> float:
    """How unlikely the cell is: it has points outside or on it, another volume than the weights, or odd vertices."""
    on_boundary = fit.domain.margin(fit.points).min() <= fit.tolerance
    return (
        8 * (1 - fit.inside)
        + 0.5 * (fit.frame.total != "the volume")
        + 0.12 * (3 - guess.simplicity)
        + 0.06 * on_boundary
    )


def readings_on_fitted_cells(grids: Sequence[Grid], hints: Hints, named_cell_fits: bool) -> Iterator[ReadingFit]:
    """The readings on a cell fitted to the rule. They need more evidence if a named cell fits too."""
    for grid in grids:
        if grid.orbits or grid.penalty or grid.places.shape[1] not in (3, 4):
            continue
        proposed = list(_proposed(grid, hints))
        if any(_has_lost_a_sign(fit, guess) for fit, guess in proposed):
            continue
        for fit, guess in proposed:
            if abs(fit.total - 1) < 2 * max(_TYPO_SHIFT, fit.tolerance):
                is_believable = _is_believable(fit, guess, named_cell_fits)
            else:
                is_believable = fit.scaled_degree >= DEGREE and fit.inside > 0.5 and not fit.frame.padded
            if is_believable:
                fit.frame = fit.frame._replace(penalty=_penalty(fit, guess))
                yield fit
