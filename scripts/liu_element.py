"""The 14-node composite pyramid element of Liu, Davies, Křížek and Guan (2011).

Their pyramid has the base [-1, 1]² at z = 0 and the apex (0, 0, 1).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from polysearch.orbits.affine import Floats

_CORNERS = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (0, 0, 1)])
# Each node is the mean of the corners that its name lists.
_NAMES = "0 1 2 3 4 01 12 23 03 02 04 14 24 34"
NODES = np.array([_CORNERS[list(map(int, name))].mean(axis=0) for name in _NAMES.split()])
# Each function's share of the bubble: a quarter for the base's corners, taken from the base's centre.
_BUBBLE_SHARES = np.array([0.25, 0.25, 0.25, 0.25, 0, 0, 0, 0, 0, -1, 0, 0, 0, 0])
_FLIP_X = np.diag([-1.0, 1, 1])
_SWAP_XY = np.eye(3)[[1, 0, 2]]
# So small that the error of a complex step, of the order of its square, is far below rounding.
_STEP = 1e-100


def _half(points: Any, bubble: bool) -> Any:
    """The functions (14, points) where x > y.

    As printed they miss x² and y². With the bubble shared out among them they hold every quadratic.
    """
    x, y, z = points.T
    functions = np.array(
        [
            (x + z) * (y - z) * (x + z - 1) * (y - z - 1) / 4,
            -(x + z) * (y - z) * ((x + z + 1) * (z - y + 1) - 4 * z) / 4 - z * (x - y),
            (x + z) * (y - z) * (y - z + 1) * (x + z + 1) / 4,
            (x + z) * (y - z) * (y - z + 1) * (x + z - 1) / 4,
            z * (2 * z - 1),
            -(x + z - 1) * ((y - z - 1) * (x + 1) * y + 2 * x * z) / 2,
            -(y - z + 1) * ((x + z + 1) * (y - 1) * x + 2 * y * z) / 2,
            -(y - z + 1) * (x + z - 1) * (x + 1) * y / 2,
            -(y - z + 1) * (x + z - 1) * (y - 1) * x / 2,
            (y - z + 1) * (x + z - 1) * ((y - 1) * (x + 1) + z * (x - y + z + 1)),
            z * (x + z - 1) * (y - z - 1),
            -z * ((x + z + 1) * (y - z - 1) + 4 * z),
            z * (y - z + 1) * (x + z + 1),
            -z * (y - z + 1) * (x + z - 1),
        ]
    )
    if not bubble:
        return functions
    return functions + np.outer(_BUBBLE_SHARES, z * (x + z - 1) * (y - z + 1) * (x - y + z + 1))


def _mirrored(functions: Callable[[Any], Any], mirror: Floats, points: Any) -> Any:
    partners = np.abs(NODES @ mirror - NODES[:, None]).sum(axis=2).argmin(axis=1)
    return functions(points @ mirror)[partners]


def shapes(points: Any, pieces: int, bubble: bool) -> Any:
    """The shape functions (14, points) of the two-tetrahedra element, or its mean with its mirror image."""
    if pieces == 4:
        flipped = _mirrored(lambda p: shapes(p, 2, bubble), _FLIP_X, points)
        return (shapes(points, 2, bubble) + flipped) / 2
    swapped = _mirrored(lambda p: _half(p, bubble), _SWAP_XY, points)
    return np.where(points[:, 0].real > points[:, 1].real, _half(points, bubble), swapped)


def gradients(points: Floats, pieces: int, bubble: bool) -> Floats:
    """(3, 14, points), by complex steps."""
    return np.array([shapes(points + 1j * _STEP * axis, pieces, bubble).imag / _STEP for axis in np.eye(3)])
