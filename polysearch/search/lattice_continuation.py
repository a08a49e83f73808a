"""Solve for the sphere's lattice rule of strength 6n - 1, by continuation from the smaller lattices.

A few motions of the orbits nearest the vertex hardly change the residual. Their singular values fall exponentially with
n, so Levenberg-Marquardt stalls, and Newton's method converges only from very near the root. So those orbits are
extrapolated from the smaller rules and held fixed while the others are solved for. Then they are released in stages.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.precision.sphere_system import SphereSystem
from polysearch.precision.system import column_scales
from polysearch.search.octahedral_lattice import (
    LatticeRule,
    bent_lattice,
    enlarged,
    lattice_size,
    with_extrapolated_vertex,
)
from polysearch.search.sphere_roots import DOUBLE_PLACES, SphereUnknowns
from polysearch.solver.solver import Solver
from polysearch.solver.solver_structs import SHARE, TYPE
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.problem import Problem

# This lattice is solved from the first guess. From a larger one's, some orbits change places.
_FIRST_SIZE = 4
# Up to this size, Levenberg-Marquardt converges from the rule before.
_WELL_CONDITIONED = 9
# So many orbits near the vertex are extrapolated. If that leads to a near miss beside the root, the next is tried.
_EXTRAPOLATED = (4, 9, 20)
# They are extrapolated from up to so many lattices.
_EARLIER = 4
# The number of orbits that are held in each stage.
_HELD = (4, 3, 2, 1)
_MOST_STEPS = 10
# A stage is undone if its steps stay longer than this, in unknowns that are scaled to change the residual alike.
_SHORT_STEP = 1e-5
# The decimal places of the rules on the way.
_ROUGH_PLACES = 7


def _gauss_newton(system: SphereSystem, x: Floats, free: NDArray[np.bool_]) -> Floats | None:
    """The least-squares solution in the free unknowns, as nearly as rounding allows; or None."""
    from scipy.linalg import lstsq  # deferred for start-up time

    x, length = x.copy(), np.inf
    for _ in range(_MOST_STEPS):
        residual, jacobian = system.linearised(x)
        scales = column_scales(jacobian)[free]
        step = lstsq(jacobian[:, free] * scales, residual, cond=0, lapack_driver="gelsy")[0]
        x[free] -= scales * step
        x, previous, length = system.onto_sphere(x), length, np.abs(step).max()
        if not length < 1 or previous / 2 < length < _SHORT_STEP:
            break
    return x if length < _SHORT_STEP else None


def _released(problem: Problem, solver: Solver, guess: LatticeRule, places: int) -> Floats | None:
    """The rows of the root near a guess, whose first few orbits are the most accurate."""
    rows = guess.rows(problem.geometry)
    nearest = rows[: _HELD[0]].copy()
    solver.polish(rows)  # which stalls
    rows[: _HELD[0]] = nearest
    unknowns = SphereUnknowns(problem, rows)
    x = unknowns.start
    for held in _HELD:
        solver.tick()
        better = _gauss_newton(unknowns.system, x, unknowns.owners >= held)
        x = x if better is None else better
    return unknowns.rows_at_root(x, places, solver.tick)


def _next_rows(problem: Problem, solved: list[LatticeRule], places: int, tick: Callable[[], None]) -> Floats | None:
    """The rows of the problem's lattice rule, from the smaller ones."""
    geometry, size = problem.geometry, lattice_size(problem.strength)
    solver = Solver(geometry, problem.space.program(geometry, problem.strength), problem.degree, DEFAULT_MARGIN, tick)
    guess = enlarged(solved[-1], size) if solved else bent_lattice(size)
    if size <= _WELL_CONDITIONED:
        rows = guess.rows(geometry)
        return rows if solver.polish(rows) else None
    earlier = solved[1:][-_EARLIER:]
    guesses = (with_extrapolated_vertex(guess, earlier, n) for n in _EXTRAPOLATED if n <= len(earlier[0].points))
    roots = (_released(problem, solver, each, places) for each in guesses)
    return next((root for root in roots if root is not None), None)


def _as_lattice_rule(problem: Problem, size: int, rows: Floats) -> LatticeRule:
    geometry, types = problem.geometry, rows[:, TYPE].astype(np.intp)
    maps = [geometry.orbit_types[t].maps[0, :, :-1] for t in types]
    points = np.array([each @ row[: each.shape[1]] for each, row in zip(maps, rows, strict=True)])
    return LatticeRule(size, np.sort(np.abs(points)), rows[:, SHARE] / geometry.sizes[types] * (12 * size**2 + 2))


def lattice_rows(shape: Shape, strength: int, tick: Callable[[], None]) -> Floats | None:
    """The solver's rows for the smallest lattice rule of at least this strength, or None if a solve fails.

    The lattices of odd and of even size differ at the middle of an edge, and are continued separately.
    """
    last = lattice_size(strength)
    solved: list[LatticeRule] = []
    rows: Floats | None = None
    for size in [_FIRST_SIZE, *range(_FIRST_SIZE + 2 - last % 2, last + 1, 2)]:
        problem = Problem(shape, 6 * size - 1)
        rows = _next_rows(problem, solved, DOUBLE_PLACES if size == last else _ROUGH_PLACES, tick)
        if rows is None:
            return None
        solved.append(_as_lattice_rule(problem, size, rows))
    return rows
