"""Whether a table's points are the nodes of a mass-lumped element, and of which space."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from polysearch.kinds.enriched.element_space import ElementSpace
from polysearch.kinds.enriched.enrichments import Enrichment, each_candidate
from polysearch.kinds.enriched.shape_functions import MOST_CONDITION, vandermonde
from polysearch.values.table import Table
from polysearch.verifying.exactness import Exactness


class Lumping(NamedTuple):
    """A table is exact for the element of this degree and enrichment. `unisolvent` is None if its digits are too few.

    `condition` is that of the Vandermonde matrix in an orthonormal basis.
    """

    degree: int
    enrichment: str
    unisolvent: bool | None
    condition: float


def degree_of(counts: Sequence[int]) -> int:
    """An element of degree P has P + 1 nodes on an edge, with its vertices among them. 0 if there are no vertices."""
    vertices, middles, pairs = counts[:3]
    return 1 + middles + 2 * pairs if vertices else 0


def _is_exact(table: Table, space: Enrichment) -> bool:
    return Exactness(table, ElementSpace(table.shape, space)).accuracy(space.strength).exact


def _lumping(table: Table, space: Enrichment) -> Lumping:
    condition = float(np.linalg.cond(vandermonde(table.shape, space, table.points)))
    # By Markov's inequality, moving a node changes its row by about the square of the degree times as much.
    can_tell = condition * table.resolution * space.highest**2 < 1
    unisolvent = condition < MOST_CONDITION and (can_tell or None)
    return Lumping(space.degree, space.text, unisolvent, condition)


def _exact_for(table: Table, counts: tuple[int, ...], stated: Enrichment | None) -> Iterator[Enrichment]:
    for space in [stated] if stated else each_candidate(table.geometry.dim, degree_of(counts)):
        if space.decomposition == counts and _is_exact(table, space):
            yield stated or space.canonical()


def find_lumping(table: Table, counts: tuple[int, ...], stated: Enrichment | None) -> Lumping | None:
    """The element that a table with these orbits is exact for, in the `stated` space or any; unisolvent if possible."""
    first = None
    for space in _exact_for(table, counts, stated):
        found = _lumping(table, space)
        if found.unisolvent:
            return found
        first = first or found
    return first
