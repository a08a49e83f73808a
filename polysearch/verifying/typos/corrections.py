"""A typo in a table: the mended table, and the words for what was wrong."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polysearch.precision.balls import log10_fraction
from polysearch.values.decimals import fixed
from polysearch.values.table import Table

# A message names this many lines: those of the largest orbit.
_MOST_NAMED = 48
# Some numbers of a table are longer than the rest; and a fraction with a denominator as short as this is one.
_EXTRA_PLACES = 4

Row = Sequence[Fraction]
Change = tuple[Fraction, Fraction]  # a number as it was given, and as it should be


class Typo(NamedTuple):
    """`rows` are those at fault in the table as given. It is a `typo` if one wrong key or two swapped explain it."""

    mended: Table
    rows: list[int]
    description: str
    one_keystroke: bool = False


def name_rows(table: Table, rows: Iterable[int], of_weights: bool = False, most: int = _MOST_NAMED) -> str:
    """Rows by the lines of their file; `of_weights`, by the lines on which their weights stand."""
    lines = table.weight_lines if of_weights and table.weight_lines else table.lines
    numbers = list(dict.fromkeys(str(lines[row]) for row in rows))
    noun = "line" if table.source and not table.rule else "row"
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    more = f" and {len(numbers) - most} more" if len(numbers) > most else ""
    return f"{noun}s {', '.join(numbers[:most])}{more}"


def with_rows(table: Table, rows: Sequence[Row], origins: Sequence[int]) -> Table:
    """Other rows, each with the line and the precision of the row that `origins` names."""
    lines = [table.lines[row] for row in origins]
    return dataclasses.replace(
        table, rows=rows, slack=table.slack[list(origins)], lines=lines, weight_lines=None, rule=None
    )


def replaced(table: Table, new_rows: dict[int, Row]) -> Table:
    """A number that was far too large or small was given to the wrong precision too, so that is made the usual."""
    rows = [new_rows.get(k, row) for k, row in enumerate(table.rows)]
    slack = table.slack.copy()
    others = np.delete(slack, list(new_rows), axis=0)
    if others.size:
        usual = np.maximum(others.max(axis=0), np.median(slack, axis=0))
        slack[list(new_rows)] = usual
    return dataclasses.replace(table, rows=rows, slack=slack, rule=None)


def _decimal_places(value: Fraction) -> int | None:
    """How many places it takes to write the number out, or None if it never ends."""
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
    smaller, larger = sorted(int(abs(value) * scale) for value in (given, right))
    differences = []
    for place in range(larger.bit_length()):
        (smaller, one), (larger, other) = divmod(smaller, 10), divmod(larger, 10)
        if one != other:
            differences.append((place, one, other))
        if smaller == larger:
            break
    if len(differences) != 2:
        return len(differences) == 1
    place, one, other = differences[0]
    return differences[1] == (place + 1, other, one)


def changes_between(table: Table, new_rows: dict[int, Row]) -> list[Change]:
    """The distinct numbers that change, as the file has them. A number and its negative count as one."""
    changes: dict[Change, Change] = {}
    for k, row in new_rows.items():
        for old, new in zip(table.as_given(table.rows[k]), table.as_given(row), strict=True):
            if old != new:
                key = max((old, new), (-old, -new))
                changes[key] = max(changes.get(key, (old, new)), (old, new))
    return list(changes.values())


def number_text(table: Table, value: Fraction, doubt: Fraction = Fraction(0)) -> str:
    """A number with as many digits as the table's have, but for those that `doubt` puts in question."""
    places = _decimal_places(value)
    leading_zeros = max(0, -math.floor(log10_fraction(value)) - 1) if value else 0
    most = table.digits + min(leading_zeros, table.digits)
    if doubt:
        return fixed(value, max(1, min(most, math.floor(-log10_fraction(doubt)))))
    if places is not None and places <= most + _EXTRA_PLACES:
        return fixed(value, places)
    return str(value) if value.denominator < 10**_EXTRA_PLACES else fixed(value, most)


def moved(table: Table, new_rows: dict[int, Row], doubt: Fraction = Fraction(0)) -> Typo:
    """The typo that is mended by putting `new_rows` in place. Each new number is good to `doubt` of its change."""
    changes, rows = changes_between(table, new_rows), sorted(new_rows)
    # Rows of one orbit may round a number differently, which does not make it two numbers.
    least = max(abs(new - old) for old, new in changes) / 100
    texts = {
        number_text(table, old): number_text(table, new, doubt * abs(new - old))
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
