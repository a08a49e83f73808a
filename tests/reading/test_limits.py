"""Each limit on size is named, and the large ones are found before the numbers are read."""

import json
from pathlib import Path

import numpy as np
import pytest

import polysearch
from polysearch import InputError
from polysearch.reading.evidence import window_reading
from polysearch.reading.numbers import text_lines

ROW = "0.125 0.375 0.625 0.875\n"
BY_SHAPE = {
    "20000 points, and this one has 20001": ROW * 20_001,
    "1,000,000 lines": "\n" * 1_000_001,
    "10000 rules": (ROW * 2 + "\n") * 10_001,
    "4200 digits": "0." + "1" * 4201,
    "a line is limited to 2 MiB": "0.5 " * 600_000,
    "200,000 numbers": "0.125\n" * 200_001,
    "not a plain row": "add(0.125, 0.375, 0.625);\n" * 70_000,
    "200,000 lines": "x = 0.5\n" + "call\n" * 200_000,
    "700,000 tokens": "x = 0.5\n" + "a " * 700_000,
    "1,000,000 values": json.dumps({"points": [0] * 1_000_001}),
}
ON_READING = {
    "and this one has more": "0.0 0.0 4.0\n\n" + (ROW * 100 + "\n") * 402,
    "20000 points, and this one has more": (ROW * 100 + "# orbit\n") * 201,
    "20000 points, and this one has 20016": "48 0.125 0.375 0.625 0.001\n" * 417,
    "2,000 layouts": "".join(f"x{k} = {np.random.default_rng(k).random(12).tolist()}\n" for k in range(200)),
}


def assert_refused(text, message):
    Path("t.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        polysearch.read_tables("t.txt")


@pytest.mark.parametrize("message", BY_SHAPE)
def test_a_limit_is_found_before_any_number_is_parsed(message, monkeypatch):
    monkeypatch.setattr(text_lines, "parse_number", pytest.fail)
    assert_refused(BY_SHAPE[message], message)


@pytest.mark.parametrize("message", ON_READING)
def test_a_limit_is_found_while_reading(message, monkeypatch):
    monkeypatch.setitem(window_reading._BUDGETS, True, 100)  # the whole budget takes seconds
    assert_refused(ON_READING[message], message)


def test_the_longest_arrays_are_read_within_the_limit_of_layouts():
    nodes, weights = zip(*(np.polynomial.legendre.leggauss(count) for count in (17, 21, 21)), strict=True)
    columns = [*np.meshgrid(*nodes, indexing="ij"), np.einsum("i,j,k", *weights)]
    texts = (", ".join(map(repr, column.ravel().tolist())) for column in columns)
    Path("t.c").write_text(
        "".join(f"double {name}[] = {{{text}}};\n" for name, text in zip("xyzw", texts, strict=True))
    )
    (table,) = polysearch.read_tables("t.c")
    assert (table.domain, len(table.rows)) == ("hexahedron", 7497)
