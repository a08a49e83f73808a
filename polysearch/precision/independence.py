"""Whether some functions are independent at a table's points, as far as its digits can tell."""

from collections.abc import Callable

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.values.table import Table

# Slopes are differences over this step.
_STEP = 1e-7
# Covers digits that were cut off and not rounded, and the curvature that slopes leave out.
_ROOM = 3


def rounding_effect(function: Callable[[Floats], Floats], table: Table) -> float:
    """The most that the rounding of the points changes any singular value of the matrix (points, functions).

    If the least singular value is larger, the points have full rank whatever their next digits are.
    """
    slack = table.slack[:, :-1] * 10.0 ** -min(table.digits, 300)
    with np.errstate(all="ignore"):
        matrix = function(table.points)
        change = sum(
            np.abs(function(table.points - _STEP * axis) - matrix) / _STEP * slack[:, k, None]
            for k, axis in enumerate(np.eye(table.geometry.dim))
        )
        # No matrix has a larger 2-norm than √(‖A‖₁ ‖A‖∞).
        bound = np.sqrt(np.linalg.norm(change, 1) * np.linalg.norm(change, np.inf))
    return _ROOM * float(np.nan_to_num(bound, nan=np.inf))
