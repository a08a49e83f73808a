"""Evaluate the expressions of source text: numbers, constants, arithmetic and lists. The text is never executed."""

import math
import re
from collections import Counter
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from polysearch.reading.numbers.orbit_names import is_orbit_name
from polysearch.reading.numbers.series import Index, LocatedNumber, MissingValue, NumberRun
from polysearch.reading.size_limits import MAX_NESTING, MAX_SOURCE_NUMBERS, too_much_source
from polysearch.reading.source.arithmetic import Calculator, exact, negated
from polysearch.reading.source.tokens import CLOSERS, Token, closing_brackets
from polysearch.values.decimals import Number, parse_number
from polysearch.values.errors import InputError

_ROOTS = {"sqrt", "dsqrt", "sqrtl", "sqrtf", "sqrtq", "qsqrt"}
_QUOTIENTS = {"fraction", "rational", "frac", "mpq", "fmpq"}
# Only the first argument of these is data; the rest give a shape, a kind or a precision.
_FIRST_ONLY = {"reshape", "real", "dble", "vpa", "transpose", "array", "asarray", "mpf", "n", "setprecision"}
# Calls whose arguments are sizes or settings, such as `zeros(3, 2)`.
_NO_DATA = re.compile(r"zeros?|empty|resize|reserve|(?:set_?)?(?:size|order|degree)|range|allocate|dimension|.*kind")
_UNKNOWN_FUNCTIONS = re.compile(r"d?a?(?:rc)?(?:sin|cos|tan)h?2?|exp|log\d*|ln|cbrt|abs|sum|min|max")
# Inside a list or a call, these keys describe the data and are not part of it.
SETTINGS = re.compile(r"(?i)dtype|shape|kind|order|degree|strength|dim\w*|n|n_?p\w*|num\w*|size|id|index|n(?:row|col)")
_NOT_FINITE = {"nan", "inf", "infinity"}


class Value(NamedTuple):
    """`kind` is scalar, list (`[1, 2]`), array (`array([1, 2])`), or unknown, which has no entries."""

    kind: str
    entries: list[LocatedNumber]
    source: NumberRun | None = None  # the array `w`, if this is its value in an expression such as `w / 2`


UNKNOWN = Value("unknown", [])


def last_word(name: str) -> str:
    """The last part of a qualified name, in lower case: `sqrt` for `Math.Sqrt`."""
    return re.split(r"\.|::|->|%", name)[-1].lower()


