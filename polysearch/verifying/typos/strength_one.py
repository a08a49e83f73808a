"""Whether a table of strength 1 looks meant that way.

A wrong number, copied to all the points of its orbit, leaves a symmetric rule of strength 1. So that strength is
believed only where such a typo would show: the coordinate is in simple fractions, as in vertex and composite
rules, or some equation that depends on it holds, as in a product with a Gauss rule along one axis.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from polysearch.bases.gauss import product_rule
from polysearch.bases.orthonormal import FACTORS
from polysearch.values.table import DOUBLE_DIGITS, Table
from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos.corrections import Row

# Denominators up to this are simple at any precision. Larger ones are, up to the next limit or to what a composite
# rule of so many points can have, while the chance that an arbitrary number passes stays near 1 in 1000.
_SMALL_DENOMINATOR, _LARGE_DENOMINATOR = 12, 1000
_DENOMINATOR_A_POINT = 8
_CHANCE = 1e-3


def _all_simple(values: set[Fraction], table: Table) -> bool:
    tolerance = Fraction(table.resolution / 2)
    if table.digits > DOUBLE_DIGITS + 1:  # the resolution is that of doubles
        tolerance = Fraction(2 * float(table.slack[:, :-1].max())) / 10**table.digits
    composite = max(_LARGE_DENOMINATOR, _DENOMINATOR_A_POINT * len(table.rows))
    denominator = max(_SMALL_DENOMINATOR, min(composite, int(math.sqrt(8 * _CHANCE / table.resolution))))
    return all(abs(value.limit_denominator(denominator) - value) <= tolerance for value in values)


def _coordinates(table: Table, rows: Sequence[Row], axis: int) -> Iterator[list[Fraction]]:
    """One coordinate of the rows: on the cell, and then on the cube that collapses onto it."""
    yield [row[axis] for row in rows]
    factor, dim = FACTORS[table.geometry.short][axis], table.geometry.dim

    def value(form: Sequence[float], row: Row) -> Fraction:
        return sum((Fraction(form[k]) * row[k] for k in range(dim) if form[k]), Fraction(form[-1]))

    if any(factor.t[:dim]):
        pairs = ((value(factor.u, row), value(factor.t, row)) for row in rows)
        yield [u / t if abs(t) > table.resolution else Fraction(0) for u, t in pairs]


def _axis_is_accounted_for(total: Exactness, mirrors: Mirrors, axis: int) -> bool:
    table = total.table
    if mirrors.kept()[:, axis, :-1].sum(axis=0).any():
        return True  # the mean of this coordinate is right, and not by symmetry alone
    points, shares = product_rule(table.geometry, 2)
    gauss_rows = [[Fraction(x) for x in point] for point in points.tolist()]
    for given, exact in zip(_coordinates(table, table.rows, axis), _coordinates(table, gauss_rows, axis), strict=True):
        mean_square = np.array(given, dtype=float) ** 2 @ table.weights / float(table.geometry.volume)
        error = mean_square - np.array(exact, dtype=float) ** 2 @ shares
        if abs(error) <= 10 ** total.accuracy_in_doubles(2).allowed or _all_simple(set(given), table):
            return True
    return False


def _misaligned(total: Exactness) -> bool:
    """Whether two coordinates are each right for strength 2, but not together, as when rows have been mixed up."""
    table, (points, shares) = total.table, product_rule(total.table.geometry, 2)
    given = (table.points.T * table.weights) @ table.points / float(table.geometry.volume)
    right = np.abs(given - (points.T * shares) @ points) <= 10 ** total.accuracy_in_doubles(2).allowed
    right_alone = np.flatnonzero(right.diagonal()).tolist()
    axes = [axis for axis in right_alone if not _all_simple({row[axis] for row in table.rows}, table)]
    return not right[np.ix_(axes, axes)].all()


def could_be_stronger(table: Table) -> bool:
    """A rule of strength 2 has at least as many points as there are linear functions."""
    return len(table.rows) > table.geometry.dim


def looks_meant(total: Exactness, mirrors: Mirrors) -> bool:
    """For a table of total degree 1."""
    table = total.table
    if table.geometry.margin(table.points).min() < -table.resolution or _misaligned(total):
        return False
    return all(_axis_is_accounted_for(total, mirrors, axis) for axis in range(table.geometry.dim))


def at_corners(table: Table, rows: list[int]) -> bool:
    """Whether each of these points lies on two faces or more, as those of a vertex rule do."""
    forms = table.geometry.face_forms
    slacks = table.points[rows] @ forms[:, :-1].T + forms[:, -1]
    return bool(((np.abs(slacks) <= table.resolution).sum(axis=1) >= 2).all())
