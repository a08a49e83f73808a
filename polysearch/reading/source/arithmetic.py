"""Arithmetic in fractions on a file's numbers, with a limit on its cost. Each result carries its operands' rounding."""

import math
from fractions import Fraction

from polysearch.reading.size_limits import MAX_OPERATIONS
from polysearch.values.decimals import LARGEST, Number, derived
from polysearch.values.errors import InputError, LimitError

# Roots get this many more decimal places than the longest number. Exact tables are checked to 50 digits.
_EXTRA_PLACES = 70
_HIGHEST_POWER = 16
# A decimal of up to this many digits is exact when the other operand is a root or long: 0.125 * sqrt(3).
_COEFFICIENT_DIGITS = 4
# An operation on numbers of this many places costs about twice as much as one on short numbers.
_CHEAP_PLACES = 200


def exact(value: Fraction | int) -> Number:
    return Number(Fraction(value), 0, 0)


def negated(number: Number) -> Number:
    return number._replace(value=-number.value)


class Calculator:
    """Does the arithmetic of one text, whose longest number has `longest` characters, and counts its operations."""

    def __init__(self, longest: int) -> None:
        self._unit = 10 ** (longest + _EXTRA_PLACES)
        self._cost = 1 + (longest / _CHEAP_PLACES) ** 2
        self._spent = 0.0

    def charge(self, operations: float) -> None:
        self._spent += operations
        self.expect(0)

    def expect(self, operations: int) -> None:
        """Raise LimitError if this many more operations would exceed the limit."""
        if self._spent + operations * self._cost > MAX_OPERATIONS:
            raise LimitError(f"arithmetic is limited to {MAX_OPERATIONS:,} operations, and to fewer on long numbers")

    def _result(self, value: Fraction, *operands: tuple[Number, Fraction]) -> Number:
        self.charge(self._cost)
        if abs(value) > LARGEST:
            raise InputError("a result is out of range")
        if value.denominator > self._unit:
            value = Fraction(round(value * self._unit), self._unit)
        long = any(n.digits > 2 * _COEFFICIENT_DIGITS or n.value.denominator > LARGEST for n, _ in operands)
        return derived(value, [(n, slope) for n, slope in operands if not long or n.digits > _COEFFICIENT_DIGITS])

    def apply(self, operator: str, a: Number, b: Number) -> Number:
        one = Fraction(1)
        if operator in "+-":
            return self._result(a.value + b.value if operator == "+" else a.value - b.value, (a, one), (b, one))
        if operator == "*":
            return self._result(a.value * b.value, (a, b.value), (b, a.value))
        if operator == "^":
            return self._power(a, b.value)
        if not b.value:
            raise InputError("it divides by zero")
        return self._result(a.value / b.value, (a, 1 / b.value), (b, a.value / b.value**2))

    def root(self, number: Number) -> Number:
        if number.value < 0:
            raise InputError("it takes the root of a negative number")
        above, below = number.value.as_integer_ratio()
        value = Fraction(math.isqrt(above * below * self._unit**2), below * self._unit)
        if not value or number.digits <= _COEFFICIENT_DIGITS:
            return self._result(value)
        return self._result(value, (number, 1 / (2 * value)))

    def _power(self, base: Number, exponent: Fraction) -> Number:
        if exponent.denominator > 2 or abs(exponent) > _HIGHEST_POWER:
            raise InputError(f"powers are limited to whole numbers and halves up to {_HIGHEST_POWER}")
        factor = self.root(base) if exponent.denominator == 2 else base
        result = exact(1)
        for _ in range(abs(exponent.numerator)):
            result = self.apply("*" if exponent > 0 else "/", result, factor)
        return result
