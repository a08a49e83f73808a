"""Rules as codes and papers lay them out, written here from catalogue rules of every domain."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import truth
from layouts import LAYOUTS, PARAMETERS, rows_of, typed_orbits

import polysearch
from polysearch import InputError


def read(text, **options):
    Path("t.txt").write_text(text, encoding="utf-8")
    return polysearch.read_tables("t.txt", **options)


def assert_same(table, rule, tolerance=2e-13):
    assert table.domain == rule.domain
    distances = np.abs(table.floats[:, None] - truth.rows_of(rule)).max(axis=2)
    assert len(table.rows) == rule.npts and distances.min(axis=0).max() < tolerance


def cases(names):
    """Each name on two domains, so that all six have their turn."""
    return [(name, truth.DOMAINS[(k + turn) % 6]) for k, name in enumerate(names) for turn in (0, 3)]


@pytest.mark.parametrize(("layout", "domain"), cases(LAYOUTS))
def test_a_layout_reads_back_as_its_rule(layout, domain):
    (table,) = read(LAYOUTS[layout](rows_of(domain, 4)))
    assert_same(table, polysearch.get(domain, 4))
    assert 12 <= table.digits <= 16


@pytest.mark.parametrize(("format", "domain"), cases(["c", "cpp", "fortran", "python", "julia", "latex"]))
def test_the_source_that_we_export_we_read(format, domain):
    rule = polysearch.get(domain, 5)
    (table,) = read(polysearch.export(rule, format, digits=20))
    assert_same(table, rule)
    assert (table.strength, table.digits) == (5, 20)


@pytest.mark.parametrize(("layout", "domain"), cases(["constructors", "blocks", "fortran data", "constants in c"]))
def test_a_typo_in_a_layout_is_kept(layout, domain):
    rows = [list(row) for row in rows_of(domain, 5)]
    rows[3][0] = f"{float(rows[3][0]) + 0.3:.15f}"
    (table,) = read(LAYOUTS[layout](rows))
    assert table.domain == polysearch.get(domain, 5).domain
    assert table.as_given(table.rows[3]) == list(map(Fraction, rows[3]))


def test_points_and_weights_keep_their_lines():
    (table,) = read(LAYOUTS["blocks"](rows_of("tri", 2)))
    assert (table.lines, table.weight_lines) == ([2, 3, 4], [6, 7, 8])


@pytest.mark.parametrize("layout", ["constructors", "an array for each axis", "a function", "weights above points"])
def test_each_case_of_a_switch_is_a_rule(layout):
    cases = (f"case {s}: // degree {s}\n{LAYOUTS[layout](rows_of('tri', s))}\nbreak;\n" for s in (1, 2, 4))
    tables = read("switch (n) {\n" + "".join(cases) + "}")
    assert [(len(table.rows), table.strength) for table in tables] == [(1, 1), (3, 2), (6, 4)]


def test_a_damaged_rule_among_others_is_not_passed_over():
    good, bad = (LAYOUTS["weights above points"](rows_of("tri", s)) for s in (4, 5))
    with pytest.raises(InputError, match=r"from line 10 .*6 in `w`, 14 in `xs`"):
        read(good + "\n" + bad.replace("0.112500000000000, ", ""))


def orbit_rows(domain, strength, cell):
    """A point of each orbit with its weight, and the orbit's size."""
    rule, rows = polysearch.get(domain, strength), rows_of(domain, strength, cell)
    sizes = [orbit.size for orbit in rule.orbit_list()]
    return [(size, rows[start]) for size, start in zip(sizes, np.cumsum([0, *sizes]), strict=False)]


ORBIT_ROWS = {
    "multiplicity first": lambda size, row: [size, *row],
    "multiplicity last": lambda size, row: [row[-1], *row[:-1], size],
    "whole weights": lambda size, row: [size, *row[:-1], f"{float(row[-1]) * size:.15f}"],
    "no multiplicity": lambda size, row: row,
    "in braces": lambda size, row: [f"{{{size}, {{{', '.join(row[:-1])}}}, {row[-1]}}},"],
}


@pytest.mark.parametrize(("form", "domain"), cases(ORBIT_ROWS))
def test_a_row_for_each_orbit(form, domain):
    orbits = orbit_rows(domain, 6, "barycentric" if domain in ("tri", "tet") else "gmsh")
    (table,) = read("".join(" ".join(map(str, ORBIT_ROWS[form](*orbit))) + "\n" for orbit in orbits))
    assert_same(table, polysearch.get(domain, 6))
    assert table.lines == [line for line, (size, _) in enumerate(orbits, start=1) for _ in range(size)]


@pytest.mark.parametrize(("form", "domain"), cases(["multiplicity first", "multiplicity last", "whole weights"]))
def test_a_wrong_multiplicity_is_named(form, domain):
    rows = [ORBIT_ROWS[form](*orbit) for orbit in orbit_rows(domain, 6, "gmsh")]
    rows[1][0 if form != "multiplicity last" else -1] = 9
    with pytest.raises(InputError, match="line 2: the multiplicity is 9"):
        read("".join(" ".join(map(str, row)) + "\n" for row in rows))


@pytest.mark.parametrize("form", PARAMETERS)
@pytest.mark.parametrize(("domain", "strength"), [("tri", 8), ("tet", 7)])
def test_orbits_by_their_parameters(form, domain, strength):
    (table,) = read(PARAMETERS[form](list(typed_orbits(domain, strength))))
    assert_same(table, polysearch.get(domain, strength))
    assert polysearch.verify(table, strength=strength).ok


