"""Round the nodes of a simplex's slanted face so that they stay exactly on it.

On the other faces one coordinate is -1 or 0, which survives any rounding. On this one the coordinates have a fixed sum.
So they are all rounded to one place, and one of them takes up what is left, which is at most a unit of that place.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry
from polysearch.values.conventions import Cell


class Slant(NamedTuple):
    """The face where the coordinates sum to `total`, of a cell where each runs from `low` to 1."""

    low: int
    total: int

    @property
    def double_steps(self) -> int:
        """The most steps to a unit for which every partial sum of a node's coordinates is exact in doubles."""
        return 2**53 // (1 - self.low)

    def _closed(self, counts: NDArray[Any], steps: int) -> NDArray[Any]:
        """Adjust one coordinate of each node (..., dim), in whole steps, so that they sum to `total`.

        It is the largest that differs from `low` and from the others, if there is one.
        """
        alone = (counts[..., None] == counts[..., None, :]).sum(axis=-1) == 1
        preferred = (alone & (counts != self.low * steps)).astype(counts.dtype)
        moves = np.arange(counts.shape[-1]) == (counts + 4 * steps * preferred).argmax(axis=-1)[..., None]
        return counts + moves * (self.total * steps - counts.sum(axis=-1, keepdims=True))

    def in_doubles(self, points: Floats) -> Floats:
        steps = self.double_steps
        return self._closed(np.rint(points * steps).astype(np.int64), steps) / steps

    def in_decimals(self, point: Sequence[Fraction], places: int) -> list[int]:
        """The coordinates, rounded to so many decimal places, in units of the last place."""
        return self._closed(np.array([round(x * 10**places) for x in point], dtype=object), 10**places).tolist()


def slant_of(geometry: Geometry, cell: Cell | None) -> Slant | None:
    """The face on which nodes must be rounded with care, or None.

    There is none on the biunit triangle, where (α, -α) survives any rounding, nor on a cell given by its vertices.
    """
    if not geometry.boundary_types:
        return None
    if not geometry.shape.is_simplex:
        raise ValueError(f"the slanted faces of the {geometry.name} are not known")
    if cell is None or cell.name == "biunit":
        return Slant(-1, 2 - geometry.dim) if geometry.dim > 2 else None
    is_unit = cell.is_cartesian and cell.name != "explicit" and min(map(min, cell.vertices)) == 0
    return Slant(0, 1) if is_unit else None


def slanted_nodes(geometry: Geometry, counts: Sequence[int]) -> Ints:
    return np.flatnonzero(geometry.on_faces(counts)[:, -1])


def kept_on_slant(geometry: Geometry, counts: Sequence[int], cell: Cell | None, points: Floats) -> Floats:
    """The points (..., N, dim) of rules with these orbits. Those of a damaged rule, far outside, are left alone."""
    slant = slant_of(geometry, cell)
    if slant is None or not (np.abs(points) <= 2).all():
        return points
    nodes, points = slanted_nodes(geometry, counts), points.copy()
    points[..., nodes, :] = slant.in_doubles(points[..., nodes, :])
    return points
