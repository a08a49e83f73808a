"""No "ok" for a broken table, and none withheld from an honest one. No flag or header gives the strength."""

import json
import re
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import truth
from harness import module
from numpy.polynomial.legendre import leggauss

import polysearch


def words(domain, strength, **options):
    text = polysearch.export(polysearch.get(domain, strength), **options)
    return [line.split() for line in text.splitlines() if line[0] != "#"]


def text_of(rows):
    return "".join(" ".join(row) + "\n" for row in rows)


def verify(rows, **options):
    Path("t.txt").write_text(rows if isinstance(rows, str) else text_of(rows))
    return polysearch.verify("t.txt", **options)


def printed(rows, digits=15):
    return [[f"{value:.{digits}f}" for value in row] for row in np.asarray(rows, dtype=float)]


def times(*rules):
    """The product of rules, each an array of rows with the weight last."""
    rows = [[*np.concatenate([r[:-1] for r in rs]), np.prod([r[-1] for r in rs])] for rs in product(*rules)]
    return np.array(rows)


def gauss(count):
    return np.column_stack(leggauss(count))


def line(*weights):
    return np.column_stack([np.linspace(-1, 1, len(weights)), 2 * np.array(weights) / sum(weights)])


def repeated(rule, pieces):
    return np.vstack([(rule + np.array([2 * k + 1 - pieces, 0])) / pieces for k in range(pieces)])


def split_triangle(rule, pieces):
    """A triangle rule on each of pieces² triangles."""
    rows = []
    for i, j in product(range(pieces), repeat=2):
        centre = np.array([2 * i + 1 - pieces, 2 * j + 1 - pieces, 0])
        rows += [(centre + rule * [s, s, 1 / pieces]) / pieces for s in (1, -1) if i + j < pieces - (s < 0)]
    return np.vstack(rows)


def collapsed_to_pyramid(rule):
    x, y, z, w = rule.T
    return np.column_stack([x * (1 - z) / 2, y * (1 - z) / 2, z, w * (1 - z) ** 2 / 4])


def ours(domain, strength):
    return truth.rows_of(polysearch.get(domain, strength))


def vertices(domain):
    geometry = polysearch.get(domain, 1).geometry
    return np.array([[*vertex, geometry.volume / len(geometry.vertices)] for vertex in geometry.vertices], dtype=float)


HONEST = {
    **{f"{domain} vertices": (vertices(domain), 1) for domain in ("tri", "quad", "tet", "pri", "hex")},
    "pyramid vertices": (np.column_stack([vertices("pyr")[:, :3], [1 / 2] * 4 + [2 / 3]]), 1),
    "midpoints of a square's sides": (np.array([[1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1]]), 1),
    "composite midpoint": (times(*[repeated(gauss(1), 2)] * 2), 1),
    "fine composite midpoint": (times(*[repeated(gauss(1), 13)] * 2), 1),
    "composite trapezoid": (times(*[line(1, 2, 2, 1)] * 3), 1),
    "composite trapezoid, not merged": (times(*[repeated(line(1, 1), 3)] * 2), 1),
    "composite centroid": (split_triangle(ours("tri", 1), 2), 1),
    "fine composite centroid": (split_triangle(ours("tri", 1), 7), 1),
    "composite triangle rule": (split_triangle(ours("tri", 4), 5), 4),
    "composite Gauss": (times(*[repeated(gauss(2), 12)] * 2), 3),
    "composite Gauss of high order": (times(*[repeated(gauss(7), 2)] * 2), 13),
    "Gauss 1 by 3": (times(gauss(1), gauss(3)), 1),
    "Gauss 5 by 2": (times(gauss(5), gauss(2)), 3),
    "Gauss 1 by 2 by 2": (times(gauss(1), gauss(2), gauss(2)), 1),
    "Gauss by trapezoid": (times(gauss(3), gauss(3), line(1, 1)), 1),
    "triangle rule by midpoint": (times(ours("tri", 5), gauss(1)), 1),
    "triangle rule by trapezoid": (times(ours("tri", 5), line(1, 1)), 1),
    "centroid by Gauss": (times(ours("tri", 1), gauss(4)), 1),
    "vertices by Gauss": (times(vertices("tri"), gauss(2)), 1),
    "Gauss collapsed to a pyramid": (collapsed_to_pyramid(times(*[gauss(2)] * 3)), 1),
    "Simpson": (times(*[line(1, 4, 1)] * 2), 3),
    "Boole by Simpson": (times(line(7, 32, 12, 32, 7), line(1, 4, 1)), 3),
    "tetrahedra of a pyramid": (np.column_stack(polysearch.composite(polysearch.get("tet", 1))[:2]), 1),
}


