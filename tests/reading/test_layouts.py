"""Rules as codes and papers lay them out, written here from catalogue rules of every domain."""

import json
import re
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import truth

import polysearch
from polysearch import InputError


def read(text, **options):
    Path("t.txt").write_text(text, encoding="utf-8")
    return polysearch.read_tables("t.txt", **options)


@cache
def rows_of(domain, strength, cell="gmsh"):
    table = polysearch.get(domain, strength).to_cell(cell).exact_table()
    return [[f"{float(value):.15f}" for value in row] for row in table]


def assert_same(table, rule, tolerance=2e-13):
    assert table.domain == rule.domain
    distances = np.abs(table.floats[:, None] - truth.rows_of(rule)).max(axis=2)
    assert len(table.rows) == rule.npts and distances.min(axis=0).max() < tolerance


def each(template, rows, between="\n"):
    """The template for every row, with k its number from 0, n from 1, p its point, w its weight and r both."""
    fields = (
        {"k": k, "n": k + 1, "p": ", ".join(row[:-1]), "w": row[-1], "r": ", ".join(row)} for k, row in enumerate(rows)
    )
    return between.join(template.format(**field) for field in fields)


def columns(template, rows, comma=", "):
    names = [*"xyz"[: len(rows[0]) - 1], "w"]
    return "\n".join(template.format(n, comma.join(c)) for n, c in zip(names, zip(*rows, strict=True), strict=True))


def subscripted(template, rows, first):
    places = ((k, c, word) for k, row in enumerate(rows) for c, word in enumerate(row[:-1]))
    return "\n".join(template.format(k=k + first, c=c + first, v=word) for k, c, word in places)


def with_constants(declaration, rows):
    names = {word: f"c{k}" for k, word in enumerate({word.lstrip("-"): 0 for row in rows for word in row})}
    named = [[word.replace(word.lstrip("-"), names[word.lstrip("-")]) for word in row] for row in rows]
    return "".join(declaration.format(name, word) + "\n" for word, name in names.items()), named


def grouped(rows, size):
    def groups(word):
        whole, tail = word.split(".")
        return whole + "." + " ".join(tail[k : k + size] for k in range(0, len(tail), size))

    return "\n".join("  ".join(map(groups, row)).replace("-", "−") for row in rows)


def fortran(text):
    return re.sub(r"(\.\d+)", r"\1d0", text)


def named_in_c(rows):
    head, named = with_constants("#define {} {}", rows)
    return head + "static const double rule[][4] = {\n" + each("  {{{r}}},", named) + "\n};"


def named_in_python(rows):
    head, named = with_constants("{} = {}", rows)
    return (
        f"import numpy as np\n{head}x = np.array([{each('[{p}],', named)}])\nw = np.array([{each('{w}', named, ', ')}])"
    )


def named_in_fortran(rows):
    head, named = with_constants("      PARAMETER ({}={})", rows)
    return fortran(head).upper() + each("      call add({r})", named)


def named_in_matlab(rows):
    head, named = with_constants("{} = {};", rows)
    return head + "Q = [" + each("{r}", named, "; ...\n").replace(",", "") + "];"


def reshaped_in_fortran(rows):
    shape, points = f"{len(rows[0]) - 1},{len(rows)}", each("  {p}", rows, ", &\n")
    return fortran(
        f"real(kind=8), parameter :: x({shape}) = reshape([ &\n{points} ], &\n  shape=[{shape}])\n"
        f"real(8), dimension({len(rows)}) :: w = (/ {each('{w}', rows, ', ')} /)"
    )


