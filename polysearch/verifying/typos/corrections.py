"""Correct a typo in a table, and describe it in words."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from polysearch.precision.balls import log10_fraction
from polysearch.values.decimals import fixed
from polysearch.values.table import Table

# A message lists at most this many lines, and counts the rest.
_MOST_NAMED = 48
# A decimal is written in full if it has at most this many places more than the table's digits.
_EXTRA_PLACES = 4
# Another number is written as a fraction if its denominator is below this.
_SHORT_DENOMINATOR = 10**4

Row = Sequence[Fraction]
Change = tuple[Fraction, Fraction]  # a number as it was given, and as it should be


class Typo(NamedTuple):
    """A typo: the corrected table, the faulty `rows` of the table as given, and a message for the user.

    It is `one_keystroke` if a wrong sign, one wrong digit or two swapped digits explain it.
    """

    mended: Table
    rows: list[int]
    description: str
    one_keystroke: bool = False


def name_rows(table: Table, rows: Iterable[int], of_weights: bool = False, most: int = _MOST_NAMED) -> str:
    """Name `rows` of the table by their lines in its file, as in "lines 3, 4 and 2 more", listing at most `most`.

    With `of_weights`, give the lines of their weights. One of our own rules has "rows" in place of "lines".

    >>> name_rows(Table.of(polysearch.get("tri", 4)), [0, 1, 4, 5], most=2)
    'rows 1, 2 and 2 more'
    """
    lines = table.weight_lines if of_weights and table.weight_lines else table.lines
    numbers = list(dict.fromkeys(str(lines[row]) for row in rows))
    noun = "line" if table.source and not table.rule else "row"
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    more = f" and {len(numbers) - most} more" if len(numbers) > most else ""
    return f"{noun}s {', '.join(numbers[:most])}{more}"


def replaced(table: Table, new_rows: dict[int, Row]) -> Table:
    """The table with `new_rows` in place. They get the typical rounding: a typo may have changed their magnitude."""
    rows = [new_rows.get(k, row) for k, row in enumerate(table.rows)]
    slack = table.slack.copy()
    others = np.delete(slack, list(new_rows), axis=0)
    if others.size:
        usual = np.maximum(others.max(axis=0), np.median(slack, axis=0))
        slack[list(new_rows)] = usual
    return dataclasses.replace(table, rows=rows, slack=slack, rule=None)


def _decimal_places(value: Fraction) -> int | None:
    """The number of decimal places of `value`, or None if its decimal expansion never ends."""
    twos = (value.denominator & -value.denominator).bit_length() - 1
    fives = round(math.log(value.denominator >> twos, 5))
    return max(twos, fives) if value.denominator == 2**twos * 5**fives else None


def is_one_keystroke(given: Fraction, right: Fraction) -> bool:
    """Whether two decimals differ only in their sign, in one digit, or in the order of two neighbouring digits."""
    if given == -right:
        return given != 0
    places = [_decimal_places(given), _decimal_places(right)]
    if given * right < 0 or places[0] is None or places[1] is None:
        return False
    scale = 10 ** max(places[0], places[1])
    digits = [Decimal(int(value * scale)).as_tuple().digits[::-1] for value in (given, right)]
    pairs = enumerate(zip_longest(*digits, fillvalue=0))
    differences = [(place, one, other) for place, (one, other) in pairs if one != other]
    if len(differences) != 2:
        return len(differences) == 1
    place, one, other = differences[0]
    return differences[1] == (place + 1, other, one)


def changes_between(table: Table, new_rows: dict[int, Row]) -> list[Change]:
    """The distinct changes that `new_rows` make, in the file's coordinates. A number and its negative count once."""
    changes: dict[Change, Change] = {}
    for k, row in new_rows.items():
        for old, new in zip(table.as_given(table.rows[k]), table.as_given(row), strict=True):
            if old != new:
                key = max((old, new), (-old, -new))
                changes[key] = max(changes.get(key, (old, new)), (old, new))
    return list(changes.values())


def number_text(table: Table, value: Fraction, uncertainty: Fraction = Fraction(0)) -> str:
    """Write `value` with as many digits as the table's numbers have, or fewer if it has an `uncertainty`."""
    places = _decimal_places(value)
    leading_zeros = max(0, -math.floor(log10_fraction(value)) - 1) if value else 0
    most = table.digits + min(leading_zeros, table.digits)
    if uncertainty:
        return fixed(value, max(1, min(most, math.floor(-log10_fraction(uncertainty)))))
    if places is not None and places <= most + _EXTRA_PLACES:
        return fixed(value, places)
    return str(value) if value.denominator < _SHORT_DENOMINATOR else fixed(value, most)


def typo_in(table: Table, new_rows: dict[int, Row], uncertainty: Fraction = Fraction(0)) -> Typo:
    """The typo that `new_rows` correct. `uncertainty` is that of each new number, as a fraction of its change."""
    changes, rows = changes_between(table, new_rows), sorted(new_rows)
    # Rows of one orbit may round a number differently. The message leaves out such tiny changes.
    least = max(abs(new - old) for old, new in changes) / 100
    texts = {
        number_text(table, old): number_text(table, new, uncertainty * abs(new - old))
        for old, new in changes
        if abs(new - old) > least
    }
    twins = [k for k, row in enumerate(table.rows) if list(row) == list(table.rows[rows[0]])] if len(rows) == 1 else []
    if all(list(new_rows[row][:-1]) == list(table.rows[row][:-1]) for row in rows):
        old_text, new_text = next(iter(texts.items()))
        description = f"the weight in {name_rows(table, rows, of_weights=True)} should be {new_text}, not {old_text}"
    else:
        if len(rows) > 1:
            subject = f"the points in {name_rows(table, rows)} are"
        elif len(twins) > 1:
            subject = f"one of the equal points in {name_rows(table, twins)} is"
        else:
            subject = f"the point in {name_rows(table, rows)} is"
        description = f"{subject} off: " + ", and ".join(f"{old} should be {new}" for old, new in texts.items())
    return Typo(replaced(table, new_rows), rows, description, any(is_one_keystroke(*change) for change in changes))