@pytest.mark.parametrize("digits", [8, 15])
@pytest.mark.parametrize("name", HONEST)
def test_an_honest_rule_of_low_strength_passes(name, digits):
    rows, strength = HONEST[name]
    found = verify(printed(rows, digits))
    assert found.ok, found.failures
    # Few digits cannot show the small errors of a composite rule.
    assert found.strength == strength or (digits == 8 and found.strength > strength > 1)


@pytest.mark.parametrize("family", ["xiao_gimbutas", "gauss_jacobi"])
@pytest.mark.parametrize("cell", ["triangle", "tetrahedron"])
@pytest.mark.parametrize("degree", [1, 2, 3, 6])
def test_basixs_rules_pass(family, cell, degree):
    basix = module("basix")
    points, weights = basix.make_quadrature(basix.CellType[cell], degree, basix.QuadratureType[family])
    found = polysearch.verify((points, weights))
    assert found.ok and found.strength >= degree


def mistyped(word, place, by=3):
    at = word.index(".") + place
    return word[:at] + str((int(word[at]) + by) % 10) + word[at + 1 :]


@pytest.mark.parametrize(
    ("domain", "strength", "column", "place"),
    [("quad", 3, 0, 1), ("quad", 7, 0, 2), ("hex", 7, 0, 1), ("pri", 5, 2, 1), ("pyr", 5, 2, 1), ("tri", 8, 1, 1)],
)
def test_a_typo_in_every_copy_of_a_number_fails_with_the_right_value(domain, strength, column, place):
    rows = words(domain, strength, digits=15)
    right = max((row[column].lstrip("-") for row in rows), key=float)
    wrong = mistyped(right, place)
    found = verify(text_of(rows).replace(right, wrong), domain=domain, cell="biunit")
    assert (found.ok, found.undecided, found.checked) == (False, False, strength)
    assert f"{right.rstrip('0')}" in found.failures[-1].split("should be")[1]


@pytest.mark.parametrize(("domain", "strength"), [("tri", 6), ("tet", 7)])
def test_a_wrong_parameter_fails_though_its_orbit_is_symmetric(domain, strength):
    rule = polysearch.get(domain, strength)
    parameters = rule.parameters + 0.0417 * (np.arange(len(rule.parameters)) == 0)
    found = verify(printed(np.column_stack([rule.geometry.expand(rule.orbits, parameters), rule.weights])))
    assert (found.ok, found.symmetric, found.strength, found.checked) == (False, True, 1, strength)


def test_simple_numbers_do_not_excuse_a_typo():
    rows = "1/3 1/3 -27/96\n0.3 0.3 25/96\n0.4 0.3 25/96\n0.3 0.4 25/96\n"
    assert "0.3 should be 0.2" in verify(rows).failures[-1]
    assert verify("0.4 0.4 1/6\n0.2 0.4 1/6\n0.4 0.2 1/6\n").undecided


def test_where_the_evidence_cannot_decide_the_strength_is_asked_for(cli):
    rows = words("tri", 4, digits=15)
    swapped = text_of([*row[:2], other[2]] for row, other in zip(rows, reversed(rows), strict=True))
    said = cli("verify - --prove", 1, input=swapped).out
    assert "UNDECIDED" in said and "give --strength" in said and "ok" not in said.split() and "proved" not in said
    report = json.loads(cli("verify - --json", 1, input=swapped).out)
    assert not report["ok"] and report["rules"][0]["undecided"]
    assert "give --strength" in cli("refine -", 1, input=swapped).err
    cli("verify - --strength 1", input=swapped)
    assert "not exact at strength 4" in cli("verify -", 1, input=f"# strength: 4\n{swapped}").out


def test_strength_zero_and_points_outside_are_not_taken_on_trust():
    place = {"domain": "quad", "cell": "biunit"}
    assert verify("-1 -1 1\n0 -1 1\n-1 0 1\n0 0 1\n", **place).undecided
    assert verify("-2 -2 1\n2 -2 1\n-2 2 1\n2 2 1\n", **place).undecided
    assert verify("0.312345678 0.1 2\n-0.312345678 -0.1 2\n", **place).ok  # two points can do no better


def test_coordinates_that_are_paired_wrongly_are_not_a_rule_of_strength_1():
    rows = words("tri", 4, digits=15)
    rows[0][1], rows[1][1], rows[2][1] = rows[0][0], rows[1][0], rows[2][0]
    found = verify(rows)
    assert found.undecided and found.strength == 1


