"""Decode a text file and split it into rows of numbers, whatever its encoding and separators."""

import codecs
import contextlib
import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from polysearch.reading.size_limits import MAX_SOURCE_BYTES
from polysearch.values.decimals import Number, parse_number
from polysearch.values.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "gbk", "cp949", "cp932", "cp950", "cp1251", "mac-roman")
# Text is converted this many bytes at a time, which bounds the memory.
_PIECE = 2**20
_PLAIN = dict.fromkeys("−–—―‐‑－﹣", "-") | dict.fromkeys("\u200b\ufeff\x1a", "") | {"⁄": "/", "\xa0": " "}
# What a spreadsheet shows in place of a number, in any language: #DIV/0!, #WERT!, #¿NOMBRE?, #N/A, Err:502, ####.
SPREADSHEET_ERROR = (
    r"#(?:[¡¿]?[A-ZÀ-ÞА-Я]{2,12}(?:/0)?[!?]|N/?[ADV]\b|Н/Д|#{2,}(?=[,;\t]-?\d))|(?<=[\d\n][,;\t])#{3,}(?!\S)|Err:\d{3}"
)
_NOT_FINITE = re.compile(rf"[+-]?(nan|inf|infinity|∞|n/a|{SPREADSHEET_ERROR})", re.IGNORECASE)
_COMMENT = re.compile(rf"(?:^|(?<=[\s,;]))(?!{SPREADSHEET_ERROR})(?:[#!%]|//)")
_WEIGHT = re.compile(r"(w|wt|wts|weights?|omega|ω)(_?[ik])?")
_AXES = ("xyzt", "xyz", "xy", "rst", ("l1", "l2", "l3", "l4"), ("l1", "l2", "l3"))
_WEIGHT_WORD = re.compile(rf"\b{_WEIGHT.pattern}\b", re.IGNORECASE)
_LINE = re.compile(r"([^\r\n]*+)(?:\r\n?|\n|$)")
# Two shortcuts: a line of only decimals and spaces needs no more parsing, and one with no number needs none.
_SIMPLE = re.compile(r"[0-9.eE+ -]*+")
_MAYBE_NUMBER = re.compile(r"[\d∞#]|nan|inf|n/a", re.IGNORECASE)
_SEPARATOR = re.compile(r"[\s,;]++")
# A line of more characters than this is no header, and its fields are counted before they are parsed.
_LONG_LINE = 10_000
_MOST_FIELDS = 50_000
# A count of points has no more digits than this.
_COUNT_DIGITS = 5
# A symmetric rule repeats its numbers, so this many parsed ones are cached.
_CACHED_NUMBERS = 4096


class DamagedRowError(InputError):
    """A line that is mostly numbers, and is no row of them."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


class Line(NamedTuple):
    number: int
    values: list[Number]


class Passage(NamedTuple):
    """Consecutive lines of numbers, and the words (titles, headers, comments) since the last such lines.

    If a header `named` the columns, the lines hold just the coordinates in order, and then the weight.
    """

    words: list[str]
    lines: list[Line]
    named: bool = False


class _Header(NamedTuple):
    width: int
    columns: list[int]


def _pieces(data: bytes) -> Iterator[bytes]:
    return (data[start : start + _PIECE] for start in range(0, len(data), _PIECE))


def as_utf8(data: bytes) -> bytes:
    """Convert UTF-16 or UTF-32 to UTF-8, and return any other data unchanged."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) >= len(data[:200]) // 3 > 0:
        encoding = "utf-16-le" if data[1] == 0 else "utf-16-be"
    if encoding:
        with contextlib.suppress(UnicodeError):
            return b"".join(piece.encode() for piece in codecs.iterdecode(_pieces(data), encoding))
    return data


def _normalised(text: str) -> str:
    for typeset, plain in _PLAIN.items():
        text = text.replace(typeset, plain)
    if text.isascii():
        return text
    # Compatibility forms cover no-break spaces and full-width digits, but would turn 10² into 102.
    return re.sub(r"[^\x00-\x7f²³¹⁰-⁹⁻¼-¾⅐-⅞]+", lambda match: unicodedata.normalize("NFKC", match[0]), text)


def _decoded(data: bytes, encoding: str, errors: str) -> str:
    pieces: Iterator[str] = map(_normalised, codecs.iterdecode(_pieces(data), encoding, errors))
    if len(data) > MAX_SOURCE_BYTES:
        # Plain rows need only ASCII, and one wider character would double the size of the whole text.
        pieces = (piece.replace("ω", "w").encode("ascii", "replace").decode() for piece in pieces)
    return "".join(pieces)


def _code_page(data: bytes) -> str:
    """The legacy encoding that leaves the fewest strange characters among the numbers. All agree on plain digits."""

    def strange(encoding: str) -> tuple[int, int]:
        text = _normalised(data.decode(encoding, "replace"))
        rows = "".join(uncommented(line) for line in split_lines(text) if re.search(r"\d[.,]\d{3}", line))
        return len(re.findall(r"[^\x00-\x7f±√×·²³¼-¾ω]", rows)), text.count("\ufffd")

    return min(_CODE_PAGES, key=strange)


def decode(data: bytes) -> str:
    """The text of a file in any usual encoding, with typographic minus signs and spaces made plain."""
    data = as_utf8(data).rstrip(b"\0")
    if b"\0" in data:
        raise InputError("it is a binary file, not a table or a polysearch HDF5 file")
    if data.isascii():
        return data.decode().replace("\x1a", "")
    with contextlib.suppress(UnicodeError):
        return _decoded(data, "utf-8", "strict")
    return _decoded(data, _code_page(data[:_PIECE]), "replace")


