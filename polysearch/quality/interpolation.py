"""How well a rule's points interpolate, if their number is the dimension of an element's space."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from polysearch.bases.gauss import collapse
from polysearch.bases.nodal import NodalSpace, nodal_spaces
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.precision.independence import rounding_effect
from polysearch.values.arguments import check_cell
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.table import Table

# Beyond this condition number a Vandermonde matrix is singular but for rounding.
_SINGULAR = 1e10
_CHUNK = 2048  # the Lebesgue function is evaluated at this many points at a time
_PEAKS = 16  # the grid is refined around this many of its highest values
_HALVINGS = 12  # of the grid's spacing


class Interpolation(NamedTuple):
    """The result of `interpolation`, in the polynomial `space` of this `degree`.

    `condition` is the 2-norm condition number of the orthonormal Vandermonde matrix, and `lebesgue` the Lebesgue
    constant. Both are infinite unless the points are `unisolvent`. That is None if a table has too few digits to tell:
    its points as given are unisolvent, but their rounding could have made them so.

    >>> found = polysearch.interpolation(polysearch.get("tri", 4))
    >>> found.space, found.degree, found.unisolvent
    ('total', 2, True)
    """

    space: str
    degree: int
    unisolvent: bool | None
    condition: float
    lebesgue: float


def condition_number(space: NodalSpace, points: Floats) -> float:
    with np.errstate(all="ignore"):
        matrix = space.basis(points)
    number = float(np.linalg.cond(matrix)) if np.isfinite(matrix).all() else np.inf
    return number if number < _SINGULAR else np.inf


def lebesgue_constant(space: NodalSpace, points: Floats) -> float:
    """The largest Σ|ℓᵢ(x)|, from a Chebyshev grid that includes the boundary and is refined around its peaks."""
    shape, inverse = space.shape, np.linalg.inv(space.basis(points))

    def height(angles: Floats) -> Floats:
        cube = np.cos(np.pi * angles.reshape(-1, shape.dim))
        parts = np.array_split(collapse(shape, cube), 1 + len(cube) // _CHUNK)
        heights = [np.abs(inverse @ space.basis(part)).sum(axis=0) for part in parts]
        return np.concatenate(heights).reshape(angles.shape[:-1])

    side = 2 * space.degree + 5
    grid = np.indices((side,) * shape.dim).reshape(shape.dim, -1).T / (side - 1)
    around = np.indices((3,) * shape.dim).reshape(shape.dim, -1).T - 1
    # Symmetric points have many peaks of one height, and one of those is enough.
    _, distinct = np.unique(height(grid).astype(np.float32), return_index=True)
    peaks = grid[distinct[-_PEAKS:]]
    for step in 0.5 ** np.arange(1, _HALVINGS + 1) / (side - 1):
        trials = (peaks[:, None] + step * around).clip(0, 1)
        peaks = trials[range(len(trials)), height(trials).argmax(axis=1)]
    return float(height(peaks).max())


def interpolated_space(shape: Shape, npts: int) -> NodalSpace:
    """The space with `npts` functions. If there is none, InputError names the nearest dimensions."""
    check_cell(shape, "polynomial space for its points to interpolate")
    spaces = nodal_spaces(shape)
    if npts in spaces:
        return spaces[npts]
    near = sorted(sorted(sorted(spaces), key=lambda n: abs(n - npts))[:2])
    raise InputError(
        f"{npts} is not the dimension of a polynomial space on the {shape.name}; {near[0]} and {near[1]} are"
    )


def is_unisolvent(rule: Rule) -> bool:
    """`interpolation(rule).unisolvent` for a biunit rule, without the cost of the Lebesgue constant."""
    return bool(np.isfinite(condition_number(interpolated_space(rule.geometry.shape, rule.npts), rule.points)))


@lru_cache(maxsize=256)
def _of_rule(rule: Rule) -> Interpolation:
    return _of_points(rule.geometry.shape, rule.to_cell("biunit").points)


def _of_points(shape: Shape, points: Floats) -> Interpolation:
    space = interpolated_space(shape, len(points))
    condition = condition_number(space, points)
    if np.isinf(condition):
        return Interpolation(space.name, space.degree, False, np.inf, np.inf)
    return Interpolation(space.name, space.degree, True, condition, lebesgue_constant(space, points))


def interpolation(rule: Rule | Table) -> Interpolation:
    """Return the Interpolation properties of the points of `rule`, a Rule or a Table.

    The space is the one with as many functions as there are points. If there is none, InputError is raised.

    >>> round(polysearch.interpolation(polysearch.get("line", 3)).lebesgue, 6)  # √3 for two Gauss points
    1.732051
    """
    if isinstance(rule, Rule):
        return _of_rule(rule)
    found = _of_points(rule.geometry.shape, rule.points)
    space = interpolated_space(rule.geometry.shape, len(rule.points))
    # Rounding the points of a singular set lifts its least singular value to about their error.
    if found.unisolvent:
        least = np.linalg.svd(space.basis(rule.points), compute_uv=False)[-1]
        if least <= rounding_effect(lambda moved: space.basis(moved).T, rule):
            return found._replace(unisolvent=None)
    return found
