"""The error of any table of points and weights, beyond double precision.

For total degree in two and three dimensions, the sums are taken in fixed point, since only an absolute accuracy is
wanted.
"""

from collections.abc import Sequence
from functools import cache
from math import comb

import numpy as np
from flint import arb, arb_mat, fmpz, fmpz_mat

from polysearch.bases.exact_harmonics import Harmonics, exact_harmonics
from polysearch.bases.products import Modes, evaluate
from polysearch.bases.space import Space
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.affine import Ints
from polysearch.orbits.shape import Factor, Shape
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.balls import Balls, balls, bits, middles, volume_ball
from polysearch.precision.fixed_point import Integers, Rows, chunks, fixed_point, powers_of, run_starts
from polysearch.precision.harmonic_sums import harmonic_sums

# Sums of powers cancel where a Jacobi polynomial is formed from them: up to log₂(3 + √8) bits a degree, and
# more for a large α. This is on top of the two that `bits` allows.
_CANCELLED_BITS = 3


def sums_by_mode(modes: Modes, rows: Rows) -> Balls:
    """Σ w φ for each mode φ of any space."""
    sums = balls([0] * len(modes.degrees))
    for chunk in chunks(rows):
        *axes, weights = (balls(column) for column in zip(*chunk, strict=True))
        sums += np.array([jets[0] @ weights for jets in evaluate(modes, [axis[None] for axis in axes], arb(1))])
    return sums


@cache
def _jacobi_coefficients(degree: int, alpha: int) -> Integers:
    """The integers cₘ with Pₙ^(α,0)(1 - 2y) = Σ cₘ yᵐ (DLMF 18.5.7)."""
    terms = [(-1) ** m * comb(degree + alpha, degree - m) * comb(degree + alpha + m, m) for m in range(degree + 1)]
    return np.array([fmpz(term) for term in terms], dtype=object)


def _form(form: Sequence[float], axes: Sequence[Integers], places: int) -> Integers:
    """An affine function at each point."""
    if any(2 * coefficient % 1 for coefficient in form):
        raise ValueError(f"the coefficients of {form} are not multiples of ½")
    twice = np.full(len(axes[0]), int(2 * form[-1]) << places, dtype=object)
    for coefficient, axis in zip(form, axes, strict=False):
        twice = twice + axis * int(2 * coefficient)
    return twice // 2


