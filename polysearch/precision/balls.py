"""Convert between Fractions, floats and Arb's balls, which are intervals held as a midpoint and a radius.

`ball`, `balls` and `matrix_product` round, so call them inside `working_precision`. The rest do not depend on it.

>>> values = balls([Fraction(1, 4), -100.0])
>>> fraction(values[0]), fraction(largest(values)), round(log10(largest(values)), 9)
(Fraction(1, 4), Fraction(100, 1), 2.0)
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq
from numpy.typing import NDArray

from polysearch.orbits.shape import Shape

Balls = NDArray[Any]

# The working precision has this many bits more than estimated.
_SPARE_BITS = 64


def bits(digits: float, degree: int) -> int:
    """The precision for `digits` digits in modes up to `degree`. Each degree widens a ball by up to 1 + √2."""
    return int(digits * math.log2(10)) + 2 * degree + _SPARE_BITS


def ball(value: Fraction | float) -> Any:
    return arb(fmpq(*value.as_integer_ratio()))


def balls(values: Iterable[Fraction | float]) -> Balls:
    return np.array([ball(value) for value in values], dtype=object)


def volume_ball(shape: Shape) -> Any:
    """A ball that holds the true volume. The sphere's `volume` is only a fraction near 4π."""
    return ball(shape.measure) * arb.pi() if shape.is_round else ball(shape.measure)


def middles(values: Iterable[Any]) -> Balls:
    return np.array([value.mid() for value in values], dtype=object)


def matrix_product(left: Balls, right: Balls) -> Balls:
    """The product of two matrices of balls. Arb's is many times faster than numpy's on objects."""
    return np.array((arb_mat(left.tolist()) * arb_mat(right.tolist())).tolist(), dtype=object)


def fraction(value: Any) -> Fraction:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = map(int, value.mid().man_exp())
    if exponent >= 0:
        return Fraction(mantissa << exponent)
    return Fraction(mantissa, 1 << -exponent)


def largest(values: Iterable[Any]) -> Any:
    """The largest absolute value of the midpoints. It is an exact ball, since a float could underflow."""
    centres = [value.mid() for value in values]
    if not all(centre.is_finite() for centre in centres):
        return arb.pos_inf()
    return max(max(centres), min(centres).neg(exact=True))  # `abs` and `-` would round


def log10(value: Any) -> float:
    """log₁₀ of the midpoint of a ball, or -∞ if that is not positive."""
    if not value.mid().is_finite():
        return math.inf
    mantissa, exponent = value.mid().man_exp()
    if mantissa <= 0:
        return -math.inf
    return math.log10(int(mantissa)) + int(exponent) * math.log10(2)


def log10_fraction(value: Fraction) -> float:
    """log₁₀ of the absolute value, which may be far too small for a float; -∞ for zero."""
    if not value:
        return -math.inf
    return math.log10(abs(value.numerator)) - math.log10(value.denominator)