def test_a_typo_shows_in_a_product_rule_that_has_much_freedom():
    root = (3 / 7) ** 0.5
    lobatto = np.array([[-1, 1 / 10], [-root, 49 / 90], [0, 32 / 45], [root, 49 / 90], [1, 1 / 10]])
    rows = times(lobatto, lobatto, lobatto)
    rows[np.abs(rows[:, :3]).min(axis=1) == 1, :3] *= 1 + 2e-12
    assert "1.000000000002 should be 1" in verify([[f"{value:#.15g}" for value in row] for row in rows]).failures[-1]


def test_a_vertex_rule_is_simple_to_all_its_digits():
    one = "1.00000000000000000008000"
    assert not verify([[x + one, y + one, "1.00000000000000000000000"] for x in "+-" for y in "+-"]).ok


def test_padded_digits_count_up_to_their_zeros():
    rows = [[f"{float(word):.15f}" for word in row] for row in words("tri", 8, digits=9)]
    found = verify(rows)
    assert (found.ok, found.digits, found.strength) == (True, 9, 8) and "padded with zeros" in found.reading
    assert truth.worst_error("tri", 8, polysearch.refine("t.txt", 30).exact_table()) < 1e-29
    rows[3][0] = mistyped(rows[3][0], 5)
    assert not verify(rows).ok


@pytest.mark.parametrize(("digits", "place"), [(8, 4), (16, 13), (38, 35)])
@pytest.mark.parametrize("every_copy", [False, True])
def test_a_typo_in_the_lightest_orbit_shows_though_no_mode_does(digits, place, every_copy):
    rows = words("quad", 31, digits=digits)
    row = min(rows[1:], key=lambda row: float(row[-1]))
    right = max((word.lstrip("-") for word in row[:-1]), key=float)
    wrong = mistyped(right, place, by=1)
    text = text_of(rows).replace(right, wrong, -1 if every_copy else 1)
    assert verify(rows).ok
    found = verify(text)
    assert not found.ok and right.rstrip("0") in found.failures[-1].split("should be")[1]
    assert not verify(text, strength=31).ok


def test_a_solvers_error_is_not_a_typo():
    rule, rng = polysearch.get("tri", 10), np.random.default_rng(0)
    parameters = rule.parameters + 1e-14 * rng.normal(size=len(rule.parameters))
    assert verify(printed(np.column_stack([rule.geometry.expand(rule.orbits, parameters), rule.weights]), 17)).ok
    assert verify(printed(times(*[gauss(2) * [1 + 7.31e-14, 1]] * 2), 16)).ok


@pytest.mark.parametrize("symmetric", [True, False])
def test_a_dropped_a_repeated_and_a_misplaced_row_are_named(symmetric):
    rows = printed(ours("tri", 6))
    if not symmetric:
        x, y, w = times(gauss(4), gauss(3)).T
        rows = printed(np.column_stack([(1 + x) * (1 - y) / 2 - 1, y, w * (1 - y) / 2]))
    place = {"domain": "tri", "cell": "biunit"}
    missing = verify(rows[:4] + rows[5:], **place).failures[-1]
    assert "a row is missing" in missing and rows[4][0][:10] in missing
    assert verify([*rows, rows[4]], **place).failures[-1] == "line 13 repeats line 5"
    misplaced = verify([*rows[:4], ["-0.123", "-0.456", rows[4][2]], *rows[5:]], **place).failures[-1]
    assert "line 5 " in misplaced and all(word[:10].rstrip("0.") in misplaced for word in rows[4][:2])


@pytest.mark.parametrize("side", [1, -1])
def test_either_point_of_an_orbit_of_two_is_named(side):
    rows = times(ours("tri", 5), gauss(2))
    odd = np.flatnonzero(np.isclose(rows[:, :3], [-1 / 3, -1 / 3, side * 3**-0.5]).all(axis=1))[0]
    rows[odd, 2] += 0.2
    found = verify(printed(rows))
    assert found.checked == 3 and f"the point in line {odd + 1} is off" in found.failures[-1]


def test_a_table_given_twice_is_not_one_whose_weights_sum_to_1():
    assert verify("1/6 1/6 1/6\n2/3 1/6 1/6\n1/6 2/3 1/6\n" * 2).failures[-1] == "lines 4, 5, 6 repeat lines 1, 2, 3"


def test_a_typo_in_some_of_a_numbers_copies_names_only_those(cli):
    text = text_of(printed(times(gauss(3), gauss(3))))
    spoiled = text.replace("0.774596669241483", "0.774596662941483", 5)
    assert "lines 1, 2, 3 are off: 0.774596662941483 should be 0.774596669241483" in verify(spoiled).failures[-1]
    done = cli("refine - --digits 30", input=spoiled)
    assert "mended: the points in lines 1, 2, 3" in done.err
    assert truth.worst_error("quad", 5, truth.parse(done.out)) < 1e-29


