"""The values of expressions in source text: numbers, constants, arithmetic and lists. Nothing is ever run."""

import math
import re
from collections import Counter
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from polysearch.reading.numbers.orbit_names import is_orbit_name
from polysearch.reading.numbers.series import Doubt, Index, LocatedNumber, NumberRun
from polysearch.reading.size_limits import MAX_NESTING, MAX_SOURCE_NUMBERS, too_much_source
from polysearch.reading.source.arithmetic import Calculator, exact, negated
from polysearch.reading.source.tokens import CLOSERS, Token, partners
from polysearch.values.decimals import Number, parse_number
from polysearch.values.errors import InputError

_ROOTS = {"sqrt", "dsqrt", "sqrtl", "sqrtf", "sqrtq", "qsqrt"}
_QUOTIENTS = {"fraction", "rational", "frac", "mpq", "fmpq"}
# Only the first argument of these is data; the rest give a shape, a kind or a precision.
_FIRST_ONLY = {"reshape", "real", "dble", "vpa", "transpose", "array", "asarray", "mpf", "n", "setprecision"}
_NO_DATA = re.compile(r"zeros?|empty|resize|reserve|(?:set_?)?(?:size|order|degree)|range|allocate|dimension|.*kind")
_UNKNOWN_FUNCTIONS = re.compile(r"d?a?(?:rc)?(?:sin|cos|tan)h?2?|exp|log\d*|ln|cbrt|abs|sum|min|max")
# Inside a list or a call, these keys describe the data and are not part of it.
SETTINGS = re.compile(r"(?i)dtype|shape|kind|order|degree|strength|dim\w*|n|n_?p\w*|num\w*|size|id|index|n(?:row|col)")
_NOT_FINITE = {"nan", "inf", "infinity"}


class Value(NamedTuple):
    """`kind` is scalar, list (in bare brackets), array, or unknown, which has no entries."""

    kind: str
    entries: list[LocatedNumber]
    source: NumberRun | None = None  # if it is a named array, about to be scaled


UNKNOWN = Value("unknown", [])


def last_word(name: str) -> str:
    return re.split(r"\.|::|->|%", name)[-1].lower()


