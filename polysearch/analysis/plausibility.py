"""Whether a table of strength 1 looks meant that way.

A wrong number, copied to all the points of its orbit, leaves a symmetric rule of strength 1. So that strength is
believed only where such a slip would show: the coordinate is in simple fractions, as in vertex and composite
rules, or some equation that depends on it holds, as in a product with a Gauss rule along one axis.
"""

import math
from fractions import Fraction

import numpy as np

from polysearch.analysis.exactness import Exactness
from polysearch.analysis.mirrors import Mirrors
from polysearch.bases.gauss import product_rule
from polysearch.bases.orthonormal import FACTORS, padded
from polysearch.orbits.geometry import Floats
from polysearch.values.table import Table

# Denominators up to this are simple at any precision. Larger ones are, up to the next limit or to what a composite
# rule of so many points can have, while the chance that an arbitrary number passes stays near 1 in 1000.
_SMALL_DENOMINATOR, _LARGE_DENOMINATOR = 12, 1000
_DENOMINATOR_A_POINT = 8
_CHANCE = 1e-3


def _all_simple(values: Floats, table: Table) -> bool:
    tolerance = table.resolution / 2
    most = min(max(_LARGE_DENOMINATOR, _DENOMINATOR_A_POINT * len(values)), math.sqrt(4 * _CHANCE / tolerance))
    denominator = max(_SMALL_DENOMINATOR, int(most))
    return all(
        abs(float(Fraction(value).limit_denominator(denominator)) - value) <= tolerance
        for value in np.unique(values).tolist()
    )


def _coordinates(table: Table, points: Floats, axis: int) -> list[Floats]:
    """One coordinate of the points: on the cell, and on the cube that collapses onto it."""
    factor = FACTORS[table.geometry.short][axis]
    u, t = padded(points) @ factor.u, padded(points) @ factor.t
    return [points[:, axis], np.divide(u, t, out=np.zeros_like(u), where=np.abs(t) > table.resolution)]


def _axis_is_accounted_for(total: Exactness, mirrors: Mirrors, axis: int) -> bool:
    table = total.table
    if mirrors.kept()[:, axis, :-1].sum(axis=0).any():
        return True  # the mean of this coordinate is right, and not by symmetry alone
    points, shares = product_rule(table.geometry, 2)
    allowed = 10 ** total.rough(2).allowed
    for given, exact in zip(_coordinates(table, table.points, axis), _coordinates(table, points, axis), strict=True):
        square_error = given**2 @ table.weights / float(table.geometry.volume) - exact**2 @ shares
        if abs(square_error) <= allowed or _all_simple(given, table):
            return True
    return False


def could_be_stronger(table: Table) -> bool:
    """A rule of strength 2 has at least as many points as there are linear functions."""
    return len(table.rows) > table.geometry.dim


def looks_meant(total: Exactness, mirrors: Mirrors) -> bool:
    """For a table of total degree 1."""
    table = total.table
    if table.geometry.margin(table.points).min() < -table.resolution:
        return False
    return all(_axis_is_accounted_for(total, mirrors, axis) for axis in range(table.geometry.dim))


def at_corners(table: Table, rows: list[int]) -> bool:
    """Whether each of these points lies on two faces or more, as those of a vertex rule do."""
    forms = table.geometry.face_forms
    slacks = table.points[rows] @ forms[:, :-1].T + forms[:, -1]
    return bool(((np.abs(slacks) <= table.resolution).sum(axis=1) >= 2).all())
