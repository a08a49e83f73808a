"""The space of pyramid elements: xⁱ yʲ zᵏ / (1-z)^min(i,j) with max(i,j) + k ≤ S.

With t = (1-z)/2 and μ = max(i,j), the functions Pᵢ(x/t) Pⱼ(y/t) t^μ Pₖ^(2μ+2,0)(z) are an orthogonal basis.
"""

from functools import cache

import numpy as np

from polysearch.bases.invariants import chain_coefficients
from polysearch.bases.orthonormal import FACTORS
from polysearch.bases.products import Modes, orthogonal_modes, values
from polysearch.bases.program import Builder, Program, Variable
from polysearch.bases.space import Space
from polysearch.orbits.geometry import Domain, Floats, Ints

_FACTORS = FACTORS["pyr"]


def pyramid_levels(degrees: Ints) -> Ints:
    """The least strength that holds each mode (i, j, k)."""
    return degrees[:, :2].max(axis=1) + degrees[:, 2]


def pyramid_size(_domain: Domain, strength: int) -> int:
    return (strength + 1) * (strength + 2) * (2 * strength + 3) // 6


@cache
def _modes(_domain: Domain, strength: int, symmetric: bool) -> Modes:
    degrees = np.indices((strength + 1,) * 3).reshape(3, -1).T
    degrees = degrees[pyramid_levels(degrees).argsort(kind="stable")][: pyramid_size(_domain, strength)]
    top = degrees[:, :2].max(axis=1, keepdims=True)
    return orthogonal_modes(_FACTORS, degrees, top, -degrees[:, :2].min(axis=1), symmetric)


def _program(_domain: Domain, strength: int) -> Program:
    x, y, z = _FACTORS
    builder = Builder(
        [Variable(x.u, d=x.t, squared=True), Variable(y.u, d=y.t, squared=True), Variable(x.t), Variable(z.u)]
    )
    line = chain_coefficients(x, 0, strength)
    square = [builder.chain(1, row, line) for row in builder.chain(0, 0, line)]
    rows: list[int] = []
    for j in range(len(square)):
        for i in range(j + 1):
            pair = sorted({square[i][j], square[j][i]})
            (planar,) = builder.sums(pair, np.full((1, len(pair)), len(pair) ** -0.5))
            raised = builder.chain(2, planar, np.tile([1.0, 0.0, 0.0], (2 * j + 1, 1)))[-1]
            rows.extend(builder.chain(3, raised, chain_coefficients(z, 2 * j, strength - 2 * j)))
    return builder.program(rows)


def _errors(domain: Domain, strength: int, points: Floats, shares: Floats) -> tuple[Floats, Floats]:
    # At the apex every mode has a limit, which a point a rounding error below it gives.
    points = np.where(points[:, 2:] == 1, [0, 0, np.nextafter(1, 0)], points)
    errors = values(_modes(domain, strength + 1, False), points) @ shares
    errors[0] -= 1
    return errors[: pyramid_size(domain, strength)], errors


RATIONAL = Space(
    name="rational",
    max_strength=lambda domain: 20 if domain.short == "pyr" else None,
    size=pyramid_size,
    degree=lambda _, strength: strength + strength // 2,
    program=_program,
    equations=lambda _, strength: sum((j // 2 + 1) * (strength - j + 1) for j in range(0, strength + 1, 2)),
    modes=_modes,
    errors=_errors,
)
