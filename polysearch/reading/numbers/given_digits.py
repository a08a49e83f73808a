"""Estimate how many digits a table gives, and the rounding error of each entry."""

import math
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from statistics import median_low
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.values.decimals import SHORT_DIGITS, Number
from polysearch.values.table import DOUBLE_DIGITS

# A table of nothing but fractions and short numbers such as 0.25 is exact, and is checked to this many digits.
EXACT_DIGITS = 50
# Numbers with at least this many digits may have a precision of their own, apart from the rest of the table's.
LONG_DIGITS = 6
# Numbers of one precision differ in length by up to this, since trailing zeros are often dropped.
_RAGGED = 2
# An entry's rounding error is capped at this power of ten, so that it cannot overflow.
_MOST_SLACK = 30
# A decimal that ends in this many zeros was padded, if it has at least the second many digits before them.
_PADDING, _BEFORE_PADDING = 3, 5
# A decimal is a simple fraction if it is one with a denominator of at most a third as many digits.
_SIMPLE_SHARE = 3
_PRINTED_BY_COMPILERS = 18


class Precision(NamedTuple):
    """Significant digits and decimal places: 3 and 4 for 0.0125."""

    digits: int
    places: float

    def covers(self, number: Number) -> bool:
        """Whether the number has about this many digits or places."""
        return number.digits >= self.digits - _RAGGED or number.places >= self.places - _RAGGED

    def last_place(self, number: Number) -> float:
        """The last decimal place that an entry gets right. A short one such as 0.5 is taken to be 0.5000…."""
        if not number.digits:
            return math.inf
        if self.covers(number):
            return number.places
        return min(self.places, number.places + self.digits - number.digits)


def _usual(numbers: Sequence[Number]) -> Precision:
    """The median precision of the long entries. Short ones such as 0.25 say nothing about rounding."""
    longest = max(number.digits for number in numbers)
    rounded = [number for number in numbers if 4 * number.digits >= 3 * longest]
    return Precision(median_low(n.digits for n in rounded), median_low(n.places for n in rounded))


def _is_short(number: Number) -> bool:
    """Whether it has at most two digits, not counting a few zeros that align a column, as in 0.250."""
    if number.digits <= SHORT_DIGITS:
        return True
    if number.digits >= LONG_DIGITS:
        return False
    leading = number.value * Fraction(10) ** (math.ceil(number.places) - number.digits + SHORT_DIGITS)
    return leading.denominator == 1


def _terminates(number: Number) -> bool:
    """Whether it is a simple fraction written out in full, as 0.0439453125 is 45/1024."""
    return 2 * math.log10(number.value.denominator) <= number.places


def _without_zeros(number: Number) -> Number:
    """The number with no zeros at its end, if it has enough of them to be padding."""
    if number.digits < _BEFORE_PADDING + _PADDING or number.places % 1 or number.places < _PADDING:
        return number
    places = int(number.places) - _PADDING
    if 10**places % number.value.denominator:
        return number
    while places and 10 ** (places - 1) % number.value.denominator == 0:
        places -= 1
    return Number(number.value, number.digits - int(number.places) + places, places)


def unpadded(numbers: Sequence[Number]) -> Sequence[Number]:
    """The numbers with the digits that they have before their zeros, if they were rounded and then padded.

    A single such number among full ones may be chance, and one like 0.250010000 a typo in a short number.

    >>> from polysearch.values.decimals import parse_number
    >>> [number.digits for number in unpadded([parse_number(word) for word in ("0.5773503000", "1.0000000000")])]
    [7, 7]
    """
    short = {number: own for number in numbers if (own := _without_zeros(number)) is not number}
    rounded = [own for own in short.values() if own.digits >= _BEFORE_PADDING and not _terminates(own)]
    distinct = {abs(number.value) for number in rounded}
    if not distinct:
        return numbers
    full = {abs(n.value) for n in numbers if n.digits >= _BEFORE_PADDING + _PADDING and n not in short}
    are_nearly_short = all(re.search("00|99", str(n.value * 10 ** int(n.places))) for n in rounded)
    is_among_exact = bool(full) or any(own.digits >= _BEFORE_PADDING and _terminates(own) for own in short.values())
    if are_nearly_short or (len(distinct) == 1 and is_among_exact) or 2 * len(distinct) <= len(full):
        return numbers
    digits, places = max(number.digits for number in rounded), max(number.places for number in rounded)
    return [Number(n.value, digits, min(places, n.places - n.digits + digits)) if n in short else n for n in numbers]


