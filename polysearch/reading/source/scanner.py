"""Find the numbers in source text or a pasted table, grouped into runs: arrays, calls and blocks of rows."""

import math
import re
from collections import Counter, defaultdict

from polysearch.kinds.named_kinds import KINDS
from polysearch.reading.numbers.series import Scan, names_weights, with_records_merged
from polysearch.reading.source import calls
from polysearch.reading.source.assignments import Assignments
from polysearch.reading.source.expressions import Expressions, last_word
from polysearch.reading.source.languages import Code
from polysearch.reading.source.tokens import TokenStream
from polysearch.reading.source.variables import Value, Variables

_FUNCTIONS = {"def", "function", "subroutine", "fn", "func", "fun", "class", "struct"}
# Each of these starts a new section of the text. No run goes on from one section to the next.
_BRANCHES = {"case", "default", "otherwise", "when", "else", "elif", "elseif", "elsif", "break", "void", *_FUNCTIONS}
_CONDITIONS = {"if", "for", "while", "switch", "select", "do", "assert", "case", "when", "elif", "elseif", "elsif"}
# Our own exports name a rule with boundary nodes as in `tri_gauss_s4`. Its other arrays are not points or weights.
_BOUNDARY_RULE = "|".join(
    rf"{shape.short}_{kind.name}_{kind.level_letter}\d+"
    for kind in KINDS.values()
    for shape in kind.shapes
    if kind.on_boundary
)
_BESIDE_A_RULE = re.compile(
    rf"_(?:extrapolation|biunit_nodes)$|(?:{_BOUNDARY_RULE})_face_\w+$|_facet\d+_\w+_(?:normals?|vertices)$"
)
_CAPTIONS = {"table", "tab", "fig", "figure", "section", "version", "page"}
# A number in a sentence, such as a version or the number of a table, is no longer than this.
_PROSE_NUMBER = 5


