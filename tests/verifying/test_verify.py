import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import truth

import polysearch

MISTYPED = """Four-point rule
L1,L2,L3,weight
0.333333333333333,0.333333333333333,0.333333333333333,-0.5652
0.6,0.2,0.2,0.520833333333333
0.2,0.6,0.2,0.520833333333333
0.2,0.2,0.6,0.520833333333333
"""


def test_a_mistyped_weight_is_found_and_mended(cli):
    printed = cli("verify -", 1, input=MISTYPED).out
    assert "the weights sum to 0.9973, not 1" in printed
    assert "the weight in line 3 should be -0.5625, not -0.5652" in printed


@pytest.mark.parametrize(("row", "column", "place"), [(5, 0, 4), (17, 3, 9), (9, 2, 25), (30, 3, 30)])
def test_one_wrong_digit_is_traced_to_its_line(row, column, place):
    rows = [line.split() for line in polysearch.export(polysearch.get("tet", 7)).splitlines() if line[0] != "#"]
    right = rows[row][column]
    at = right.index(".") + place
    rows[row][column] = right[:at] + str((int(right[at]) + 3) % 10) + right[at + 1 :]
    Path("t.txt").write_text("\n".join(map(" ".join, rows)))
    found = polysearch.verify("t.txt")
    assert (found.ok, found.checked) == (False, 7)
    assert f"in line {row + 1} " in found.failures[-1]
    assert right[: at + 4] in found.failures[-1].split("should be")[1]


def test_digits_that_are_not_right_fail(cli):
    rows = truth.parse(polysearch.export(polysearch.get("tri", 8), digits=9))
    text = "\n".join(" ".join(f"{float(value):.11f}1234" for value in row) for row in rows)
    printed = cli("verify - --strength 8", 1, input=text).out
    assert "8 only to 9 of the" in printed and "not exact at strength 8" in printed


def test_strength_is_measured_not_taken_on_trust(cli):
    text = polysearch.export(polysearch.get("pri", 5), "csv", digits=8)
    assert "5, to 8 of the 8 digits" in cli("verify -", input=text).out
    cli("verify - --strength 4", input=text)
    assert "not exact at strength 6" in cli("verify - --strength 6", 1, input=text).out


def test_asymmetry_negative_weights_and_the_boundary_fail_only_on_request(cli):
    x, w = np.polynomial.legendre.leggauss(2)
    lopsided = "\n".join(
        f"{a:.15f} {b} {u * v:.15f}"
        for a, u in zip(x, w, strict=True)
        for b, v in ((-1, 1 / 3), (0, 4 / 3), (1, 1 / 3))
    )
    (found,) = json.loads(cli("verify - --json", input=lopsided).out)["rules"]
    assert (found["strength"], found["symmetric"], found["interior"], found["margin"]) == (3, False, False, 0)
    assert "points on the boundary in lines 1, 3, 4, 6" in cli("verify - --require-pi", 1, input=lopsided).out
    assert "not fully symmetric" in cli("verify - --require-symmetric", 1, input=lopsided).out
    negative = MISTYPED.replace("5652", "5625")
    cli("verify - --strength 3 --require-symmetric", input=negative)
    assert "negative weights in line 3" in cli("verify - --require-pi", 1, input=negative).out


@pytest.mark.parametrize("domain", truth.DOMAINS)
@pytest.mark.parametrize("strength", [1, 2, 5, 6])
def test_p_and_q_degrees_agree_with_exact_moments(domain, strength):
    rule = polysearch.get(domain, strength)
    found, rows = polysearch.verify((rule.points, rule.weights), domain=domain), truth.rows_of(rule)
    for degree, level in ((found.p_degree, sum), (found.q_degree, max)):
        assert (
            truth.worst_error(domain, degree, rows, level) < 1e-13 < truth.worst_error(domain, degree + 1, rows, level)
        )
    assert found.orbits == rule.orbits and found.truncation == pytest.approx(rule.truncation)


def test_the_arrays_that_other_programs_read_are_the_ones_checked(cli, ensemble):
    polysearch.save("f.h5", ensemble)
    assert "12 rules: none failed" in cli("verify f.h5").out
    with h5py.File("f.h5", "a") as file:
        file["rules/tetrahedron-total-s8-n46/weights"][4, 20] += 1e-9
    printed = cli("verify f.h5", 1).out
    assert "rule 4: tetrahedron, 46 points, strength 8: FAILS" in printed and "row 21 should be" in printed


def test_refine_stores_its_digits_in_the_file(cli, ensemble):
    polysearch.save("f.h5", ensemble)
    cli("refine f.h5 --rule 1 --digits 50 -o f.h5")
    assert [rule.digits for rule in polysearch.load("f.h5")[:3]] == [0, 50, 0]
    assert truth.worst_error("tet", 8, truth.parse(cli("export f.h5 --rule 1").out)) < 1e-48
    assert "lies within" in cli("verify f.h5 --rule 1 --prove").out


def test_refine_refuses_what_it_cannot_restore(cli):
    assert "no exact rule of strength 5" in cli("refine - --strength 5", 1, input=MISTYPED).err
    assert (
        "no full orbit for lines 4, 5, 6"
        in cli("refine -", 1, input=MISTYPED.replace("0.6,0.2,0.2", "0.61,0.19,0.2")).err
    )


def test_one_of_a_thing_is_singular(cli):
    assert "quadrilateral, 1 point\n" in cli("verify - --domain quad", input="0 0 4\n").out
    assert "to 1 digit: no number moved\n" in cli("refine - --domain quad --digits 1", input="0 0 4\n").err