def _is_simple_fraction(number: Number) -> bool:
    places = math.floor(number.places)
    nearest = number.value.limit_denominator(10 ** max(places // _SIMPLE_SHARE, 0))
    return abs(nearest - number.value) * Fraction(10) ** places <= 1


def _is_cut(number: Number) -> bool:
    """Whether it is as some compilers print a double: 18 digits, of which the last is wrong, and then zeros."""
    scaled = number.value * Fraction(10) ** math.floor(number.places + _PRINTED_BY_COMPILERS - number.digits)
    return number.digits > _PRINTED_BY_COMPILERS and scaled.denominator == 1 and not re.search("0000|9999", str(scaled))


def _are_doubles(numbers: Iterable[Number]) -> bool:
    """Whether these are doubles, printed with more digits than they have. A few may have been mistyped."""
    long = [number for number in numbers if number.digits > DOUBLE_DIGITS + 1]
    distinct = {(abs(n.value.numerator), n.value.denominator): n for n in long}.values()
    doubles, others = 0, list[Number]()
    for number in distinct:
        error = abs(Fraction(float(number.value)) - number.value) * Fraction(10) ** math.floor(number.places)
        if _is_simple_fraction(number):  # it says nothing: 1/3 may be written in full among doubles
            continue
        doubles += error <= 1
        others += [number] if error > 1 else []
        if 4 * len(others) > len(distinct) and not _is_cut(others[-1]):
            return False
    if len(others) > 1 and all(map(_is_cut, others)):
        return True
    return len(long) > 1 and doubles > len(others) and 4 * len(others) <= len(distinct)


def _coarser(columns: Sequence[Sequence[Number]], usual: Precision) -> list[Number]:
    """The entries that were rounded to fewer digits than usual: a whole column, or several different numbers.

    A single shorter number may be a typo, so it must be as accurate as the rest.
    """
    found, whole_column = [], False
    for column in columns:
        long = [number for number in column if number.digits >= LONG_DIGITS]
        short = [number for number in long if not usual.covers(number) and not _terminates(number)]
        whole_column = whole_column or 0 < len(short) == len(long)
        found += short
    return found if whole_column or len({abs(number.value) for number in found}) > 1 else []


def given_digits(rows: Sequence[Sequence[Number]]) -> tuple[int, Floats]:
    """The digits that a table gives, and each entry's rounding error in units of 10^-digits. Weights come last.

    >>> from polysearch.values.decimals import parse_number
    >>> given_digits([[parse_number(word) for word in ("0.33333333", "0.5", "0.16666667")]])
    (8, array([[0.5, 0.5, 0.5]]))
    """
    everything = [number for row in rows for number in row]
    sizes = np.abs(np.array([[number.value for number in row] for row in rows], dtype=float))
    if all(map(_is_short, everything)):
        return EXACT_DIGITS, sizes
    overall, columns = _usual(everything), list(zip(*rows, strict=True))
    doubles = _are_doubles(everything)
    lengths, places = [], []
    for group in (columns[:-1], columns[-1:]):
        usual = _usual([number for column in group for number in column])
        if usual.digits < min(LONG_DIGITS, overall.digits):
            usual = overall
        coarser = _coarser(group, usual)
        lengths.append(usual.digits)
        if coarser:
            lengths.append(_usual(coarser).digits)
        own = set(map(id, coarser))
        places += [[n.places if id(n) in own else usual.last_place(n) for n in column] for column in group]
    digits = min(lengths)
    # Shorter decimals among doubles may be exact or have lost their zeros, unless they are far shorter.
    if doubles and digits >= DOUBLE_DIGITS - 2 * _RAGGED:
        return DOUBLE_DIGITS, sizes
    slack = 0.5 * 10.0 ** np.minimum(digits - np.array(places).T, _MOST_SLACK)
    return digits, slack
