"""How precisely a table's numbers were given."""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import median_low

import numpy as np

from polysearch.orbits.geometry import Floats
from polysearch.values.numbers import Number
from polysearch.values.table import DOUBLE_DIGITS

# A table of nothing but fractions and short numbers such as 0.25 is exact, and is checked to this many digits.
EXACT_DIGITS = 50
_SHORT = 2
# Weights with at least this many digits have a precision of their own, apart from the points'.
_OWN_PRECISION = 6


def _usual(numbers: Sequence[Number]) -> tuple[int, int]:
    """The significant digits and the decimal places of the entries that were rounded."""
    longest = max(number.digits for number in numbers)
    rounded = [number for number in numbers if 4 * number.digits >= 3 * longest]
    return median_low(number.digits for number in rounded), median_low(number.places for number in rounded)


def _last_place(number: Number, digits: int, places: int) -> float:
    """The decimal place to which an entry is good. One cut short, such as 0.5, is as good as the others."""
    if not number.digits:
        return math.inf
    if number.digits >= digits - 2 or number.places >= places - 2:
        return number.places
    return min(places, number.places + digits - number.digits)


def _is_double(number: Number) -> bool:
    return abs(Fraction(float(number.value)) - number.value) * Fraction(10) ** number.places <= 1


def given_digits(rows: Sequence[Sequence[Number]]) -> tuple[int, Floats]:
    """The digits of rows whose weight is last, and each entry's rounding error in units of 10^-digits."""
    everything = [number for row in rows for number in row]
    sizes = np.abs(np.array([[number.value for number in row] for row in rows], dtype=float))
    if (overall := _usual(everything))[0] <= _SHORT:
        return EXACT_DIGITS, sizes
    long = [number for number in everything if number.digits > DOUBLE_DIGITS + 1]
    if len(long) > 1 and all(map(_is_double, long)):  # doubles, printed with more digits than they have
        return DOUBLE_DIGITS, sizes
    groups = [_usual([number for row in rows for number in row[part]]) for part in (slice(-1), slice(-1, None))]
    of_points, of_weights = (usual if usual[0] >= min(_OWN_PRECISION, overall[0]) else overall for usual in groups)
    digits = min(of_points[0], of_weights[0])
    places = [
        [*(_last_place(number, *of_points) for number in row[:-1]), _last_place(row[-1], *of_weights)] for row in rows
    ]
    return digits, 0.5 * 10.0 ** np.minimum(digits - np.array(places), 30)
