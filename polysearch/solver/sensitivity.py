"""How far an exact rule must move to lose an orbit, or to collapse one onto a mirror."""

from math import inf

from polysearch.solver.compiler import entry, inline
from polysearch.solver.dense import dot, factorise, form_gram, whiten
from polysearch.solver.marquardt import Settings
from polysearch.solver.objective import jacobian
from polysearch.solver.workspace import KIND, SHARE, Matrix, Orbits, Workspace


@inline
def _freedom(work: Workspace, o: int, row: int, dim: int, block: Matrix) -> None:
    """The block of the projector onto J's null space that belongs to one orbit: its share comes first."""
    matrix = work.algebra.jacobian
    for a in range(dim + 1):
        for b in range(a + 1):
            overlap = dot(matrix, row + a - 1 if a else o, matrix, row + b - 1 if b else o, work.algebra.size)
            block[a, b] = block[b, a] = (a == b) - overlap


@entry
def move_costs(
    work: Workspace, orbits: Orbits, settings: Settings, damping: float, block: Matrix, costs: Matrix
) -> None:
    """The squared norm of the least correction, to first order, that makes each move.

    costs[o, 0] is for removing orbit o, and costs[o, 1 + c] for collapse c, or infinite if that does not
    apply. `damping` lets a move leave some residual, so that a rule with no freedom still ranks its moves.
    """
    shapes, directions = work.shapes, work.directions
    unknowns = jacobian(work, orbits, settings.spacing, settings.slack_floor, True)
    form_gram(work.algebra, unknowns)
    while not factorise(work.algebra, damping) and damping < 1e12:
        damping *= 8
    whiten(work.algebra, unknowns)
    row = len(orbits)
    for o in range(len(orbits)):
        kind, share = int(orbits[o, KIND]), orbits[o, SHARE]
        dim = shapes.dims[kind]
        _freedom(work, o, row, dim, block)
        row += dim
        for c in range(len(shapes.gaps)):
            costs[o, 1 + c] = inf
            if shapes.collapse_sources[c] != kind:
                continue
            gap, give = shapes.gaps[c, 3], 0.0
            for k in range(dim):
                gap += shapes.gaps[c, k] * orbits[o, k]
                block[4, k] = 0.0
                for j in range(k + 1):
                    block[4, k] += shapes.gaps[c, j] * directions[o, j, k]
            for k in range(dim):
                for j in range(dim):
                    give += block[4, k] * block[k + 1, j + 1] * block[4, j]
            costs[o, 1 + c] = share * gap * gap / max(give, 1e-30)
        # A vanishing orbit cannot help by moving, so its parameters are held: a Schur complement.
        for k in range(dim, 0, -1):
            for a in range(k):
                for b in range(k):
                    block[a, b] -= block[a, k] * block[k, b] / max(block[k, k], 1e-7)
        costs[o, 0] = share / max(block[0, 0], 1e-7)
