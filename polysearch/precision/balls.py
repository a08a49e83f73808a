"""Between Fractions, floats and arb balls.

`ball`, `balls` and `matrix_product` round, so they belong inside `working_precision`. The rest are exact.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq
from numpy.typing import NDArray

Balls = NDArray[Any]


# Bits kept beyond all estimates.
_SPARE_BITS = 64


def bits(digits: float, degree: int) -> int:
    """Working precision: a three-term recurrence widens a ball by up to 1 + √2 at each degree."""
    return int(digits * math.log2(10)) + 2 * degree + _SPARE_BITS


def ball(value: Fraction | float) -> Any:
    return arb(fmpq(*value.as_integer_ratio()))


def balls(values: Iterable[Fraction | float]) -> Balls:
    return np.array([ball(value) for value in values], dtype=object)


def middles(values: Iterable[Any]) -> Balls:
    return np.array([value.mid() for value in values], dtype=object)


def matrix_product(left: Balls, right: Balls) -> Balls:
    """Many times faster than numpy's, entry by entry."""
    return np.array((arb_mat(left.tolist()) * arb_mat(right.tolist())).tolist(), dtype=object)


def fraction(value: Any) -> Fraction:
    """The midpoint, exactly."""
    mantissa, exponent = map(int, value.mid().man_exp())
    if exponent >= 0:
        return Fraction(mantissa << exponent)
    return Fraction(mantissa, 1 << -exponent)


def largest(values: Iterable[Any]) -> Any:
    """The largest midpoint in size, as an exact ball: a float could underflow."""
    centres = [value.mid() for value in values]
    if not all(centre.is_finite() for centre in centres):
        return arb.pos_inf()
    return max(max(centres), min(centres).neg(exact=True))  # `abs` and `-` would round


def log10(value: Any) -> float:
    """Of the midpoint, at any working precision; -∞ unless it is positive."""
    if not value.mid().is_finite():
        return math.inf
    mantissa, exponent = value.mid().man_exp()
    if mantissa <= 0:
        return -math.inf
    return math.log10(int(mantissa)) + int(exponent) * math.log10(2)


def log10_norm(values: Iterable[Any]) -> float:
    """Of the 2-norm of the midpoints, at any working precision."""
    square = sum(fraction(value) ** 2 for value in values)
    return log10_fraction(Fraction(square)) / 2


def log10_fraction(value: Fraction) -> float:
    """Of its size, which may be far too small for a float; -∞ for zero."""
    if not value:
        return -math.inf
    return math.log10(abs(value.numerator)) - math.log10(value.denominator)
