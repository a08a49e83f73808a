"""Whole source files: every rule is listed, every claim checked, and nothing that looks like a rule is passed over."""

import json
from itertools import chain
from pathlib import Path

import pytest
import truth
from layouts import columns, each, fortran, rows_of

import polysearch
from polysearch import InputError

TRI = {strength: rows_of("tri", strength) for strength in (1, 2, 4, 5, 6)}
OTHER_CODE = """#include <vector>
// Scales an edge; 3/h is 0.333333 at most, and isn't "exact".
double scale(int m, const double *h) { Buffer<double> b(m); return m % 2 ? 0.5 * h[1] + 3/b[0] : !m; }
const double steel[] = {2.1e11, 0.3, 7850.0};
void warn() { puts("0.25, 0.75 is off"); }
"""


def report(cli, name, text, status=0, flags=""):
    Path(name).write_text(text, encoding="utf-8")
    return json.loads(cli(f"verify {name} --json {flags}", status).out)


def listed(found):
    return [(rule["domain"], rule["npts"], rule["strength"]) for rule in found["rules"]]


def arrays(name, rows):
    points, weights = each("{p}", rows, ",\n"), each("{w}", rows, ", ")
    return f"double {name}_x[] = {{{points}}};\ndouble {name}_w[] = {{{weights}}};\n"


def test_each_rule_gets_a_line_and_other_code_is_counted(cli):
    text = OTHER_CODE + arrays("edge", rows_of("line", 5)) + arrays("face", TRI[4]) + arrays("cell", rows_of("tet", 2))
    found = report(cli, "rules.cpp", text)
    assert listed(found) == [("line", 3, 5), ("triangle", 6, 4), ("tetrahedron", 4, 2)]
    assert [rule["line"] for rule in found["rules"]] == [6, 10, 17] and not found["unread"]
    printed = cli("verify rules.cpp").out
    assert "rule 1, line 10: triangle, 6 points, strength 4: ok" in printed and "of other code passed over" in printed
    assert listed(json.loads(cli("verify - --json", input=text).out)) == listed(found)


def test_numbers_that_are_not_read_cannot_hide(cli, caplog):
    text = arrays("good", TRI[4]) + arrays("bad", TRI[5]).replace("0.112500000000000, ", "") + arrays("last", TRI[6])
    found = report(cli, "rules.c", text, 1)
    assert [rule["ok"] for rule in found["rules"]] == [True, True] and not found["ok"]
    assert [(own["line"], own["last_line"]) for own in found["unread"]] == [(8, 15)]
    assert "none failed, 1 group of numbers NOT READ" in cli("verify rules.c", 1).out
    assert "--rule" in cli("refine rules.c", 2).err
    with pytest.raises(InputError, match="14 in `bad_x`, 6 in `bad_w`"):
        polysearch.read_tables("rules.c")
    assert len(polysearch.read_tables("rules.c", skip_unread=True)) == 2 and "not read" in caplog.text


def test_a_program_that_computes_its_rules_is_told_how_to_pipe_them(cli):
    Path("q.py").write_text("def rule(n):\n    x, w = leggauss(n)\n    return 0.5 * (x + 1), 0.5 * w\n")
    assert "| polysearch verify -" in cli("verify q.py", 2).err


LABELS = {
    "keys.py": ("RULES = {{\n{}}}\n", "    {k}: (\n[{rows}]),\n"),
    "cases.c": (
        "void f(int p) {{\n switch (p) {{\n{} }}\n}}\n",
        " case {k}: {{\n  double q[][3] = {{{braces}}};\n  break; }}\n",
    ),
    "arms.rs": ("fn f(p: u8) -> Q {{\n match p {{\n{} }}\n}}\n", "  {k} => vec![{rows}],\n"),
    "branches.jl": ("function f(n)\n{}end\n", "if n == {k}\n  q = [{rows}]\nend\n"),
    "orders.toml": ("{}", "[[rule]]\norder = {k}\nq = [{rows}]\n\n"),
    "after.py": ("{}", "def make():\n    q = [{rows}]\n    return Rule(q, degree={k})\n\n"),
    "calls.cpp": ("{}", "Node t{n}[] = {{{braces}}};\nRule r({k}, {n}, t{n});\n\n"),
}


