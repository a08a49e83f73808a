"""The functions that a table may use: roots, powers, and those that fill or wrap an array."""

import math
import re

from polysearch.reading.numbers.series import LocatedNumber
from polysearch.reading.source.arithmetic import Calculator, exact
from polysearch.reading.source.variables import UNKNOWN, Value
from polysearch.values.errors import InputError

ROOTS = {"sqrt", "dsqrt", "sqrtl", "sqrtf", "sqrtq", "qsqrt"}
_OPERATORS = dict.fromkeys(("fraction", "rational", "frac", "mpq", "fmpq"), "/") | {"pow": "^", "power": "^"}
# Only the first argument of these is data; the rest give a shape, a kind or a precision.
FIRST_ONLY = {"reshape", "real", "dble", "vpa", "transpose", "array", "asarray", "matrix", "mpf", "n", "setprecision"}
# Calls whose arguments are sizes or settings, such as `zeros(3, 2)`.
_NO_DATA = re.compile(
    r"zeros?|empty|reserve|(?:set_?)?(?:size|order|degree)|a?range|len|length|allocate|dimension|.*kind|\w*assert\w*"
)
_NOT_FOLLOWED = re.compile(r"d?a?(?:rc)?(?:sin|cos|tan)h?2?|exp|log\d*|ln|cbrt|abs|sum|min|max")
_FILLS = re.compile(
    r"(?:n?full|fill)(?:_like|_n)?|rep(?:eat|mat|licate)?|tile|spread|(?:set)?constant(?:array)?|assign"
)


def is_fill(word: str) -> bool:
    return word == "resize" or bool(_FILLS.fullmatch(word))


def repeated(calculator: Calculator, entries: list[LocatedNumber], count: int) -> list[LocatedNumber]:
    calculator.charge(max(len(entries), 1) * abs(count) / 10)
    return entries * count


def _count(sizes: list[Value]) -> int:
    """The number of entries of an array of this shape. One of unknown size is given a single entry."""
    return math.prod(int(entry.number.value) for size in sizes for entry in size.entries)


def _filled(calculator: Calculator, word: str, items: list[Value]) -> Value:
    """An array such as `full(3, w)`, `fill(w, 3)` or `repeat([a, b], [1, 3])`. Its sizes are the whole numbers."""
    data = [item for item in items if not all(entry.number.is_whole for entry in item.entries)]
    if not data and word != "resize":
        data = [items[-1] if "full" in word or word == "assign" else items[0]]
    if len(data) != 1:
        return UNKNOWN
    sizes, entries = [item for item in items if item is not data[0]], data[0].entries
    if word != "repeat" or len(entries) < 2 or len(sizes) != 1:
        return Value("array", repeated(calculator, entries, _count(sizes)))
    counts = sizes[0].entries * (len(entries) if sizes[0].kind == "scalar" else 1)
    each = (repeated(calculator, [e], int(count.number.value)) for e, count in zip(entries, counts, strict=False))
    return Value("array", [entry for own in each for entry in own])


def roots(calculator: Calculator, value: Value) -> Value:
    return value._replace(entries=[e._replace(number=calculator.root(e.number)) for e in value.entries], fields=())


def called(calculator: Calculator, word: str, items: list[Value], line: int) -> Value | None:
    """The value of a call with these arguments, or None for a function that is taken to hold them, as `Point` does."""
    if _NO_DATA.fullmatch(word) or not items:
        return UNKNOWN
    if _NOT_FOLLOWED.fullmatch(word):
        raise InputError(f"`{word}` is not worked out; of functions, only roots and powers are")
    if word in ROOTS:
        return roots(calculator, items[0])
    if word in _OPERATORS and [item.kind for item in items] == ["scalar", "scalar"]:
        left, right = (item.entries[0] for item in items)
        return Value("scalar", [left._replace(number=calculator.apply(_OPERATORS[word], left.number, right.number))])
    if word in ("ones", "ones_like"):
        return Value("array", repeated(calculator, [LocatedNumber(exact(1), line)], _count(items)))
    if is_fill(word):
        return _filled(calculator, word, items)
    holds_its_arguments = word in ("array", "matrix") and items[0].kind == "scalar"
    if len(items) == 1 or (word in FIRST_ONLY and not holds_its_arguments):
        return items[0]._replace(kind="array") if items[0].kind == "list" else items[0]
    return None
