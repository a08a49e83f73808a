"""Notice a table whose points are repeated, or far more than its strength needs, as in a damaged stronger rule."""

import numpy as np

from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.shape import Axis
from polysearch.values.table import Table
from polysearch.verifying.mirror_images import coinciding
from polysearch.verifying.typos.strength_one import all_simple

# Any positive rule can be cut down to one point for each polynomial. This many times that is far more than it needs.
_SURPLUS = 1.5
# A moment along one axis is taken to be right within this many times the table's resolution.
_MOMENT_SLACK = 100


def has_surplus(table: Table, strength: int) -> bool:
    """Whether it has far more points than this strength needs. A product of Lobatto rules has not."""
    lobatto = 0 if table.shape.is_round else ((strength + 3) // 2) ** table.shape.dim
    return len(table.rows) > max(_SURPLUS * TOTAL.size(table.shape, strength), lobatto)


def surplus_words(table: Table, strength: int) -> str:
    return f"{len(table.rows)} points are far more than strength {strength} needs"


def _is_stronger_along_an_axis(table: Table, strength: int) -> bool:
    power = strength + 2 - strength % 2
    errors = table.weights @ table.points**power / float(table.shape.volume) - 1 / (power + 1)
    are_intervals = [axis is Axis.INTERVAL for axis in table.shape.axes]
    return bool((np.abs(errors[are_intervals]) < _MOMENT_SLACK * table.resolution).any())


def _is_composite(table: Table) -> bool:
    """Whether more points share a weight than an orbit can have."""
    return bool(np.unique(table.weights.round(12), return_counts=True)[1].max() > len(table.shape.group))


def doubt(table: Table, strength: int, is_claimed: bool) -> str:
    """Why a table that is exact at this strength may be a stronger one with a fault, or else nothing.

    A rule on a lattice is meant as it stands. So are a composite rule and a product, unless points are repeated.
    """
    if coinciding(table.points, table.resolution).any():
        reason = "some points are repeated"
    elif is_claimed or strength < 2 or not has_surplus(table, strength):  # strength 1 has tests of its own
        return ""
    else:
        is_built_so = _is_composite(table) or _is_stronger_along_an_axis(table, strength)
        reason = "" if is_built_so else surplus_words(table, strength)
    if not reason or all_simple({x for row in table.rows for x in row[:-1]}, table):
        return ""
    return f"{reason}, as in a stronger rule that is damaged: give --strength to say which is meant"
