"""Arithmetic in fractions on a file's numbers, with a limit on its cost. Each result carries its operands' rounding."""

import math
from fractions import Fraction

from polysearch.values.decimals import LARGEST, Number, derived
from polysearch.values.errors import InputError

# Roots get this many more decimal places than the longest number. Exact tables are checked to 50 digits.
_EXTRA_PLACES = 70
_HIGHEST_POWER = 16
# A decimal of up to this many digits is exact when the other operand is a root or long: 0.125 * sqrt(3).
_COEFFICIENT_DIGITS = 4
# An operation on numbers of this many places costs about twice as much as one on short numbers.
_CHEAP_PLACES = 200
# Any text may do this many operations, and one more for every few of its tokens.
_FREE_OPERATIONS, _TOKENS_FOR_ONE = 15_000, 4


def exact(value: Fraction | int) -> Number:
    return Number(Fraction(value), 0, 0)


def negated(number: Number) -> Number:
    return number._replace(value=-number.value)


class Calculator:
    """Does the arithmetic of a text of so many `tokens`, whose longest number has `longest` characters."""

    def __init__(self, longest: int, tokens: int) -> None:
        self._unit = 10 ** (longest + _EXTRA_PLACES)
        self._cost = 1 + (longest / _CHEAP_PLACES) ** 2
        self._left: float = _FREE_OPERATIONS + tokens / _TOKENS_FOR_ONE

    def charge(self, operations: float) -> None:
        if operations > self._left:
            raise InputError("arithmetic is limited to about one operation or repeated number for each in the text")
        self._left -= operations

    def _result(self, value: Fraction, *operands: tuple[Number, Fraction]) -> Number:
        if abs(value) > LARGEST:
            raise InputError("a result is out of range")
        if value.denominator > self._unit:
            value = Fraction(round(value * self._unit), self._unit)
        long = any(n.digits > 2 * _COEFFICIENT_DIGITS or n.value.denominator > LARGEST for n, _ in operands)
        return derived(value, [(n, slope) for n, slope in operands if not long or n.digits > _COEFFICIENT_DIGITS])

    def apply(self, operator: str, a: Number, b: Number) -> Number:
        self.charge(self._cost)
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
        self.charge(self._cost)
        if number.value < 0:
            raise InputError("it takes the root of a negative number")
        above, below = number.value.as_integer_ratio()
        value = Fraction(math.isqrt(above * below * self._unit**2), below * self._unit)
        if not value or number.digits <= _COEFFICIENT_DIGITS:
            return self._result(value)
        return self._result(value, (number, 1 / (2 * value)))

    def _power(self, base: Number, exponent: Fraction) -> Number:
        if base.value == 10 and exponent.denominator == 1 and abs(exponent) <= _EXTRA_PLACES:
            return self._result(base.value**exponent.numerator)
        if exponent.denominator > 2 or abs(exponent) > _HIGHEST_POWER:
            raise InputError(f"powers are limited to whole numbers and halves up to {_HIGHEST_POWER}")
        factor = self.root(base) if exponent.denominator == 2 else base
        result = exact(1)
        for _ in range(abs(exponent.numerator)):
            result = self.apply("*" if exponent > 0 else "/", result, factor)
        return result
