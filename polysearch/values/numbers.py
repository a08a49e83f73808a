"""Between decimal text and exact numbers: read with the digits that were written, and correctly rounded."""

import re
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from polysearch.values.errors import InputError

# Python converts no longer integer to or from text, and a rule carries guard digits too.
MAX_DIGITS = 4000
# A refined rule is stored with this many decimal places beyond its stated digits.
GUARD_DIGITS = 20
# The last of those may be off after a change of coordinates, and would spoil exact zeros and ties.
_NOISY_DIGITS = 4
_DECIMAL = r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[edq]([+-]?\d+))?(?:_\w+|[lf])?"
_NUMBER = re.compile(f"{_DECIMAL}(?:/({_DECIMAL}))?", re.IGNORECASE | re.ASCII)
# Python converts no longer integers; and no rule has a number outside this range of sizes.
_MOST_DIGITS, _LARGEST = 4200, 10**30


class Number(NamedTuple):
    """A value with the significant digits and decimal places that were written; both are 0 for a fraction."""

    value: Fraction
    digits: int
    places: int


def parse_number(token: str) -> Number | None:
    if len(token) > _MOST_DIGITS and token[:20].strip("+-.0123456789") == "":
        raise InputError(f"a number is limited to {_MOST_DIGITS} digits")
    if not (match := _NUMBER.fullmatch(token)):
        return None
    sign, whole, tail, exponent, denominator = match.groups()[:5]
    places = len(tail) - int((exponent or "0")[:9])
    if (
        abs(places) > 2 * _MOST_DIGITS
        or abs(value := int(sign + "0" + whole + tail) / Fraction(10) ** places) > _LARGEST
    ):
        raise InputError(f"{token[:40]} is out of range")
    if denominator is None:
        return Number(value, len((whole + tail).lstrip("0")), places)
    below = parse_number(denominator)
    if not below or not below.value or abs(value / below.value) > _LARGEST:
        raise InputError(f"{token[:40]} divides by zero")
    return Number(value / below.value, 0, 0)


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
