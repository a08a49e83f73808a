"""Read the assignments of source text: `a = 0.5`, `w = [a, a]`, `w[2] = a` and `w(1:3) = a`."""

import math
import re
from itertools import product

from polysearch.reading.numbers.series import LONGEST_ROW, names_weights
from polysearch.reading.source.expressions import SETTINGS, Expressions, last_word
from polysearch.reading.source.variables import UNKNOWN, Index, Value
from polysearch.values.errors import InputError

_SIGNS = {"=", ":", "=>", "*=", "/=", "+=", "-="}
# Keys whose values describe a rule and are not part of it, as in `error: 1e-16`.
_REMARKS = re.compile(r"accuracy|error|residual|tol(?:erance)?|eps(?:ilon)?|version|reference|doi|source|date")
# The heads of counted loops in C, Python, and Fortran, MATLAB or Julia, with a space between tokens.
_LOOPS = [
    r"for \( (?:\S+ ){0,2}(?P<name>\w+) = (?P<first>\w+) ; \1 (?P<last>< |<= )(?P<stop>\w+) ; (?:\+\+ \1|\1 \+\+) \)",
    r"for (?P<name>\w+) in range \( (?:(?P<first>\w+) , )?(?P<stop>\w+) (?P<last>\))",
    r"(?:do|for) (?:\d+ )?(?P<name>\w+) (?:=|in) (?P<first>\w+) (?P<last>[,:]) (?P<stop>\w+)(?! [-+*/:]| , \d)\b",
]
_COUNTER = re.compile(r"(\w+) (?:=|in|:) ")
_LONGEST_HEAD = 20
# A target has at most this many subscripts and members, and a statement this many targets before one `=`.
_MOST_SUBSCRIPTS, _MOST_TARGETS = 8, 16

Target = tuple[str, list[Index] | None]  # a name and its subscripts, or None for subscripts that are not known


