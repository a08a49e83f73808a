"""Exports of rules with less than full symmetry."""

import json
from pathlib import Path

import numpy as np
import pytest
from harness import execute, program

import polysearch
from polysearch.exporting.formats import FORMATS

NAMES = ("tri_sym_c3_s7", "tri_sym_none_s7", "tri_s7")


@pytest.fixture
def sevens(mixed):
    """Three triangle rules of strength 7, as in NAMES."""
    return list(mixed.select("tri", 7))


@pytest.mark.parametrize("format", sorted(FORMATS.keys() - {"polyquad", "npz", "csv", "pyfr", "pyfr-faces"}))
def test_an_export_states_a_symmetry_that_is_not_full(sevens, format):
    text = polysearch.export(sevens[0], format)
    assert ('"symmetry": "C3"' if format == "json" else "C3 symmetry") in text
    assert "symmetry" not in polysearch.export(polysearch.get("tri", 7), format)


def test_the_command_says_so_whatever_the_format(cli, mixed):
    assert "C3 symmetry" in cli("export mixed.h5 --domain tri --strength 7 --format csv").err
    assert "at strength 6, 7" in cli("export mixed.h5 --domain tri --all-strengths -o all.npz").err
    assert np.load("all.npz")["s7_symmetry"] == "C3"
    printed = cli("export mixed.h5 --domain tri --symmetry full --json")
    assert json.loads(printed.out)["npts"] == 15 and not printed.err


def test_pyfr_is_not_told_that_the_rule_is_symmetric(cli, mixed):
    assert cli("export mixed.h5 --domain tri --strength 7 --format pyfr -o ./").out == "polysearch-n12-d7-p.txt\n"


def test_polyquad_takes_only_full_symmetry(cli, mixed):
    assert "only fully symmetric" in cli("export mixed.h5 --domain tet --format polyquad", 2).err
    assert "only fully symmetric" in cli("polyquad find -s tri -q7 -n12 --symmetry C3", 2).err
    polyquad = polysearch.Polyquad("tri", 7)
    for texts in (polyquad.find(12, symmetry="C3"), polyquad.iterate(1, 20, symmetry="any")):
        with pytest.raises(polysearch.InputError, match="only fully symmetric"):
            next(texts)


@pytest.mark.parametrize(
    ("format", "compiler", "standard", "scope"),
    [("c", "gcc", "-std=c99", ""), ("cpp", "g++", "-std=c++17", "polysearch::")],
)
def test_one_c_file_holds_several_symmetries(sevens, format, compiler, standard, scope):
    """As single rules, and as sets for two symmetries that have a rule in common."""
    weaker = polysearch.get("tri", 2)
    sets = [[weaker, sevens[0]], [weaker, sevens[2]]]
    cases = [
        (sevens, [f"{name}_weights[0]" for name in NAMES], sevens),
        (sets, ["tri_sym_c3_rule(3)->weights[0]", "tri_rule(3)->weights[0]"], sevens[::2]),
    ]
    for exports, values, expected in cases:
        headers = "".join(polysearch.export(rules, format) for rules in exports)
        prints = "".join(f'printf("%.17g ", {scope}{value});' for value in values)
        Path(f"main.{format}").write_text(f"#include <stdio.h>\n{headers}int main(void) {{ {prints} }}")
        execute([program(compiler), standard, f"main.{format}", "-o", "main"])
        assert list(map(float, execute(["./main"]).stdout.split())) == [rule.weights[0] for rule in expected]


def test_one_fortran_program_holds_several_symmetries(sevens, mixed):
    """The set for the group S4 is not the rule of strength 4, and the longest names fit."""
    exports = [
        *sevens,
        polysearch.minimize("tet", 4, target=14, seed=0).best,
        mixed.select("tet"),
        mixed.select("pyr").best,
    ]
    modules = [*NAMES, "tet_s4", "tet_sym_s4", "pyr_rational_sym_c2v_diagonal_s3"]
    lines = [polysearch.export(rules, "fortran") for rules in exports] + [f"use polysearch_{name}" for name in modules]
    lines += [f"print *, {name}_npts" for name in (*NAMES, "tet_s4", "tet_sym_s4_s4")]
    Path("main.f90").write_text("\n".join([*lines, "end", ""]))
    execute([program("gfortran"), "-std=f2008", "main.f90", "-o", "main"])
    assert execute(["./main"]).stdout.split() == ["12", "12", "15", "14", "12"]


def test_one_script_holds_several_symmetries(sevens):
    scope = {}
    exec("".join(polysearch.export(rule, "python") for rule in sevens), scope)
    for name, rule in zip(NAMES, sevens, strict=True):
        assert scope[f"{name}_weights"] == list(rule.weights)
        constants = [line.split()[1] for line in polysearch.export(rule, "julia").splitlines() if line[:5] == "const"]
        assert constants == [f"{name}_{part}" for part in ("fingerprint", "points", "weights")]


@pytest.mark.parametrize("format", sorted(FORMATS.keys() - {"polyquad", "pyfr-faces"}))
def test_verify_reads_every_export_back(mixed, format):
    for rule in (rule for rule in mixed if rule.symmetry != "full"):
        content = polysearch.export(rule, format)
        Path("rule").write_bytes(content if format == "npz" else content.encode())
        (table,) = polysearch.read_tables("rule")
        assert table.domain == rule.domain
        assert np.array_equal(table.floats, np.column_stack([rule.points, rule.weights]))
    assert polysearch.verify("rule").ok


@pytest.mark.parametrize("symmetry", ["Cs", "full", "C7", 3])
def test_json_with_a_wrong_symmetry_is_refused(sevens, symmetry):
    record = json.loads(polysearch.export(sevens[0], "json")) | {"symmetry": symmetry}
    Path("rule.json").write_text(json.dumps(record))
    with pytest.raises(polysearch.InputError, match=r"disagree|no symmetry"):
        polysearch.read_tables("rule.json")
