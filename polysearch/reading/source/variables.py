"""The values that source text gives to names, and the runs of numbers that it writes down."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from polysearch.reading.numbers.series import LONGEST_ROW, LocatedNumber, MissingValue, NumberRun

Index = tuple[int, ...]


class Value(NamedTuple):
    """`kind` is scalar, list (`[1, 2]`), array (`array([1, 2])`), or unknown, which has no entries."""

    kind: str
    entries: list[LocatedNumber]
    depth: int = 0  # of its brackets
    fields: tuple["Value", ...] = ()  # its items, if they are unlike each other, as in `(5, points, weights)`
    name: str = ""  # the keyword before it
    source: NumberRun | None = None  # the array `w`, if this is its value in an expression such as `w / 2`

    def arrays(self) -> Iterator["Value"]:
        """The value itself, or else each array among its fields."""
        if not self.fields:
            yield self
        for is_loose, own in groupby(self.fields, lambda field: field.kind == "scalar" and not field.name):
            if is_loose:
                yield Value("list", [field.entries[0] for field in own])
            else:
                yield from (array for field in own for array in field.arrays() if array.entries)


UNKNOWN = Value("unknown", [])


class Variables:
    """`values` holds what each name stands for, by subscript. `runs` has every value that was written, in order."""

    def __init__(self) -> None:
        self.values: dict[str, dict[Index, Value]] = {}
        self.assigned: dict[str, NumberRun] = {}
        self.runs: list[NumberRun] = []
        self.missing: list[MissingValue] = []
        self.section, self.titled = 0, False
        self._cells: dict[NumberRun, dict[Index, Value]] = {}
        self._locals: set[str] = set()
        self._open: NumberRun | None = None  # the run that the next row of the same name joins

    def key(self, name: str) -> str:
        """The name as it was assigned. Fortran ignores case."""
        if name in self.values:
            return name
        return next((form for form in (name.lower(), name.upper()) if form in self.values), name)

    def __contains__(self, name: str) -> bool:
        return self.key(name) in self.values

    def _new_run(self, name: str, kind: str, entries: list[LocatedNumber]) -> NumberRun:
        self.runs.append(NumberRun(name, kind, list(entries), self.section, self.titled))
        self.titled, self._open = False, None
        return self.runs[-1]

    def start_function(self) -> None:
        """Forget the counts and flags of the function before. They would pass for this one's arguments."""
        for name in self._locals:
            self.values.pop(name, None)
        self._locals.clear()

    def end_rows(self) -> None:
        self._open = None

    def add(self, name: str, kind: str, value: Value) -> None:
        """Record a value that is not assigned. Rows that follow each other under one name make one run."""
        if value.fields or len(value.entries) > LONGEST_ROW:
            for array in value.arrays():
                self._new_run(array.name or name, "array", array.entries)
        elif self._open and (self._open.name, self._open.section) == (name, self.section):
            self._open.entries += value.entries
        elif value.entries:
            self._open = self._new_run(name, kind, value.entries)

    def assign(self, name: str, index: Index | None, value: Value) -> None:
        """Assign to the whole name (index `()`), to one entry, or to the next entry (None)."""
        self._open = None
        if value.fields or not value.entries:
            self.add(name, "array", value)
            if index == ():
                self.values.pop(name, None)
            return
        run = self.assigned.get(name)
        cells = self._cells[run] if run else {}
        starts_again = index == () or () in cells or index == next(iter(cells), None)
        last = next(reversed(cells.values()), value)
        is_another_rule = min(value.depth, last.depth) > 0 and len(value.entries) != len(last.entries)
        if run is None or starts_again or is_another_rule or run.section != self.section:
            kind = "constant" if index == () and value.kind == "scalar" else "array"
            run = self.assigned[name] = self._new_run(name, kind, [])
            cells = self._cells[run] = {}
        run.partly_used = False  # as in `w(2) = w(1)`, where w is still data
        cells[(len(cells),) if index is None else index] = value
        self.values[name] = cells
        if self.section and value.kind == "scalar" and value.entries[0].number.is_whole:
            self._locals.add(name)

    def _note_gap(self, run: NumberRun, cells: dict[Index, Value]) -> None:
        """Note subscripts such as w[0], w[1], w[3]: the later entries would go to the wrong points."""
        if len(set(map(len, cells))) > 1 or any(len(value.entries) > LONGEST_ROW for value in cells.values()):
            return
        # Of several subscripts, the first may choose the rule.
        for axis in list(zip(*cells, strict=True))[-2 if len(next(iter(cells))) > 2 else -1 :]:
            for before, after in pairwise(sorted(set(axis))):
                if after != before + 1:
                    cause = f"`{run.name[:40]}` has no entry {before + 1}"
                    self.missing.append(MissingValue(run.entries[0].line, cause, is_damage=True))
                    return

    def finished_runs(self) -> list[NumberRun]:
        """The runs, each with its entries in the order of their subscripts."""
        for run, cells in self._cells.items():
            values = [cells[index] for index in sorted(cells)]
            are_tables = len(values) > 1 and any(v.depth > 1 or len(v.entries) > LONGEST_ROW for v in values)
            for part, value in enumerate(values):
                run.entries += [entry._replace(part=part) for entry in value.entries] if are_tables else value.entries
            if len(cells) > 1 and not run.is_whole and all(value.depth < 2 for value in values):
                self._note_gap(run, cells)
        return self.runs
