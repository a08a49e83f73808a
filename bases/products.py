"""Bases of products of Jacobi polynomials, evaluated in any arithmetic: floats, or balls for proofs.

Every coefficient is rational, so in ball arithmetic the result encloses the true value. Numbers come as
*jets*: arrays whose row 0 holds the values at some points, and whose other rows hold derivatives.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.shape import Factor

Jets = NDArray[Any]


class Modes(NamedTuple):
    """Mode m is scales[m] · t₀^powers[m] · Π tⁿ Pₙ^(α,0)(u/t), with n and α from row m for each factor.

    `means` are the exact means over the cell, before scaling. If the modes are far from orthogonal,
    `mixing` is a matrix of exact numbers whose rows combine them into nearly orthogonal ones.
    """

    factors: tuple[Factor, ...]
    degrees: Ints
    alphas: Ints
    powers: Ints
    scales: Floats
    means: Sequence[Fraction]
    mixing: Any = None

    def take(self, rows: Any) -> "Modes":
        means = [self.means[row] for row in rows]
        return Modes(
            factors=self.factors,
            degrees=self.degrees[rows],
            alphas=self.alphas[rows],
            powers=self.powers[rows],
            scales=self.scales[rows],
            means=means,
        )


def orthogonal_modes(factors: tuple[Factor, ...], degrees: Ints, earlier: Ints, powers: Ints, symmetric: bool) -> Modes:
    """Orthonormal modes, the constant first. If `symmetric`, not those that a reflection changes in sign."""
    alphas = earlier * np.array([factor.slope for factor in factors]) + np.array([factor.offset for factor in factors])
    scales = np.sqrt(((2 * degrees + alphas + 1) / [factor.offset + 1 for factor in factors]).prod(axis=1))
    means = [Fraction(1)] + [Fraction(0)] * (len(degrees) - 1)
    modes = Modes(factors=factors, degrees=degrees, alphas=alphas, powers=powers, scales=scales, means=means)
    return modes.take(even_rows(factors, degrees)) if symmetric else modes


def even_rows(factors: tuple[Factor, ...], degrees: Ints) -> Ints:
    """The numbers of the modes that have an even degree in every `even` factor."""
    return np.flatnonzero(degrees % 2 @ [factor.even for factor in factors] == 0)


def coordinate_jets(points: Floats) -> list[Jets]:
    """The jets of the coordinates at points (N, dim), with a derivative along each axis."""
    slopes = np.eye(points.shape[1])[:, :, None].repeat(len(points), axis=2)
    return [np.vstack([axis, slope]) for axis, slope in zip(points.T, slopes, strict=True)]


def times(f: Jets, g: Jets) -> Jets:
    """The jets of a product."""
    product = f * g[0]
    product[1:] += g[1:] * f[0]
    return product


def _affine(form: Sequence[float], coordinates: Sequence[Jets], one: Any) -> Jets:
    """The jets of an affine function. Its coefficients are small multiples of ½, which are exact in any arithmetic."""
    value = coordinates[0] * (one * form[0])
    for c, jets in zip(form[1:-1], coordinates[1:], strict=False):
        if c:
            value = value + jets * (one * c)
    value[0] += one * form[-1]
    return value


def evaluate(modes: Modes, coordinates: Sequence[Jets], one: Any = 1.0) -> Iterator[Jets]:
    """The jets of each mode, unscaled, from the jets of the coordinates. `one` is 1 in the arithmetic."""
    u = [_affine(factor.u, coordinates, one) for factor in modes.factors]
    t = [_affine(factor.t, coordinates, one) for factor in modes.factors]
    tt = [times(jets, jets) for jets in t]
    unit = _affine((0,) * len(coordinates) + (1,), coordinates, one)
    chains: dict[tuple[int, int], list[Jets]] = {}

    def jacobi(f: int, alpha: int, degree: int) -> Jets:
        """DLMF 18.9.2 with β = 0, homogenised."""
        chain = chains.setdefault((f, alpha), [unit])
        for n in range(len(chain), degree + 1):
            if n == 1:
                chain.append(u[f] * (one * (alpha + 2) / 2) + t[f] * (one * alpha / 2))
                continue
            s = 2 * n + alpha
            scale = one / (2 * n * (n + alpha) * (s - 2))
            near = u[f] * (scale * ((s - 1) * s * (s - 2))) + t[f] * (scale * ((s - 1) * alpha**2))
            far = times(tt[f], chain[-2]) if any(modes.factors[f].t[:-1]) else chain[-2]
            chain.append(times(near, chain[-1]) - far * (scale * (2 * (n + alpha - 1) * (n - 1) * s)))
        return chain[degree]

    def product(degrees: tuple[int, ...], alphas: tuple[int, ...], power: int) -> Jets:
        """t₀^power times the first few factors."""
        last = jacobi(len(degrees) - 1, alphas[-1], degrees[-1])
        if len(degrees) > 1:
            return times(shared_product(degrees[:-1], alphas[:-1], power), last)
        if not power:
            return last
        lowered = t[0][0] ** (power - 1)
        return times(last, np.vstack([t[0][0] * lowered, t[0][1:] * (lowered * power)]))

    shared_product = cache(product)  # many modes differ only in their last factor
    rows = zip(modes.degrees.tolist(), modes.alphas.tolist(), modes.powers.tolist(), strict=True)
    for degrees, alphas, power in rows:
        yield product(tuple(degrees), tuple(alphas), power)


def values(modes: Modes, points: Floats) -> Floats:
    """The scaled modes (modes, points), in floats."""
    return np.array([jets[0] for jets in evaluate(modes, list(points.T[:, None]))]) * modes.scales[:, None]
