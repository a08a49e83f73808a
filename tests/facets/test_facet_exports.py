"""`get --facet K` in each format."""

import json
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from harness import execute, julia, module, program

import polysearch

SLANTED = "get --domain prism --strength 4 --cell gmsh --facet 4"
# Each prints the flux of (x³z², 0, 0) through that facet, where x + y = 1. It is 1/4 times 2/3.
C_MAIN = """
#include <stdio.h>
#include "rule.h"
USING
int main(void) {
    const pri_facet4_rule_t *rule = pri_facet4_rule(5);
    double sum = 0;
    for (int k = 0; k < rule->npts; ++k) {
        double x = rule->points[k][0], z = rule->points[k][2];
        sum += rule->weights[k] * x * x * x * z * z * rule->normal[0];
    }
    printf("%.17g", sum);
    return pri_facet4_rule(6) != 0;
}
"""
FORTRAN_MAIN = """
program main
  use polysearch_pri_facet4
  real(kind(pri_facet4_s5_normal)), allocatable :: p(:, :), w(:), n(:)
  call pri_facet4_rule(5, p, w, n)
  print *, sum(w * p(1, :)**3 * p(3, :)**2) * n(1)
end program
"""
JULIA_MAIN = "p, w, n = pri_facet4_rule(5); print(n[1] * sum(v * x^3 * z^2 for ((x, y, z), v) in zip(p, w)))"


def read(path):
    """The points, weights and normal, as a user of the format would get them."""
    if path.suffix in (".json", ".npz"):
        record = json.loads(path.read_text()) if path.suffix == ".json" else np.load(path)
        assert list(record["vertex_numbers"]) == [1, 2, 5, 4] and np.shape(record["vertices"]) == (4, 3)
        return record["points"], record["weights"], record["normal"]
    if path.suffix == ".vtk":
        mesh = module("meshio").read(path)
        return mesh.points, mesh.point_data["weight"].ravel(), mesh.point_data["normal"][-1]
    if path.suffix == ".py":
        scope = {}
        exec(path.read_text(), scope)
        return [scope[f"pri_facet4_s5_{part}"] for part in ("points", "weights", "normal")]
    if path.suffix == ".csv":
        assert path.read_text().startswith("x,y,z,weight,normal_x,normal_y,normal_z\n")
        rows = np.loadtxt(path, delimiter=",", skiprows=1)
        return rows[:, :3], rows[:, 3], rows[-1, 4:]
    if path.suffix == ".tex":
        body = path.read_text().split(r"\begin")[1]
        numbers = np.array(re.findall(r"-?\d+\.\d+", body), dtype=float)
        rows, normal = numbers[3:].reshape(-1, 4), numbers[:3]
    else:
        rows, normal = np.loadtxt(path), np.loadtxt(re.findall("# normal: (.*)", path.read_text()))
    return rows[:, :3], rows[:, 3], normal


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json", ".npz", ".py", ".tex", ".vtk"])
def test_the_file_has_the_points_weights_and_normal(cli, suffix):
    cli(f"{SLANTED} -o rule{suffix}")
    side = polysearch.facets("prism", 4, "gmsh")[4]
    for found, expected in zip(read(Path(f"rule{suffix}")), (side.points, side.weights, side.normal), strict=True):
        assert np.array_equal(found, expected)


@pytest.mark.parametrize("format", ["c", "cpp", "fortran", "julia"])
def test_compiled_code_finds_the_flux(cli, format):
    text, command = cli(f"{SLANTED} --all-strengths --format {format}").out, ["./main"]
    if format == "julia":
        command = [julia(), "--startup-file=no", "-e", text + JULIA_MAIN]
    elif format == "fortran":
        Path("main.f90").write_text(text + FORTRAN_MAIN)
        execute([program("gfortran"), "-std=f2008", "-Werror", "main.f90", "-o", "main"])
    else:
        Path("rule.h").write_text(text)
        Path(f"main.{format}").write_text(C_MAIN.replace("USING", "using namespace polysearch;" * (format == "cpp")))
        compiler, standard = ("gcc", "c99") if format == "c" else ("g++", "c++17")
        execute([program(compiler), f"-std={standard}", "-Wall", "-Werror", f"main.{format}", "-o", "main"])
    assert float(execute(command).stdout) == pytest.approx(1 / 6, abs=1e-15)


def test_the_normal_and_the_weights_have_the_digits_asked_for(cli):
    record = json.loads(cli("get --domain tet --strength 5 --cell basix --facet 0 --digits 90 --json").out)
    area = sum(Fraction(row[-1]) for row in record["decimals"])
    assert abs(area**2 - Fraction(3, 4)) < 1e-89
    assert all(abs(Fraction(n) ** 2 - Fraction(1, 3)) < 1e-89 for n in record["normal_decimals"])


def test_a_facet_of_the_line_is_a_point(cli):
    assert cli("get --domain line --strength 9 --facet 0 --format csv --digits 2").out.split()[1] == "-1.0,1.0,-1.0"


def test_a_facet_needs_only_its_own_rule(cli):
    """The triangles of this prism have a symmetric rule, and the quadrilaterals none."""
    last = polysearch.get_all("tri")[-1].strength
    assert last > polysearch.get_all("quad")[-1].strength
    assert json.loads(cli(f"get --domain prism --strength {last} --facet 0 --json").out)["strength"] == last


def test_less_symmetry_is_stated(cli):
    printed = cli("get --domain tet --strength 7 --facet 1 --symmetry any")
    assert "C3 symmetry on the facet" in printed.out and "C3 symmetry" in printed.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--facet 4", "no facet 4: its facets are numbered 0 to 3"),
        ("--facet -1", "no facet -1: its facets are numbered 0 to 3"),
        ("--facet 0 --format pyfr", "no place for a facet; choose table, .* the triangle's own rule"),
        ("--facet 0 --format polyquad", "no place for a facet"),
        ("--facet 0 --format vtk --cell barycentric", "no place for the barycentric cell"),
        ("--facet 0 --extrapolate Tet4", "leave out --extrapolate"),
        ("--facet 0 --domain hex", "one --domain"),
        ("--facet 0 --faces free", "no --faces"),
    ],
)
def test_a_bad_request_says_what_would_work(cli, options, words):
    assert re.search(words, cli(f"get --domain tet --strength 2 {options}", 2).err)


def test_export_takes_one_facet_on_its_own_cell():
    sides = polysearch.facets("tri", 2, "mfem")
    with pytest.raises(polysearch.InputError, match="export each facet alone"):
        polysearch.export(sides, "c")
    with pytest.raises(polysearch.InputError, match="give the cell to `facets`"):
        polysearch.export(sides[0], cell="basix")
