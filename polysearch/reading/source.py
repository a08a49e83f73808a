"""Find the numbers in source text or a pasted table, as runs: arrays, calls and blocks of rows."""

import re
from collections import defaultdict
from typing import NamedTuple

from polysearch.reading.expressions import SETTINGS, Expressions, Value, last_word
from polysearch.reading.runs import Entry, Index, Run
from polysearch.reading.size import MAX_SOURCE_NUMBERS, too_much_source
from polysearch.reading.tokens import Token, tokens
from polysearch.values.errors import InputError

# One rule does not go on past any of these.
_SECTION_WORDS = {"case", "else", "elif", "elseif", "def", "function", "subroutine", "void", "fn", "class"}
_CONDITIONS = {"if", "for", "while", "switch", "select", "do", "assert", "case", "elif", "elseif"}
_ASSIGNMENTS = {"=", ":", "*=", "/="}
# Keys whose values say something about a rule, and are not used to make one.
_REMARKS = re.compile(r"accuracy|error|residual|tol(?:erance)?|eps(?:ilon)?|version|reference|doi|source|date")
_CAPTIONS = {"table", "tab", "fig", "figure", "section", "version", "page"}
# A number in a sentence, such as a version or the number of a table, is no longer than this.
_PROSE_NUMBER = 5


class Scan(NamedTuple):
    """`doubts` may explain a failure to find a rule among the runs."""

    runs: list[Run]
    doubts: list[str]


