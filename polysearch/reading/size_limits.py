"""Limits on the size of input, and fast checks that refuse a file before its numbers are parsed."""

import re
from itertools import islice

from polysearch.values.decimals import MOST_DIGITS
from polysearch.values.errors import LimitError
from polysearch.values.limits import MAX_POINTS, check_points

MAX_TABLES = 10_000
MAX_LINES = 1_000_000
# The values in a JSON or npz file.
MAX_VALUES = 1_000_000
MAX_LINE_BYTES = 2**21
# Anything but plain rows of numbers is read token by token, which is slower.
MAX_SOURCE_BYTES = 2**21
MAX_SOURCE_LINES = 200_000
MAX_SOURCE_NUMBERS = 200_000
MAX_SOURCE_TOKENS = 700_000
MAX_NESTING = 40
# The layouts that are tried in the search for one rule.
MAX_LAYOUTS = 2_000


def _outline_table() -> bytes:
    """A table for `bytes.translate` that keeps only the class of each character: `x1, -2.5` becomes `a0  .0.0`."""
    table = bytearray(b"a" * 128 + b" " * 128)
    for members, sign in (
        (b"0123456789", b"0"),
        (b".+-eEdD/", b"."),
        (b" \t,;|&[]{}()\"'\\", b" "),
        (b"\n\r", b"\n"),
    ):
        for member in members:
            table[member] = sign[0]
    return bytes(table)


_OUTLINE = _outline_table()

_NUMBER = re.compile(r"(?<![\w.])\.?\d[\d.]*+(?:[edED][+-]?\d++)?")
_TOKEN = re.compile(r"[\w.]++|\S")
# These match the outline: rows of numbers, rows of three or more, and rows of one or two.
_ROW = rb" *+\.{0,2}+0[^\n]*+\n"
_BLOCK = re.compile(rb"^(?>(?:%s)+)" % _ROW, re.MULTILINE)
_WIDE_ROWS = re.compile(rb"^(?>(?: *+(?:\.*+0[^ \n]*+ ++){2}\.*+0[^\n]*+\n)+)", re.MULTILINE)
_NARROW_ROWS = re.compile(rb"^(?>(?: *+\.?+0*+\.0[^ \n]*+(?>(?: ++[^ \n]++)?) *+\n)+)", re.MULTILINE)


def check_blocks(count: int) -> None:
    if count > MAX_TABLES:
        raise LimitError(f"a file is limited to {MAX_TABLES} rules or blocks of rows")


def check_values(count: int) -> None:
    if count > MAX_VALUES:
        raise LimitError(f"JSON and npz files are limited to {MAX_VALUES:,} values")


def check_text(data: bytes) -> None:
    """Refuse text (in UTF-8 or a code page) that has too many lines, rows or digits, without parsing a number."""
    if len(data) <= MOST_DIGITS:
        return
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES:
        raise LimitError(f"a file is limited to {MAX_LINES:,} lines")
    outline = data.translate(_OUTLINE, b"\r" if b"\n" in data else b"")
    if b"0" * (MOST_DIGITS + 1) in outline:
        raise LimitError(f"a number is limited to {MOST_DIGITS} digits")
    if outline.count(b"\n") >= MAX_POINTS:
        outline += b"\n"
        for blocks, block in enumerate(_BLOCK.finditer(outline), start=1):
            check_blocks(blocks)
            if outline.count(b"\n", *block.span()) > MAX_POINTS:
                for rows in _WIDE_ROWS.finditer(outline, *block.span()):
                    check_points(outline.count(b"\n", *rows.span()))
                for rows in _NARROW_ROWS.finditer(outline, *block.span()):
                    if outline.count(b"\n", *rows.span()) > MAX_SOURCE_NUMBERS:
                        raise too_much_source()
    start = 0
    while len(outline) - start > MAX_LINE_BYTES:
        start = outline.rfind(b"\n", start, start + MAX_LINE_BYTES + 1) + 1
        if not start:
            raise LimitError(f"a line is limited to {MAX_LINE_BYTES // 2**20} MiB")


def too_much_source() -> LimitError:
    return LimitError(
        f"text that is not a plain row for each point is limited to {MAX_SOURCE_BYTES // 2**20} MiB, "
        f"{MAX_SOURCE_LINES:,} lines, {MAX_SOURCE_NUMBERS:,} numbers and {MAX_SOURCE_TOKENS:,} tokens"
    )


def is_small_source(text: str) -> bool:
    if len(text) > MAX_SOURCE_BYTES or max(map(text.count, "\n\r")) > MAX_SOURCE_LINES:
        return False
    limits = {_NUMBER: MAX_SOURCE_NUMBERS, _TOKEN: MAX_SOURCE_TOKENS}
    return not any(
        len(text) > most and next(islice(own.finditer(text), most, None), None) for own, most in limits.items()
    )


def check_source(text: str) -> None:
    if not is_small_source(text):
        raise too_much_source()