LAYOUTS = {
    "nested braces": lambda rows: f"IntPt rule[{len(rows)}] = {{\n" + each("  {{{{{p}}}, {w}}},", rows) + "\n};",
    "constructors": lambda rows: each("ips.push_back(IntegrationPoint<3>({r}));  // point {n}", rows),
    "points and weights in turn": lambda rows: each("q.emplace_back({p});\nweights.emplace_back({w});", rows),
    "a function": lambda rows: (
        f"void Rule::init(int order)\n{{\n  /* 3.5 times as fast */\n  _points.resize({len(rows)});\n"
        + subscripted("  _points[{k}]({c}) = {v}L;", rows, 0)
        + each("\n  _weights[{k}] = {w} * Real(1);", rows, "")
        + "\n  return;\n}"
    ),
    "setters": lambda rows: each("ir->IntPoint({k}).Set({r});", rows),
    "numbered calls": lambda rows: each("rule.set({k}, {r});", rows),
    "members": lambda rows: each("p[{k}].xi = Vec({p}); p[{k}].weight = {w};", rows),
    "an array for each axis": lambda rows: columns("static const double {}[] = {{{}}};", rows),
    "one flat array": lambda rows: "double data[] = {" + each("{r}", rows, ", ") + "};",
    "weights above points": lambda rows: f"w = [{each('{w}', rows, ', ')}]\nxs = [\n{each('    ({p}),', rows)}\n]",
    "a count first": lambda rows: (
        f"Rule r = {{ {len(rows)},\n {{{each('{{{p}}},', rows)}}},\n {{{each('{w},', rows)}}} }};"
    ),
    "halves": lambda rows: each("{{{p}, 0.5*(2.0*{w})}},", rows),
    "numpy": lambda rows: (
        f'def rule():\n    """A rule, as of version 1.2.3."""\n'
        f"    pts = np.array([{each('[{p}],', rows)}], dtype=float)\n"
        f"    wts = 0.25 * np.array([{each('4*{w}', rows, ', ')}])\n    return pts, wts"
    ),
    "decimal strings": lambda rows: "RULE = [\n" + re.sub(r"(-?\d\.\d+)", r'mpf("\1")', each("({r}),", rows)) + "]",
    "fortran reshape": reshaped_in_fortran,
    "fortran data": lambda rows: fortran(
        "C     The 2nd rule, from page 3.4\n" + columns("      DATA {} /\n     &  {} /", rows)
    ),
    "fortran subscripts": lambda rows: fortran(
        subscripted("xi({c},{k}) = {v}", rows, 1) + each("\nwt({n}) = {w}", rows, "")
    ),
    "matlab rows": lambda rows: "% the rule\nxw = [" + each("{r}", rows).replace(",", " ") + "];",
    "matlab transposed": lambda rows: columns("{} = [{}]';", rows, " "),
    "matlab by row": lambda rows: each("gp({n},:) = [{p}]; gw({n}) = {w};", rows),
    "julia": lambda rows: (
        f"const P = [{each('SVector{{3,Float64}}({p}),', rows)}]\nconst W = Float64[{each('{w},', rows)}]"
    ),
    "rust": lambda rows: f"const R: [Q; {len(rows)}] = [\n" + each("    Q {{ x: [{p}], w: {w}_f64 }},", rows) + "\n];",
    "yaml": lambda rows: f"npts: {len(rows)}\nnodes:\n{each('  - [{p}]', rows)}\nweights:\n{each('  - {w}', rows)}",
    "yaml records": lambda rows: "rule:\n" + each("  - point: [{p}]\n    weight: {w}", rows),
    "json": lambda rows: json.dumps({"n": len(rows), "nodes": [r[:-1] for r in rows], "w": [r[-1] for r in rows]}),
    "blocks": lambda rows: f"{len(rows)}\n{each('{p}', rows)}\n\n{each('{w}', rows)}".replace(",", ""),
    "numbered blocks": lambda rows: f"Points\n{each('{n} {p}', rows)}\nWeights\n{each('{n} {w}', rows)}".replace(
        ",", ""
    ),
    "a number a line": lambda rows: each("{r}", rows).replace(", ", "\n"),
    "a row for each axis": lambda rows: columns("{1}", rows, " "),
    "a labelled row for each axis": lambda rows: columns("{}: {}", rows, " "),
    "labelled points": lambda rows: "Table 2.1: points and weights\n" + each("P{n}  ({p})  {w}", rows),
    "keyed points": lambda rows: each("x{n} = ({p}), w{n} = {w}", rows),
    "groups of five": lambda rows: grouped(rows, 5),
    "groups of four": lambda rows: grouped(rows, 4),
    "groups of three": lambda rows: grouped(rows, 3),
    "latex": lambda rows: (
        "\\begin{tabular}{cccc}\n\\hline $x$ & $y$ & $w$ \\\\\n"
        + "\n".join(" & ".join(f"${10 * float(v):.14f} \\times 10^{{-1}}$" for v in row) + " \\\\" for row in rows)
        + "\n\\end{tabular}"
    ),
    "markdown": lambda rows: "| i | a | b |\n|---|---|---|\n" + each("| {n} | {r} |", rows).replace(",", " |"),
    "constants in c": named_in_c,
    "constants in python": named_in_python,
    "constants in fortran": named_in_fortran,
    "constants in matlab": named_in_matlab,
}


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
def test_a_slip_in_a_layout_is_kept(layout, domain):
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


def typed_orbits(domain, strength):
    """The name of each orbit's type by its equal coordinates, its size, its parameters and its weight."""
    rule = polysearch.get(domain, strength)
    names = {"tri": ["3", "21", "111"], "tet": ["4", "31", "22", "211", "1111"]}[domain]
    for orbit in rule.orbit_list():
        weight = f"{orbit.weight / float(rule.geometry.volume):.16f}"
        yield names[int(orbit.type[1]) - 1], orbit.size, [f"{p:.16f}" for p in orbit.parameters], weight


def macros(orbits):
    weights = "".join(f"  Dup{name}({weight}),\n" for name, _, _, weight in orbits)
    points = "".join(f"  Perm{name}({(',' + chr(10)).join(p) or f'1./{name}.'}),\n" for name, _, p, _ in orbits)
    return f"static FLOAT wts[] = {{\n{weights}}};\nstatic FLOAT pts[Length(wts) * 3] = {{\n{points}}};"


def added(orbits):
    shape = "Tri" if sum(map(int, orbits[0][0])) == 3 else "Tet"
    calls = [
        f"Add{shape}{f'Points{n}' if p else 'MidPoint'}({k}, {', '.join([*p, w])})"
        for k, (_, n, p, w) in enumerate(orbits)
    ]
    return "ir = new IntegrationRule(99);\n" + "".join(f"ir->{call};\n" for call in calls)


PARAMETERS = {
    "macros": macros,
    "calls": added,
    "labels": lambda orbits: "".join(f"S{name} {' '.join(p)} {w}\n" for name, _, p, w in orbits),
    "weight first": lambda orbits: "".join(f"S_{name}  {w}  ({', '.join(p)})\n" for name, _, p, w in orbits),
    "headings": lambda orbits: "".join(f"\nS{name}\n[{', '.join(p)}]  {w}\n" for name, _, p, w in orbits),
    "sizes": lambda orbits: "".join(f"{size} {w} {' '.join(p)}\n" for _, size, p, w in orbits),
}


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
        ("a = 0.5\n" + "b = a*a*a/a/a\n" * 4000, "arithmetic is limited"),
    ],
    ids=lambda text: text[:20],
)
def test_source_that_gives_no_rule_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_source_is_never_run():
    (table,) = read("import os\nos.mkdir('ran')\n" + LAYOUTS["numpy"](rows_of("tri", 4)))
    assert len(table.rows) == 6 and not Path("ran").exists()
