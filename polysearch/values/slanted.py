"""Round the nodes of a simplex's slanted face so that they stay exactly on it.

On the other faces one coordinate is -1 or 0, which survives any rounding. On this one the coordinates have a fixed sum.
So they are all rounded to one place, and one of them takes up what is left, which is at most a unit of that place.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.geometry import Domain, Floats, Ints
from polysearch.values.cells import Cell


class Slant(NamedTuple):
    """The face where the coordinates sum to `total`, of a cell where each runs from `low` to 1."""

    low: int
    total: int

    @property
    def double_steps(self) -> int:
        """Steps to a unit that are as fine as leaves every partial sum of a node's coordinates a double."""
        return 2**53 // (1 - self.low)

    def _closed(self, counts: NDArray[Any], steps: int) -> NDArray[Any]:
        """From whole steps (..., dim). The largest coordinate moves that is not `low` and has no equal, if any."""
        alone = (counts[..., None] == counts[..., None, :]).sum(axis=-1) == 1
        preferred = (alone & (counts != self.low * steps)).astype(counts.dtype)
        moves = np.arange(counts.shape[-1]) == (counts + 4 * steps * preferred).argmax(axis=-1)[..., None]
        return counts + moves * (self.total * steps - counts.sum(axis=-1, keepdims=True))

    def in_doubles(self, points: Floats) -> Floats:
        steps = self.double_steps
        return self._closed(np.rint(points * steps).astype(np.int64), steps) / steps

    def in_decimals(self, point: Sequence[Fraction], places: int) -> list[int]:
        """In units of the last place."""
        return self._closed(np.array([round(x * 10**places) for x in point], dtype=object), 10**places).tolist()


def slant_of(domain: Domain, cell: Cell | None) -> Slant | None:
    """None where nothing need be done, as for the biunit triangle's (α, -α), or can be, as on given vertices."""
    if cell is None or cell.name == "biunit":
        return Slant(-1, -1) if domain.dim == 3 else None
    return None if cell.name in ("explicit", "barycentric") else Slant(0, 1)


def slanted_nodes(domain: Domain, counts: Sequence[int]) -> Ints:
    return np.flatnonzero(domain.on_faces(counts)[:, -1])


def kept_on_slant(domain: Domain, counts: Sequence[int], cell: Cell | None, points: Floats) -> Floats:
    """The points (..., N, dim) of rules with these orbits. Those of a damaged rule, far outside, are left alone."""
    slant = slant_of(domain, cell) if domain.boundary else None
    if slant is None or not (np.abs(points) <= 2).all():
        return points
    nodes, points = slanted_nodes(domain, counts), points.copy()
    points[..., nodes, :] = slant.in_doubles(points[..., nodes, :])
    return points
