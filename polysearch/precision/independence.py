"""Bound the effect of a table's rounding on the rank of a matrix of functions at its points."""

from collections.abc import Callable

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.values.table import Table

# The step of the finite differences.
_STEP = 1e-7
# A safety factor, for digits that were truncated and not rounded, and for second-order terms.
_SAFETY = 3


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
    return _SAFETY * float(np.nan_to_num(bound, nan=np.inf))
