"""Rows of numbers in text, however it was typed or saved. What the columns mean is decided elsewhere."""

import codecs
import csv
import re
import unicodedata
from typing import NamedTuple

from polysearch.values.errors import InputError
from polysearch.values.numbers import Number, parse_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("\u200b\ufeff\x1a") | {"⁄": "/"})
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|∞|n/a|#[a-z/]+[!?0]*)", re.IGNORECASE)
_COMMENT = re.compile(r"(?:^|(?<=[\s,;]))(?:#(?!(?:N/A|NUM!|REF!|VALUE!|DIV/0!|NAME\?))|!|%|//)")
_WEIGHT = re.compile(r"(w|wt|wts|weights?|omega|ω)(_?[ik])?")
_AXES = (("x", "y", "z"), ("x", "y"), ("r", "s", "t"), ("l1", "l2", "l3", "l4"), ("l1", "l2", "l3"))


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


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) >= len(data[:200]) // 3 > 0:
        encoding = "utf-16-le" if data[1] == 0 else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError:
        # Digits are the same in every legacy code page; a dash that is not fails later, by line.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError("it is a binary file, not a table or a polysearch HDF5 file")
    # Compatibility forms cover no-break spaces and full-width digits, but would turn 10² into 102.
    text = re.sub(
        r"[^\x00-\x7f²³¹⁰-⁹¼-¾⅐-⅞]+", lambda match: unicodedata.normalize("NFKC", match[0]), text.rstrip("\0")
    )
    return text.translate(_PLAIN)


def _fields(line: str) -> list[str]:
    """Split a line at its separators, with any decimal commas made points."""
    line = re.sub(r"\s*/\s*", "/", re.sub(r"[\[\]{}()|&]|\\\\", " ", line)).strip(" \t,;")
    if '"' in line or "'" in line:
        delimiter = next((mark for mark in ";\t" if mark in line), "," if re.search(r"[\"'],|,[\"']", line) else " ")
        quoted = next(csv.reader([line.replace("'", '"')], delimiter=delimiter, skipinitialspace=True), [])
        return [field.strip().replace(",", ".") for field in quoted]
    if ";" in line or "\t" in line:
        fields = [field.strip() for field in re.split(";" if ";" in line else "\t+", line)]
        if not any(" " in field or field.endswith(",") for field in fields):
            return [field.replace(",", ".") for field in fields]
    words = line.replace(";", " ").split()
    if len(words) > 1 and all(re.fullmatch(r"[^,.]+(,\d[^,.]*)?", word) for word in words):
        return [word.replace(",", ".") for word in words]
    return re.split(r"\s*,\s*|\s+", line) if line else []


def _check_words(fields: list[str], numbers: list[Number | None]) -> None:
    """Refuse a line that is a damaged row of data, not a title: to skip it would be a silent misread."""
    bad = [field for field, number in zip(fields, numbers, strict=True) if number is None]
    decimals = sum(bool(re.match(r"[+-]?\d*[./]\d", field)) for field in fields)
    good = len(fields) - len(bad)
    if all(_NOT_FINITE.fullmatch(field) for field in bad):
        raise InputError(f"{bad[0]} is not a finite number")
    if all(field == "" for field in bad):
        raise InputError("a field is empty")
    if 2 * max(decimals, good * bool(decimals)) > len(fields) or (len(bad) == 1 and good >= 2 and numbers[0]):
        raise InputError(f"{bad[0][:40]!r} is not a number")


def _header(line: str) -> _Header | None:
    """Where the coordinates and the weight are, if this line names them, in a comment or not."""
    names = [name.lower() for name in _fields(line.lstrip("#!%/ \t"))]
    weights = [k for k, name in enumerate(names) if _WEIGHT.fullmatch(name)]
    for axes in _AXES:
        if len(weights) == 1 and all(names.count(axis) == 1 for axis in axes):
            return _Header(len(names), [*map(names.index, axes), *weights])
    return None


def passages(text: str) -> list[Passage]:
    """The runs of numeric lines, which blank lines and words separate."""
    found: list[Passage] = []
    words: list[str] = []
    running, header = False, None
    for number, whole in enumerate(re.split(r"\r\n|\r|\n", text), start=1):
        line = _COMMENT.split(whole, maxsplit=1)[0]
        try:
            fields = _fields(line)
            if bracketed := re.search(r"\(\d*[.]\d+\)", line):
                raise InputError(f"{bracketed[0]} may or may not be negative: write it with no brackets")
            named = header is not None and len(fields) == header.width
            if header and named and any(parse_number(fields[k]) for k in header.columns):
                fields = [fields[k] for k in header.columns]
            while fields and not fields[-1]:
                fields.pop()
            numbers = [parse_number(field) for field in fields]
            if None in numbers:
                _check_words(fields, numbers)
            if None in numbers or not fields:
                header = _header(whole) or header
        except (InputError, csv.Error) as error:
            raise InputError(f"line {number}: {error}") from None
        if fields and None not in numbers:
            if not running:
                found.append(Passage(words, [], named))
            found[-1].lines.append(Line(number, [value for value in numbers if value]))
            words, running = [], True
        else:
            words, running = words + [whole.strip()] * bool(whole.strip(' \t,;"')), False
    return found