class Expressions:
    """A recursive-descent parser. `at` is the index of the next token, and `values` holds the names assigned so far."""

    def __init__(self, found: list[Token]) -> None:
        self.tokens, self.at, self.closing = found, 0, closing_brackets(found)
        self.calculator = Calculator(max((len(token.text) for token in found if token.kind == "number"), default=0))
        self.calculator.expect(sum(token.text in "*/^" for token in found[:-3]))
        self.values: dict[str, dict[Index, Value]] = {}
        self.assigned: dict[str, NumberRun] = {}
        self.label, self.label_at = "", 0  # the last name of an orbit type, such as s21, and its token
        self.missing: list[MissingValue] = []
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
        return Value("scalar", [LocatedNumber(number, line, self.label, self.label_at)])

    def _flattened(self, items: list[Value]) -> list[LocatedNumber]:
        """The numbers of the bracket that has just closed. Those in no inner bracket are tagged with this one."""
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

    def _is_operator(self, operators: str, spaces_separate: bool = False, after_point: bool = False) -> bool:
        """Whether the next token is one of these operators. On a line with no commas, `a -b` may be two values."""
        token = self.token
        if token.kind != "symbol" or token.text not in operators:
            return False
        if token.text not in "+-" or not token.spaced or self.ahead().spaced:
            return True
        same_line = token.line == self.tokens[self.at - 1].line
        return same_line and not after_point and (not spaces_separate or self._commas[token.line] > 0)

    def expression(self, spaces_separate: bool = True) -> Value:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise InputError(f"brackets and signs are limited to a depth of {MAX_NESTING}")
        value = self._product()
        # In a table, `(x, y) -w` is a point and its weight.
        is_point = spaces_separate and value.kind == "list" and self.tokens[self.at - 1].text == ")"
        while self._is_operator("+-", spaces_separate, is_point):
            self.at += 1
            value = self.combine(self.tokens[self.at - 1].text, value, self._product())
        self._depth -= 1
        return value

    def _product(self) -> Value:
        value = self._signed()
        while self._is_operator("*/"):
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
        """Apply a binary operator. A scalar acts on each entry of an array, and `+` joins two lists."""
        kinds = left.kind, right.kind
        if "unknown" in kinds:
            return UNKNOWN
        if "scalar" not in kinds:
            self.calculator.charge(len(left.entries) / 100)
            joins = operator == "+" and kinds == ("list", "list")
            return Value("list", left.entries + right.entries) if joins else UNKNOWN
        # `[w] * 3` repeats the list in Python. In MATLAB, where a semicolon follows, it multiplies.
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
        if token.kind in ("number", "damaged") or token.text.lower() in _NOT_FINITE:
            self.at += 1
            number = parse_number(re.sub(r"f32$|f64$|[qQ]$|(?<=\d)d$", "", token.text).rstrip("_"))
            if number is None or token.kind == "damaged":
                cause = (
                    "is cut off from its digits" if token.text.replace(".", "", 1).isdecimal() else "is not a number"
                )
                raise InputError(f"{token.text[:40]!r} {cause}")
            return self._scalar(number, token.line)
        if token.kind == "name":
            return self._name()
        if self.at not in self.closing:
            if token.text not in CLOSERS:
                self.missing.append(MissingValue(self.tokens[self.at - 1].line, "a number is missing"))
            return UNKNOWN
        items = self.items()
        if token.text == "(" and len(items) == 1:
            return items[0]
        return Value("list", self._flattened(items))

    def items(self) -> list[Value]:
        """The values within the bracket that opens here, without settings such as `dtype=float`."""
        stop, found = self.closing[self.at], []
        # `(1 -2*a)` is one value, but `(0.5 0.25)` and `[1 -2*a]` are two.
        spaces_separate = self.token.text != "(" or self.ahead(2).kind == "number"
        self.at += 1
        while self.at < stop:
            keyed = self.token.kind == "name" and self.ahead().text in ("=", ":")
            setting = keyed and SETTINGS.fullmatch(self.token.text)
            if keyed:
                self.note_label()
                self.at += 2
            if not self.starts_value():
                if self.token.text in ("+", "-", ",") and self.ahead().text == ",":
                    self.missing.append(MissingValue(self.token.line, "a number is missing"))
                self.at += 0 if keyed else 1
                continue
            value = self.expression(spaces_separate)
            if not setting:
                found.append(value)
        self.at = stop + 1
        return found

    def note_label(self) -> bool:
        """Whether the next token names an orbit type. If so, it labels the numbers that follow."""
        word = last_word(self.token.text)
        if is_orbit_name(word):
            self.label, self.label_at = word, self.at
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
        # The first argument of a call may be a type or an object, as in `real(wp)` and `add(rule, x, y, w)`.
        is_argument = self.tokens[self.at - 2].text in "(=" and self.token.text in ",)"
        if not labelled and not is_argument and self._depth > 1:
            self.missing.append(MissingValue(token.line, f"`{token.text[:40]}` has no value"))
        return UNKNOWN

    def _stored(self, name: str, known: dict[Index, Value], line: int) -> Value:
        """The value of an assigned name, with any subscripts that follow it."""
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
                self.assigned[name].partly_used = True
            return self._scalar(value.entries[0].number, line)
        # `w / 2` replaces the array w as data. A mere mention, as in `return w`, must not give its numbers again.
        before = self.tokens[self.at - 2].text
        if value.entries and (self.token.text in ("*", "/") or before == "*") and self._depth == 1:
            return Value("array", value.entries, self.assigned[name])
        return UNKNOWN

    def _call(self, word: str, token: Token) -> Value:
        """The value of a call. That of an unknown function, such as `Point(x, y)`, is the array of its arguments."""
        items = self.items()
        scalars = [item.entries[0].number for item in items if item.kind == "scalar"]
        if _NO_DATA.fullmatch(word) or not items:
            return UNKNOWN
        if _UNKNOWN_FUNCTIONS.fullmatch(word):
            cause = f"`{word}` is not worked out; of functions, only roots and powers are"
            self.missing.append(MissingValue(token.line, cause))
            return UNKNOWN
        if word in _ROOTS:
            return self._roots(items[0])
        if len(items) == 2 and (word in _QUOTIENTS or word in ("pow", "power")):
            return self.combine("/" if word in _QUOTIENTS else "^", *items)
        counts = [entry.number.value for item in items for entry in item.entries]
        if word == "ones" and 0 < len(counts) <= 2:
            one = self._scalar(exact(1), token.line).entries
            return Value("array", self.repeated(one, math.prod(counts, start=Fraction(1))))
        if word == "full" and len(scalars) == len(items) == 2:
            return Value("array", self.repeated(items[1].entries, counts[0]))
        if word in ("fill", "repeat", "rep", "repmat") and 2 <= len(scalars) == len(items) <= 3:
            return Value("array", self.repeated(items[0].entries, math.prod(counts[1:], start=Fraction(1))))
        if word in _FIRST_ONLY and not (word == "array" and scalars):
            items = items[:1]
        if len(items) == 1 and items[0].kind in ("scalar", "unknown"):
            return items[0]
        return Value("array", self._flattened(items))