class _Scanner:
    """Reads the statements in order, and passes over whatever is not an assignment or a value."""

    def __init__(self, stream: TokenStream, code: Code, constants: dict[str, Value]) -> None:
        self.stream, self.variables, stream.at = stream, Variables(), 0
        self.expressions = Expressions(stream, self.variables, code.divides_integers)
        self.assignments = Assignments(self.expressions)
        self._heading, self._function, self._is_program = "", "", code.is_program
        for name, value in constants.items():
            self.variables.assign(name, (), value)
        self._lines: dict[int, list[int]] = defaultdict(list)
        for k, token in enumerate([] if code.is_program else stream.tokens):
            self._lines[token.line].append(k)
        self._with_numbers = {token.line for token in stream.tokens if token.kind == "number"}

    def _is_word(self, k: int) -> bool:
        """Whether token k is a name that is not called and has no value."""
        token, after = self.stream.tokens[k : k + 2]
        spaced_call = self._is_program and after.line == token.line and token.text != "return"
        called = k + 1 in self.stream.closing and (spaced_call or not after.spaced)
        return token.kind == "name" and not called and token.text not in self.variables

    def _is_prose(self, line: int) -> bool:
        """Whether this is a title or a header, whose numbers are not data."""
        own, tokens, closing = self._lines[line], self.stream.tokens, self.stream.closing
        texts = [tokens[k].text for k in own]
        words = [tokens[k].text.lower() for k in own if self._is_word(k)]
        numbers = [tokens[k].text for k in own if tokens[k].kind in ("number", "damaged")]
        decimals = [number for number in numbers if number.count(".") == 1]
        if not words or "=" in texts or len(decimals) > 2 or any(len(d) > _PROSE_NUMBER for d in decimals):
            return False
        if any(tokens[k].text in "[{" or closing.get(k, 0) > own[-1] for k in own):
            return False
        # `call add(a, b, w)` is a row of data even if w has no value.
        has_call = any(tokens[k].kind == "name" and k + 1 in closing and not self._is_word(k) for k in own)
        if has_call and sum(text in self.variables for text in texts) > 1:
            return False
        if words[0] in _CAPTIONS or (len(words) > 1 and "/" not in texts and ";" not in texts):
            return True
        return len(own) - len(numbers) <= 3 and len(numbers) < 3 and not decimals and not {"/", ":", "("} & set(texts)

    def scan(self) -> None:
        stream, variables = self.stream, self.variables
        while stream.token.kind != "end":
            token, before = stream.token, stream.ahead(-1)
            word = token.text.lower()
            if token.line > before.line + 1 and token.kind != "name":
                variables.end_rows()
            if word in _BRANCHES or (word == "{" and before.text in (")", "const") and not stream.at_bracket):
                self._start_section(word)
            if word in ("for", "do"):
                self.assignments.note_loop()
            if token.line != before.line and not self._is_program and self._is_prose(token.line):
                while stream.token.line == token.line:
                    self._read_heading()
                variables.titled = variables.titled or len(self._lines[token.line]) > 2
            elif stream.at in stream.keys:
                variables.end_rows()
                stream.at += 2
            elif word in _CONDITIONS:
                self._skip_condition()
            elif not self.expressions.starts_value():
                stream.at += 1
            elif token.kind != "name" or not (self.assignments.read_several() or self._assign()):
                self._read_value()

    def _name_before_brace(self) -> str:
        """The `f` of `f(x) {`, which names a function or is a word such as `if`."""
        stream = self.stream
        opens = (
            k for k in range(stream.at - 2, max(stream.at - 100, 0), -1) if stream.closing.get(k, 0) >= stream.at - 2
        )
        return stream.tokens[next(opens, 0) - 1].text

    def _start_section(self, word: str) -> None:
        name = self._name_before_brace() if word == "{" else self.stream.ahead().text if word in _FUNCTIONS else ""
        self.variables.section += name not in ("for", "while")
        if name and name not in _CONDITIONS:
            self._function = name
            self.variables.start_function()

    def _read_heading(self) -> None:
        """Step over one token. If it is a word such as `Weights`, it names the numbers that follow."""
        if self.stream.token.kind == "name" and not self.expressions.note_label():
            self.expressions.label = ""
            if self.stream.token.text.lower() not in ("call", "new"):
                self._heading = self.stream.token.text
                self.variables.end_rows()
        self.stream.at += 1

    def _skip_condition(self) -> None:
        stream = self.stream
        line = stream.take().line
        self.variables.end_rows()
        if stream.token.text == "(" and (stream.at_bracket or stream.ahead(-1).text == "for"):
            stream.at = stream.closing.get(stream.at, stream.at) + 1
            return
        while stream.token.line == line and stream.ahead(-1).text not in (":", "{", ";", "then", "else", "=>"):
            stream.at += 1

    def _assign(self) -> bool:
        start, end = self.stream.at, self.assignments.sign_at()
        if end is not None and not self.assignments.read(end):
            self.stream.at = start
            self._read_heading()
            self.stream.at = end + 1
        return end is not None

    def _read_value(self) -> None:
        """Read a value that is not assigned: a number in a row, a list, or a call."""
        stream, variables = self.stream, self.variables
        start, token, before = stream.at, stream.token, stream.ahead(-1)
        if self._is_word(start):
            if before.line == token.line and token.line in self._with_numbers:
                self.expressions.first_use.setdefault(token.text, token.line)
            self._read_heading()
            return
        is_call = token.kind == "name" and stream.ahead().text in "({["
        is_typed = before.kind == "name" and before.line == token.line and before.text.lower() not in ("call", "return")
        if is_call and is_typed:  # a declaration, which replaces any variable of that name
            variables.values.pop(token.text, None)
        is_call = is_call and token.text not in variables
        value = self.expressions.expression()
        stream.at = max(stream.at, start + 1)
        if is_call:
            self._record_call(start, value, is_typed or stream.tokens[start + 1].text == "{")
        elif self._heading == "return":
            variables.add(self._function, "array", value)
        else:
            variables.add(self._heading, "bare", value)

    def _record_call(self, start: int, value: Value, is_declared: bool) -> None:
        name, bracket, argument = (token.text for token in self.stream.tokens[start : start + 3])
        entries, is_orbit = value.entries, self.expressions.label_at >= start and self.expressions.label
        if is_orbit:
            self.variables.add("orbits", "call", value)
        elif is_declared and len(entries) == 2 and bracket == "(" and entries[0].is_count and names_weights(name):
            self.variables.assign(name, (), self.expressions.call("fill", [Value("scalar", [e]) for e in entries]))
        elif is_declared and value.kind == "scalar" and bracket != "[":  # as in `Real a{0.5}`
            self.variables.assign(name, (), value)
        elif all(entry.is_count for entry in entries) and (bracket == "[" or self.stream.token.text != ";"):
            return  # the size in a declaration, or a subscript
        elif calls.is_fill(last_word(name)) and names_weights(argument):  # as in `fill(w, 0.25)`
            self.variables.add(argument, "call", value)
        elif self.stream.tokens[start - 1].text == "return":
            self.variables.add(self._function, "array", value)
        elif value.kind == "scalar" and self.stream.token.text != ";" and not self._is_program:
            self.variables.add(self._heading, "bare", value)  # as in a row of closed forms
        else:
            self.variables.add(name, "call", value)


def _defined_below(scanner: _Scanner) -> dict[str, Value]:
    """The constants that are given once, after their use, as in a paper's "where a = 0.47014"."""
    runs = scanner.variables.finished_runs()
    times = Counter(run.name for run in runs if run.kind != "bare")
    return {
        run.name: Value("scalar", run.entries)
        for run in runs
        if run.kind == "constant"
        and times[run.name] == 1
        and scanner.expressions.first_use.get(run.name, math.inf) < run.entries[0].line
        and not run.is_whole
    }


def scan(code: Code) -> Scan:
    """The runs of some code, without the constants and arrays from which others are computed.

    >>> (run,) = scan(Code("a = 1/6; w = [a, 2*a]", False, False)).runs
    >>> run.name, [str(entry.number.value) for entry in run.entries]
    ('w', ['1/6', '1/3'])
    """
    stream = TokenStream(code.text)
    scanner = _Scanner(stream, code, {})
    scanner.scan()
    constants = _defined_below(scanner)
    if constants and not code.is_program:
        scanner = _Scanner(stream, code, constants)
        scanner.scan()
        runs = [run for run in scanner.variables.finished_runs() if run.name not in constants]
    else:
        runs = scanner.variables.runs
    runs = with_records_merged([run for run in runs if run.entries and not _BESIDE_A_RULE.search(run.name)])
    missing = sorted(scanner.variables.missing)
    return Scan([run for run in runs if not run.used], missing, code.text.split("\n"), code.is_program)
