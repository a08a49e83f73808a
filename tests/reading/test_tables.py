"""Tables as people have them."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st

import polysearch
from polysearch import InputError
from polysearch.reading import files
from polysearch.values.cells import NAMES

STYLES = {
    "spaces": lambda row: "  ".join(row),
    "tabs": "\t".join,
    "commas": ", ".join,
    "decimal commas": lambda row: ";".join(row).replace(".", ","),
    "decimal commas and spaces": lambda row: " ".join(row).replace(".", ","),
    "quoted": lambda row: ",".join(f'"{word.replace(".", ",")}"' for word in row),
    "typographic": lambda row: "\u00a0".join(row).replace("-", "−"),
    "fortran": lambda row: " ".join(f"{float(word):.14E}".replace("E", "D") for word in row) + " ! a point",
    "braces": lambda row: "{" + ", ".join(row) + "},",
}


def read(content, **options):
    Path("t.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return polysearch.read_tables("t.txt", **options)


def words(rule, **options):
    return [line.split() for line in polysearch.export(rule, **options).splitlines() if line[0] != "#"]


def plain(rule, **options):
    return "".join(" ".join(row) + "\n" for row in words(rule, **options))


@given(
    domain=st.sampled_from(truth.DOMAINS),
    strength=st.integers(2, 7),
    cell=st.sampled_from(NAMES),
    style=st.sampled_from(sorted(STYLES)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Table 3: a rule of degree 5", "# comment", "46"]),
    weight_first=st.booleans(),
    to_one=st.booleans(),
)
def test_any_way_of_writing_a_rule_reads_back_as_that_rule(
    domain, strength, cell, style, encoding, newline, title, weight_first, to_one
):
    rule = polysearch.get(domain, strength)
    cell = "biunit" if cell == "barycentric" and domain not in ("tri", "tet") else cell
    rows = words(rule, cell=cell, digits=15)
    if to_one and (domain, cell) != ("pyr", "opengeosys"):
        rows = [[*row[:-1], f"{float(row[-1]) / rule.to_cell(cell).weights.sum():.14e}"] for row in rows]
    lines = [STYLES[style](row[-1:] + row[:-1] if weight_first else row) for row in rows]
    (table,) = read(newline.join([title, *lines]).encode(encoding))
    assert table.domain == rule.domain
    if (domain, cell) == ("quad", "opengeosys"):  # the biunit square, turned; a bare table cannot show that
        rule = rule.to_cell(cell)
    assert np.abs(table.floats - truth.rows_of(rule)).max() < 1e-13


@given(st.text(alphabet='0123456789.,;-+eD/ \n\t#x"', max_size=60) | st.binary(max_size=60))
def test_junk_is_read_or_refused_but_never_crashes(content):
    try:
        tables = read(content)
    except InputError as error:
        assert "t.txt" in str(error)
    else:
        assert all(polysearch.verify(table).npts >= 1 for table in tables)


def test_fractions_are_exact():
    (table,) = read("1/6 1/6 1/6\n2/3 1/6 1/6\n1./6. 2/3 1/6\n")
    assert table.rows[1] == [Fraction(1, 3), Fraction(-2, 3), Fraction(2, 3)]
    assert polysearch.verify(table, prove=True).ok


def test_a_block_of_counts_and_a_header_are_passed_over():
    text = "centroid numS21 numS111\ntrue (1)  2 (3)  0 (6)\n\nx y w\n" + plain(polysearch.get("tri", 5))
    assert [len(table.rows) for table in read(text)] == [7]


def test_a_header_picks_the_columns():
    rule = polysearch.get("pyr", 4)
    (table,) = read("Weight,note,z,y,x\n" + "".join(f"{w},checked,{z},{y},{x}\n" for x, y, z, w in words(rule)))
    assert np.array_equal(table.floats, truth.rows_of(rule))


def test_row_numbers_are_not_a_coordinate():
    rows = words(polysearch.get("quad", 5))
    (table,) = read("".join(f"{k} {' '.join(row)}\n" for k, row in enumerate(rows, start=1)))
    assert table.domain == "quadrilateral" and "row numbers" in table.reading


@pytest.mark.parametrize("between", ["\n", "Next rule\n", "# rule\n", "7\n"])
def test_several_rules_in_a_file(between):
    text = between.join(plain(polysearch.get(*key), digits=15) for key in (("tri", 4), ("quad", 5), ("tri", 5)))
    assert [len(table.rows) for table in read(text)] == [6, 8, 7]


def test_doubles_printed_with_too_many_digits_are_doubles():
    np.savetxt("t.txt", truth.rows_of(polysearch.get("tet", 6)))
    found = polysearch.verify("t.txt", strength=6)
    assert found.ok and found.digits == 16


def test_an_ambiguous_table_lists_the_flags_that_settle_it(cli):
    # With the weight last or first, these rows are two different rules of strength 1 on the unit square.
    text = "0.25 0.5 0.5\n0.75 0.5 0.5\n"
    message = cli("verify -", 2, input=text).err
    assert "more than one reading" in message and "--weights first" in message and "--weights last" in message
    assert "weight first" in cli("verify - --weights first", input=text).out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("-1 1\n1 -1\n-1 -1\n", "no weights"),
        ("-1 -1 -1\n1 -1 -1\n-1 1 -1\n-1 -1 1\n", "no weights"),
        ("0.5 0.5 0.25\n0.1 nan 0.25\n", "line 2: nan is not a finite number"),
        ("0.5 0.5 0.25\n0.1 0.25\n0.3 0.3 0.5\n", "line 2 has 2 numbers"),
        ("0.5,0.5,0.25\n0.1,,0.25\n", "line 2: a field is empty"),
        ("0.5 0.5 0.25\n0.1 0.2O 0.25\n", "line 2: '0.2O' is not a number"),
        ("0.5 0.5 1e999999999\n", "out of range"),
        ("0.5 0.5 1/0\n", "divides by zero"),
        ("0.333333 0.333333 0.333333 0.5\n0.333433 0.333333 0.333333 0.5\n", "line 2: the barycentric coordinates sum"),
        ("0.5 (0.5) 0.25\n", "may or may not be negative"),
        ("only words\n", "no rows of numbers"),
        (b"\x7fELF\0\0\0\x01" + bytes(range(1, 200)), "binary file"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(files, "MAX_TEXT_BYTES", 100)
    with pytest.raises(InputError, match="limited to"):
        read(plain(polysearch.get("tri", 5)))


@pytest.mark.parametrize("format", ["table", "csv", "json", "npz", "polyquad", "pyfr"])
@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_what_we_export_we_read(domain, format):
    rule = polysearch.get(domain, 5)
    (table,) = read(polysearch.export(rule, format))
    assert np.abs(table.floats - truth.rows_of(rule)).max() < 1e-15
    assert polysearch.verify(table, strength=5).ok


@given(st.sampled_from(truth.DOMAINS), st.lists(st.integers(-9, 9), min_size=12, max_size=12))
def test_explicit_vertices_in_and_out(domain, numbers):
    rule = polysearch.get(domain, 4)
    dim = rule.geometry.dim
    matrix = np.reshape(numbers[: dim * dim], (dim, dim)) + 30 * np.eye(dim, dtype=int)
    vertices = np.array(rule.geometry.vertices) @ matrix + numbers[-dim:]
    moved = rule.to_cell(vertices)
    assert np.allclose(moved.points, rule.points @ matrix + numbers[-dim:])
    assert np.allclose(moved.weights, rule.weights * abs(np.linalg.det(matrix)))
    text = ";".join(",".join(map(str, vertex)) for vertex in vertices)
    assert np.allclose(read(plain(moved), cell=text)[0].floats, truth.rows_of(rule))
    assert np.allclose(read(polysearch.export(moved))[0].floats, truth.rows_of(rule))


@pytest.mark.parametrize(
    ("domain", "cell", "volume", "centroid"),
    [
        ("tri", "dealii", 1 / 2, (1 / 3, 1 / 3)),
        ("quad", "mfem", 1, (1 / 2, 1 / 2)),
        ("hex", "libmesh", 8, (0, 0, 0)),
        ("pri", "dune", 1 / 2, (1 / 3, 1 / 3, 1 / 2)),
        ("pri", "opengeosys", 1, (1 / 3, 1 / 3, 0)),
        ("pyr", "basix", 1 / 3, (3 / 8, 3 / 8, 1 / 4)),
        ("pyr", "dealii", 4 / 3, (0, 0, 1 / 4)),
        ("pyr", "opengeosys", 128 / 27, (0, 0, -1 / 2)),
        ("tet", "barycentric", 1, (1 / 4,) * 4),
    ],
)
def test_reference_cells(domain, cell, volume, centroid):
    assert truth.rows_of(polysearch.get(domain, 1).to_cell(cell))[0] == pytest.approx([*centroid, volume])


def test_a_cell_that_is_not_affine_is_refused():
    with pytest.raises(InputError, match="not an affine image"):
        polysearch.get("quad", 3).to_cell("0,0;1,0;2,2;0,1")