def _legendre(
    factor: Factor, strength: int, axes: Sequence[Integers], weights: Integers, places: int
) -> list[Integers]:
    """w tⁿ Pₙ(u/t) at each point, for n up to `strength` (DLMF 18.9.1)."""
    u, t = _form(factor.u, axes, places), _form(factor.t, axes, places)
    tt = t * t >> places
    chain = [weights, weights * u >> places]
    for n in range(2, strength + 1):
        chain.append(((chain[-1] * u * (2 * n - 1) - chain[-2] * tt * (n - 1)) >> places) // n)
    return chain[: strength + 1]


def _power_sums(shape: Shape, modes: Modes, strength: int, rows: Rows, places: int) -> Integers:
    """Σ w Hᵢ vᵐ yᵖ by i, m and p, for i + m + p up to `strength`, with twice as many places.

    Hᵢ is the first factor of the modes, v is (t - u)/2 of the middle one, and y is (1 - u)/2 of the last. In two
    dimensions there is no middle factor, and m is 0. Points that differ only in the first coordinate share v, and
    those with one last coordinate share y, so their terms are added before they are multiplied.
    """
    first, middle, last = modes.factors[0], modes.factors[1], modes.factors[-1]
    heights = strength + 1 if shape.dim == 3 else 1
    sums = np.zeros((strength + 1, heights, strength + 1), dtype=object)
    for chunk in chunks(sorted(rows, key=lambda row: (float(row[-2]), float(row[1])))):
        *axes, weights = (fixed_point(column, places) for column in zip(*chunk, strict=True))
        lines = run_starts([row[1:-1] for row in chunk])
        levels = run_starts([chunk[k][-2] for k in lines])
        on_lines = [axis[lines] for axis in axes]
        v = (_form(middle.t, on_lines, places) - _form(middle.u, on_lines, places)) // 2
        y = ((1 << places) - _form(last.u, on_lines, places)[levels]) // 2
        y_powers = powers_of(y, strength + 1, places)
        terms = [np.add.reduceat(term, lines) for term in _legendre(first, strength, axes, weights, places)]
        for n in range(strength + 1):
            degrees = [i for i in range(n + 1) if n - i < heights]
            for i in degrees[:-1]:
                terms[i] = terms[i] * v >> places
            count = strength - n + 1
            left = fmpz_mat([np.add.reduceat(terms[i], levels).tolist() for i in degrees])
            product = left * fmpz_mat(y_powers[:, :count].tolist())
            sums[degrees, [n - i for i in degrees], :count] += np.array(product.tolist(), dtype=object)
    return sums


def _sums_by_powers(shape: Shape, modes: Modes, strength: int, rows: Rows, places: int) -> Balls:
    """Σ w φ for each mode φ of total degree, from sums of powers, which take far fewer operations."""
    power_sums = _power_sums(shape, modes, strength, rows, places)
    # The middle factor's t is 1, or on a cell with an apex the last factor's y.
    has_apex = any(modes.factors[1].t[:-1])

    @cache
    def planar(i: int, j: int, alpha: int) -> Integers:
        """Σ w φ yᵖ by p, where φ is the product of the first two factors."""
        count = strength - i - j + 1
        starts = [j - m if has_apex else 0 for m in range(j + 1)]
        terms = np.array([power_sums[i, m, start : start + count] for m, start in enumerate(starts)])
        return _jacobi_coefficients(j, alpha) @ terms

    sums = []
    for degrees, alphas in zip(modes.degrees.tolist(), modes.alphas.tolist(), strict=True):
        by_power = planar(degrees[0], degrees[1], alphas[1]) if shape.dim == 3 else power_sums[degrees[0], 0]
        sums.append(_jacobi_coefficients(degrees[-1], alphas[-1]) @ by_power[: degrees[-1] + 1])
    return np.array(sums, dtype=object) * arb(2) ** (-2 * places)


def _half(modes: Modes, factors: slice) -> tuple[Modes, Ints]:
    """The distinct products of some of the factors, and for each mode the number of its own."""
    powers = modes.powers if factors.start is None else 0 * modes.powers
    rows = np.column_stack([modes.degrees[:, factors], modes.alphas[:, factors], powers])
    _, firsts, numbers = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    half = modes._replace(
        factors=modes.factors[factors],
        degrees=modes.degrees[:, factors],
        alphas=modes.alphas[:, factors],
        powers=powers,
    )
    return half.take(firsts), numbers


def _sums_by_halves(modes: Modes, rows: Rows) -> Balls:
    """Σ w φ for each mode φ, as matrix products of its earlier factors and its later ones.

    The later factors depend on the later coordinates alone, so points that share those are added up first.
    """
    split = len(modes.factors) // 2
    (earlier, lefts), (later, rights) = _half(modes, slice(None, split)), _half(modes, slice(split, None))
    degrees = modes.degrees[:, :split].sum(axis=1)
    blocks = [np.flatnonzero(degrees == degree) for degree in np.unique(degrees)]
    sums = balls([0] * len(degrees))
    for chunk in chunks(sorted(rows, key=lambda row: [float(x) for x in row[split:-1]])):
        *axes, weights = (balls(column)[None] for column in zip(*chunk, strict=True))
        planes = run_starts([row[split:-1] for row in chunk])
        left = [np.add.reduceat(jets[0] * weights[0], planes).tolist() for jets in evaluate(earlier, axes, arb(1))]
        right = [jets[0].tolist() for jets in evaluate(later, [axis[:, planes] for axis in axes], arb(1))]
        for block in blocks:
            (used_left, i), (used_right, j) = (np.unique(side[block], return_inverse=True) for side in (lefts, rights))
            product = arb_mat([left[k] for k in used_left]) * arb_mat([right[k] for k in used_right]).transpose()
            sums[block] += np.array(product.tolist())[i, j]
    return sums


def exact_errors(shape: Shape, space: Space, strength: int, rows: Rows, digits: int) -> Balls:
    """The error in the mean of every mode, correct to well past `digits` places."""
    modes = exact_harmonics(strength) if shape.is_round else space.modes(geometry_of(shape), strength, False)
    degree = space.degree(shape, strength)
    places = bits(digits + 5, degree) + _CANCELLED_BITS * degree
    with working_precision(places):
        if isinstance(modes, Harmonics):
            sums = harmonic_sums(modes, rows, places)
        elif space.is_complete and shape.dim in (2, 3):
            sums = _sums_by_powers(shape, modes, strength, rows, places)
        elif shape.dim > 3:
            sums = _sums_by_halves(modes, rows)
        else:
            sums = sums_by_mode(modes, rows)
        errors = (sums / volume_ball(shape) - balls(modes.means)) * modes.scales.astype(object)
        return middles(errors if modes.mixing is None else modes.mixing @ errors)
