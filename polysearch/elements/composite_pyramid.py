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
    """A rule on a pyramid, and for each point the number of the tetrahedron that holds it."""

    points: Floats
    weights: Floats
    pieces: Ints


def composite(rule: Rule, pieces: int = 4, cell: Any = "biunit") -> Composite:
    """A tetrahedron rule on each piece of a pyramid cut along x = y (2 pieces), or along x = ±y (4).

    It is exact for functions that are polynomials on each piece, such as composite elements' shape functions.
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