class Expressions:
    """A cursor over tokens, with what has been assigned so far."""

    def __init__(self, found: list[Token]) -> None:
        self.tokens, self.at, self.closing = found, 0, partners(found)
        self.calculator = Calculator(max((len(token.text) for token in found if token.kind == "number"), default=0))
        self.calculator.expect(sum(token.text in "*/^" for token in found[:-3]))
        self.values: dict[str, dict[Index, Value]] = {}
        self.assigned: dict[str, NumberRun] = {}
        self.label, self.mark = "", 0
        self.doubts: list[Doubt] = []
        self.first_use: dict[str, int] = {}  # the line of each name that was used before it had a value
        self._commas = Counter(token.line for token in found if token.text == ",")
        self._depth = 0
        self._zero_based = any(a.text == "[" and b.text == "0" for a, b in pairwise(found))

    @property
    def token(self) -> Token:
        return self.tokens[self.at]

    def ahead(self, steps: int = 1) -> Token:
        return self.tokens[min(self.at + steps, len(self.tokens) - 1)]

    def key(self, name: str) -> str:
        """The name as it was assigned. Fortran ignores case."""
        return next((form for form in (name, name.lower(), name.upper()) if form in self.values), name)

    def _scalar(self, number: Number, line: int) -> Value:
        return Value("scalar", [LocatedNumber(number, line, self.label, self.mark)])

    def _flattened(self, items: list[Value]) -> list[LocatedNumber]:
        """The contents of the bracket that has just closed."""
        entries: list[LocatedNumber] = []
        for item in items:
            own = item.kind == "scalar" or (item.entries and not item.entries[0].bracket)
            entries += [entry._replace(bracket=self.at) for entry in item.entries] if own else item.entries
            if len(entries) > MAX_SOURCE_NUMBERS:
                raise too_much_source()
        return entries

    def starts_value(self) -> bool:
        token = self.token
        if token.text in ("+", "-"):
            return self.ahead().kind in ("number", "name", "damaged") or self.ahead().text in CLOSERS
        return token.kind in ("number", "name", "damaged") or self.at in self.closing

    def _is_operator(self, marks: str, spaces_part: bool) -> bool:
        """Whether the next token carries on the expression. In `a -b`, with no commas about, it starts another."""
        token = self.token
        if token.kind != "mark" or token.text not in marks:
            return False
        if token.text not in "+-" or not token.spaced or self.ahead().spaced:
            return True
        same_line = token.line == self.tokens[self.at - 1].line
        return same_line and (not spaces_part or self._commas[token.line] > 0)

    def expression(self, spaces_part: bool = True) -> Value:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"brackets and signs are limited to a depth of {MAX_NESTING}")
        value = self._product()
        while self._is_operator("+-", spaces_part):
            self.at += 1
            value = self.combine(self.tokens[self.at - 1].text, value, self._product())
        self._depth -= 1
        return value

    def _product(self) -> Value:
        value = self._signed()
        while self._is_operator("*/", False):
            self.at += 1
            value = self.combine(self.tokens[self.at - 1].text, value, self._signed())
        return value

    def _signed(self, power: bool = True) -> Value:
        negative = False
        while self.token.text in ("+", "-"):
            negative ^= self.token.text == "-"
            self.at += 1
        value = self._postfixed()
        if power and self.token.text == "^":
            self.at += 1
            value = self.combine("^", value, self._signed(power=False))
        if not negative:
            return value
        self.calculator.charge(len(value.entries) / 10)
        return value._replace(entries=[entry._replace(number=negated(entry.number)) for entry in value.entries])

    def combine(self, operator: str, left: Value, right: Value) -> Value:
        kinds = left.kind, right.kind
        if "unknown" in kinds:
            return UNKNOWN
        if "scalar" not in kinds:
            self.calculator.charge(len(left.entries) / 100)
            return (
                Value("list", left.entries + right.entries) if (operator, *kinds) == ("+", "list", "list") else UNKNOWN
            )
        # Python repeats a list that MATLAB, whose statements end in a semicolon, would scale.
        if operator == "*" and "list" in kinds and self.token.text != ";":
            items, (count,) = (left.entries, right.entries) if left.kind == "list" else (right.entries, left.entries)
            if count.number.is_whole and count.number.value > 0:
                return Value("list", self.repeated(items, count.number.value))
        for source in (left.source, right.source):
            if source:
                source.used = True
        pairs = [(a, b) for a in left.entries for b in right.entries]
        entries = [
            (a if right.kind == "scalar" else b)._replace(number=self.calculator.apply(operator, a.number, b.number))
            for a, b in pairs
        ]
        return Value("scalar" if kinds == ("scalar", "scalar") else "array", entries)

    def repeated(self, entries: list[LocatedNumber], count: Fraction) -> list[LocatedNumber]:
        if abs(count) * max(len(entries), 1) > MAX_SOURCE_NUMBERS:
            raise too_much_source()
        self.calculator.charge(len(entries) * abs(int(count)) / 2)
        return entries * int(count)

    def _postfixed(self) -> Value:
        """A value and its methods, as in `(3.0 / 5.0).sqrt()` or `array(...).reshape(3, 2).T`."""
        value = self._primary()
        while self.token.text == "." and self.ahead().kind == "name" and not self.ahead().spaced:
            if self.ahead().text == "sqrt":
                value = self._roots(value)
            self.at += 2
            if self.token.text == "(" and self.at in self.closing:
                arguments = self._flattened(self.items())
                if arguments and value.kind in ("scalar", "unknown"):  # as in point(0).set(x, y, w)
                    value = Value("array", arguments)
        return value

    def _roots(self, value: Value) -> Value:
        return value._replace(entries=[e._replace(number=self.calculator.root(e.number)) for e in value.entries])

    def _primary(self) -> Value:
        token = self.token
        if token.kind == "damaged" or token.text.lower() in _NOT_FINITE:
            raise InputError(f"{token.text[:40]!r} is not a number")
        if token.kind == "number":
            self.at += 1
            number = parse_number(re.sub(r"f32$|f64$|[qQ]$|(?<=\d)d$", "", token.text).rstrip("_"))
            if number is None:
                raise InputError(f"{token.text[:40]!r} is not a number")
            return self._scalar(number, token.line)
        if token.kind == "name":
            return self._name()
        if self.at not in self.closing:
            return UNKNOWN
        items = self.items()
        if token.text == "(" and len(items) == 1:
            return items[0]
        return Value("list", self._flattened(items))

    def items(self) -> list[Value]:
        """What stands between the bracket here and its partner."""
        stop, found = self.closing[self.at], []
        # In round brackets with no commas, as in (1 -2*a), a space parts nothing.
        spaces_part = self.token.text != "(" or self.ahead(2).kind == "number"
        self.at += 1
        while self.at < stop:
            keyed = self.token.kind == "name" and self.ahead().text in ("=", ":")
            setting = keyed and SETTINGS.fullmatch(self.token.text)
            if keyed:
                self.note_label()
                self.at += 2
            if not self.starts_value():
                self.at += 0 if keyed else 1
                continue
            value = self.expression(spaces_part)
            if not setting:
                found.append(value)
        self.at = stop + 1
        return found

    def note_label(self) -> bool:
        word = last_word(self.token.text)
        if is_orbit_name(word):
            self.label, self.mark = word, self.at
        return is_orbit_name(word)

    def indices(self) -> Index | None:
        """The subscripts in the bracket here, or None unless they are whole numbers."""
        items = self.items()
        numbers = [entry.number.value for item in items for entry in item.entries]
        if len(numbers) != len(items) or any(number.denominator != 1 for number in numbers):
            return None
        return tuple(map(int, numbers))

    def _name(self) -> Value:
        token, name = self.token, self.key(self.token.text)
        known = self.values.get(name)
        attached = self.at + 1 in self.closing and not self.ahead().spaced
        if known and not (attached and known.get((), UNKNOWN).kind == "scalar"):
            self.at += 1
            return self._stored(name, known, token.line)
        labelled = self.note_label()
        self.at += 1
        word = last_word(token.text)
        if self.at in self.closing and (attached or (self.token.text == "(" and word in _ROOTS | _FIRST_ONLY)):
            return self._call(word, token)
        if word == "new" and self.token.kind == "name" and self.token.text != "new":
            return self._name()
        self.first_use.setdefault(token.text, token.line)
        # The first thing in a call may be a type or an object, as in `real(wp)` and `add(rule, x, y, w)`.
        is_argument = self.tokens[self.at - 2].text in "(=" and self.token.text in ",)"
        if not labelled and not is_argument and self._depth > 1:
            self.doubts.append(Doubt(token.line, f"`{token.text[:40]}` has no value"))
        return UNKNOWN

    def _stored(self, name: str, known: dict[Index, Value], line: int) -> Value:
        index: Index | None = ()
        first = 0 if self.token.text == "[" and self._zero_based else 1
        while self.at in self.closing and not self.token.spaced:
            more = self.indices()
            index = None if index is None or more is None else index + more
        value = next(iter(known.values()))
        if len(known) == 1 and value.kind != "scalar" and index and len(index) == 1:
            place = index[0] - first
            value = Value("scalar", [value.entries[place]]) if 0 <= place < len(value.entries) else UNKNOWN
        elif index != () or len(known) > 1:
            value = UNKNOWN if index is None else known.get(index, UNKNOWN)
        if value.kind == "scalar":
            if index == ():
                self.assigned[name].used = True
            else:
                self.assigned[name].quoted = True
            return self._scalar(value.entries[0].number, line)
        # An array that is only mentioned is read where it stands. One that is scaled is read here instead.
        before = self.tokens[self.at - 2].text
        if value.entries and (self.token.text in ("*", "/") or before == "*") and self._depth == 1:
            return Value("array", value.entries, self.assigned[name])
        return UNKNOWN

    def _call(self, word: str, token: Token) -> Value:
        items = self.items()
        scalars = [item.entries[0].number for item in items if item.kind == "scalar"]
        if _NO_DATA.fullmatch(word) or not items:
            return UNKNOWN
        if _UNKNOWN_FUNCTIONS.fullmatch(word):
            self.doubts.append(
                Doubt(token.line, f"`{word}` is not worked out; of functions, only roots and powers are")
            )
            return UNKNOWN
        if word in _ROOTS:
            return self._roots(items[0])
        if len(items) == 2 and (word in _QUOTIENTS or word in ("pow", "power")):
            return self.combine("/" if word in _QUOTIENTS else "^", *items)
        counts = [entry.number.value for item in items for entry in item.entries]
        if word == "ones" and 0 < len(counts) <= 2:
            count = counts[0] * (counts[1] if counts[1:] else 1)
            return Value("array", self.repeated(self._scalar(exact(1), token.line).entries, count))
        if word == "full" and len(scalars) == len(items) == 2:
            return Value("array", self.repeated(items[1].entries, counts[0]))
        if word in ("fill", "repeat", "rep", "repmat") and 2 <= len(scalars) == len(items) <= 3:
            return Value("array", self.repeated(items[0].entries, math.prod(counts[1:], start=Fraction(1))))
        if word in _FIRST_ONLY and not (word == "array" and scalars):
            items = items[:1]
        if len(items) == 1 and items[0].kind in ("scalar", "unknown"):
            return items[0]
        return Value("array", self._flattened(items))
