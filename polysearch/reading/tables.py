"""From passages of numbers to Tables: which lines make up each rule, and what they mean."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from polysearch.orbits.domains import BY_NAME
from polysearch.orbits.geometry import Floats
from polysearch.reading.given_digits import given_digits
from polysearch.reading.inference import Hints, choose_reading, fitting
from polysearch.reading.text import Line, Passage
from polysearch.values.errors import InputError
from polysearch.values.limits import MAX_POINTS
from polysearch.values.table import Table

# Passages are separate rules if each integrates linear functions this well by itself.
_TIGHT = 1e-3


def declared(words: Sequence[str]) -> dict[str, str]:
    """What the comments of polysearch's and polyquad's own output say of a rule."""
    found = {}
    for line in words:
        if match := re.fullmatch(r"#\s*(domain|cell|space|strength|Rule degree): ([^\s(]+)(?: \(.*\))?[\s,;]*", line):
            found["strength" if match[1] == "Rule degree" else match[1]] = match[2]
    if not re.fullmatch(r"\d{1,3}", found.get("strength", "0"), re.ASCII):
        del found["strength"]
    return found


def _values(lines: Sequence[Line]) -> Floats:
    return np.array([[number.value for number in line.values] for line in lines], dtype=float)


def _without_counts(found: Sequence[Passage]) -> list[Passage]:
    """Treat as titles the short lines of whole numbers (a count, a degree) that stand before rows of data."""
    widths = Counter(len(line.values) for passage in found for line in passage.lines if not _is_whole(line))
    width = widths.most_common(1)[0][0] if widths else max(len(line.values) for line in found[-1].lines)
    result: list[Passage] = []
    for words, lines, named in found:
        result.append(Passage(result.pop().words + words if result and not result[-1].lines else words, [], named))
        for line in lines:
            if _is_whole(line) and len(line.values) < min(width, 3) and min(n.value for n in line.values) >= 1:
                before = result.pop().words if not result[-1].lines else []
                result.append(Passage([*before, "count"], [], named))
            else:
                result[-1].lines.append(line)
    return [passage for passage in result if passage.lines]


def _is_whole(line: Line) -> bool:
    return all(number.places == 0 and number.value.denominator == 1 for number in line.values)


def _rectangular(passage: Passage) -> tuple[list[Line], bool]:
    """The lines, checked for equal length, and whether a first column of row numbers was dropped."""
    lines = passage.lines
    width = Counter(len(line.values) for line in lines).most_common(1)[0][0]
    for line in lines:
        if len(line.values) != width:
            raise InputError(f"line {line.number} has {len(line.values)} numbers, where the other rows have {width}")
    if len(lines) > MAX_POINTS:
        raise InputError(f"a rule is limited to {MAX_POINTS} points, and this one has {len(lines)}")
    firsts = [line.values[0].value for line in lines]
    numbered = len(lines) > 2 and firsts[0] in (0, 1) and firsts == [firsts[0] + k for k in range(len(lines))]
    return [Line(line.number, line.values[1:]) for line in lines] if numbered else lines, numbered


def _hinted(passage: Passage, hints: Hints) -> Hints:
    """The user's hints, and failing those the file's."""
    said = declared(passage.words)
    ours = said.get("domain") in BY_NAME
    cell = said.get("cell") if hints.cell is None and ours else hints.cell
    return Hints(hints.domain or BY_NAME.get(said.get("domain", "")), cell, "last" if passage.named else hints.weights)


def _fits(passage: Passage, hints: Hints, **tolerance: Any) -> bool:
    try:
        return bool(fitting(_values(_rectangular(passage)[0]), _hinted(passage, hints), **tolerance))
    except InputError:
        return False


def _joined(parts: Sequence[Passage]) -> Passage:
    return Passage(parts[0].words, [line for part in parts for line in part.lines], parts[0].named)


def _rules(found: list[Passage], hints: Hints) -> list[Passage]:
    """Blank lines and comments may part rules, or only the orbits of one rule: see which makes rules."""
    if len(found) == 1 or all(_fits(passage, hints, tolerance=_TIGHT) for passage in found):
        return found
    starts = [k for k, passage in enumerate(found) if k == 0 or passage.words]
    titled = [_joined(found[start:stop]) for start, stop in zip(starts, [*starts[1:], len(found)], strict=True)]
    for grouping in ([_joined(found)], titled, found):
        if all(_fits(passage, hints) for passage in grouping):
            return grouping
    return next(
        (grouping for grouping in (titled, found) if any(_fits(p, hints, tolerance=_TIGHT) for p in grouping)),
        [_joined(found)],
    )


def table_from(passage: Passage, hints: Hints) -> Table:
    lines, numbered = _rectangular(passage)
    values = _values(lines)
    reading = choose_reading(values, _hinted(passage, hints))
    convention, rows = reading.convention, [reading.arranged(line.values) for line in lines]
    digits, slack = given_digits(rows)
    if convention.cell.kind == "barycentric":
        # The conversion does not use the first coordinate, so a slip in it would go unseen.
        for line, row, room in zip(lines, rows, slack, strict=True):
            excess = sum(number.value for number in row[:-1]) - 1
            if abs(excess) * 10**digits > 4 * room[:-1].sum() and (digits > 17 or abs(excess) > 1e-14):
                total = f"1 {'+-'[excess < 0]} {abs(float(excess)):.3g}"
                raise InputError(f"line {line.number}: the barycentric coordinates sum to {total}")
    columns = reading.arranged(list(values.T))
    biunit, carried = np.array(convention.to_biunit(columns)), 0.0
    for c in range(len(columns)):
        nudged = np.array(convention.to_biunit([column + 1e-6 * (k == c) for k, column in enumerate(columns)]))
        carried = carried + np.abs(nudged - biunit).T / 1e-6 * slack[:, c, None]
    said = declared(passage.words)
    return Table(
        reading.domain.name,
        [convention.to_biunit([number.value for number in row]) for row in rows],
        digits,
        np.asarray(carried),
        [line.number for line in lines],
        reading.describe() + ", first column row numbers" * numbered,
        convention.cell.name,
        convention,
        int(said["strength"]) if "strength" in said else None,
        said.get("space"),
    )


def tables_from(found: Sequence[Passage], hints: Hints) -> list[Table]:
    rules = _rules(_without_counts(found), hints) if found else []
    if not rules or not rules[0].lines:
        raise InputError("it holds no rows of numbers")
    tables = []
    for passage in rules:
        try:
            tables.append(table_from(passage, hints))
        except InputError as error:
            raise InputError(
                f"the rule from line {passage.lines[0].number}: " * (len(rules) > 1) + str(error)
            ) from None
    return tables
