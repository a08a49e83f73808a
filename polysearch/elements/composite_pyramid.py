"""The composite rule on a pyramid."""

from typing import Any, NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.shapes import PYRAMID
from polysearch.values.cells import as_cell
from polysearch.values.errors import InputError
from polysearch.values.mapping import mapped
from polysearch.values.rule import Rule


class Composite(NamedTuple):
    """The result of `composite`: a rule on a pyramid, with `points` (N, 3) and `weights` (N,).

    `pieces` (N,) gives the number of the tetrahedron that holds each point.

    >>> polysearch.composite(polysearch.get("tet", 2), pieces=2).pieces.tolist()
    [0, 0, 0, 0, 1, 1, 1, 1]
    """

    points: Floats
    weights: Floats
    pieces: Ints


def composite(rule: Rule, pieces: int = 4, cell: Any = "biunit") -> Composite:
    """Split a pyramid into tetrahedra, apply the tetrahedron `rule` on each, and return the Composite rule.

    `pieces` is 2 for a cut along x = y, or 4 for cuts along x = ±y. `cell` is the pyramid, as in `Rule.to_cell`. The
    result is exact for functions that are polynomials on each piece, such as composite elements' shape functions.

    >>> pyramid = polysearch.composite(polysearch.get("tet", 2))
    >>> pyramid.points.shape, f"{pyramid.weights.sum():.6f}"
    ((16, 3), '2.666667')
    """
    if not (rule.problem.shape.is_simplex and rule.geometry.dim == 3) or pieces not in (2, 4):
        raise InputError("a composite rule takes a tetrahedron rule, and 2 or 4 pieces")
    *base, apex = PYRAMID.vertices
    third = [(0, 0, -1)] * 4 if pieces == 4 else base[2:] + base[:2]
    tetrahedra = [(base[k], base[(k + 1) % 4], third[k], apex) for k in range(0, 4, 4 // pieces)]
    biunit = rule.to_cell("biunit")
    points, weights = mapped(rule.geometry.shape, biunit.points, biunit.weights, tetrahedra)
    rows = np.column_stack([points.reshape(-1, 3), weights.ravel()]).tolist()
    target = as_cell(PYRAMID, cell)
    moved = np.array([target.from_biunit(row) for row in rows])
    return Composite(moved[:, :-1], moved[:, -1], np.arange(pieces).repeat(rule.npts))
