"""Texts whose rules must be told apart, or from a typo: mixed rules, rules given twice, and rules of one point."""

from pathlib import Path

import numpy as np
import pytest
import truth
from layouts import LAYOUTS, rows_of

import polysearch
from polysearch import InputError


def read(text, **options):
    Path("t.txt").write_text(text)
    return polysearch.read_tables("t.txt", **options)


def assert_same(tables, domain, strengths):
    for table, strength in zip(tables, strengths, strict=True):
        rule = polysearch.get(domain, strength)
        distances = np.abs(table.floats[:, None] - truth.rows_of(rule)).max(axis=2)
        assert (table.domain, len(table.rows)) == (rule.domain, rule.npts) and distances.min(axis=0).max() < 1e-12


def by_degree(domain, strengths, first, later):
    lines = ["p  weight  coordinates"]
    for strength in strengths:
        rule = polysearch.get(domain, strength).to_cell("barycentric")
        orbits = {f"{weight:.15f}": point for point, weight in zip(rule.points, rule.weights, strict=True)}
        for k, (weight, point) in enumerate(orbits.items()):
            key = (later if k else first).format(p=strength, n=rule.npts)
            lines.append(f"{key} {weight} " + " ".join(f"{x:.15f}" for x in point))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("domain", "first", "later"), [("tri", "{p} {n}", ""), ("tri", "{p}", "{p}"), ("tet", "{p}", "")]
)
def test_one_table_for_several_degrees(domain, first, later):
    tables = read(by_degree(domain, (1, 2, 5, 6), first, later))
    assert_same(tables, domain, (1, 2, 5, 6))
    assert [table.strength for table in tables] == [1, 2, 5, 6]


def test_a_typo_in_one_of_several_degrees_fails_that_one():
    tables = read(by_degree("tri", (2, 4, 5), "{p}", "").replace("0.223381", "0.223831"))
    assert [polysearch.verify(table).ok for table in tables] == [True, False, True]


def test_a_negative_weight_may_outweigh_the_other_orbits_listed():
    (table,) = read("-27/48 1/3 1/3 1/3\n25/48 0.6 0.2 0.2\n")
    assert (len(table.rows), polysearch.verify(table).strength) == (4, 3)


@pytest.mark.parametrize("names", [("2", "4", "5"), ("_low", "_mid", "_high")])
def test_all_the_points_and_then_all_the_weights(names):
    points, weights = [], []
    for name, strength in zip(names, (2, 4, 5), strict=True):
        rows = rows_of("tri", strength)
        points.append(f"# degree {strength}\npoints{name} = [{', '.join(f'[{x}, {y}]' for x, y, _ in rows)}]")
        weights.append(f"weights{name} = [{', '.join(row[-1] for row in rows)}]")
    tables = read("\n".join(points + weights))
    assert_same(tables, "tri", (2, 4, 5))
    assert [table.strength for table in tables] == [2, 4, 5]


def test_counts_of_orbits_give_the_types_of_the_rows():
    heading = "vertices midedges numS21 numedge numS111 centroid\ntrue true 0 0 0 true\n\n"
    (table,) = read(heading + "[0.0] 0.05\n[0.5] 0.133333333333333\n[0.333333333333333] 0.45\n")
    assert (len(table.rows), polysearch.verify(table).strength) == (7, 3)


def test_one_named_orbit_is_not_mended_into_a_rule_of_another_domain():
    (table,) = read("Midedges\n[0.5] 0.222222222222222\n")
    assert (table.domain, len(table.rows)) == ("tetrahedron", 6)


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_vtk_reads_back(domain):
    for strength in (1, 4):
        assert_same(read(polysearch.export(polysearch.get(domain, strength), "vtk")), domain, [strength])


@pytest.mark.parametrize("layout", ["points and weights in turn", "rust", "labelled points", "constants in fortran"])
def test_rows_that_all_come_again_are_a_typo(layout):
    (table,) = read(LAYOUTS[layout](list(rows_of("tri", 2)) * 2))
    assert "repeat" in polysearch.verify(table).failures[-1]


def test_one_rule_under_two_names_is_two_rules():
    rows = rows_of("tri", 2)
    text = "".join(f"{name} = [{', '.join(f'[{x}, {y}, {w}]' for x, y, w in rows)}]\n" for name in ("low", "high"))
    assert_same(read(text), "tri", (2, 2))


@pytest.mark.parametrize("options", [{}, {"domain": "hex", "cell": "basix"}])
def test_one_row_given_twice_is_not_two_orbits(options):
    (table,) = read("0.50000000000000000 0.50000000000000000 0.50000000000000000 1.00000000000000000\n" * 2, **options)
    assert polysearch.verify(table).failures[-1] == "line 2 repeats line 1"


@pytest.mark.parametrize(
    ("row", "exact", "mistyped"),
    [
        ("-0.3333333333 -0.3333333333 0.0000000000 2.0000000000", "tri", "pri"),
        ("-0.5000000000 -0.5000000000 -0.5000000000 1.0000000000", "tet", "hex"),
    ],
)
def test_one_point_that_may_be_a_typo_needs_its_domain(row, exact, mistyped):
    with pytest.raises(InputError, match=f"one point is too few .* give --domain {exact}"):
        read(row)
    assert polysearch.verify(read(row, domain=exact)[0]).ok
    assert polysearch.verify(read(f"# {exact}\n{row}")[0]).ok
    assert not polysearch.verify(read(row, domain=mistyped, cell="biunit")[0]).ok


def test_one_point_that_no_typo_explains_needs_no_flag():
    assert polysearch.verify(read("0.3333333333 0.3333333333 1.0000000000")[0]).ok


@pytest.mark.filterwarnings("error")
def test_weights_of_zero_fail_with_no_warning():
    (table,) = read("0.2 0.2 0.0\n0.6 0.2 0.0\n0.2 0.6 0.0\n", domain="tri", cell="unit")
    assert not polysearch.verify(table).ok


def test_one_row_is_counted_in_the_singular():
    with pytest.raises(InputError, match="its 1 row:"):
        read("0.3333333333 0.3333333333 -0.5000000000")
