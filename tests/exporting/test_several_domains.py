"""One file for a whole code, compiled and run in each language."""

import ast
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import truth
from harness import execute, julia, module, program

import polysearch

NAMES = ["line", "triangle", "quadrilateral", "tetrahedron", "prism", "pyramid", "hexahedron"]
# Each program reads a cell and a strength from each line, and prints that rule's rows on one line.
C_MAIN = """
#include <stdio.h>
#include "rules.h"
int main(void) {
    char cell[20];
    int strength;
    while (scanf("%19s %d", cell, &strength) == 2) {
        const polysearch_rule_t *rule = polysearch_rule(cell, strength);
        if (!rule) return 1;
        for (int k = 0; k < rule->npts; ++k) {
            for (int j = 0; j < rule->dim; ++j) printf("%.17g ", (double)rule->points[k * rule->dim + j]);
            printf("%.17g ", (double)rule->weights[k]);
        }
        puts("");
    }
    return 0;
}
"""
CPP_MAIN = """
#include "rules.hpp"
#include <iostream>
int main() {
    std::string cell;
    std::cout.precision(17);
    for (int strength; std::cin >> cell >> strength; std::cout << '\\n') {
        const auto &rule = polysearch::rule(cell, strength);
        for (int k = 0; k < rule.npts; ++k) {
            for (int j = 0; j < rule.dim; ++j) std::cout << double(rule.points[k * rule.dim + j]) << ' ';
            std::cout << double(rule.weights[k]) << ' ';
        }
    }
}
"""
FORTRAN_MAIN = """
program main
  use polysearch_rules, only: rule, wp => rule_kind
  implicit none
  real(wp), allocatable :: points(:, :), weights(:)
  character(20) :: cell
  integer :: strength, status, k
  logical :: found
  call rule("sphere", 1, points, weights, found)
  if (found) stop 3
  do
    read (*, *, iostat=status) cell, strength
    if (status /= 0) exit
    call rule(cell, strength, points, weights)
    print "(*(es26.17e3))", (points(:, k), weights(k), k = 1, size(weights))
  end do
end program
"""
PYTHON_MAIN = """
import sys
from rules import rule
sys.excepthook = lambda kind, error, _: print(kind.__name__, error, file=sys.stderr)
for cell, strength in map(str.split, sys.stdin):
    print(*(x for point, weight in zip(*rule(cell, int(strength))) for x in (*point, weight)))
"""
JULIA_MAIN = """
include("rules.jl")
for (cell, strength) in map(split, eachline())
    points, weights = rule(Symbol(cell), parse(Int, strength))
    println(join((x for (point, weight) in zip(points, weights) for x in (point..., weight)), " "))
end
"""
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic-errors"]


def built(suffix):
    """The command that runs the program of a file's language."""
    if suffix == "py":
        Path("main.py").write_text(PYTHON_MAIN)
        return [sys.executable, "-S", "-E", "main.py"]  # with the standard library alone
    if suffix == "jl":
        Path("main.jl").write_text(JULIA_MAIN)
        return [julia(), "--startup-file=no", "main.jl"]
    main, text, compiler, *flags = {
        "h": ("main.c", C_MAIN, "gcc", "-std=c99"),
        "hpp": ("main.cpp", CPP_MAIN, "g++", "-std=c++17"),
        "f90": ("main.f90", FORTRAN_MAIN, "gfortran", "-std=f2008", "rules.f90"),
    }[suffix]
    Path(main).write_text(text)
    execute([program(compiler), *STRICT, *flags, main, "-o", "main"])
    return ["./main"]


def answers(command, requests):
    lines = execute(command, input="".join(f"{cell} {strength}\n" for cell, strength in requests)).stdout.splitlines()
    assert len(lines) == len(requests)
    return [np.array(line.split(), dtype=float) for line in lines]


def assert_refused(command, cell, strength, held):
    done = execute(command, status=None, input=f"{cell} {strength}\n")
    assert done.returncode and not done.stdout
    assert f"no rule of strength {strength} on " in done.stderr and held in done.stderr


@pytest.mark.parametrize("suffix", ["h", "hpp", "f90", "py", "jl"])
def test_each_language_gives_every_rule_and_refuses_the_rest(cli, suffix):
    cli(f"get --domain all --all-strengths --strength 8 --cell basix -o rules.{suffix}")
    command = built(suffix)
    requests = [(cell, strength) for cell in NAMES for strength in range(9)] + [("interval", 3), ("tet", 3)]
    for (cell, strength), numbers in zip(requests, answers(command, requests), strict=True):
        assert np.array_equal(numbers, truth.rows_of(polysearch.get(cell, strength, cell="basix")).ravel())
    for cell, strength in [("tri", 9), ("hex", -1), ("sphere", 2)]:
        assert_refused(command, cell, strength, "line (0 to 9), triangle (0 to 8)")