def labelled(name, labels):
    whole, one = LABELS[name]
    parts = (
        one.format(k=k, n=len(rows), rows=each("[{r}],", rows), braces=each("{{{r}}},", rows))
        for k, rows in zip(labels, (TRI[2], TRI[4], TRI[5]), strict=True)
    )
    return whole.format("".join(parts))


@pytest.mark.parametrize("name", LABELS)
def test_a_label_is_a_claim(cli, name):
    sound = report(cli, name, labelled(name, (2, 4, 5)))
    assert all("checked as strength" in rule["claims"][0] for rule in sound["rules"])
    found = report(cli, name, labelled(name, (2, 5, 5)), 1)
    assert [(rule["ok"], rule["strength"]) for rule in found["rules"]] == [(True, 2), (False, 4), (True, 5)]


@pytest.mark.parametrize(
    ("labels", "meaning"), [((3, 6, 7), "a number of points"), ((4, 5, 6), "the number of a rule")]
)
def test_labels_that_cannot_be_degrees_are_not_checked(cli, labels, meaning):
    found = report(cli, "cases.c", labelled("cases.c", labels))
    assert all(f"not checked: taken for {meaning}" in rule["claims"][0] for rule in found["rules"])


def test_rules_on_one_line_keep_their_own_keys(cli):
    text = json.dumps({key: {"x": [r[:2] for r in TRI[s]], "w": [r[2] for r in TRI[s]]} for key, s in ((2, 2), (5, 4))})
    assert [rule["ok"] for rule in report(cli, "q.json", text, 1)["rules"]] == [True, False]


def test_a_low_label_does_not_excuse_a_typo(cli):
    text = labelled("keys.py", (1, 1, 1)).replace("0.091576213509771", "0.092576213509771").replace("0.8168", "0.8148")
    assert [rule["ok"] for rule in report(cli, "keys.py", text, 1)["rules"]] == [True, False, True]


@pytest.mark.parametrize("remark", ["It once gave odd results at degree 9.", "Use the next table for degree 7."])
def test_a_remark_is_no_claim(cli, remark):
    (rule,) = report(cli, "q.c", f"// {remark}\n{arrays('q', TRI[6])}")["rules"]
    assert (rule["checked"], rule["claims"]) == (6, [])


def by_slot(rules):
    rows = "X[n][{k}] = Vec({p}); W[n][{k}] = {w};"
    return "".join(f"n = {len(own)};\n{each(rows, own)}\n" for own in rules)


