"""A run is a group of numbers that a text keeps together: one array, a series of like calls, or a block of rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.values.decimals import Number

# A row has a weight, four coordinates, and a few counts at most; or the weights of a hexahedron's corners.
LONGEST_ROW = 9
# What the weights of a rule sum to on the named cells.
USUAL_TOTALS = (1 / 6, 1 / 3, 1 / 2, 1, 4 / 3, 2, 8 / 3, 4, 8, 4 * np.pi)
# One point is written in at most this many statements, and has at most this many numbers in them.
_LONGEST_RECORD = 6
# No multiplicity, coordinate or weight on a usual cell is larger than this.
_LARGEST_ENTRY = 48
# A decimal of this many digits is more likely to be a rule's than a program's own constant.
_LONG = 5
_NAME_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]")
_WEIGHTS = re.compile(r"[gpq]?w[gpqisw]?|[gq]?wts?|wgh?ts?|\w*weig\w*|omega|ω|poids|gewichte?|pes[io]s?")
_POINTS = re.compile(r"x|xi|xy|xyz|and|table|data")


def name_parts(name: str) -> list[str]:
    return [part.lower() for part in _NAME_PART.findall(name[-80:])]


@lru_cache(1024)
def names_weights(name: str) -> bool:
    """Whether a name is that of weights: `w`, `gaussWeights` or `rule.wts`, but not `points_and_weights`."""
    parts = name_parts(name)
    return any(map(_WEIGHTS.fullmatch, parts)) and not any(map(_POINTS.fullmatch, parts))


class MissingValue(NamedTuple):
    """A place where a run may lack a number, such as an undefined constant or `cos(a)`."""

    line: int
    cause: str
    is_damage: bool = False  # whether it is certainly a fault, as `#DIV/0!` is, and not only code that is not followed

    def __str__(self) -> str:
        return f"line {self.line}: {self.cause}"


class LocatedNumber(NamedTuple):
    """A number, and where it stands in the text."""

    number: Number
    line: int
    label: str = ""  # the last name of an orbit type before it, such as s21
    label_at: int = 0  # the index of that name's token, which tells two orbits of one type apart
    bracket: int = 0  # the same for all numbers that stand directly within one pair of brackets
    part: int = 0  # in an array of tables, which table it is in
    degree: int | None = None  # what a column of degrees gives for its rule

    @property
    def is_count(self) -> bool:
        return self.number.is_whole and self.number.value >= 1


def by_line(entries: Iterable[LocatedNumber]) -> list[list[LocatedNumber]]:
    return [list(line) for _, line in groupby(entries, lambda entry: entry.line)]


@dataclass(eq=False)
class NumberRun:
    """One run. Its `kind` is `array` for `w = [a, a]`, `constant` for `a = 0.5`, `call`, or `bare` for mere numbers."""

    name: str
    kind: str
    entries: list[LocatedNumber]
    section: int = 0  # counts the functions and branches before it
    titled: bool = False  # whether a line of prose stands above it
    used: bool = False  # whether other numbers are computed from it, as in `v = w / 2`
    partly_used: bool = False  # whether others are computed from single entries, as in `v = w[0]`
    weights: str | None = None  # `last`, if a header has named the columns of its rows

    @cached_property
    def lines(self) -> range:
        numbers = [entry.line for entry in self.entries]
        return range(min(numbers), max(numbers) + 1)

    @cached_property
    def floats(self) -> Floats:
        return np.array([entry.number.value for entry in self.entries], dtype=float)

    @cached_property
    def is_whole(self) -> bool:
        return all(entry.number.value.denominator == 1 for entry in self.entries)

    @cached_property
    def is_weights(self) -> bool:
        """Whether it has a name for weights. A heading does not count: `x y w` also ends in one."""
        return self.kind != "bare" and names_weights(self.name) and bool(self.floats.any())

    @cached_property
    def looks_like_a_rule(self) -> bool:
        """Whether it is an array of weights, or a list of small numbers that are mostly long decimals or fractions."""
        fractional = [entry.number for entry in self.entries if entry.number.value.denominator > 1]
        if self.kind == "constant" or self.is_helper or abs(self.floats).max() > _LARGEST_ENTRY:
            return False
        if self.entries[0].label or (self.is_weights and len(self.entries) > 1):
            return bool(fractional)
        long = sum(n.digits >= _LONG or (not n.digits and 1000 % n.value.denominator > 0) for n in fractional)
        if len(self.entries) >= 3 and long >= 2 and 2 * long >= len(fractional):
            return True
        # Short numbers do so as one point with equal coordinates, or as rows whose last column has a usual total.
        values, width = self.floats, sum(entry.bracket == self.entries[0].bracket for entry in self.entries)
        if long and 3 <= len(values) <= 5:
            return bool((values[:-1] == values[0]).all())
        columns = [values[own - 1 :: own] for own in (width, width + 1) if 3 <= own <= 5 and len(values) % own == 0]
        weights = [
            own for own in columns if len(own) > 2 and 0 < own.min() <= own.max() < 1 and len(set(own)) < len(own)
        ]
        return any(np.isclose(own.sum(), USUAL_TOTALS, rtol=0.2).any() for own in weights)

    @property
    def is_helper(self) -> bool:
        """Whether it is a few constants from which other numbers are computed."""
        return self.partly_used and len(self.entries) <= LONGEST_ROW

    @cached_property
    def is_optional(self) -> bool:
        """Whether a reading may leave it out: counts, the corners of a cell, or a constant that nothing uses."""
        is_written = self.entries[0].label or (self.kind == "bare" and not self.entries[-1].number.is_whole)
        return (self.is_whole and not is_written) or self.kind == "constant" or self.is_helper


class Scan(NamedTuple):
    """The numbers of a text, and the places where a number was expected but has no known value."""

    runs: list[NumberRun]
    missing: list[MissingValue]
    code: Sequence[str] = ()  # the lines without their comments, unless the text was read as plain rows
    is_program: bool = False


def _merged(runs: Sequence[NumberRun]) -> NumberRun:
    entries = [entry for run in runs for entry in run.entries]
    first, used = runs[0], [run.used for run in runs]
    kind = "array" if first.kind == "constant" and not any(used) else first.kind
    return NumberRun(first.name, kind, entries, first.section, first.titled, all(used))


def with_records_merged(runs: Sequence[NumberRun]) -> list[NumberRun]:
    """Make one run of each name in statements that repeat for every point, as in `x1 = a; w1 = b; x2 = c; w2 = d`."""
    places = accumulate(run.titled and run.kind == "bare" for run in runs)
    shapes = [(re.sub(r"\d+", "", r.name), len(r.entries), (r.section, k)) for r, k in zip(runs, places, strict=True)]
    merged, start = list[NumberRun](), 0
    while start < len(runs):
        period, repeats = 1, 1
        for length in range(1, _LONGEST_RECORD + 1):
            record, count = shapes[start : start + length], 1
            sizes = [size for _, size, _ in record]
            if sum(sizes) > _LONGEST_RECORD:
                break
            while shapes[start + count * length : start + (count + 1) * length] == record:
                count += 1
            kinds = {run.kind for run in runs[start : start + length] if length == 1 or len(run.entries) == 1}
            is_point = bool(kinds - {"array"} if length == 1 else kinds - {"array", "bare"})
            if is_point and count > 1 and count * length > repeats * period:
                period, repeats = length, count
        stop = start + period * repeats
        merged += [_merged(runs[k:stop:period]) for k in range(start, start + period)] if repeats > 1 else [runs[start]]
        start = stop
    return merged
