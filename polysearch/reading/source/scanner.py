"""Find the numbers in source text or a pasted table, grouped into runs: arrays, calls and blocks of rows."""

import math
import re
from collections import Counter, defaultdict
from typing import NamedTuple

from polysearch.kinds.named_kinds import KINDS
from polysearch.reading.numbers.series import LocatedNumber, MissingValue, NumberRun, names_weights
from polysearch.reading.source.assignments import Assignments
from polysearch.reading.source.expressions import Value, last_word
from polysearch.reading.source.tokens import CAST, CLOSERS, Token, tokens
from polysearch.values.errors import InputError

# Each of these starts a new section of the text. A rule lies within one section.
_SECTION_WORDS = {"case", "else", "elif", "elseif", "def", "function", "subroutine", "void", "fn", "class"}
_CONDITIONS = {"if", "for", "while", "switch", "select", "do", "assert", "case", "elif", "elseif"}
# Keys whose values describe a rule and are not part of it, as in `error: 1e-16`.
_REMARKS = re.compile(r"accuracy|error|residual|tol(?:erance)?|eps(?:ilon)?|version|reference|doi|source|date")
# Our own exports name a rule with boundary nodes as in `tri_gauss_s4`. Its other arrays are not points or weights.
_BOUNDARY_RULE = "|".join(
    rf"{shape.short}_{kind.name}_{kind.level_letter}\d+"
    for kind in KINDS.values()
    for shape in kind.shapes
    if kind.on_boundary
)
_BESIDE_A_RULE = re.compile(rf"_(?:extrapolation|biunit_nodes)$|(?:{_BOUNDARY_RULE})_face_\w+$")
_DECLARES_REALS = re.compile(
    r"(?m)^[ \t]*+(?>(?:(?:static|const|constexpr|long) ++)*)(?:double|float) ++\w++ *+[\[=]"
    r"|^[ \t]*+(?i:real)\b[^\n]{0,80}::"
)
_CAPTIONS = {"table", "tab", "fig", "figure", "section", "version", "page"}
# A number in a sentence, such as a version or the number of a table, is no longer than this.
_PROSE_NUMBER = 5


class Scan(NamedTuple):
    """The numbers of a text, and the places where a number was expected but has no known value."""

    runs: list[NumberRun]
    missing: list[MissingValue]


class _Scanner(Assignments):
    """Reads the statements in order, and skips whatever is not an assignment or a value."""

    def __init__(self, found: list[Token], constants: dict[str, Value]) -> None:
        super().__init__(found)
        self._heading = ""
        for name, value in constants.items():
            self._store(name, (), value)
        self._lines: dict[int, list[int]] = defaultdict(list)
        for k, token in enumerate(found):
            self._lines[token.line].append(k)
        self._with_numbers = {token.line for token in found if token.kind == "number"}
        self._unpair_blocks()

    def _unpair_blocks(self) -> None:
        """Drop from `closing` the brackets around statements or named arrays, so that none is parsed as a list."""
        opened: list[int] = []
        for k, token in enumerate(self.tokens[:-3]):
            while opened and self.closing[opened[-1]] < k:
                opened.pop()
            keyed = token.kind == "name" and self.tokens[k + 1].text in ("=", ":") and self.tokens[k + 2].text in "[{"
            keyed = keyed or self._is_numbered_entry(k)
            statement = token.text == ";" and opened and self.tokens[opened[-1]].text == "{"
            if keyed or statement or token.text.lower() == "parameter":
                for start in opened:
                    del self.closing[start]
                opened.clear()
            if k in self.closing:
                opened.append(k)
            if k and self.tokens[k - 1].text.lower() == "parameter" and token.text == "(" and opened:
                del self.closing[opened.pop()]

    def _is_numbered_entry(self, k: int) -> bool:
        """Whether token k is the key in `{2: [...]}`, as in a dictionary of rules by degree."""
        key, sign, bracket = self.tokens[k : k + 3]
        return key.text.isdigit() and sign.text == ":" and bracket.text in CLOSERS and self.tokens[k - 1].text in "{,"

    def _is_word(self, k: int) -> bool:
        """Whether token k is a name that is not called and has no value."""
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
        # `call add(a, b, w)` is a row of data even if w has no value.
        calls = any(self.tokens[k].kind == "name" and k + 1 in self.closing and not self._is_word(k) for k in own)
        if calls and sum(self.key(text) in self.values for text in texts) > 1:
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
            if token.text.lower() in ("for", "do"):
                self._note_loop()
            if self._lines[token.line][0] == self.at and self._is_prose(token.line):
                while self.token.line == token.line:
                    self._read_heading()
                self._titled = self._titled or len(self._lines[token.line]) > 2
            elif self._is_numbered_entry(self.at):
                self._section, self._open = self._section + 1, None
                self.at += 2
            elif token.text.lower() in _CONDITIONS:
                self._skip_condition()
            elif not (token.kind == "name" and (self._assign_several() or self._assign())):
                self._read_value()

    def _read_heading(self) -> None:
        """Step over one token. If it is a word such as `Weights`, it names the numbers that follow."""
        if self.token.kind == "name" and not self.note_label():
            self._heading, self._open, self.label = self.token.text, None, ""
        self.at += 1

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
        """Read a value that is not assigned: a number in a row, a list, or a call."""
        start, token = self.at, self.token
        if not self.starts_value():
            self.at += 1
            return
        if self._is_word(start):
            if self.tokens[start - 1].line == token.line and token.line in self._with_numbers:
                self.first_use.setdefault(token.text, token.line)
            self._read_heading()
            return
        value = self.expression()
        self.at = max(self.at, start + 1)
        called = token.kind == "name" and self.key(token.text) not in self.values
        typed = start > 0 and self._is_word(start - 1) and self.tokens[start - 1].line == token.line
        declared = called and (typed or self.tokens[start + 1].text == "{")
        subscripted = self.tokens[start + 1].text == "["
        if declared and value.kind == "scalar" and not subscripted and self.label_at < start:  # as in `Real a{0.5}`
            self._store(token.text, (), value)
            return
        sized = len(value.entries) == 2 and value.entries[0].number.is_whole and self.tokens[start + 1].text == "("
        if declared and sized and names_weights(token.text):  # as in `vector<double> w(3, 0.5)`
            self._store(token.text, (), Value("array", self.repeated(value.entries[1:], value.entries[0].number.value)))
            return
        if called and subscripted and all(e.number.is_whole for e in value.entries):
            return  # the size in a declaration, or a subscript
        name = self._heading
        if (called and value.kind != "scalar") or (called and self.token.text == ";"):
            name = "orbits" if self.label_at >= start and self.label else token.text
        self._add_unassigned(name, value.entries)

    def _add_unassigned(self, name: str, entries: list[LocatedNumber]) -> None:
        if not entries:
            return
        if self._open is None or self._open.name != name:
            self._open = self._new_run(name, "unassigned")
        self._open.cells[(len(self._open.cells),)] = self._within_limit(entries)

    def _assign_several(self) -> bool:
        """Read an assignment such as `a, b = 0.1, 0.2`, and return whether there was one."""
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
            values.append(self.expression(spaces_separate=False))
        if len(values) == 1:
            values = [Value("scalar", [entry]) for entry in values[0].entries]
        for name, value in zip(names, values, strict=False):
            self._store(name, (), value)
        return True

    def _assign(self) -> bool:
        """Read an assignment such as `w[0] = w[1] = a` or `weight: a`, and return whether there was one."""
        end, start = self._target_end(), self.at
        if end is None:
            return False
        if _REMARKS.fullmatch(last_word(self.token.text)) and self.tokens[end + 1].text not in "[{(":
            self.at = end + 1
            while self.token.line == self.tokens[end].line and self.token.text not in (",", ";"):
                self.at += 1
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
        value = self.expression(
            spaces_separate=is_key or self.ahead(1).kind == "number" or self.ahead(3).kind == "number"
        )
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

    def _take_for_heading(self, start: int) -> bool:
        """Go back and read the name as a heading, as in `x: 0.1 0.2 0.3`, which only starts like an assignment."""
        self.at = start
        end = self._target_end()
        self._read_heading()
        self.at = (end or start) + 1
        return True


