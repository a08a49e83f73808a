"""A run is a group of numbers that a text keeps together: one array, a series of like calls, or a block of rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from polysearch.values.decimals import Number
from polysearch.values.errors import InputError

Index = tuple[int, ...]

_NAME_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]")
_WEIGHTS = re.compile(r"[gq]?w[gqis]?|wts?|wgh?ts?|\w*weig\w*|omega|ω")
_POINTS = re.compile(r"x|xi|xy|xyz|and|table|data")


def names_weights(name: str) -> bool:
    """Whether a name is that of weights: `w`, `gaussWeights` or `rule.wts`, but not `points_and_weights`."""
    parts = [part.lower() for part in _NAME_PART.findall(name[-80:])]
    return any(map(_WEIGHTS.fullmatch, parts)) and not any(map(_POINTS.fullmatch, parts))


class MissingValue(NamedTuple):
    """A place where a number may be missing from a run, such as an undefined constant or `cos(a)`."""

    line: int
    cause: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.cause}"


class LocatedNumber(NamedTuple):
    """A number, and where it stands in the text."""

    number: Number
    line: int
    label: str = ""  # the last name of an orbit type before it, such as s21
    label_at: int = 0  # the index of that name's token, which tells two orbits of one type apart
    bracket: int = 0  # the same for all numbers that stand directly within one pair of brackets

    @property
    def is_count(self) -> bool:
        return self.number.is_whole and self.number.value >= 1


def by_line(entries: Iterable[LocatedNumber]) -> list[list[LocatedNumber]]:
    return [list(line) for _, line in groupby(entries, lambda entry: entry.line)]


@dataclass(eq=False)
class NumberRun:
    """One run. `cells` holds its numbers by subscript, or else in the order of the text."""

    name: str
    section: int  # counts the functions and cases before it
    kind: str = "unassigned"  # or "constant" for `a = 0.5`, or "array" for `w = [a, a]`
    used: bool = False  # whether other numbers are computed from it, as in `v = w / 2`
    partly_used: bool = False  # whether others are computed from single entries, as in `v = w[0]`
    titled: bool = False  # whether a line of prose stands above it
    cells: dict[Index, list[LocatedNumber]] = field(default_factory=dict)

    @cached_property
    def entries(self) -> list[LocatedNumber]:
        return [entry for index in sorted(self.cells) for entry in self.cells[index]]

    @cached_property
    def lines(self) -> range:
        numbers = [entry.line for entry in self.entries]
        return range(min(numbers), max(numbers) + 1)

    @cached_property
    def is_whole(self) -> bool:
        return all(entry.number.value.denominator == 1 for entry in self.entries)

    @cached_property
    def is_weights(self) -> bool:
        """Whether it is assigned to a name for weights. A heading does not count: `x y w` also ends in one."""
        return self.kind != "unassigned" and names_weights(self.name) and any(e.number.value for e in self.entries)

    @property
    def is_optional(self) -> bool:
        """Whether a reading may leave it out: counts, the corners of a cell, or a constant that nothing uses."""
        return self.is_whole or self.kind == "constant" or self.partly_used

    def check_subscripts(self) -> None:
        """Refuse an array with a gap, such as w[0], w[1], w[3]: its later entries would go to the wrong points."""
        if len(self.cells) < 2 or self.is_whole or len(set(map(len, self.cells))) > 1:
            return
        for axis in zip(*self.cells, strict=True):
            for before, after in pairwise(sorted(set(axis))):
                if after != before + 1:
                    raise InputError(f"line {self.entries[0].line}: `{self.name[:40]}` has no entry {before + 1}")
