"""Runs: the numbers of a text that belong together, as an array, a series of calls or a block of rows."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from polysearch.values.errors import InputError
from polysearch.values.numbers import Number

Index = tuple[int, ...]


class Entry(NamedTuple):
    """A number where it is used. `label` names the type of orbit last written, which was token number `mark`."""

    number: Number
    line: int
    label: str = ""
    mark: int = 0


@dataclass(eq=False)
class Run:
    """`cells` holds the numbers by subscript, or else in the order of the text.

    `kind` is constant, array (assigned to a name) or loose. A run is `used` once others are worked out from it.
    """

    name: str
    section: int
    kind: str = "loose"
    used: bool = False
    cells: dict[Index, list[Entry]] = field(default_factory=dict)

    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for index in sorted(self.cells) for entry in self.cells[index]]

    @cached_property
    def is_whole(self) -> bool:
        return all(entry.number.value.denominator == 1 for entry in self.entries)

    @property
    def is_optional(self) -> bool:
        """Whether it may be no part of any rule: counts, the corners of a cell, or a constant that nothing uses."""
        return self.is_whole or self.kind == "constant"

    def check_subscripts(self) -> None:
        """An array that is filled by subscript must have no holes, or its numbers would move up."""
        if len(self.cells) < 2 or self.is_whole or len(set(map(len, self.cells))) > 1:
            return
        for axis in zip(*self.cells, strict=True):
            for before, after in pairwise(sorted(set(axis))):
                if after != before + 1:
                    raise InputError(f"line {self.entries[0].line}: `{self.name[:40]}` has no entry {before + 1}")
