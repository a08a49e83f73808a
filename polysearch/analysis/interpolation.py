"""How well a rule's points interpolate, where they are as many as an element has functions."""

from typing import NamedTuple

import numpy as np

from polysearch.bases.gauss import collapse
from polysearch.bases.nodal import MOST_POINTS, NodalSpace, nodal_space
from polysearch.orbits.geometry import Domain, Floats
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.table import Table

# Beyond this condition number a Vandermonde matrix is singular but for rounding.
_SINGULAR = 1e10


class Interpolation(NamedTuple):
    """`condition` is the 2-norm condition number of the orthonormal Vandermonde matrix.

    Both it and the Lebesgue constant are infinite if the points are not unisolvent.
    """

    space: str
    degree: int
    unisolvent: bool
    condition: float
    lebesgue: float


def condition_number(space: NodalSpace, points: Floats) -> float:
    with np.errstate(all="ignore"):
        matrix = space.basis(points)
    number = float(np.linalg.cond(matrix)) if np.isfinite(matrix).all() else np.inf
    return number if number < _SINGULAR else np.inf


def lebesgue_constant(domain: Domain, space: NodalSpace, points: Floats) -> float:
    """The largest Σ|ℓᵢ(x)|: sampled on a Chebyshev grid that includes the boundary, then closed in on."""
    inverse = np.linalg.inv(space.basis(points))

    def height(angles: Floats) -> Floats:
        cube = np.cos(np.pi * angles.reshape(-1, domain.dim).clip(1e-7, 1))  # off the apex, for the rational space
        parts = np.array_split(collapse(domain, cube), 1 + len(cube) // 2048)
        return np.concatenate([np.abs(inverse @ space.basis(part)).sum(axis=0) for part in parts]).reshape(
            angles.shape[:-1]
        )

    side = 2 * space.degree + 3
    grid = np.indices((side,) * domain.dim).reshape(domain.dim, -1).T / (side - 1)
    around = np.indices((3,) * domain.dim).reshape(domain.dim, -1).T - 1
    peaks = grid[height(grid).argsort()[-8:]]
    for step in 0.5 ** np.arange(1, 13) / (side - 1):
        trials = (peaks[:, None] + step * around).clip(0, 1)
        peaks = trials[range(len(trials)), height(trials).argmax(axis=1)]
    return float(height(peaks).max())


def no_nodal_space(domain: Domain, npts: int) -> InputError:
    counts = [n for n in range(1, MOST_POINTS + 1) if nodal_space(domain, n)]
    near = sorted(sorted(counts, key=lambda n: abs(n - npts))[:2])
    return InputError(
        f"{npts} is not the dimension of a polynomial space on the {domain.name}; {near[0]} and {near[1]} are"
    )


def interpolation(rule: Rule | Table) -> Interpolation:
    """Unisolvence, the Vandermonde condition number and the Lebesgue constant of a rule's points."""
    domain, points = rule.geometry, (rule.to_cell("biunit") if isinstance(rule, Rule) else rule).points
    if (space := nodal_space(domain, len(points))) is None:
        raise no_nodal_space(domain, len(points))
    condition = condition_number(space, points)
    # Rounding the points of a singular set lifts its least singular value to about their error.
    unisolvent = condition < (0.1 / rule.resolution if isinstance(rule, Table) else np.inf)
    if not unisolvent:
        return Interpolation(space.name, space.degree, False, np.inf, np.inf)
    return Interpolation(space.name, space.degree, True, condition, lebesgue_constant(domain, space, points))
