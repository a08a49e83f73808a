"""Guards of `verify` that an earlier one hides on most tables, each with a table that only it can catch."""

from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest
import truth

import polysearch
from polysearch.bases.named_spaces import SPACES
from polysearch.verifying.exactness import Exactness

QUAD = {"domain": "quad", "cell": "biunit"}
CORNERS = "-1/2 -1/2 1\n1/2 -1/2 1\n-1/2 1/2 1\n1/2 1/2 1\n"


def verify(text, **options):
    Path("t.txt").write_text(text)
    return polysearch.verify("t.txt", **options)


def text_of(rows, digits):
    return "".join(" ".join(f"{float(value):.{digits}f}" for value in row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("text", "failure"),
    [
        (CORNERS + "0 0 0\n", "zero weights in line 5"),
        ("-3/2 0 2\n3/2 0 2\n", "points outside the cell in lines 1, 2"),
        ("0 0 1\n0 0 3\n", "coinciding points in lines 1, 2"),
    ],
)
def test_each_way_of_not_being_pi_fails_on_request(text, failure):
    assert verify(text, strength=1, **QUAD).ok
    assert verify(text, strength=1, require_pi=True, **QUAD).failures == (failure,)


def test_a_table_given_twice_fails_though_it_is_exact():
    found = verify(CORNERS.replace(" 1\n", " 1/2\n") * 2, **QUAD)
    assert found.failures == ("lines 5, 6, 7, 8 repeat lines 1, 2, 3, 4",)


def test_a_table_whose_first_errors_are_small_is_judged_where_they_jump():
    rows = truth.rows_of(polysearch.get("quad", 7))
    x, y, w = rows.T
    # A change to the weights that no polynomial below degree 4 can see, and no one typo explains.
    low = np.array([x**i * y**j for i in range(4) for j in range(4 - i)]).T
    change = np.cos(40 * x * x + 40 * y * y)
    change -= low @ np.linalg.lstsq(low, change)[0]
    found = verify(text_of(np.column_stack([x, y, w + 1e-8 * change]), 15))
    assert (found.ok, found.strength, found.checked) == (False, 3, 7)


def test_columns_that_are_each_right_but_out_of_step_are_not_a_rule_of_strength_1():
    (x, w), order = np.polynomial.legendre.leggauss(6), [1, 0, 2, 3, 5, 4]
    y = x[order] / np.sqrt(1.5 * w @ x[order] ** 2)  # so that its mean square is right too
    found = verify(text_of(np.column_stack([x, y, 2 * w]), 15), **QUAD)
    assert found.undecided and found.strength == 1


def test_few_digits_do_not_excuse_a_rules_own_error():
    found = verify(text_of(truth.rows_of(polysearch.get("quad", 31)), 3), strength=33, **QUAD)
    assert not found.ok and found.strength == 31


def test_an_error_past_the_reach_of_doubles_is_seen():
    rule = polysearch.get("tri", 5)
    padded = "".join(
        " ".join(word + "31415926535"[k:] + "8" * k for k, word in enumerate(line.split())) + "\n"
        for line in polysearch.export(rule, digits=22).splitlines()
        if line[0] != "#"
    )
    assert "not exact at strength 5" in verify(padded, strength=5).failures[0]


def test_an_error_that_overflows_is_not_taken_for_none():
    Path("t.txt").write_text("0 0 4\n1e25 1e25 0\n")
    (table,) = polysearch.read_tables("t.txt", **QUAD)
    assert np.abs(Exactness(table, SPACES["total"]).errors(20)[-1]) > 1e100


def test_a_stored_number_that_is_not_finite_is_refused(cli):
    polysearch.save("f.h5", polysearch.get("tri", 7))
    with h5py.File("f.h5", "a") as file:
        file["rules/triangle-total-s7-n15/weights"][0, 0] = np.nan
    assert "not finite numbers" in cli("verify f.h5", 2).err


def test_a_damaged_file_is_not_proved_though_its_rule_is_exact():
    polysearch.save("f.h5", polysearch.get("tri", 7))
    with h5py.File("f.h5", "a") as file:
        file["rules/triangle-total-s7-n15/margin"][0] += 1e-6
    assert not polysearch.verify("f.h5", prove=True).proof.proved


def test_the_radius_takes_in_a_barycentric_coordinate_that_the_reader_drops():
    sixth, rest = "0.166666666666667", "0.666666666666668"
    lines = [[rest if k == row else sixth for k in range(3)] for row in range(3)]
    for row in (1, 2):
        lines[row][row] = "0.666666666666667"
    for order in (1, -1):
        found = verify("".join(" ".join(line[::order]) + " 1/3\n" for line in lines), prove=True)
        assert Fraction(found.proof.radius) >= Fraction(rest) - Fraction(2, 3)