@pytest.mark.parametrize("suffix", ["h", "hpp", "f90", "py", "jl"])
def test_a_list_of_domains_takes_the_other_options(cli, suffix):
    options = "--strength 7 --space element --symmetry any --digits 30"
    said = cli(f"get --domain prism,tri --domain line {options} -o rules.{suffix}").err
    assert "less than full symmetry on the triangle, prism" in said
    command, cells = built(suffix), ["line", "tri", "pri"]
    for cell, numbers in zip(cells, answers(command, [(cell, 2) for cell in cells]), strict=True):
        expected = truth.rows_of(polysearch.get(cell, 7, "element", symmetry="any"))
        assert numbers == pytest.approx(expected.ravel(), abs=1e-15)
    assert_refused(command, "quad", 2, "prism (0 to 7)")


def test_the_python_file_gives_basixs_mass_matrices(cli):
    basix, scope = module("basix"), {}
    text = cli("get --domain all --all-strengths --strength 4 --space element --cell basix --format python").out
    assert not any(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(ast.parse(text)))
    exec(text, scope)
    for name in ["interval", *NAMES[1:]]:
        points, weights = map(np.array, scope["rule"](name, 4))
        values = basix.tabulate_polynomials(basix.PolynomialType.legendre, basix.CellType[name], 2, points)
        assert np.abs(values * weights @ values.T - np.eye(len(values))).max() < 1e-13


def test_rules_with_faces_keep_them(cli):
    scope, request = {}, "get --domain line,tri --faces lobatto --all-strengths --strength 5"
    exec(cli(f"{request} --format python").out, scope)
    for cell in ("line", "tri"):
        faces = polysearch.get(cell, 5, faces="lobatto").faces
        for part, expected in zip(scope["rule"](cell, 5)[2:], zip(*faces, strict=True), strict=True):
            assert np.array_equal(part, expected)
    cli(f"{request} -o rules.h")
    Path("main.c").write_text(
        '#include "rules.h"\nint main(void) { const polysearch_rule_t *r = polysearch_rule("tri", 5);\n'
        'printf("%d %.17g", r->face_nodes[2 * r->face_npts], r->face_weights[2 * r->face_npts]); return 0; }\n'
    )
    execute([program("gcc"), *STRICT, "-std=c99", "main.c", "-o", "main"])
    assert list(map(float, execute(["./main"]).stdout.split())) == [faces[2].nodes[0], faces[2].weights[0]]
    cli(f"{request} -o rules.f90")
    execute([program("gfortran"), *STRICT, "-std=f2008", "-c", "rules.f90"])


@pytest.mark.parametrize("suffix", ["txt", "json", "npz", "h", "f90", "py"])
def test_verify_reads_each_rule_back(cli, suffix):
    cli(f"get --domain all --strength 3 --cell gmsh -o rules.{suffix}")
    checked = [polysearch.verify(table) for table in polysearch.read_tables(f"rules.{suffix}")]
    assert [(each.domain, each.ok) for each in checked] == [(name, True) for name in NAMES]


def test_data_formats_name_each_domain(cli):
    records = json.loads(cli("get --domain tet --domain tri --strength 2 --json").out)
    assert [record["domain"] for record in records] == ["triangle", "tetrahedron"]
    cli("get --domain tri,quad --strength 1 -o rules.npz")
    assert [np.load("rules.npz")[f"{cell}_s1_weights"].sum() for cell in ("tri", "quad")] == [2, 4]
    paths = cli("get --domain tri,quad --strength 1 --format pyfr -o quadrules").out.split()
    assert [Path(path).parts[:2] for path in paths] == [("quadrules", "tri"), ("quadrules", "quad")]
    assert cli("get --domain tri,triangle --strength 2").out == cli("get --domain tri --strength 2").out


@pytest.mark.parametrize("format", ["csv", "polyquad", "pyfr", "vtk"])
def test_a_format_for_one_domain_says_so(cli, format):
    said = cli(f"get --domain tri --domain tet --strength 2 --format {format}", 2).err
    assert f"the {format} format cannot hold several domains" in said and "fortran" in said


def test_a_bad_list_says_what_would_work(cli):
    assert "did you mean tet" in cli("get --domain tri,tett --strength 2", 2).err
    assert "tesseract, sphere, all" in cli("get --domain every --strength 2", 2).err
    assert "defined on the pyramid" in cli("get --domain all --strength 2 --space rational -o rules.h", 2).err
    assert "give one --domain" in cli("get --domain all --solution-points 2", 2).err
    assert not Path("rules.h").exists()
    with pytest.raises(polysearch.InputError, match="share one cell"):
        polysearch.export([polysearch.get("tri", 2, cell="gmsh"), polysearch.get("tet", 2)], "c")


@pytest.mark.parametrize(
    "command", ["--strength 2 --npts 3", "minimize --strength 2", "show", "export f.h5", "verify f.txt", "plot"]
)
def test_no_command_lets_a_second_domain_replace_the_first(cli, command):
    assert "takes one --domain, and was given 2" in cli(f"{command} --domain tri --domain=quad", 2).err
