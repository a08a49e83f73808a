"""Record what source text assigns to names: `a = 0.5`, `w = [a, a]`, `w[2] = a` and `w(1:3) = a`."""

import re
from itertools import product

from polysearch.reading.numbers.series import Index, LocatedNumber, NumberRun
from polysearch.reading.size_limits import MAX_SOURCE_NUMBERS, too_much_source
from polysearch.reading.source.expressions import SETTINGS, Expressions, Value, last_word
from polysearch.reading.source.tokens import Token

_ASSIGNMENTS = {"=", ":", "*=", "/="}
# The heads of counted loops in C, Python, and Fortran, MATLAB or Julia, with a space between tokens.
_LOOPS = [
    r"for \( (?:\S+ ){0,2}(?P<name>\w+) = (?P<first>\w+) ; \1 (?P<last>< |<= )(?P<stop>\w+) ; (?:\+\+ \1|\1 \+\+) \)",
    r"for (?P<name>\w+) in range \( (?:(?P<first>\w+) , )?(?P<stop>\w+) (?P<last>\))",
    r"(?:do|for) (?:\d+ )?(?P<name>\w+) (?:=|in) (?P<first>\w+) (?P<last>[,:]) (?P<stop>\w+)(?! [-+*/:]| , \d)\b",
]
_LONGEST_HEAD = 20


class Assignments(Expressions):
    """Collects the assigned numbers in `runs`. Loops are not executed: `w[i] = a` fills the whole range of `i`."""

    def __init__(self, found: list[Token]) -> None:
        super().__init__(found)
        self.runs: list[NumberRun] = []
        self._open: NumberRun | None = None  # the run of unassigned numbers that the next ones may join
        self._section, self._count, self._titled = 0, 0, False
        self._counters: dict[str, range] = {}

    def _new_run(self, name: str, kind: str) -> NumberRun:
        self.runs.append(NumberRun(name, self._section, kind, titled=self._titled))
        self._titled = False
        return self.runs[-1]

    def _within_limit(self, entries: list[LocatedNumber]) -> list[LocatedNumber]:
        self._count += len(entries)
        if self._count > 2 * MAX_SOURCE_NUMBERS:
            raise too_much_source()
        return entries

    def _loop_bound(self, word: str) -> int | None:
        if re.fullmatch(r"[0-9]{1,9}", word):
            return int(word)
        value = self.values.get(self.key(word), {}).get(())
        return int(value.entries[0].number.value) if value and value.kind == "scalar" else None

    def _note_loop(self) -> None:
        """If a counted loop starts here, record the range of its counter."""
        ahead = self.tokens[self.at : self.at + _LONGEST_HEAD]
        head = " ".join(token.text for token in ahead if token.line == self.token.line)
        for match in filter(None, (re.match(loop, head, re.IGNORECASE) for loop in _LOOPS)):
            first, stop = self._loop_bound(match["first"] or "0"), self._loop_bound(match["stop"])
            self._counters.pop(match["name"], None)
            self.values.pop(match["name"], None)
            if first is not None and stop is not None:
                self._counters[match["name"]] = range(first, stop if match["last"] in ("< ", ")") else stop + 1)

    def _target_end(self) -> int | None:
        """The index of the `=`, if an assignment such as `p[0].x = a` starts here."""
        k = self.at + 1
        for _ in range(8):
            if k in self.closing and self.tokens[k].text != "{":
                k = self.closing[k] + 1
            elif self.tokens[k].text in (".", "->") and self.tokens[k + 1].kind == "name":
                k += 2
        sign = self.tokens[k].text
        return k if self.token.kind == "name" and sign in _ASSIGNMENTS and (sign != ":" or k == self.at + 1) else None

    def _subscripts(self) -> list[range] | None:
        """The range of each subscript in the bracket here: a number, a slice as in `w(1:3)`, or a loop's counter."""
        start, stop = self.at, self.closing[self.at]
        texts = [token.text for token in self.tokens[start + 1 : stop]]
        if len(texts) == 1 and texts[0] in self._counters and self.key(texts[0]) not in self.values:
            self.at = stop + 1
            return [self._counters[texts[0]]]
        index = self.indices()
        if index and len(index) == 2 and texts[1:2] == [":"] and len(texts) == 3:
            inclusive = self.tokens[start].text == "(" or not self._zero_based
            return [range(index[0], index[1] + 1 if inclusive else index[1])]
        return None if index is None else [range(k, k + 1) for k in index]

    def _target(self, end: int) -> tuple[str, list[Index] | None]:
        """The name and the subscripts assigned to; None for subscripts that cannot be worked out."""
        name, known = self.key(self.token.text), True
        axes: list[range] = []
        self.at += 1
        while self.at < end:
            if self.at in self.closing:
                more = self._subscripts()
                known = known and more is not None
                axes += more or []
            else:
                name += self.token.text
                self.at += 1
        count = 1
        for axis in axes:
            count *= max(axis.stop - axis.start, 1)
            if count > MAX_SOURCE_NUMBERS:
                raise too_much_source()
        self.calculator.charge((count - 1) / 2)
        return name, list(product(*axes)) if known else None

    def _scale(self, name: str, operator: str, factor: Value) -> None:
        run = self.assigned.get(name)
        if run and factor.kind == "scalar":
            run.cells = {i: self.combine(operator, Value("array", e), factor).entries for i, e in run.cells.items()}
        self.values.pop(name, None)

    def _store(self, name: str, index: Index | None, value: Value) -> None:
        """Assign to the whole name (index `()`), to one entry, or to the next entry (None). Reuse starts a new run."""
        self._open = None
        if not value.entries:
            if index == ():
                self.values.pop(name, None)
            return
        run = self.assigned.get(name)
        if run is None or index == () or index in run.cells or () in run.cells or run.section != self._section:
            if run and run.kind == "constant" and run.cells[()][0].number.is_whole and value.kind != "scalar":
                run.used = True  # the size in a declaration
            constant = index == () and value.kind == "scalar"
            run = self.assigned[name] = self._new_run(name, "constant" if constant else "array")
            run.used = constant and bool(SETTINGS.fullmatch(last_word(name)))
            self.values[name] = {}
        if index is None:
            index = (len(run.cells),)
        run.partly_used = False  # as in `w(2) = w(1)`, where w is still data
        run.cells[index] = self._within_limit(value.entries)
        self.values.setdefault(name, {})[index] = value
