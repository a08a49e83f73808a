"""Move the solver's rows for a rule on the sphere to the true root, where doubles cannot place it."""

from collections.abc import Callable

import numpy as np

from polysearch.bases.working_precision import working_precision
from polysearch.orbits.affine import Floats
from polysearch.precision.balls import balls, bits
from polysearch.precision.ill_conditioned import needs_precise_inverse, precise_newton
from polysearch.precision.newton import newton
from polysearch.precision.sphere_system import independent_system
from polysearch.search.solver_rows import parameter_mask
from polysearch.solver.solver_structs import SHARE, TYPE
from polysearch.values.problem import Problem

# A root to so many decimal places is right in doubles.
DOUBLE_PLACES = 17


class SphereUnknowns:
    """Rows as the unknowns of a System, which has its orbits in order of type. `owners` gives each unknown's row."""

    def __init__(self, problem: Problem, rows: Floats) -> None:
        geometry, self._degree = problem.geometry, problem.degree
        self._order = rows[:, TYPE].argsort(kind="stable")
        self._rows = rows[self._order]
        types = self._rows[:, TYPE].astype(np.intp)
        self._mask = parameter_mask(geometry, self._rows)
        self._to_weights = float(geometry.volume) / geometry.sizes[types]
        counts = np.bincount(types, minlength=len(geometry.sizes)).tolist()
        self.system = independent_system(geometry, counts, problem.strength)
        self.start = np.concatenate([self._rows[:, :SHARE][self._mask], self._rows[:, SHARE] * self._to_weights])
        self.owners = np.concatenate([self._order.repeat(geometry.dims[types]), self._order])

    def rows_at_root(self, x: Floats, places: int, tick: Callable[[], None]) -> Floats | None:
        """The rows of the root near x, in their first order; or None if Newton's method finds none."""
        with working_precision(bits(places, self._degree)):
            start = balls(x.tolist())
        if needs_precise_inverse(self.system, x):
            root = precise_newton(self.system, start, places, self._degree, tick)
        else:
            root = newton(self.system, start, np.ones(len(x)), places, self._degree, multiple=False)
        if root is None:
            return None
        rows, numbers = self._rows.copy(), root.astype(float)
        rows[:, :SHARE][self._mask], rows[:, SHARE] = numbers[: -len(rows)], numbers[-len(rows) :] / self._to_weights
        return rows[self._order.argsort()]


def settle(problem: Problem, rows: Floats, tick: Callable[[], None]) -> bool:
    """Move rows that are exact in doubles to the root beside them. False if there is none, as rounding may hide."""
    unknowns = SphereUnknowns(problem, rows)
    root = unknowns.rows_at_root(unknowns.start, DOUBLE_PLACES, tick)
    if root is not None:
        rows[:] = root
    return root is not None