class Assignments:
    """Reads assignments into the variables. Loops are not executed: `w[i] = a` fills the whole range of `i`."""

    def __init__(self, expressions: Expressions) -> None:
        self.expressions, self.stream, self.variables = expressions, expressions.stream, expressions.variables
        self._counters: dict[str, range] = {}
        self._slots: set[str] = set()  # the variables that choose a rule, as n does in `w[n][0] = a`

    def _loop_bound(self, word: str) -> int | None:
        if re.fullmatch(r"[0-9]{1,9}", word):
            return int(word)
        value = self.variables.values.get(self.variables.key(word), {}).get(())
        return int(value.entries[0].number.value) if value and value.kind == "scalar" else None

    def note_loop(self) -> None:
        """Record the range of the counter of the loop that starts here, if that is known."""
        stream = self.stream
        ahead = stream.tokens[stream.at : stream.at + _LONGEST_HEAD]
        head = " ".join(token.text for token in ahead if token.line == stream.token.line)
        for name in _COUNTER.findall(head)[:1]:
            self._counters.pop(name, None)
            self.variables.values.pop(name, None)
        for match in filter(None, (re.match(loop, head, re.IGNORECASE) for loop in _LOOPS)):
            first, stop = self._loop_bound(match["first"] or "0"), self._loop_bound(match["stop"])
            if first is not None and stop is not None:
                self._counters[match["name"]] = range(first, stop if match["last"] in ("< ", ")") else stop + 1)

    def sign_at(self) -> int | None:
        """The index of the `=`, if an assignment such as `p[0].x = a` starts here."""
        stream = self.stream
        tokens, k = stream.tokens, stream.at + 1
        if stream.token.kind != "name":
            return None
        for _ in range(_MOST_SUBSCRIPTS):
            if k in stream.closing and (tokens[k].text != "{" or not tokens[k].spaced):
                k = stream.closing[k] + 1
            elif tokens[k].text in (".", "->", "%") and tokens[k + 1].kind == "name":
                k += 2
            else:
                break
        return k if tokens[k].text in _SIGNS and (tokens[k].text not in (":", "=>") or k == stream.at + 1) else None

    def _subscripts(self) -> list[range] | None:
        """The range of each subscript in the bracket here: a number, a slice as in `w(1:3)`, or a loop's counter."""
        stream = self.stream
        start, stop = stream.at, stream.closing[stream.at]
        texts = [token.text for token in stream.tokens[start + 1 : stop]]
        if len(texts) == 1 and texts[0] in self._counters and texts[0] not in self.variables:
            stream.at = stop + 1
            return [self._counters[texts[0]]]
        index = self.expressions.indices()
        if index and len(index) == 2 and texts[1:2] == [":"] and len(texts) == 3:
            inclusive = stream.tokens[start].text == "(" or not self.expressions.zero_based
            return [range(index[0], index[1] + 1 if inclusive else index[1])]
        if index and len(texts) == 2 and texts[0] == ":":
            return [range(index[0])]
        return None if index is None or texts[-1:] == [":"] == texts[1:] else [range(k, k + 1) for k in index]

    def _target(self, end: int) -> Target:
        stream = self.stream
        before, first = stream.ahead(-1), stream.take()
        name, known, axes = self.variables.key(first.text), True, list[range]()
        words = {token.text for token in stream.tokens[stream.at : end]}
        while stream.at < end:
            if stream.at_bracket:
                more = self._subscripts()
                known = known and more is not None
                axes += more or []
            else:
                name += stream.take().text
        if len(axes) > 1 and names_weights(name) and any(map(str.isdigit, words)):
            self._slots.update(word for word in words if word in self.variables)
        self.variables.section += name in self._slots
        is_typed = before.line == first.line and before.kind == "name" and before.text.lower() not in ("else", "do")
        if is_typed or before.text == "::":  # its subscripts are its size
            return name, [()]
        try:
            self.expressions.calculator.charge((math.prod(max(a.stop - a.start, 1) for a in axes) - 1) / 2)
        except InputError:
            return name, None
        return name, list(product(*axes)) if known else None

    def _update(self, target: Target, operator: str, operand: Value) -> None:
        """Apply `w *= 0.5` or `w[i] *= 0.5`. One to a part of an array whose entries are not told apart is left out."""
        name, places = target
        cells = self.variables.values.get(name, {})
        if () in cells and cells[()].kind == "scalar" and operand.kind != "scalar":
            del self.variables.values[name]
        elif operand.kind == "scalar":
            is_whole = places in (None, [()]) or (len(places) > 1 and () in cells)
            for index in list(cells) if is_whole else set(cells).intersection(places or ()):
                old = cells[index]
                new = self.expressions.combine(operator, old._replace(kind="array"), operand)
                cells[index] = old._replace(entries=new.entries or old.entries)

    def _store(self, target: Target, value: Value) -> None:
        name, places = target
        if places is not None and len(places) == len(value.entries) > 1:
            for place, entry in zip(places, value.entries, strict=True):
                self.variables.assign(name, place, Value("scalar", [entry]))
            return
        if places and len(places) > 1 and len(value.entries) > LONGEST_ROW:
            places = None
        whole = self.variables.values.get(name, {}).get((), UNKNOWN)
        is_current = len(whole.entries) > 1 and self.variables.assigned[name].section == self.variables.section
        if is_current and whole.depth < 2 and value.kind == "scalar" and places and len(places[0]) == 1:
            for (k,) in places:  # as in `w = full(7, a); w[0] = b`
                if 0 <= (at := k - (not self.expressions.zero_based)) < len(whole.entries):
                    whole.entries[at] = value.entries[0]._replace(bracket=whole.entries[at].bracket)
            return
        for index in [None] if places is None else places:
            self.variables.assign(name, index, value)
        if value.kind == "scalar" and places == [()] and SETTINGS.fullmatch(last_word(name)):
            self.variables.assigned[name].used = True

    def read_several(self) -> bool:
        """Read an assignment such as `a, b = 0.1, 0.2`, and return whether there was one."""
        stream, count = self.stream, 0
        while (
            count < _MOST_TARGETS and stream.ahead(2 * count).kind == "name" and stream.ahead(2 * count + 1).text == ","
        ):
            count += 1
        if not count or stream.ahead(2 * count).kind != "name" or stream.ahead(2 * count + 1).text != "=":
            return False
        if stream.ahead(-1).line == stream.token.line and stream.ahead(-1).text != ";":
            return False
        names = [stream.ahead(2 * k).text for k in range(count + 1)]
        stream.at += 2 * count + 1
        values: list[Value] = []
        while len(values) < len(names) and stream.token.text in ("=", ","):
            stream.at += 1
            values.append(self.expressions.expression(spaces_separate=False))
        if len(values) == 1 and len(values[0].entries) == len(names):
            values = [Value("scalar", [entry]) for entry in values[0].entries]
        for name in names:
            self.variables.values.pop(name, None)
        for name, value in zip(names, values, strict=False):
            self.variables.assign(name if len(values) > 1 else "", (), value)
        return True

    def read(self, end: int) -> bool:
        """Read an assignment such as `w[0] = w[1] = a`. False for a heading, as in `x: 0.1 0.2`, which starts alike."""
        stream, expressions, sign = self.stream, self.expressions, self.stream.tokens[end]
        if _REMARKS.fullmatch(last_word(stream.token.text)) and stream.tokens[end + 1].text not in "[{(":
            stream.at = end + 1
            while stream.token.line == sign.line and stream.token.text not in (",", ";"):
                stream.at += 1
            return True
        if not expressions.note_label():
            expressions.label = ""
        targets, next_sign = [], [end]
        for k in next_sign:
            sign = stream.tokens[k]
            targets.append(self._target(k))
            stream.at = k + 1
            next_sign += filter(None, [self.sign_at()] if sign.text == "=" else [])
        first, is_key = stream.token, sign.text == ":"
        if is_key and (first.line > sign.line or self.sign_at()):
            return False
        value = expressions.expression(is_key or "number" in (stream.ahead(1).kind, stream.ahead(3).kind))
        after = stream.ahead() if stream.token.text == "," else stream.token
        more = after.kind == "number" or (after.text == "-" and after.spaced)
        if value.kind == "scalar" and more and (after.line == first.line or first.line > sign.line):
            return False
        for target in targets:
            if sign.text[0] in "*/+-":
                self._update(target, sign.text[0], value)
            else:
                self._store(target, value)
        return True
