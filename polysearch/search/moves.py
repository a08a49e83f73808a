"""The moves that make a rule smaller, as tables for the kernels, and which of them a request permits."""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.orbits.geometry import Domain, Floats, Ints
from polysearch.orbits.strata import closed_sets, collapses
from polysearch.search.request import Request
from polysearch.search.search_structs import NOTHING, Moves
from polysearch.solver.workspace import affine

# The best rules have many orbits on mirrors. So a move's score falls by this for each unknown's worth of points
# that it saves beyond the unknowns that it loses, and by a little more if it is a collapse.
_THRIFT, _COLLAPSE_BONUS = 1.6, 0.5


class MoveTable(NamedTuple):
    firsts: Ints
    targets: Ints
    projections: Floats
    gaps: Floats
    gap_counts: Ints
    changes: Ints  # (moves, types): what each adds to the counts of each type
    biases: Floats
    most: int  # moves of one type


def points_an_unknown(domain: Domain) -> float:
    """The points that one unknown costs in a generic orbit. Orbits on mirrors cost less."""
    return float(domain.sizes[-1] / (domain.dims[-1] + 1))


@cache
def move_table(domain: Domain) -> MoveTable:
    """For each type in turn, its collapses and then its removal."""
    types = len(domain.sizes)
    count = types + len(collapses(domain))
    table = MoveTable(
        firsts=np.zeros(types + 1, dtype=np.int64),
        targets=np.full(count, NOTHING),
        projections=np.zeros((count, 3, 4)),
        gaps=np.zeros((count, 3, 4)),
        gap_counts=np.zeros(count, dtype=np.int64),
        changes=np.zeros((count, types), dtype=np.int64),
        biases=np.zeros(count),
        most=0,
    )
    move = 0
    for kind in range(types):
        for collapse in collapses(domain):
            if collapse.source == kind:
                table.targets[move], table.gap_counts[move] = collapse.target, len(collapse.gaps)
                table.gaps[move, : len(collapse.gaps)] = affine(collapse.gaps)
                table.projections[move, : len(collapse.projection)] = affine(collapse.projection)
                if domain.face_weighted[kind]:  # the ratio stays, as the last parameter
                    table.projections[move, domain.dims[collapse.target], domain.dims[kind]] = 1
                table.changes[move, collapse.target] = 1
                move += 1
        move += 1
        table.changes[table.firsts[kind] : move, kind] = -1
        table.firsts[kind + 1] = move
    thrift = _THRIFT * table.changes @ (domain.sizes / points_an_unknown(domain) - domain.unknowns)
    biases = np.where(table.targets == NOTHING, thrift, thrift - _COLLAPSE_BONUS)
    return table._replace(biases=biases, most=int(np.diff(table.firsts).max()))


def _conditions(request: Request) -> tuple[Ints, Ints]:
    """Tallies (conditions, types) and the needs that a rule must keep to on its way down. Points come first."""
    domain = request.domain
    each_type = np.eye(len(domain.sizes), dtype=np.int64)
    tallies: list[Ints] = [domain.sizes[None], -each_type]
    needs: list[Ints] = [np.array([request.npts or 1]), -request.most]
    if request.prescribed:
        tallies.append(each_type[: len(request.prescribed)])
        needs.append(np.array(request.prescribed))
    if request.orbits:
        # Orbits can be removed and collapsed into these just if, outside each closed set, they are as many.
        outside = (~closed_sets(domain)[:-1]).astype(np.int64)
        tallies.append(outside)
        needs.append(outside @ request.orbits)
    elif request.prunes:
        tallies.append(request.capacity.unknowns)
        needs.append(request.capacity.needed)
    return np.concatenate(tallies), np.concatenate(needs)


def make_moves(request: Request) -> Moves:
    domain, table = request.domain, move_table(request.domain)
    tallies, needs = _conditions(request)
    return Moves(
        sizes=domain.sizes,
        firsts=table.firsts,
        targets=table.targets,
        projections=table.projections,
        gaps=table.gaps,
        gap_counts=table.gap_counts,
        biases=table.biases,
        tallies=np.ascontiguousarray(tallies.T),
        effects=table.changes @ tallies.T,
        needs=needs,
        tally=np.zeros(len(needs), dtype=np.int64),
        permitted=np.zeros(len(table.targets), dtype=np.int64),
    )
