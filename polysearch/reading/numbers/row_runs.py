"""Find the numbers of a plain table, which has only rows of numbers and lines of words."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from polysearch.reading.numbers.series import USUAL_TOTALS, LocatedNumber, NumberRun, Scan
from polysearch.reading.numbers.text_lines import Line, Passage, split_lines, uncommented
from polysearch.values.errors import LimitError
from polysearch.values.limits import MAX_POINTS, check_points

_DECIMAL = re.compile(r"\d?\.\d{4}|\d/\d")
# What no plain row has: an assignment, a call, a word before its numbers, or a mark of arithmetic.
_NOT_PLAIN = re.compile(
    r"[=*^√±×$:]|[A-Za-z_]\w?[(\[{]|^\W*+[^\W\d]|\.\.\.|/\)|\] +\d|^ *- +[\['\"]|\d \d{3,5}\b(?![.,])"
)
# The start of an array in source text, however plain the rows within it.
_ARRAY = re.compile(r"(?m)^[^#!%\n]{0,200}?(?:= *+[\w.]*+ *+[\[({]|\w\(\[? *+$|^ *+\{ *+$|^ *+(?i:data)\b.{0,80}/)")
# The lines of a long text are judged by this many, evenly spaced.
_SAMPLES = 200
# In a plain table, up to this share of the lines with decimals may hold something else.
_ODD_LINES = 1 / 3


def looks_plain(text: str) -> bool:
    """Whether it has no arrays, and most of its lines with decimals hold only numbers."""
    if len(text) <= _SAMPLES * 100:
        lines = split_lines(text)
    else:
        starts = range(0, len(text), len(text) // _SAMPLES)
        lines = [line for start in starts for line in split_lines(text[start : start + 2000])[1:2]] or [text[:2000]]
        if not any(re.match(r"\W*\d", line) for line in lines):
            return False
    rows = [line for line in map(uncommented, lines) if re.search(r"\d[,/]\d|\.\d{3}|[=(].*\.\d", line)]
    is_odd = sum(bool(_NOT_PLAIN.search(line)) for line in rows) > _ODD_LINES * len(rows)
    return not is_odd and not _ARRAY.search(text, 0, _SAMPLES * 100)


def leaves_decimals_out(found: Sequence[Passage]) -> bool:
    """Whether some line that was taken for words has a number that could belong to a rule."""
    return any(_DECIMAL.search(uncommented(line)) for passage in found for line in passage.words)


def within_limits(found: Iterator[Passage]) -> list[Passage]:
    """Collect the passages, but raise LimitError as soon as they appear to hold one rule with too many points.

    That is so once more rows than a rule may have pass with no block, or series of blocks, of a usual total weight.
    """
    kept, count, sums = [], 0, np.zeros(2)
    for passage in found:
        kept.append(passage)
        rows = [line.values for line in passage.lines if len(line.values) >= 3 and not _is_whole(line)]
        own = np.array([[row[0].value, row[-1].value] for row in rows], dtype=float).reshape(-1, 2).sum(axis=0)
        count, sums = count + len(rows), sums + own
        if count > MAX_POINTS and len(rows) == count:
            check_points(count)
        if np.isclose(np.append(own, sums)[:, None], USUAL_TOTALS, rtol=1e-3).any():
            count, sums = 0, np.zeros(2)
        elif count > MAX_POINTS:
            raise LimitError(f"a rule is limited to {MAX_POINTS} points, and this one has more")
    return kept


def _is_whole(line: Line) -> bool:
    return all(number.is_whole for number in line.values)


def rows_scan(found: Sequence[Passage]) -> Scan:
    """A run for each block of rows. Short lines of whole numbers, such as a count or a degree, are titles."""
    widths = Counter(len(line.values) for passage in found for line in passage.lines if not _is_whole(line))
    widths = widths or Counter(len(line.values) for passage in found for line in passage.lines)
    narrowest = min(3, *(width for width, _ in widths.most_common(1))) if widths else 0
    runs: list[NumberRun] = []
    for passage in found:
        titled, running = bool(passage.words), False
        for line in passage.lines:
            if len(line.values) < narrowest and _is_whole(line) and min(n.value for n in line.values) >= 1:
                titled, running = True, False
                continue
            if not running:
                runs.append(NumberRun("", "bare", [], titled=titled, weights="last" if passage.named else None))
                running = True
            runs[-1].entries += [LocatedNumber(number, line.number) for number in line.values]
    return Scan(runs, [])
