"""The sums of the spherical harmonics over any table, in fixed point: integers, in units of 2^-places."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb, fmpq_poly, fmpz_mat

from polysearch.bases.exact_harmonics import Harmonics
from polysearch.precision.balls import Balls
from polysearch.precision.fixed_point import Integers, chunks, fixed_point, powers_of, run_starts


def _power_sums(rows: Sequence[Sequence[Fraction]], degree: int, places: int) -> Integers:
    """Σ w zᵏ times the azimuthal factor of each order from -degree on, by order and k, with twice as many places."""
    sums = fmpz_mat(2 * degree + 1, degree + 1)
    for chunk in chunks(sorted(rows, key=lambda row: float(row[2]))):
        x, y, z, real = (fixed_point(column, places) for column in zip(*chunk, strict=True))
        rings, imaginary = run_starts([row[2] for row in chunk]), 0 * real
        by_order = [np.add.reduceat(real, rings).tolist()]
        for _ in range(degree):
            real, imaginary = (real * x - imaginary * y) >> places, (real * y + imaginary * x) >> places
            by_order = [np.add.reduceat(imaginary, rings).tolist(), *by_order, np.add.reduceat(real, rings).tolist()]
        sums += fmpz_mat(by_order) * fmpz_mat(powers_of(z[rings], degree + 1, places).tolist())
    return np.array(sums.tolist(), dtype=object)


def harmonic_sums(harmonics: Harmonics, rows: Sequence[Sequence[Fraction]], places: int) -> Balls:
    """Σ w Y for each harmonic Y, unscaled. Its polynomial in z is a derivative of Legendre's, from FLINT."""
    highest = int(harmonics.degrees[:, 0].max())
    power_sums, sums = _power_sums(rows, highest, places), {}
    for degree in range(highest + 1):
        polar = fmpq_poly.legendre_p(degree)
        for m in range(degree + 1):
            terms = slice((degree - m) % 2, degree - m + 1, 2)  # it is even or odd
            coefficients = np.array(polar.numer().coeffs()[terms], dtype=object)
            for order in {m, -m}:
                sums[degree, order] = arb(coefficients @ power_sums[highest + order, terms]) / coefficients[-1]
            polar = polar.derivative()
    wanted = [sums[degree, order] for degree, order in harmonics.degrees.tolist()]
    return np.array(wanted, dtype=object) * arb(2) ** (-2 * places)