def _scanned(found: list[Token], constants: dict[str, Value]) -> _Scanner:
    scanner = _Scanner(found, constants)
    try:
        scanner.scan()
    except InputError as error:
        raise type(error)(f"line {found[max(scanner.at - 1, 0)].line}: {error}") from None
    return scanner


def _defined_below(scanner: _Scanner) -> dict[str, Value]:
    """The constants that are given once, after their use, as in a paper's "where a = 0.47014"."""
    times = Counter(run.name for run in scanner.runs if run.kind != "unassigned")
    return {
        run.name: Value("scalar", run.entries)
        for run in scanner.runs
        if run.kind == "constant"
        and times[run.name] == 1
        and scanner.first_use.get(run.name, math.inf) < run.entries[0].line
        and not run.is_whole
    }


def _refuse_integer_division(found: list[Token], runs: list[NumberRun]) -> None:
    """Refuse `1/6` in C or Fortran. We would read a sixth and pass the rule, but the program computes 0."""
    lines = {entry.line for run in runs for entry in run.entries if entry.number.value.denominator > 1}
    for before, above, sign, below in zip(found, found[1:], found[2:], found[3:], strict=False):
        if sign.text != "/" or before.text in "*/^" or sign.line not in lines:
            continue
        quotient = f"{above.text}/{below.text}"
        if re.fullmatch(r"[0-9]{1,18}/[1-9][0-9]{0,18}", quotient) and int(above.text) % int(below.text):
            raise InputError(
                f"line {sign.line}: in C and Fortran, {quotient} is a division of integers, "
                f"which drops the remainder; write {above.text}.0/{below.text}"
            )


def scan(text: str) -> Scan:
    """The runs of a text, without the constants and arrays from which others are computed.

    >>> [(run.name, [str(entry.number.value) for entry in run.entries]) for run in scan("a = 1/6; w = [a, 2*a]").runs]
    [('w', ['1/6', '1/3'])]
    """
    found = tokens(text)
    scanner = _scanned(found, {})
    constants = _defined_below(scanner)
    if constants:
        scanner = _scanned(found, constants)
    written = [run for run in scanner.runs[len(constants) :] if not _BESIDE_A_RULE.search(run.name)]
    runs = [run for run in written if not run.used and run.name not in constants]
    if all(run.kind == "constant" for run in runs):  # a name for every number, as in `r1 = 0.1, s1 = r1`
        runs = [run for run in written if not run.used or run.name[-1].isdigit()]
    for run in runs:
        run.check_subscripts()
    if _DECLARES_REALS.search(text) and not CAST.search(text):
        _refuse_integer_division(found, runs)
    has_decimals = any(token.kind == "number" and "." in token.text.rstrip(".") for token in scanner.tokens)
    return Scan(runs, scanner.missing if has_decimals else [])