SEVERAL = {
    "one.h": lambda rules: "double all[][3] = {\n" + each("{{{r}}},", list(chain(*rules))) + "};",
    "columns.f90": lambda rules: fortran(columns("real(8) :: {}(17) = [{}]", list(chain(*rules)), ", &\n")),
    "slots.hh": by_slot,
    "nested.go": lambda rules: (
        "var q = [][][]float64{" + "".join("{" + each("{{{r}}},", r) + "},\n" for r in rules) + "}"
    ),
    "apart.m": lambda rules: "".join(
        f"{name}{k} = [{each(part, own, '; ')}];\n"
        for name, part in (("x", "{p}"), ("w", "{w}"))
        for k, own in enumerate(rules)
    ),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_rules_that_share_arrays_are_told_apart(cli, name):
    text = SEVERAL[name]([TRI[strength] for strength in (1, 2, 4, 5)])
    assert listed(report(cli, name, text)) == [
        ("triangle", 1, 1),
        ("triangle", 3, 2),
        ("triangle", 6, 4),
        ("triangle", 7, 5),
    ]
    found = report(cli, name, text.replace("0.091576213509771", "0.091576213599771", 1), 1)
    assert [rule["ok"] for rule in found["rules"]] == [True, True, False, True]


def test_two_rules_in_one_array_are_not_their_union(cli):
    assert [rule["npts"] for rule in report(cli, "one.h", SEVERAL["one.h"]([TRI[2], TRI[4]]))["rules"]] == [3, 6]


def test_a_damaged_rule_of_short_numbers_cannot_hide(cli):
    corners = "P corners[] = {{0, 0, 0, 0.25}, {1, 0, 0, 0.25}, {0, 1, 0, 0.25}, {0, 0, 1, 0.26}};\n"
    for damaged in (corners, "P centre[] = {{0.25, 0.25, 0.25, 0.1666766666666667}};\n"):
        assert not report(cli, "q.c", damaged + arrays("q", TRI[4]), 1)["ok"]


def test_an_entry_that_is_set_again_has_its_new_value(cli):
    text = f"x = [{each('[{p}],', TRI[2])}]\nw = [1/6, 1/6, 1/6]\nw[0] = 0.17\n"
    assert "0.17" in report(cli, "q.py", text, 1)["rules"][0]["failures"][-1]


def test_a_subscript_that_is_used_twice_is_not_ok(cli):
    text = each("x[{k}] = Vec({p}); w[{k}] = {w};", TRI[4]).replace("w[4]", "w[3]")
    Path("q.c").write_text(text)
    assert "`w` has no entry 4" in cli("verify q.c", 2).err


def orbits(rows):
    return list({row[-1]: row for row in rows}.values())


def packed(rows):
    values = (value for row in orbits(rows) for value in dict.fromkeys(row[:-1]))
    return f"w = [{each('{w}', orbits(rows), ', ')}]\nb = [{', '.join(values)}]"


PRISM = rows_of("pri", 4)
FORMS = {
    "a column of flags": (each("0, {r}", TRI[5]), "tri", 5),
    "flagged orbits": (each("1, {r}", orbits(TRI[6])), "tri", 6),
    "packed orbits": (packed(rows_of("tri", 6, "barycentric")), "tri", 6),
    "a keyword": (f"q = Scheme([{each('[{r}],', TRI[4])}], span=(0.0, 1.0), tol=1e-14)", "tri", 4),
    "a shape of ones": (f"x = [{each('[{p}],', TRI[2])}]\nw = np.full([3], 1 / 6)", "tri", 2),
    "a fill": (f"double x[] = {{{each('{p},', TRI[2])}}};\nstd::fill(w.begin(), w.end(), 1. / 6);", "tri", 2),
    "w for a coordinate": (
        "\n".join(f"{n} = [{', '.join(r[c] for r in PRISM)}]" for n, c in zip("suvw", (3, 0, 1, 2), strict=True)),
        "pri",
        4,
    ),
    "the axis first": ("\n".join(f"{z} {x} {y} {w}" for x, y, z, w in PRISM), "pri", 4),
    "the power first": (
        "\n".join(f"({x}, {y})\n10 ^ -2 x {100 * float(w):.13f}" for x, y, w in orbits(TRI[6])),
        "tri",
        6,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_read_as_its_rule(form):
    text, domain, strength = FORMS[form]
    Path("t.txt").write_text(text)
    (table,) = polysearch.read_tables("t.txt")
    assert len(table.rows) == polysearch.get(domain, strength).npts
    assert truth.worst_error(domain, strength, table.floats) < 1e-13


def test_a_flag_that_is_not_set_leaves_its_orbit_out(cli):
    Path("t.txt").write_text(each("1, {r}", orbits(TRI[6])).replace("1, ", "0, ", 1))
    assert "no reading fits" in cli("verify t.txt", 2).err


@pytest.mark.parametrize("error", ["#DIV/0!", "#WERT!", "#¡VALOR!", "#ДЕЛ/0!", "#N/A", "Err:502"])
@pytest.mark.parametrize("column", [0, 1])
def test_a_spreadsheets_error_is_named(cli, error, column):
    rows = [list(row) for row in rows_of("quad", 5)]
    line = next(k for k, row in enumerate(rows) if not float(row[column]))
    rows[line][column] = error
    Path("t.csv").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
    assert f"line {line + 1}: {error} is not a finite number, in column {column + 1}" in cli("verify t.csv", 2).err


@pytest.mark.parametrize(
    ("encoding", "title"), [("gbk", "三角形积分点"), ("cp949", "삼각형 적분점"), ("cp932", "三角形の積分点")]
)
def test_full_width_signs_in_an_east_asian_code_page(encoding, title):
    rows = each("{r}", rows_of("tri", 5, "biunit")).replace("-", "\uff0d").replace(", ", "\u3000")
    Path("t.txt").write_bytes(f"{title}\n{rows}".encode(encoding))
    assert polysearch.verify("t.txt").strength == 5


def test_doubles_among_fractions_that_are_written_in_full():
    rows = polysearch.get("tri", 5).to_cell("barycentric").exact_table()
    text = "\n".join(" ".join(f"{float(value):.22f}" for value in row) for row in rows)
    Path("t.txt").write_text(text.replace(f"{1 / 3:.22f}", "0." + "3" * 22).replace(f"{0.225:.22f}", f"{'0.225':0<24}"))
    found = polysearch.verify("t.txt")
    assert (found.ok, found.digits, found.strength) == (True, 16, 5)


@pytest.mark.parametrize(
    "text",
    [
        "0.500000000000400000000 0.500000000000000000000 1.000000000000000000000",
        "1/3 1/3 -27/96\n"
        + each("{r}", [[a, b, "25/96"] for a, b in ("aa", "ab", "ba")])
        .replace("a", "0.20004000000")
        .replace("b", "0.59992000000"),
        each("{r}", [[x, y, "0.16666666666666666667"] for x, y in ("ab", "ba", "bb")])
        .replace("a", "0.0")
        .replace("b", "0.50000000000000000000")
        .replace("66667", "26667", 1),
    ],
    ids=["padding", "a parameter", "doubles"],
)
def test_a_typo_among_simple_numbers_is_not_taken_for_fewer_digits(text):
    Path("t.txt").write_text(text)
    assert not polysearch.verify("t.txt").ok


@pytest.mark.parametrize("format", ["table", "json", "npz", "c", "fortran", "latex"])
def test_a_facets_export_is_a_rule_on_that_facet(cli, format):
    cli(f"get --domain tet --strength 4 --facet 2 --format {format} -o facet")
    (rule,) = json.loads(cli("verify facet --json").out)["rules"]
    assert (rule["domain"], rule["npts"], rule["strength"]) == ("triangle", 6, 4) and "facet 2" in rule["reading"]


def test_a_point_off_its_facet_is_named(cli):
    text = cli("get --domain hex --strength 3 --facet 0 --digits 12").out
    assert "off its facet" in cli("verify -", 2, input="-1.00000100000".join(text.rsplit("-1.00000000000", 1))).err


@pytest.mark.parametrize("format", ["table", "json", "npz", "c", "cpp", "fortran", "python", "julia", "latex"])
def test_an_export_of_several_domains_and_strengths_reads_back(cli, format):
    cli(f"get --domain line,tri,hex --strength 3 --all-strengths --format {format} -o rules")
    rules = [
        rule
        for domain in ("line", "tri", "hex")
        for rule in dict.fromkeys((r.domain, r.npts) for r in (polysearch.get(domain, s) for s in (1, 2, 3)))
    ]
    assert list(dict.fromkeys((table.domain, len(table.rows)) for table in polysearch.read_tables("rules"))) == rules
