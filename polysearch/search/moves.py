"""The moves that make a rule smaller, as tables for the kernels, and which of them a request permits."""

from functools import cache

import numpy as np

from polysearch.bases.program import padded
from polysearch.compiled.structs import kernel_dimension
from polysearch.orbits.affine import Ints
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.strata import closed_sets, collapses
from polysearch.search.request import Request
from polysearch.search.search_structs import NOTHING, Conditions, Moves


def points_an_unknown(geometry: Geometry) -> float:
    """The points that one unknown costs in a generic orbit. Orbits on mirrors cost less."""
    return float(geometry.sizes[-1] / (geometry.freedoms[-1] + 1))


@cache
def move_table(geometry: Geometry) -> Moves:
    types, dimension = len(geometry.sizes), kernel_dimension(geometry.dim)
    count = types + len(collapses(geometry))
    table = Moves(
        sizes=geometry.sizes,
        firsts=np.zeros(types + 1, dtype=np.int64),
        targets=np.full(count, NOTHING),
        projections=np.zeros((count, dimension, dimension + 1)),
        gaps=np.zeros((count, dimension, dimension + 1)),
        gap_counts=np.zeros(count, dtype=np.int64),
        changes=np.zeros((count, types), dtype=np.int64),
        savings=np.zeros(count),
    )
    move = 0
    for t in range(types):
        for collapse in collapses(geometry):
            if collapse.source == t:
                table.targets[move], table.gap_counts[move] = collapse.target, len(collapse.gaps)
                table.gaps[move, : len(collapse.gaps)] = padded(collapse.gaps, dimension)
                table.projections[move, : len(collapse.projection)] = padded(collapse.projection, dimension)
                if geometry.face_weighted[t]:  # the ratio stays, as the last parameter
                    table.projections[move, geometry.dims[collapse.target], geometry.dims[t]] = 1
                table.changes[move, collapse.target] = 1
                move += 1
        move += 1
        table.changes[table.firsts[t] : move, t] = -1
        table.firsts[t + 1] = move
    table.savings = table.changes @ (geometry.unknowns - geometry.sizes / points_an_unknown(geometry))
    return table


@cache
def _counting_rows(geometry: Geometry) -> Ints:
    """Rows that take the counts of orbits to the number of points, and to minus each count."""
    return np.vstack([geometry.sizes, -np.eye(len(geometry.sizes), dtype=np.int64)])


def make_conditions(request: Request) -> Conditions:
    """The conditions on the counts of orbits that every rule of a descent must meet."""
    geometry = request.geometry
    rows, most = [_counting_rows(geometry)], request.most.tolist()
    least = [request.npts or 1, *[-copies for copies in most]]
    if request.prescribed:
        rows.append(np.eye(len(request.prescribed), len(most), dtype=np.int64))
        least += request.prescribed
    if request.orbits:
        # Moves can reach these counts if and only if there are at least as many orbits outside each closed set.
        outside = (~closed_sets(geometry)[:-1]).astype(np.int64)
        rows.append(outside)
        least += (outside @ request.orbits).tolist()
    elif request.prunes:
        rows.append(request.capacity.unknowns)
        least += request.capacity.needed.tolist()
    per_orbit = np.concatenate(rows).T.copy()
    per_move = move_table(geometry).changes @ per_orbit
    return Conditions(
        per_orbit=per_orbit,
        per_move=per_move,
        least=np.array(least),
        totals=np.zeros(per_move.shape[1], dtype=np.int64),
        permitted=np.zeros(len(per_move), dtype=np.int64),
    )