def test_a_header_of_counts_gives_the_types_of_orbits_on_the_boundary():
    head = "vertices  midedges  numS21  numedge  numS111  centroid\ntrue  true  0  0  0  true\n\n"
    (table,) = read(head + "[0.0]  0.1\n[0.5]  0.26666666666666666\n[0.3333333333333333]  0.9\n")
    assert len(table.rows) == 7 and truth.worst_error("tri", 3, table.floats) < 1e-15


@pytest.mark.parametrize(
    ("text", "domain", "strength"),
    [
        ("±1/√3  ±1/√3  ±1/√3  1", "hex", 3),
        ("0 0 64/81\n±√(3/5) 0 40/81\n0 ±√(3/5) 40/81\n±√(3/5) ±√(3/5) 25/81", "quad", 5),
        ("1 ⅓ ⅓ 9/80\n3 (6±√15)/21 (6±√15)/21 (155±√15)/2400", "tri", 5),
        ("S3 & \\frac{9}{40} \\\\\nS21 & \\frac{6\\pm\\sqrt{15}}{21} & \\frac{155\\pm\\sqrt{15}}{1200} \\\\", "tri", 5),
        ("g = 3**-0.5\nx = [(-g, -g), (g, -g), (-g, g), (g, g)]\nw = [1.0] * 4", "quad", 3),
        ("p = [-1 -1; 1 -1; -1 1; 1 1]/sqrt(3);\nw = ones(4,1);", "quad", 3),
        (
            "a, b = (5 - 5**.5)/20, (5 + 3*math.sqrt(5))/20\n"
            "P = [[a,a,a],[b,a,a],[a,b,a],[a,a,b]]\nW = np.full(4, 1/24)",
            "tet",
            2,
        ),
        ("const Real a{1./6.}, b{1 -2*a};\nadd(a, a, a); add(a, b, a); add(b, a, a);", "tri", 2),
        ("w(1:3) = 1d0/6d0\nx = [1,4,1]/6d0\ny = [1,1,4]/6d0", "tri", 2),
        ("      data x /0d0,2*.5d0/\n      data y /2*.5d0,0d0/\nw = [1//6, 1//6, 1//6]", "tri", 2),
    ],
)
def test_closed_forms_are_exact(text, domain, strength):
    (table,) = read(text)
    assert table.geometry.short == domain and table.digits == 50
    assert truth.worst_error(domain, strength, np.array(table.rows)) < Fraction(1, 10**60)


def test_arithmetic_carries_the_rounding_of_its_constants():
    text = "a = 0.44594849; b = 0.09157621\nu = 0.22338159/2; v = 0.10995174/2\n"
    text += "".join(f"{{{p}, {p}, {w}}}, {{1-2*{p}, {p}, {w}}}, {{{p}, 1-2*{p}, {w}}},\n" for p, w in ("au", "bv"))
    (table,) = read(text)
    # The biunit triangle is twice as wide, and four times as large.
    assert table.slack[1] * 10.0**-table.digits == pytest.approx([2e-8, 1e-8, 1e-8], rel=1e-3)
    assert polysearch.verify(table, strength=4).ok


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = {{a, a, 0.166667}, {0.666667, a, 0.166667}};", "line 1: `a` has no value"),
        ("x = {cos(0.5), 0.333333, 0.500000};", "`cos` is not worked out"),
        ("p(0.333333, 0.33O333, 0.500000);", "line 1: '0.33O333' is not a number"),
        ("w[0] = 0.2500; w[1] = 0.2500; w[3] = 0.5000;", "`w` has no entry 2"),
        ("a = 0.5\nb = a/(1 - 2*a)", "line 2: it divides by zero"),
        ("a = 0.5\nb = sqrt(-a)", "line 2: it takes the root of a negative number"),
        ("a = (9.5^9)^9", "out of range"),
        ("a = 2.5**999999999", "powers are limited"),
        ("a = [0.5] * 999999999999", "limited to"),
        ("a = " + "(" * 500 + "0.5" + ")" * 500, "depth of 40"),
        ("a = 0." + "3" * 4000 + "\nx = [a" + "*a/a" * 50 + "]", "arithmetic is limited"),
    ],
    ids=lambda text: text[:20],
)
def test_source_that_gives_no_rule_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_source_is_never_run():
    (table,) = read("import os\nos.mkdir('ran')\n" + LAYOUTS["numpy"](rows_of("tri", 4)))
    assert len(table.rows) == 6 and not Path("ran").exists()


@pytest.mark.parametrize("format", ["c", "cpp", "fortran", "python", "julia"])
def test_we_read_our_source_with_a_look_up_function_or_a_matrix(format, cli):
    rules = [polysearch.get("pri", strength) for strength in (1, 2, 3, 4)]
    for table, rule in zip(read(polysearch.export(rules, format)), rules, strict=True):
        assert_same(table, rule)
        assert table.strength == rule.strength
    (table,) = read(cli(f"get --domain tet --strength 5 --extrapolate Tet10 --format {format}").out)
    assert_same(table, polysearch.get("tet", 5))


@pytest.mark.parametrize("layout", ["constructors", "blocks", "a row for each axis", "numpy", "groups of five"])
def test_a_rule_with_no_symmetry_and_points_on_the_boundary(layout):
    # Radau's rule along one side of the unit square, and Gauss's along the other.
    across = [(0, 1 / 9), (0.6 - 6**0.5 / 10, 4 / 9 + 6**0.5 / 36), (0.6 + 6**0.5 / 10, 4 / 9 - 6**0.5 / 36)]
    rows = [[f"{v:.15f}" for v in (x, 0.5 + s * 3**0.5 / 6, w / 2)] for x, w in across for s in (-1, 1)]
    (table,) = read(LAYOUTS[layout](rows))
    assert [table.as_given(row) for row in table.rows] == [list(map(Fraction, row)) for row in rows]
    assert truth.worst_error("quad", 3, table.floats) < 1e-14
