"""Evaluate the expressions of source text: numbers, constants, arithmetic and lists. The text is never executed."""

import re
from functools import lru_cache
from itertools import pairwise

from polysearch.reading.numbers.orbit_names import is_orbit_name
from polysearch.reading.numbers.series import LONGEST_ROW, LocatedNumber, MissingValue
from polysearch.reading.size_limits import MAX_NESTING
from polysearch.reading.source import calls
from polysearch.reading.source.arithmetic import Calculator, negated
from polysearch.reading.source.tokens import CLOSERS, SUFFIX, Token, TokenStream
from polysearch.reading.source.variables import UNKNOWN, Index, Value, Variables
from polysearch.values.decimals import Number, parse_number
from polysearch.values.errors import InputError

# Inside a list or a call, these keys describe the data and are not part of it.
SETTINGS = re.compile(r"(?i)dtype|shape|kind|order|degree|strength|dim\w*|n|n_?p\w*|num\w*|size|id|index|n(?:row|col)")
_NOT_FINITE = {"nan", "inf", "infinity"}
# A list of more numbers than this is no point, and so is kept apart from the items beside it.
_LONGEST_POINT = 4


@lru_cache(4096)
def last_word(name: str) -> str:
    """The last part of a qualified name, in lower case: `sqrt` for `Math.Sqrt`."""
    return re.split(r"\.|::|->|%", name)[-1].lower()


@lru_cache(4096)
def _literal(text: str) -> Number | None:
    return parse_number(re.sub(rf"(?:{SUFFIX})$", "", text))


def _is_record(items: list[Value]) -> bool:
    """Whether a bracket holds unlike things, such as a degree, points and weights, and not the rows of one table."""
    if any(item.fields for item in items):
        return True
    if any(item.name for item in items) and any(item.depth and not item.name for item in items):
        return True
    sizes = [len(item.entries) for item in items]
    if max(sizes, default=0) <= _LONGEST_POINT or any(item.entries[0].label for item in items):
        return False
    unlike = len({item.depth for item in items}) > 1 and sum(sizes) > LONGEST_ROW
    return unlike or any(item.name for item in items)


