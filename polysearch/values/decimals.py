"""Between decimal text and exact numbers: read with the digits that were written, and correctly rounded."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from polysearch.values.errors import InputError

# With guard digits, this stays within Python's limit of 4300 digits for converting an integer to or from text.
MAX_DIGITS = 4000
# A refined rule is stored with this many decimal places beyond its stated digits.
GUARD_DIGITS = 20
# The last of those may be off after a change of coordinates, and would spoil exact zeros and ties.
_NOISY_DIGITS = 4
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:[edq]([+-]?\d+))?(?:_[a-z]\w*|_\d\d?|[lf])?", re.I | re.ASCII)
# The longest number that is read, for the same limit of Python's.
MOST_DIGITS = 4200
# No number of any rule is larger.
LARGEST = 10**30
# A decimal of no more significant digits than this, such as 0.25, is taken to be exact.
SHORT_DIGITS = 2


class Number(NamedTuple):
    """A value with the significant digits and decimal places to which it is known; both are 0 if it is exact.

    Its error is at most half a unit in the last place. After arithmetic, `places` need not be whole.
    """

    value: Fraction
    digits: int
    places: float

    @property
    def is_whole(self) -> bool:
        """Whether it was written as an integer, with no decimal places."""
        return self.places == 0 and self.value.denominator == 1

    @property
    def is_rounded(self) -> bool:
        """Whether it seems to be rounded from a longer number, as 0.577 does. 2, 0.500 and 1200.0 do not."""
        if self.digits <= SHORT_DIGITS or self.value.denominator == 1:
            return False
        return 10**SHORT_DIGITS % self.value.denominator != 0


def _decimal(token: str) -> Number | None:
    match = _DECIMAL.fullmatch(token)
    if not match:
        return None
    sign, whole, tail, exponent = match.groups()
    places = len(tail) - int((exponent or "0")[:9])
    if abs(places) <= 2 * MOST_DIGITS:
        mantissa = int(sign + "0" + whole + tail) * 10 ** max(-places, 0)
        unit = 10 ** max(places, 0)
        if abs(mantissa) <= LARGEST * unit:
            return Number(Fraction(mantissa, unit), len((whole + tail).lstrip("0")), places)
    raise InputError(f"{token[:40]} is out of range")


def parse_number(token: str) -> Number | None:
    """A decimal, or a quotient of two, which is exact unless one of them was rounded."""
    if len(token) > MOST_DIGITS:
        if token[:20].strip("+-.0123456789") == "":
            raise InputError(f"a number is limited to {MOST_DIGITS} digits")
        return None
    if "/" not in token:
        return _decimal(token)
    above, below = map(_decimal, token.split("/", 1))
    if above is None or below is None:
        return None
    if not below.value:
        raise InputError(f"{token[:40]} divides by zero")
    value = above.value / below.value
    if abs(value) > LARGEST:
        raise InputError(f"{token[:40]} is out of range")
    return derived(value, [(above, 1 / below.value), (below, value / below.value)])


def _log10(value: Fraction) -> float:
    return math.log10(abs(value.numerator)) - math.log10(value.denominator)


def derived(value: Fraction, operands: Sequence[tuple[Number, Fraction]]) -> Number:
    """The result of an operation, given each operand and the result's derivative with respect to it."""
    rounded = [(number, slope) for number, slope in operands if number.is_rounded and slope]
    if not rounded:
        return Number(value, 0, 0)
    places = [number.places - _log10(slope) for number, slope in rounded]
    coarsest = min(places)
    total = coarsest - math.log10(sum(10 ** (coarsest - place) for place in places))
    return Number(value, min(number.digits for number, _ in rounded), total)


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
