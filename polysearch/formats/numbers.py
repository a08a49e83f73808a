"""Decimal text for exact numbers, correctly rounded."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

# Python converts no longer integer to or from text, and a rule carries guard digits too.
MAX_DIGITS = 4000
# A refined rule is stored with this many decimal places beyond its stated digits.
GUARD_DIGITS = 20
# The last of those may be off after a change of coordinates, and would spoil exact zeros and ties.
_NOISY_DIGITS = 4


def fixed(value: Fraction, places: int) -> str:
    """`value` to so many decimal places, with no trailing zeros."""
    scaled = Decimal(round(value * 10**places)).as_tuple()
    text = format(Decimal((scaled.sign, scaled.digits, -places)), "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def significant(value: Fraction, digits: int, known: int = 0) -> str:
    """`value` to so many significant digits. If it comes from a refined rule, `known` is that rule's digits."""
    if known:
        scale = 10 ** (known + GUARD_DIGITS - _NOISY_DIGITS)
        value = Fraction(round(value * scale), scale)
    if not value:
        return "0"
    rounded = Context(digits, ROUND_HALF_EVEN).divide(Decimal(value.numerator), Decimal(value.denominator))
    last = Decimal((0, (1,), rounded.adjusted() - digits + 1))
    return format(rounded.quantize(last, context=Context(digits + 1)), "f")
