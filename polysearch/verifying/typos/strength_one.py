"""Decide whether a table of strength 1 is meant to have that strength.

A wrong number, copied to all the points of its orbit, leaves a symmetric rule of strength 1. So we accept that
strength only if each coordinate has evidence against such a typo. Either its values are simple fractions, as in
vertex and composite rules, or it satisfies a further equation, as in a product with a Gauss rule along one axis.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from polysearch.bases.gauss import product_rule
from polysearch.values.table import DOUBLE_DIGITS, Table
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos.corrections import Row

# A fraction with a denominator up to this is simple, however few digits the table has.
_SMALL_DENOMINATOR = 12
# With enough digits the limit rises to this, or to what a composite rule can have: so much for each point.
_LARGE_DENOMINATOR, _DENOMINATOR_PER_POINT = 1000, 8
# The digits are enough if an arbitrary number would pass as simple with about this probability.
_CHANCE = 1e-3


def all_simple(values: set[Fraction], table: Table) -> bool:
    """Whether every value equals a fraction with a small denominator, to the table's digits."""
    tolerance = Fraction(table.resolution / 2)
    if table.digits > DOUBLE_DIGITS + 1:  # the resolution is that of doubles
        tolerance = Fraction(2 * float(table.slack[:, :-1].max())) / 10**table.digits
    composite = max(_LARGE_DENOMINATOR, _DENOMINATOR_PER_POINT * len(table.rows))
    denominator = max(_SMALL_DENOMINATOR, min(composite, int(math.sqrt(8 * _CHANCE / table.resolution))))
    return all(abs(value.limit_denominator(denominator) - value) <= tolerance for value in values)


def _coordinates(table: Table, rows: Sequence[Row], axis: int) -> Iterator[list[Fraction]]:
    """One coordinate of the rows: first on the cell, then on the cube that collapses onto it, if that differs."""
    yield [row[axis] for row in rows]
    factor, dim = table.shape.factors[axis], table.shape.dim

    def value(form: Sequence[float], row: Row) -> Fraction:
        return sum((Fraction(form[k]) * row[k] for k in range(dim) if form[k]), Fraction(form[-1]))

    if any(factor.t[:dim]):
        pairs = ((value(factor.u, row), value(factor.t, row)) for row in rows)
        yield [u / t if abs(t) > table.resolution else Fraction(0) for u, t in pairs]


def _has_evidence(total: Exactness, mirrors: Mirrors, axis: int) -> bool:
    """Whether this coordinate is in simple fractions, or satisfies an equation that symmetry does not imply."""
    table = total.table
    if mirrors.kept()[:, axis, :-1].sum(axis=0).any():
        return True  # symmetry does not fix the mean of this coordinate, yet the mean is right
    points, shares = product_rule(table.shape, 2)
    gauss_rows = [[Fraction(x) for x in point] for point in points.tolist()]
    for given, exact in zip(_coordinates(table, table.rows, axis), _coordinates(table, gauss_rows, axis), strict=True):
        mean_square = np.array(given, dtype=float) ** 2 @ table.weights / float(table.shape.volume)
        error = mean_square - np.array(exact, dtype=float) ** 2 @ shares
        if abs(error) <= 10 ** total.accuracy_in_doubles(2).allowed or all_simple(set(given), table):
            return True
    return False


def _has_wrong_mixed_moment(total: Exactness) -> bool:
    """Whether x² and y² are integrated exactly but xy is not, for some two axes, as when a column is shuffled."""
    table, (points, shares) = total.table, product_rule(total.table.shape, 2)
    given = (table.points.T * table.weights) @ table.points / float(table.shape.volume)
    right = np.abs(given - (points.T * shares) @ points) <= 10 ** total.accuracy_in_doubles(2).allowed
    right_alone = np.flatnonzero(right.diagonal()).tolist()
    axes = [axis for axis in right_alone if not all_simple({row[axis] for row in table.rows}, table)]
    return not right[np.ix_(axes, axes)].all()


def looks_meant(total: Exactness, mirrors: Mirrors) -> bool:
    """Whether a table of total degree 1 has no point outside, and evidence against a typo in every coordinate."""
    table = total.table
    if table.shape.margin(table.points).min() < -table.resolution or _has_wrong_mixed_moment(total):
        return False
    return all(_has_evidence(total, mirrors, axis) for axis in range(table.shape.dim))


def at_corners(table: Table, rows: list[int]) -> bool:
    """Whether each of these points lies where two faces meet, or at an end of the line, as in a vertex rule."""
    slacks = table.shape.slacks(table.points[rows])
    return bool(((np.abs(slacks) <= table.resolution).sum(axis=1) >= min(2, table.shape.dim)).all())