class Expressions:
    """A recursive-descent parser. What it cannot work out is UNKNOWN, and is noted in the variables' `missing`."""

    def __init__(self, stream: TokenStream, variables: Variables, divides_integers: bool) -> None:
        self.stream, self.variables, self._divides_integers = stream, variables, divides_integers
        tokens = stream.tokens
        self.calculator = Calculator(max((len(t.text) for t in tokens if t.kind == "number"), default=0), len(tokens))
        self.label, self.label_at = "", 0  # the last name of an orbit type, such as s21, and its token
        self.first_use: dict[str, int] = {}  # the line of each name that was used before it had a value
        self.zero_based = any(a.text == "[" and b.text == "0" for a, b in pairwise(tokens))
        self._commas = {token.line: k for k, token in reversed(list(enumerate(tokens))) if token.text == ","}
        self._stop = len(tokens)  # the end of the innermost bracket; `_commas` has the first comma of each line
        self._depth = 0

    def _unknown(self, cause: object, is_damage: bool = False) -> Value:
        self.variables.missing.append(MissingValue(self.stream.ahead(-1).line, str(cause), is_damage))
        return UNKNOWN

    def _scalar(self, number: Number, line: int) -> Value:
        return Value("scalar", [LocatedNumber(number, line, self.label, self.label_at)])

    def _joined(self, kind: str, items: list[Value]) -> Value:
        """The items of the bracket that has just closed. Numbers in no inner bracket are tagged with this one."""
        items = [item for item in items if item.entries]
        are_tables = len(items) > 1 and any(item.depth > 1 or len(item.entries) > LONGEST_ROW for item in items)
        entries: list[LocatedNumber] = []
        for part, item in enumerate(items):
            if item.kind == "scalar" or not item.entries[0].bracket:
                entries += [LocatedNumber(*entry[:4], self.stream.at) for entry in item.entries]
            else:
                entries += [LocatedNumber(*entry[:5], part) for entry in item.entries] if are_tables else item.entries
        depth = 1 + max((item.depth for item in items), default=0)
        return Value(kind, entries, depth, tuple(items) if _is_record(items) else ())

    def starts_value(self) -> bool:
        stream = self.stream
        if stream.token.text in ("+", "-"):
            return stream.ahead().kind in ("number", "name", "damaged") or stream.ahead().text in CLOSERS
        return stream.token.kind in ("number", "name", "damaged") or stream.at_bracket

    def _is_sum(self, spaces_separate: bool, after_point: bool) -> bool:
        """Whether the next token adds or subtracts. On a line with no commas, `a -b` may be two values."""
        stream, token = self.stream, self.stream.token
        if token.text not in ("+", "-"):
            return False
        if not token.spaced or stream.ahead().spaced:
            return True
        same_line = token.line == stream.ahead(-1).line
        return (
            same_line
            and not after_point
            and (not spaces_separate or self._commas.get(token.line, self._stop) < self._stop)
        )

    def expression(self, spaces_separate: bool = True) -> Value:
        self._depth += 1
        value = self._product()
        # In a table, `(x, y) -w` is a point and its weight.
        is_point = spaces_separate and value.kind == "list" and self.stream.ahead(-1).text == ")"
        while self._is_sum(spaces_separate, is_point):
            value = self.combine(self.stream.take().text, value, self._product())
        self._depth -= 1
        return value

    def _product(self) -> Value:
        stream = self.stream
        value, start = self._signed(), stream.at
        while stream.token.text in ("*", "/"):
            above, operator, below = stream.ahead(-1), stream.take(), stream.token
            is_first = stream.at == start + 1
            value = self.combine(operator.text, value, self._signed())
            is_quotient = operator.text == "/" and is_first and above.text.isdigit() and below.text.isdigit()
            if is_quotient and self._divides_integers and value.entries and not value.entries[0].number.is_whole:
                cause = f"in C and Fortran, {above.text}/{below.text} is a division of integers, which drops the "
                self._unknown(f"{cause}remainder; write {above.text}.0/{below.text}", is_damage=True)
        return value

    def _signed(self, power: bool = True) -> Value:
        stream, negative = self.stream, False
        while stream.token.text in ("+", "-"):
            negative ^= stream.take().text == "-"
        value = self._postfixed()
        if power and stream.token.text == "^":
            value = self.combine(stream.take().text, value, self._signed(power=False))
        if not negative:
            return value
        return value._replace(entries=[e._replace(number=negated(e.number)) for e in value.entries], fields=())

    def combine(self, operator: str, left: Value, right: Value) -> Value:
        """Apply a binary operator. A scalar acts on each entry of an array, and `+` joins two lists."""
        kinds, lists = (left.kind, right.kind), [value for value in (left, right) if value.kind != "scalar"]
        try:
            if "unknown" in kinds:
                # The numbers of a table are kept for a check as they stand: `[w] * n`, or `area * [u, v, w]`.
                table = max(lists, key=lambda value: len(value.entries))
                return table if operator in "*/" and not table.source else UNKNOWN
            if len(lists) == 2:
                self.calculator.charge(len(left.entries) / 100)
                joins = operator == "+" and kinds == ("list", "list")
                return Value("list", left.entries + right.entries, left.depth) if joins else UNKNOWN
            # `[w] * 3` repeats the list in Python. In MATLAB, where a semicolon follows, it multiplies.
            count = (right if left.kind == "list" else left).entries[:1]
            if operator == "*" and "list" in kinds and count[0].is_count and self.stream.token.text != ";":
                entries = calls.repeated(self.calculator, lists[0].entries, int(count[0].number.value))
                return Value("list", entries, lists[0].depth)
            entries = [
                (b if right in lists else a)._replace(number=self.calculator.apply(operator, a.number, b.number))
                for a in left.entries
                for b in right.entries
            ]
        except InputError as error:
            return self._unknown(error)
        if lists and lists[0].source:
            lists[0].source.used = True
        return Value("array", entries, lists[0].depth) if lists else Value("scalar", entries)

    def _postfixed(self) -> Value:
        """A value and its methods, as in `(3.0 / 5.0).sqrt()` or `array(...).reshape(3, 2).T`."""
        stream, value = self.stream, self._primary()
        while stream.token.text in (".", "->") and stream.ahead().kind == "name" and not stream.ahead().spaced:
            word = last_word(stream.ahead().text)
            stream.at += 2
            items = self.items() if stream.token.text == "(" and stream.at_bracket else []
            if word == "sqrt" or calls.is_fill(word):
                value = self.call(word, [value, *items])
            elif items and value.kind in ("scalar", "unknown"):  # as in point(0).set(x, y, w)
                value = self._joined("array", items)
        return value

    def _primary(self) -> Value:
        stream, token = self.stream, self.stream.token
        if token.kind in ("number", "damaged") or token.text.lower() in _NOT_FINITE:
            return self._number(stream.take())
        if token.kind == "name":
            return self._name()
        if not stream.at_bracket:
            return UNKNOWN if token.text in CLOSERS else self._unknown("a number is missing")
        start, items = stream.at, self.items()
        if token.text == "(" and len(items) == 1 and stream.ahead(-2).text != ",":
            return items[0]
        is_count = len(items) == 2 and items[1].kind == "scalar" and items[1].entries[0].is_count
        if is_count and token.text == "[" and stream.ahead(-3).text == ";" and items[1].entries[0].number.value > 1:
            return self.call("fill", items)  # Rust's [w; 3]
        if token.text == "(" and len(items) == 3 and stream.ahead(-5).text == "=" and stream.at - start > 8:
            return self.call("fill", items)  # Fortran's (w, i = 1, 3)
        return self._joined("list", items)

    def _number(self, token: Token) -> Value:
        try:
            number = _literal(token.text) if token.kind == "number" else None
        except InputError as error:
            return self._unknown(error, is_damage=True)
        if number is None:
            cause = "is cut off from its digits" if token.text.replace(".", "", 1).isdecimal() else "is not a number"
            return self._unknown(f"{token.text[:40]!r} {cause}", is_damage=True)
        return self._scalar(number, token.line)

    def items(self) -> list[Value]:
        """The values within the bracket that opens here, without settings such as `dtype=float`."""
        outer, self._stop = self._stop, self.stream.closing[self.stream.at]
        found = self._items_up_to(self._stop)
        self.stream.at, self._stop = self._stop + 1, outer
        return found

    def _items_up_to(self, stop: int) -> list[Value]:
        stream, found = self.stream, list[Value]()
        # `(1 -2*a)` is one value, but `(0.5 0.25)` and `[1 -2*a]` are two.
        spaces_separate = stream.token.text != "(" or stream.ahead(2).kind == "number"
        stream.at += 1
        if self._depth >= MAX_NESTING:
            return [self._unknown(f"brackets are limited to a depth of {MAX_NESTING}")]
        while stream.at < stop:
            key = stream.token.text if stream.token.kind == "name" and stream.ahead().text in ("=", ":") else ""
            if key:
                self.note_label()
                stream.at += 2
            if stream.token.text == "for":  # a comprehension, of which only `[w for ...]` is understood
                return self._after_comprehension(found, stop)
            if self.starts_value():
                value = self.expression(spaces_separate)
                if not key or not SETTINGS.fullmatch(key):
                    found.append(value._replace(name=key) if key else value)
            elif not key and stream.take().text in ("+", "-", ",") and stream.token.text == ",":
                self._unknown("a number is missing", is_damage=True)
        return found

    def _after_comprehension(self, found: list[Value], stop: int) -> list[Value]:
        stream, tables = self.stream, []
        while stream.at < stop:
            if stream.at_bracket and stream.ahead(-1).text == "in":
                tables.append(self.expression())
            else:
                stream.at += 1
        return tables or found

    def note_label(self) -> bool:
        """Whether the next token names an orbit type. If so, it labels the numbers that follow."""
        word = last_word(self.stream.token.text)
        if not is_orbit_name(word):
            return False
        self.label, self.label_at = word, self.stream.at
        return True

    def indices(self) -> Index | None:
        """The subscripts in the bracket here, or None unless they are whole numbers."""
        noted = len(self.variables.missing)
        self._depth += 1
        items = self.items()
        self._depth -= 1
        del self.variables.missing[noted:]
        numbers = [entry.number.value for item in items for entry in item.entries]
        if len(numbers) != len(items) or any(number.denominator != 1 for number in numbers):
            return None
        return tuple(map(int, numbers))

    def _name(self) -> Value:
        stream, token = self.stream, self.stream.token
        while token.text == "new" and stream.ahead().kind == "name":
            stream.at += 1
            token = stream.token
        name = self.variables.key(token.text)
        known = self.variables.values.get(name)
        attached = stream.at + 1 in stream.closing and not stream.ahead().spaced
        if known and not (attached and known.get((), UNKNOWN).kind == "scalar"):
            stream.at += 1
            return self._stored(name, known, token.line)
        labelled, before, word = self.note_label(), stream.ahead(-1), last_word(stream.take().text)
        is_applied = stream.token.text in "({" and stream.token.line == token.line and word != "return"
        if stream.at_bracket and (attached or is_applied):
            is_subscript = stream.token.text == "[" and stream.closing[stream.at] == stream.at + 2
            if is_subscript and stream.ahead().text.isdigit():
                stream.at += 3
            else:
                value = self.call(word, self.items())
                is_size = before.text == "new" and value.kind == "scalar" and value.entries[0].is_count
                return UNKNOWN if is_size else value
        self.first_use.setdefault(token.text, token.line)
        if stream.token.text == "++":
            return UNKNOWN
        # The first argument of a call may be a type or an object, as in `real(wp)` and `add(rule, x, y, w)`.
        is_argument = before.text in "(=" and stream.token.text in ",)"
        if labelled or is_argument or self._depth < 2:
            return UNKNOWN
        return self._unknown(f"`{token.text[:40]}` has no value")

    def _stored(self, name: str, known: dict[Index, Value], line: int) -> Value:
        """The value of an assigned name, with any subscripts that follow it."""
        stream, run, before = self.stream, self.variables.assigned[name], self.stream.ahead(-2)
        if "++" in (stream.token.text, before.text):
            del self.variables.values[name]
            return UNKNOWN
        index: Index | None = ()
        first = 0 if stream.token.text == "[" and self.zero_based else 1
        while stream.at_bracket and not stream.token.spaced:
            is_slice = ":" in (stream.ahead().text, stream.tokens[stream.closing[stream.at] - 1].text)
            more = self.indices()
            index = None if index is None or more is None or is_slice else index + more
        value = next(iter(known.values()))
        if len(known) == 1 and value.kind != "scalar" and index and len(index) == 1:
            place = index[0] - first
            is_entry = 0 <= place < len(value.entries) and value.depth < 2
            value = Value("scalar", [value.entries[place]]) if is_entry else UNKNOWN
        elif index != () or len(known) > 1:
            # The only coordinate of a point on the line may be named by the point.
            only = index is not None and (*index, 1) not in known and known.get((*index, 0))
            value = UNKNOWN if index is None else known.get(index, only or UNKNOWN)
        if value.kind == "scalar":
            run.used, run.partly_used = run.used or index == (), run.partly_used or index != ()
            return self._scalar(value.entries[0].number, line)
        # `w / 2` replaces the array w as data. A mere mention, as in `return w`, must not give its numbers again.
        is_scaled = (stream.token.text in ("*", "/") or before.text == "*") and self._depth == 1
        if value.entries and is_scaled and run.section == self.variables.section and not run.used:
            return Value("array", value.entries, value.depth, source=run)
        return UNKNOWN

    def call(self, word: str, items: list[Value]) -> Value:
        try:
            return calls.called(self.calculator, word, items, self.stream.ahead(-1).line) or self._joined(
                "array", items
            )
        except InputError as error:
            return self._unknown(error)
