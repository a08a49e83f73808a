"""From values at a rule's points to values at an element's nodes, by least squares."""

from typing import NamedTuple

import numpy as np

from polysearch.bases.lagrange import LagrangeElement, elements_of
from polysearch.orbits.affine import Floats
from polysearch.precision.independence import rounding_effect
from polysearch.values.arguments import check_cell, choose
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.table import Table
from polysearch.values.words import plural

# Shape functions are of size 1, so a singular value below this would multiply errors by over 1e9.
_LEAST_SINGULAR_VALUE = 1e-9


class Extrapolation(NamedTuple):
    """The result of `extrapolation`, for the element named `element`.

    `matrix` (nodes, N) maps values at a rule's points to values at `nodes`, on the biunit cell in VTK's order.

    >>> fit = polysearch.extrapolation(polysearch.get("tri", 2), "Tri3")
    >>> fit.element, fit.nodes.tolist(), fit.matrix.shape
    ('Tri3', [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]], (3, 3))
    """

    element: str
    nodes: Floats
    matrix: Floats


def _rank(table: Table, element: LagrangeElement, tolerance: float = 0.0) -> int:
    """The rank of the element's shape functions at the table's points."""
    return int(np.linalg.matrix_rank(element.shapes(table.points), tol=max(_LEAST_SINGULAR_VALUE, tolerance)))


def determines(table: Table, element: LagrangeElement) -> bool | None:
    """Whether values at the points determine those at the nodes; None if the digits are too few to tell."""
    if _rank(table, element) < len(element.nodes):
        return False
    if _rank(table, element, rounding_effect(element.shapes, table)) < len(element.nodes):
        return None
    return True


def extrapolation(rule: Rule | Table, element: str) -> Extrapolation:
    """Return the Extrapolation from values at the points of `rule`, a Rule or a Table, to an element's nodes.

    `element` names a Lagrange element, such as `Tet10`, whose shape functions are fitted by least squares. If the
    points do not determine the fit, InputError is raised.

    >>> rule = polysearch.get("tri", 4)
    >>> fit = polysearch.extrapolation(rule, "Tri6")
    >>> np.allclose(fit.matrix @ rule.points[:, 0] ** 2, fit.nodes[:, 0] ** 2)
    True
    """
    table = Table.of(rule) if isinstance(rule, Rule) else rule
    check_cell(table.shape, "nodes to extrapolate to")
    options = elements_of(table.geometry.shape)
    chosen = choose(f"{table.domain} element", element, {e.name.lower(): e for e in options}, [e.name for e in options])
    determined = determines(table, chosen)
    if determined is None:
        raise InputError(
            f"{table.digits} digits are too few to tell whether these points determine the nodal values of "
            f"{chosen.name}; refine the rule first"
        )
    if not determined:
        points = plural(len(table.rows), "point")
        raise InputError(
            f"{points} cannot determine the {len(chosen.nodes)} nodal values of {chosen.name}: "
            f"its shape functions have rank {_rank(table, chosen)} there; take a rule of higher strength"
        )
    return Extrapolation(chosen.name, chosen.nodes.copy(), np.linalg.pinv(chosen.shapes(table.points)))