def split_lines(text: str) -> list[str]:
    return re.split(r"\r\n?|\n", text)


def uncommented(line: str) -> str:
    return _COMMENT.split(line, maxsplit=1)[0]


def _fields(line: str) -> list[str]:
    """Split a line at its separators, and make decimal commas points: `0,5; 0,25` gives 0.5 and 0.25."""
    line = re.sub(r"[\[\]{}()|&]|\\\\", " ", line)
    line = "/".join(part.strip() for part in line.split("/")) if "/" in line else line
    line = line.strip(" \t,;")
    if '"' in line or "'" in line:
        otherwise = "," if re.search(r"[\"'],|,[\"']", line) else " "
        delimiter = next((mark for mark in ";\t" if mark in line), otherwise)
        quoted = next(csv.reader([line.replace("'", '"')], delimiter=delimiter, skipinitialspace=True), [])
        return [field.strip().replace(",", ".") for field in quoted]
    if ";" in line or "\t" in line:
        fields = [field.strip() for field in re.split(";" if ";" in line else "\t+", line)]
        if not any(" " in field or field.endswith(",") for field in fields):
            return [field.replace(",", ".") for field in fields]
    words = line.replace(";", " ").split()
    if len(words) > 1 and all(re.fullmatch(r"[^,.]+(,\d[^,.]*)?", word) for word in words):
        return [word.replace(",", ".") for word in words]
    return re.split(r"\s*+,\s*+|\s++", line) if line else []


def _refuse_damaged_row(fields: list[str], numbers: list[Number | None]) -> None:
    """Raise if a line with some words is a damaged row, such as `0.5 0.2S 0.1`. Only titles may be skipped."""
    bad = [field for field, number in zip(fields, numbers, strict=True) if number is None]
    decimals = sum(bool(re.match(r"[+-]?\d*[./]\d", field)) for field in fields)
    good = len(fields) - len(bad)
    not_finite = [field for field in bad if _NOT_FINITE.fullmatch(field)]
    if not_finite and (not_finite == bad or decimals > 1):
        raise InputError(f"{not_finite[0]} is not a finite number, in column {fields.index(not_finite[0]) + 1}")
    if all(field == "" for field in bad):
        raise InputError("a field is empty")
    mostly_numbers = decimals > 0 and 2 * max(decimals, good) > len(fields)
    if mostly_numbers or (len(bad) == 1 and good >= 2 and numbers[0]):
        raise InputError(f"{bad[0][:40]!r} is not a number")


def _header(line: str) -> _Header | None:
    """The columns of the coordinates and the weight, if the line names them, as `# weight, x, y` does."""
    names = [name.lower() for name in _fields(line.lstrip("#!%/ \t"))]
    weights = [k for k, name in enumerate(names) if _WEIGHT.fullmatch(name)]
    for axes in _AXES:
        if len(weights) == 1 and all(names.count(axis) == 1 for axis in axes):
            return _Header(len(names), [*map(names.index, axes), *weights])
    return None


def _numbers(line: str, header: _Header | None, parse: Callable[[str], Number | None]) -> tuple[list[Number], bool]:
    """The numbers of a row, or none for a line of words; and whether the header named its columns."""
    fields = line.split() if _SIMPLE.fullmatch(line) else _fields(line)
    bracketed = re.search(r"\(\d*+[.]\d++\)", line) if "(" in line else None
    if bracketed:
        raise InputError(f"{bracketed[0]} may or may not be negative: write it with no brackets")
    named = header is not None and len(fields) == header.width
    if header and named and any(parse(fields[k]) for k in header.columns):
        fields = [fields[k] for k in header.columns]
    while fields and not fields[-1]:
        fields.pop()
    numbers = [parse(field) for field in fields]
    if all(numbers):
        return [number for number in numbers if number], named
    _refuse_damaged_row(fields, numbers)
    return [], named


def passages(text: str) -> Iterator[Passage]:
    r"""The blocks of rows in a text. Blank lines and lines of words separate them.

    >>> [(block.words, len(block.lines)) for block in passages("0.5 0.5 1\n# degree 2\n0.2 0.2 0.5\n0.6 0.2 0.5")]
    [([], 1), (['# degree 2'], 2)]
    """
    parse = lru_cache(_CACHED_NUMBERS)(parse_number)
    current, header, named = Passage([], []), None, False
    for number, match in enumerate(_LINE.finditer(text), start=1):
        whole = match[1]
        line = whole if _SIMPLE.fullmatch(whole) else uncommented(whole)
        try:
            if len(line) > _LONG_LINE and len(_SEPARATOR.split(line, _MOST_FIELDS)) > _MOST_FIELDS:
                raise InputError(f"a row is limited to {_MOST_FIELDS:,} numbers")
            values, named = _numbers(line, header, parse) if _MAYBE_NUMBER.search(line) else ([], False)
            if current.lines and len(values) == 1 and values[0].is_whole and values[0].digits > _COUNT_DIGITS:
                raise InputError(f"{line.strip()[:40]} may be the end of the number on the line above")
            if not values and len(whole) < _LONG_LINE and _WEIGHT_WORD.search(whole):
                header = _header(whole) or header
        except (InputError, csv.Error) as error:
            raise DamagedRowError(number, str(error)) from None
        if values:
            if not current.lines:
                current = current._replace(named=named)
            current.lines.append(Line(number, values))
            continue
        if current.lines:
            yield current
            current = Passage([], [])
        if whole.strip(' \t,;"'):
            current.words.append(whole.strip())
    if current.lines:
        yield current
