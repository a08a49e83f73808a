"""Decide which lines of a text describe which of its numbers."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import cache

from polysearch.reading.claims.statements import Stated, stated
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.numbers.series import NumberRun, Scan

# At most this many lines before or after some numbers describe them.
_MOST_LINES = 100
# A line of code that ends a function or a branch, or starts one.
_ENDS_A_BLOCK = re.compile(r"(?i)\s*+(?:\}\s*+$|end\s?(?:if|sub|func|select|$)|break\b|return\b[^\[({]*+$)")
_STARTS_A_BLOCK = re.compile(r"(?i)[\s}]*+(?:case|default|otherwise|el(?:se|if|seif)|if|def|function|subroutine|fn)\b")


class Surroundings:
    """A text's `lines`, and its `code`, which is the same without comments. Lines are numbered from 1."""

    def __init__(self, lines: Sequence[str], scan: Scan) -> None:
        self.lines, self.code, self.is_program = lines, scan.code or lines, scan.is_program
        runs = [run for run in scan.runs if not run.is_optional or run.is_weights] or scan.runs
        self._data = sorted({entry.line for run in runs for entry in run.entries})
        self._stated = cache(self.stated)

    def has_data(self, line: int) -> bool:
        return bisect_left(self._data, line) < bisect_right(self._data, line)

    def above(self, line: int) -> range:
        """This line and those before it, back to other numbers or to the end of other code."""
        k = bisect_left(self._data, line)
        start = max(self._data[k - 1] if k else 0, line - _MOST_LINES) + 1
        ends = (n for n in range(line - 1, start - 1, -1) if _ENDS_A_BLOCK.match(self.code[n - 1]))
        return range(next(ends, start - 1) + 1, line + 1)

    def below(self, line: int) -> tuple[range, bool]:
        """The lines that go on from this one, and whether something divides them from the next numbers."""
        k = bisect_right(self._data, line)
        stop = min(self._data[k] if k < len(self._data) else len(self.lines) + 1, line + _MOST_LINES)
        for n in range(line + 1, stop):
            code = self.code[n - 1]
            if not code.strip() or _STARTS_A_BLOCK.match(code) or _ENDS_A_BLOCK.match(code):
                return range(line + 1, n), True
        return range(line + 1, stop), k == len(self._data)

    def leading(self, own: Iterable[int]) -> list[int]:
        """The lines that stand above these lines of numbers, or among them."""
        lines = sorted(set(own))
        starts = [line for before, line in zip([-1, *lines], lines, strict=False) if line > before + 1]
        return sorted({n for line in starts[:_MOST_LINES] for n in self.above(line)})

    def closing(self, own: range) -> range:
        """What follows the numbers, if they are the only ones of the text."""
        is_alone = bool(self._data) and own.start <= self._data[0] and own[-1] >= self._data[-1]
        return range(own.stop, min(len(self.lines) + 1, own.stop + _MOST_LINES) if is_alone else 0)

    def stated(self, own: range, before: range) -> Stated:
        said = stated([self.lines[n - 1] for n in (*before, *self.closing(own))])
        return said._replace(refusal="") if self.is_program else said  # its `shape = circle` may be anything

    def about(self, own: range) -> Stated:
        """What the text says of the rule on these lines."""
        return self._stated(own if self.closing(own) else range(own.start, own.start + 1), self.above(own.start))

    def hints(self, runs: Sequence[NumberRun], given: Hints) -> Hints:
        return self.about(range(min(run.lines.start for run in runs), max(run.lines.stop for run in runs))).hints(given)
