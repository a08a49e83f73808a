"""From values at a rule's points to values at an element's nodes, by least squares."""

from typing import NamedTuple

import numpy as np

from polysearch.bases.elements import Element, elements_of
from polysearch.orbits.geometry import Floats
from polysearch.values.arguments import choose
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.table import Table

# Shape functions are of size 1, so a singular value below this would multiply errors by over 1e9.
_LEAST_SINGULAR_VALUE = 1e-9


class Extrapolation(NamedTuple):
    """`matrix @ values` (nodes, N) gives the values at `nodes`, which are on the biunit cell in VTK's order."""

    element: str
    nodes: Floats
    matrix: Floats


def rank(table: Table, element: Element) -> int:
    """Of the shape functions at the points, as far as the table's digits can tell."""
    tolerance = max(_LEAST_SINGULAR_VALUE, 10 * table.resolution)
    return int(np.linalg.matrix_rank(element.shapes(table.points), tol=tolerance))


def extrapolation(rule: Rule | Table, element: str) -> Extrapolation:
    """The least-squares fit of an element's shape functions, such as `Tet10`'s, to values at the points."""
    table = Table.of(rule) if isinstance(rule, Rule) else rule
    options = elements_of(table.geometry)
    chosen = choose(f"{table.domain} element", element, {e.name.lower(): e for e in options}, [e.name for e in options])
    if (found := rank(table, chosen)) < len(chosen.nodes):
        raise InputError(
            f"these {len(table.rows)} points cannot determine the {len(chosen.nodes)} nodal values of {chosen.name}: "
            f"its shape functions have rank {found} there; take a rule of higher strength"
        )
    return Extrapolation(chosen.name, chosen.nodes.copy(), np.linalg.pinv(chosen.shapes(table.points)))
