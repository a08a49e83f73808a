"""How far a table's numbers lie from a rule's, in the coordinates and the scale in which they were given."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from polysearch.values.table import DOUBLE_DIGITS, Table
from polysearch.verifying.group_placement import Rows
from polysearch.verifying.mirror_images import nearest_points

# A reader keeps all but one of the coordinates that sum to 1. It has checked that the sum is within this many
# roundings of each, or for doubles within the next limit.
_SUM_ROUNDINGS, _DOUBLE_SUM = 4, Fraction(1, 10**14)


class Distance(NamedTuple):
    """The largest difference of any entry: as the table was given, and on the biunit cell; and the latter's row."""

    as_given: Fraction
    biunit: Fraction
    row: int


def upper_bound(value: Fraction) -> str:
    return format(Context(2, ROUND_CEILING).divide(Decimal(value.numerator), Decimal(value.denominator)), ".1e")


def _gap(one: Sequence[Fraction], other: Sequence[Fraction]) -> Fraction:
    return max(abs(a - b) for a, b in zip(one, other, strict=True))


def _magnified(table: Table, rows: Rows, radius: Fraction) -> Fraction:
    """The most that an entry as given changes, when every entry of one of these rows changes by up to `radius`.

    In so small a box, each entry is monotonic in each variable, so it is greatest and least at corners.
    """
    if not table.source or table.source.cell.kind in ("affine", "barycentric"):
        rows = rows[:1]  # an affine map stretches every box alike
    most = Fraction(0)
    for row in rows:
        centre = table.as_given(row)
        for corner in product(*((value - radius, value + radius) for value in row)):
            most = max(most, _gap(table.as_given(corner), centre))
    return most


def dropped_coordinate_error(table: Table) -> Fraction:
    """How far a barycentric coordinate, as it was typed, can be from 1 less the others."""
    summed = table.source.cell.summed if table.source and not table.rule else 0
    if not summed:
        return Fraction(0)
    room = _SUM_ROUNDINGS * summed * Fraction(max(float(table.slack[:, :-1].max()), 1.0) / 2) / 10**table.digits
    return max(room, _DOUBLE_SUM) if table.digits <= DOUBLE_DIGITS + 1 else room


def distance(table: Table, exact: Rows, radius: Fraction = Fraction(0)) -> Distance | None:
    """From the table to any rule within `radius` of these biunit rows; None if they do not pair off by nearness."""
    partners = nearest_points(np.array(exact, dtype=float)[:, :-1], table.points, table.resolution)[1].tolist()
    if sorted(partners) != list(range(len(exact))):
        return None
    pairs = [(row, exact[partner]) for row, partner in zip(table.rows, partners, strict=True)]
    gaps = [_gap(*pair) for pair in pairs]
    as_given = max(_gap(table.as_given(row), table.as_given(other)) for row, other in pairs)
    if radius:
        as_given += _magnified(table, exact, radius)
    return Distance(as_given, max(gaps) + radius, gaps.index(max(gaps)))
