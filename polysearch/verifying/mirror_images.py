"""Which of the cell's symmetries a table has, exactly or nearly, and how they pair its rows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints, generic_direction, homogeneous
from polysearch.values.table import Table

# Tables computed in doubles can be this far from symmetric, whatever digits they print.
_LEAST_TOLERANCE = 1e-12
# A point and its image may each be off by their rounding error, and by twice that if the digits were truncated.
_SLACKS = 4
# A symmetry is taken as intended if it maps every row to within this distance of a row.
_NEARLY = 1e-3


def nearest_points(points: Floats, queries: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """Return the max-norm distance from each of `queries` to the nearest of `points`, and that point's index.

    Any point within `tolerance` counts as nearest. Sorting finds those, so that an exact table does not pay for
    the import of scipy's KDTree, which adds a third to the time of `verify`.

    >>> nearest_points(np.array([[0.0], [1.0]]), np.array([[0.75], [0.0]]), 1e-12)
    (array([0.25, 0.  ]), array([1, 0]))
    """
    direction = generic_direction(points.shape[1])
    order = np.argsort(points @ direction)
    heights = (points @ direction)[order]
    rows = order[np.searchsorted((heights[1:] + heights[:-1]) / 2, queries @ direction)]
    distances = np.abs(points[rows] - queries).max(axis=-1)
    missed = distances > tolerance
    if missed.any():
        from scipy.spatial import KDTree

        distinct, firsts = np.unique(points, axis=0, return_index=True)  # a tree of equal points is slow
        distances[missed], found = KDTree(distinct).query(queries[missed], p=np.inf)
        rows[missed] = firsts[found]
    return distances, rows


def coinciding(points: Floats, tolerance: float) -> NDArray[np.bool_]:
    """Return whether each of `points` has another within `tolerance`.

    >>> coinciding(np.array([[0.0, 1.0], [0.5, 0.0], [0.0, 1.0]]), 1e-12).tolist()
    [True, False, True]
    """
    direction = generic_direction(points.shape[1])
    if (np.diff(np.sort(points @ direction)) > tolerance * direction.sum()).all():
        return np.zeros(len(points), dtype=bool)
    from scipy.spatial import KDTree

    distinct, which, copies = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    gaps = KDTree(distinct).query(distinct, k=2)[0][:, 1]
    return ((copies > 1) | (gaps <= tolerance))[which.ravel()]


class Pairing(NamedTuple):
    """A `group` of homogeneous matrices. Symmetry g maps row k of a table to row `partners[k, g]`."""

    group: Ints
    partners: Ints

    def first_rows(self) -> Ints:
        """The first row of each orbit."""
        return np.unique(self.partners.min(axis=1))

    def orbit_moves(self, first: int, vectors: NDArray) -> tuple[Ints, NDArray]:
        """The rows of an orbit, and their moves (rows, dim, vectors) when row `first` moves by each of `vectors`.

        Each row moves by the sum of the vector's images, so a point on a mirror stays on it.
        """
        rows, which = np.unique(self.partners[first], return_inverse=True)
        moves = np.zeros((len(rows), *vectors.shape), dtype=vectors.dtype)
        np.add.at(moves, which, self.group[:, :-1, :-1] @ vectors)
        return rows, moves


class Mirrors:
    """The `images` (rows, symmetries, dim) of a table's points under the cell's group, and their nearest rows.

    `partners` and `distances` give those rows. Numbers within `least` count as equal, however many digits they have.

    >>> len(Mirrors(Table.of(polysearch.get("tri", 4))).kept())
    6
    """

    def __init__(self, table: Table, least: float = _LEAST_TOLERANCE) -> None:
        self.table, self.group, self._least = table, table.geometry.group, least
        self.tolerance = max(_SLACKS * table.resolution, least)
        self.images = (homogeneous(table.points) @ self.group[:, :-1].transpose(0, 2, 1)).transpose(1, 0, 2)
        self.distances, self.partners = nearest_points(table.points, self.images, self.tolerance)

    @cached_property
    def matched(self) -> NDArray[np.bool_]:
        """Whether each image is a row of the table, weight and all, as far as the digits can tell."""
        table = self.table
        slack = table.slack[:, -1] * 10.0 ** -min(table.digits, 300)
        tolerance = np.maximum(_SLACKS * np.maximum(slack[self.partners], slack[:, None]), self._least)
        same_weight = np.abs(table.weights[self.partners] - table.weights[:, None]) <= tolerance
        return (self.distances <= self.tolerance) & same_weight

    @cached_property
    def mostly_kept(self) -> NDArray[np.bool_]:
        """Whether each symmetry takes at least half of the rows to rows."""
        return self.matched.mean(axis=0) >= 0.5

    def kept(self) -> Ints:
        """The symmetries that take every row to a row."""
        return self.group[self.matched.all(axis=0)]

    @cached_property
    def pairing(self) -> Pairing:
        """The group that the table would have without small typos. If those symmetries form no group, the identity."""
        weights, every_row = self.table.weights, np.arange(len(self.partners))[:, None]
        one_to_one = (np.sort(self.partners, axis=0) == every_row).all(axis=0)
        scale = np.abs(weights).max() or 1.0
        gaps = np.maximum(self.distances, np.abs(weights[self.partners] - weights[:, None]) / scale)
        chosen = one_to_one & (self.mostly_kept | (gaps.max(axis=0) < _NEARLY))
        group, partners = self.group[chosen], self.partners[:, chosen]
        if _acts_as_group(group, partners):
            return Pairing(group, partners)
        return Pairing(self.group[:1], every_row)


def _acts_as_group(group: Ints, partners: Ints) -> bool:
    """Whether the symmetries are closed under products, and each product permutes the rows as its factors do."""
    numbers = {symmetry.tobytes(): k for k, symmetry in enumerate(group)}
    for k, symmetry in enumerate(group):
        products = [numbers.get(product.tobytes(), -1) for product in symmetry @ group]
        if min(products) < 0 or (partners[partners, k] != partners[:, products]).any():
            return False
    return len(group) > 0
