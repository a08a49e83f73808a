"""Runs: the numbers of a text that belong together, as an array, a series of calls or a block of rows."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from polysearch.values.decimals import Number
from polysearch.values.errors import InputError

Index = tuple[int, ...]

_NAME_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]")
_WEIGHTS = re.compile(r"[gq]?w[gqis]?|wts?|wgh?ts?|\w*weig\w*|omega|ω")
_POINTS = re.compile(r"x|xi|xy|xyz|and|table|data")


def names_weights(name: str) -> bool:
    """As do `w`, `gaussWeights` and `rule.wts`, but not `points_and_weights`."""
    parts = [part.lower() for part in _NAME_PART.findall(name[-80:])]
    return any(map(_WEIGHTS.fullmatch, parts)) and not any(map(_POINTS.fullmatch, parts))


class Doubt(NamedTuple):
    """Something on a line that has no value, and so may have left a hole among the numbers."""

    line: int
    cause: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.cause}"


class LocatedNumber(NamedTuple):
    """A number where it is used. `label` names the type of orbit last written, which was token number `mark`.

    Numbers that stand directly within one pair of brackets have the same `bracket`.
    """

    number: Number
    line: int
    label: str = ""
    mark: int = 0
    bracket: int = 0


@dataclass(eq=False)
class NumberRun:
    """`cells` holds the numbers by subscript, or else in the order of the text.

    `kind` is constant, array (assigned to a name) or loose. A run is `used` once others are worked out from it,
    and `quoted` once they are from some of its entries. It is `titled` if a line of prose stands above it.
    """

    name: str
    section: int
    kind: str = "loose"
    used: bool = False
    quoted: bool = False
    titled: bool = False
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
        """Whether its name says so. A heading does not count, since it may be the last of several."""
        return self.kind != "loose" and names_weights(self.name) and any(e.number.value for e in self.entries)

    @property
    def is_optional(self) -> bool:
        """Whether it may be no part of any rule: counts, the corners of a cell, or a constant that nothing uses."""
        return self.is_whole or self.kind == "constant" or self.quoted

    def check_subscripts(self) -> None:
        """An array that is filled by subscript must have no holes, or its numbers would move up."""
        if len(self.cells) < 2 or self.is_whole or len(set(map(len, self.cells))) > 1:
            return
        for axis in zip(*self.cells, strict=True):
            for before, after in pairwise(sorted(set(axis))):
                if after != before + 1:
                    raise InputError(f"line {self.entries[0].line}: `{self.name[:40]}` has no entry {before + 1}")