@pytest.mark.parametrize("typo", ["weight", "coordinate", "sign", "drop", "repeat"])
def test_refine_restores_the_rule_and_says_what_it_changed(typo, caplog):
    rows = words("pyr", 5, digits=14)
    if typo == "drop":
        del rows[7]
    elif typo == "repeat":
        rows.insert(3, rows[7])
    elif typo == "sign":
        rows[7][2] = f"{-float(rows[7][2]):.14f}"
    else:
        column = 3 if typo == "weight" else 2
        rows[7][column] = mistyped(rows[7][column], 2)
    Path("t.txt").write_text(text_of(rows))
    rule = polysearch.refine("t.txt", 30, domain="pyr", cell="biunit")
    assert np.abs(truth.rows_of(rule) - ours("pyr", 5)).max() < 1e-12
    assert "mended: " in caplog.text and "mended: " in rule.run.command


def test_refine_moves_no_further_than_the_digits_explain(cli):
    rule = polysearch.get("tri", 6)
    parameters = rule.parameters + 1e-4 * np.sqrt(np.arange(2, len(rule.parameters) + 2))
    text = text_of(printed(np.column_stack([rule.geometry.expand(rule.orbits, parameters), rule.weights])))
    refused = cli("refine - --strength 6", 1, input=text)
    assert "would move a number by" in refused.err and not refused.out
    bound = refused.err.split()[-1]
    assert "--max-move" in cli(f"refine - --strength 6 --max-move {float(bound) / 2}", 1, input=text).err
    accepted = cli(f"refine - --strength 6 --max-move {bound}", input=text)
    assert truth.worst_error("tri", 6, truth.parse(accepted.out)) < Fraction(1, 10**36)
    assert "positive number" in cli("refine - --max-move -1", 2, input=text).err


def with_half_an_orbit(twice):
    """The triangle's rule of strength 6, with only the rotations of its orbit of six: twice, or at twice the weight."""
    rows = printed(truth.rows_of(polysearch.get("tri", 6).to_cell("barycentric")))
    general = [row for row in rows if len(set(row[:3])) == 3]
    a, b, c, weight = general[0]
    half = [[*point, weight if twice else f"{2 * float(weight):.15f}"] for point in ((a, b, c), (b, c, a), (c, a, b))]
    return [row[1:] for row in [*(row for row in rows if row not in general), *half * (1 + twice)]]


def test_an_orbit_given_twice_for_its_mirror_image_fails_and_is_restored():
    found = verify(with_half_an_orbit(twice=True))
    assert (found.ok, found.strength, found.checked) == (False, 2, 6) and "mirror images" in found.failures[-1]
    assert truth.worst_error("tri", 6, polysearch.refine("t.txt", 30).exact_table()) < 1e-29
    assert not verify("# degree 2\n" + text_of(with_half_an_orbit(twice=True))).ok


def test_far_more_points_than_the_strength_needs_are_not_plainly_ok():
    mixed = np.vstack([ours("tri", 2) * [1, 1, 0.3], ours("tri", 6) * [1, 1, 0.7]])
    found = verify(printed(mixed))
    assert found.undecided and "15 points are far more than strength 2 needs" in found.failures[0]
    assert "far more" in verify(printed(mixed), strength=2).remarks[0]


def test_a_point_given_twice_at_half_its_weight_is_not_plainly_ok():
    rows = ours("tri", 5)
    rows[0, -1] /= 2
    assert "repeated" in verify(printed([rows[0], *rows])).failures[-1]


@pytest.mark.parametrize("rows", ["all", "a layer"])
def test_a_factor_on_many_weights_is_given(rows):
    rule = times(ours("tri", 5), gauss(3))
    rule[np.abs(rule[:, 2]) < (2 if rows == "all" else 0.1), -1] *= 0.8
    found = verify(printed(rule))
    assert (found.ok, found.checked) == (False, 5) and "a factor of 0.8: they should be 1.25 times" in found.failures[
        -1
    ]


def test_a_rule_that_only_comes_near_to_the_next_strength_has_its_own():
    noise = 1e-9 * np.cos(100 * ours("tri", 5)[:, -1:]) * [0, 0, 1]
    near = polysearch.refine((ours("tri", 5)[:, :2], (ours("tri", 5) + noise)[:, 2]), 34, strength=4, max_move=1e-6)
    found = verify(re.sub("#.*", "", polysearch.export(near, digits=34)))
    assert (found.ok, found.strength) == (True, 4) and found.truncation < 1e-6


def test_the_kind_demanded_settles_a_low_strength():
    found = verify(printed(truth.rows_of(polysearch.get("tri", 1, faces="gauss"))), faces="gauss")
    assert (found.ok, found.strength) == (True, 1)