class _Scanner(Expressions):
    """Reads statements. Whatever is not an assignment or a value is passed over."""

    def __init__(self, found: list[Token]) -> None:
        super().__init__(found)
        self.runs: list[Run] = []
        self._open: Run | None = None
        self._heading, self._section, self._count = "", 0, 0
        self._lines: dict[int, list[int]] = defaultdict(list)
        for k, token in enumerate(found):
            self._lines[token.line].append(k)
        self._open_blocks()

    def _open_blocks(self) -> None:
        """Brackets that hold statements or named arrays are not values. Their contents are read one by one."""
        opened: list[int] = []
        for k, token in enumerate(self.tokens[:-3]):
            while opened and self.closing[opened[-1]] < k:
                opened.pop()
            keyed = token.kind == "name" and self.tokens[k + 1].text in ("=", ":") and self.tokens[k + 2].text in "[{"
            statement = token.text == ";" and opened and self.tokens[opened[-1]].text == "{"
            if keyed or statement or token.text.lower() == "parameter":
                for start in opened:
                    del self.closing[start]
                opened.clear()
            if k in self.closing:
                opened.append(k)
            if k and self.tokens[k - 1].text.lower() == "parameter" and token.text == "(" and opened:
                del self.closing[opened.pop()]

    def _is_word(self, k: int) -> bool:
        token = self.tokens[k]
        called = k + 1 in self.closing and not self.tokens[k + 1].spaced
        return token.kind == "name" and not called and self.key(token.text) not in self.values

    def _is_prose(self, line: int) -> bool:
        """Whether this is a title or a header, whose numbers are not data."""
        own = self._lines[line]
        texts = [self.tokens[k].text for k in own]
        words = [self.tokens[k].text.lower() for k in own if self._is_word(k)]
        numbers = [self.tokens[k].text for k in own if self.tokens[k].kind in ("number", "damaged")]
        decimals = [number for number in numbers if number.count(".") == 1]
        if not words or "=" in texts or len(decimals) > 2 or any(len(d) > _PROSE_NUMBER for d in decimals):
            return False
        if any(self.tokens[k].text in "[{" or self.closing.get(k, 0) > own[-1] for k in own):
            return False
        if words[0] in _CAPTIONS or (len(words) > 1 and "/" not in texts and ";" not in texts):
            return True
        return len(own) - len(numbers) <= 3 and len(numbers) < 3 and not decimals and not {"/", ":", "("} & set(texts)

    def scan(self) -> None:
        while self.token.kind != "end":
            token = self.token
            if token.line > self.tokens[self.at - 1].line + 1:
                self._open = None
            if token.kind == "name" and token.text.lower() in _SECTION_WORDS:
                self._section += 1
            if self._lines[token.line][0] == self.at and self._is_prose(token.line):
                for self.at in self._lines[token.line]:  # noqa: B020
                    self._read_heading()
                self.at += 1
            elif token.text.lower() in _CONDITIONS:
                self._skip_condition()
            elif not (token.kind == "name" and (self._assign_several() or self._assign())):
                self._read_value()

    def _read_heading(self) -> None:
        if self.token.kind == "name" and not self.note_label():
            self._heading, self._open, self.label = self.token.text, None, ""

    def _skip_condition(self) -> None:
        line = self.token.line
        self.at += 1
        self._open = None
        if self.token.text == "(" and self.at in self.closing:
            self.at = self.closing[self.at] + 1
            return
        while self.token.line == line and self.tokens[self.at - 1].text not in (":", "{", ";"):
            self.at += 1

    def _read_value(self) -> None:
        """A value that is not assigned: a number in a row, a bracket, or a call."""
        start, token = self.at, self.token
        if not self.starts_value():
            self.at += 1
            return
        if self._is_word(start):
            self._read_heading()
            self.at += 1
            return
        value = self.expression()
        self.at = max(self.at, start + 1)
        called = token.kind == "name" and self.key(token.text) not in self.values
        typed = start > 0 and self._is_word(start - 1) and self.tokens[start - 1].line == token.line
        declared = called and (typed or self.tokens[start + 1].text == "{")
        subscripted = self.tokens[start + 1].text == "["
        if declared and value.kind == "scalar" and not subscripted and self.mark < start:  # as in `Real a{0.5}`
            self._store(token.text, (), value)
            return
        if called and subscripted and all(e.number.is_whole for e in value.entries):
            return  # the size in a declaration, or a subscript
        name = self._heading
        if (called and value.kind != "scalar") or (called and self.token.text == ";"):
            name = "orbits" if self.mark >= start and self.label else token.text
        self._emit(name, value.entries)

    def _counted(self, entries: list[Entry]) -> list[Entry]:
        self._count += len(entries)
        if self._count > 2 * MAX_SOURCE_NUMBERS:
            raise too_much_source()
        return entries

    def _emit(self, name: str, entries: list[Entry]) -> None:
        if not entries:
            return
        if self._open is None or self._open.name != name:
            self._open = Run(name, self._section)
            self.runs.append(self._open)
        self._open.cells[(len(self._open.cells),)] = self._counted(entries)

    def _assign_several(self) -> bool:
        """As in `a, b = 0.1, 0.2`."""
        count = 0
        while count < 16 and self.ahead(2 * count).kind == "name" and self.ahead(2 * count + 1).text == ",":
            count += 1
        if not count or self.ahead(2 * count).kind != "name" or self.ahead(2 * count + 1).text != "=":
            return False
        if self._lines[self.token.line][0] != self.at and self.tokens[self.at - 1].text != ";":
            return False
        names = [self.ahead(2 * k).text for k in range(count + 1)]
        self.at += 2 * count + 1
        values: list[Value] = []
        while len(values) < len(names) and self.token.text in ("=", ","):
            self.at += 1
            values.append(self.expression(spaces_part=False))
        if len(values) == 1:
            values = [Value("scalar", [entry]) for entry in values[0].entries]
        for name, value in zip(names, values, strict=False):
            self._store(name, (), value)
        return True

    def _target_end(self) -> int | None:
        """The place of the sign, if a name with any subscripts and members is being assigned to here."""
        k = self.at + 1
        for _ in range(8):
            if k in self.closing and self.tokens[k].text != "{":
                k = self.closing[k] + 1
            elif self.tokens[k].text in (".", "->") and self.tokens[k + 1].kind == "name":
                k += 2
        sign = self.tokens[k].text
        return k if self.token.kind == "name" and sign in _ASSIGNMENTS and (sign != ":" or k == self.at + 1) else None

    def _target(self, end: int) -> tuple[str, list[Index] | None]:
        """The name and the subscripts assigned to; None for subscripts that cannot be worked out."""
        name, found = self.key(self.token.text), list[Index]([()])
        known = True
        self.at += 1
        while self.at < end:
            if self.at not in self.closing:
                name += self.token.text
                self.at += 1
                continue
            texts = [token.text for token in self.tokens[self.at : self.closing[self.at] + 1]]
            index = self.indices()
            known = known and index is not None
            if index and len(index) == 2 and texts[2:3] == [":"] and len(texts) == 5:  # a range, as in w(1:3)
                stop = index[1] + (1 if texts[0] == "(" or not self._zero_based else 0)
                self.calculator.charge(max(stop - index[0], 0) * len(found))
                found = [(*before, k) for before in found for k in range(index[0], stop)]
            else:
                found = [before + (index or ()) for before in found]
        return name, found if known else None

    def _assign(self) -> bool:
        end, start = self._target_end(), self.at
        if end is None:
            return False
        if _REMARKS.fullmatch(last_word(self.token.text)) and self.tokens[end + 1].text not in "[{(":
            self.at = end + 1
            self._skip_remark()
            return True
        if not self.note_label():
            self.label = ""
        targets = []
        while end is not None:
            sign = self.tokens[end]
            targets.append(self._target(end))
            self.at = end + 1
            end = self._target_end() if sign.text == "=" else None
        first, is_key = self.token, sign.text == ":"
        if is_key and first.line > sign.line:
            return self._take_for_heading(start)
        value = self.expression(spaces_part=is_key or self.ahead(1).kind == "number" or self.ahead(3).kind == "number")
        after = self.ahead() if self.token.text == "," else self.token
        more = after.kind == "number" or (after.text == "-" and after.spaced)
        if value.kind == "scalar" and more and (after.line == first.line or first.line > sign.line):
            return self._take_for_heading(start)
        for name, places in targets:
            if sign.text in ("*=", "/="):
                self._scale(name, sign.text[0], value)
            elif places is not None and len(places) == len(value.entries) > 1:
                for place, entry in zip(places, value.entries, strict=True):
                    self._store(name, place, Value("scalar", [entry]))
            else:
                for index in [None] if places is None else places:
                    self._store(name, index, value)
        return True

    def _skip_remark(self) -> None:
        line = self.tokens[self.at - 1].line
        while self.token.line == line and self.token.text not in (",", ";"):
            self.at += 1

    def _take_for_heading(self, start: int) -> bool:
        """What looked like an assignment names the numbers that follow it."""
        self.at = start
        end = self._target_end()
        self._read_heading()
        self.at = (end or start) + 1
        return True

    def _scale(self, name: str, operator: str, factor: Value) -> None:
        run = self.assigned.get(name)
        if run and factor.kind == "scalar":
            run.cells = {i: self.combine(operator, Value("array", e), factor).entries for i, e in run.cells.items()}
        self.values.pop(name, None)

    def _store(self, name: str, index: Index | None, value: Value) -> None:
        self._open = None
        if not value.entries:
            if index == ():
                self.values.pop(name, None)
            return
        run = self.assigned.get(name)
        if run is None or index == () or index in run.cells or () in run.cells or run.section != self._section:
            constant = index == () and value.kind == "scalar"
            run = self.assigned[name] = Run(name, self._section, "constant" if constant else "array")
            run.used = constant and bool(SETTINGS.fullmatch(last_word(name)))
            self.runs.append(run)
            self.values[name] = {}
        if index is None:
            index = (len(run.cells),)
        run.cells[index] = self._counted(value.entries)
        self.values.setdefault(name, {})[index] = value


def scan(text: str) -> Scan:
    scanner = _Scanner(tokens(text))
    try:
        scanner.scan()
    except InputError as error:
        raise type(error)(f"line {scanner.tokens[max(scanner.at - 1, 0)].line}: {error}") from None
    runs = [run for run in scanner.runs if not run.used]
    for run in runs:
        run.check_subscripts()
    has_decimals = any(token.kind == "number" and "." in token.text.rstrip(".") for token in scanner.tokens)
    return Scan(runs, scanner.doubts if has_decimals else [])
