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

# The reader has checked that barycentric coordinates sum to 1 within this many roundings of each.
_SUM_ROUNDINGS = 4
# In a table of doubles, it allows the sum at least this error.
_DOUBLE_SUM = Fraction(1, 10**14)


class Distance(NamedTuple):
    """The largest difference of any entry, in the file's coordinates and on the biunit cell. The latter is in `row`."""

    as_given: Fraction
    biunit: Fraction
    row: int


def upper_bound(value: Fraction) -> str:
    """Write `value` rounded up to two digits: 1/3000 gives `3.4e-4`."""
    return format(Context(2, ROUND_CEILING).divide(Decimal(value.numerator), Decimal(value.denominator)), ".1e")


def largest_difference(one: Sequence[Fraction], other: Sequence[Fraction]) -> Fraction:
    return max(abs(a - b) for a, b in zip(one, other, strict=True))


def _compared(table: Table, row: Sequence[Fraction]) -> list[Fraction]:
    """A row as given. But points given by angles are compared in x, y and z, since an azimuth jumps at the poles."""
    if table.source and table.source.cell.kind == "angles":
        return [*row[:-1], table.as_given([Fraction(0), Fraction(0), Fraction(1), row[-1]])[-1]]
    return table.as_given(row)


def _radius_as_given(table: Table, rows: Rows, radius: Fraction) -> Fraction:
    """The largest change of an entry in the file's coordinates, if each biunit entry changes by up to `radius`.

    In so small a box each entry is monotonic in each variable, so its extremes are at the corners.
    """
    if not table.source or table.source.cell.kind in ("affine", "barycentric", "angles"):
        rows = rows[:1]  # an affine map stretches every box alike
    most = Fraction(0)
    for row in rows:
        centre = _compared(table, row)
        for corner in product(*((value - radius, value + radius) for value in row)):
            most = max(most, largest_difference(_compared(table, corner), centre))
    return most


def dropped_coordinate_error(table: Table) -> Fraction:
    """Bound how far the barycentric coordinate that the reader drops can be from 1 minus the others. 0 if none is."""
    summed = table.source.cell.summed if table.source and not table.rule else 0
    if not summed:
        return Fraction(0)
    room = _SUM_ROUNDINGS * summed * Fraction(max(float(table.slack[:, :-1].max()), 1.0) / 2) / 10**table.digits
    return max(room, _DOUBLE_SUM) if table.digits <= DOUBLE_DIGITS + 1 else room


def distance(table: Table, exact: Rows, radius: Fraction = Fraction(0)) -> Distance | None:
    """Bound the distance from `table` to any rule within `radius` of the biunit rows `exact`.

    Return None if taking each point to the nearest exact one does not pair the rows one to one.

    >>> table = Table.of(polysearch.get("tri", 2))
    >>> upper_bound(distance(table, table.rows[::-1], radius=Fraction(1, 3000)).as_given)
    '3.4e-4'
    """
    partners = nearest_points(np.array(exact, dtype=float)[:, :-1], table.points, table.resolution)[1].tolist()
    if sorted(partners) != list(range(len(exact))):
        return None
    pairs = [(row, exact[partner]) for row, partner in zip(table.rows, partners, strict=True)]
    gaps = [largest_difference(*pair) for pair in pairs]
    as_given = max(largest_difference(_compared(table, row), _compared(table, other)) for row, other in pairs)
    if radius:
        as_given += _radius_as_given(table, exact, radius)
    return Distance(as_given, max(gaps) + radius, gaps.index(max(gaps)))
