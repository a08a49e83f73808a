"""Between Fractions, floats and arb balls."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq
from numpy.typing import NDArray

Balls = NDArray[Any]


def bits(digits: float, degree: int) -> int:
    """Working precision: a three-term recurrence widens a ball by up to 1 + √2 at each degree."""
    return int(digits * math.log2(10)) + 2 * degree + 64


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
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def largest(values: Iterable[Any]) -> Any:
    """The largest midpoint in size, as an exact ball: a float could underflow."""
    return max(abs(value.mid()) for value in values)


def log10(value: Any) -> float:
    return float(value.mid().log() / arb(10).log()) if value.mid() > 0 else -math.inf
