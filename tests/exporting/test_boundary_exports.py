"""Exports of rules with nodes on the boundary: exactly on it, with their faces, and read back."""

import io
import json
import re
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import execute, module, program

import polysearch
from polysearch.exporting.formats import FORMATS

# Each prints a count of points and, by the divergence theorem, the integral of d(x³)/dx over the unit triangle: 1/4.
C_MAIN = """
#include <stdio.h>
#include "rules.h"
#include "elements.h"
USING
int main(void) {
    const tri_gauss_rule_t *rule = tri_gauss_rule(5);
    long double sum = 0;
    for (int f = 0; f < 3; ++f)
        for (int j = 0; j < rule->face_npts; ++j) {
            long double x = rule->points[rule->face_nodes[f][j]][0];
            sum += rule->face_weights[f][j] * rule->face_normals[f][0] * x * x * x;
        }
    printf("%d %.21Lg\\n", rule->npts, sum);
    return tri_gauss_rule(2) || tri_lumped_rule(0) || tri_lumped_rule(2)->npts != 7;
}
"""
FORTRAN_MAIN = """
program main
  use polysearch_tri_gauss
  implicit none
  real(kind(tri_gauss_s3_weights)), allocatable :: p(:, :), w(:), b(:, :), n(:, :)
  integer, allocatable :: nodes(:, :)
  integer :: f
  call tri_gauss_rule(2, p, w, nodes, b, n)
  if (allocated(w)) stop 1
  call tri_gauss_rule(5, p, w, nodes, b, n)
  print *, size(w), sum([(n(1, f) * sum(b(:, f) * p(1, nodes(:, f))**3), f = 1, 3)])
end program
"""


def rows_of(text):
    return [line.split() for line in text.splitlines() if not line.startswith("#")]


def assert_on_faces(rule, points, low):
    """In the points' own arithmetic, and summed in any order."""
    slanted, *others = rule.faces
    for node in slanted.nodes:
        assert {sum(order) for order in permutations(points[node])} == {2 - len(others) if low else 1}
    for axis, face in enumerate(others):
        assert {points[node][axis] for node in face.nodes} == {low}


@pytest.mark.parametrize(("cell", "low"), [("biunit", -1), ("gmsh", 0)])
def test_nodes_are_exactly_on_the_boundary(kinds, cell, low):
    for rule in kinds[1:]:
        doubles = json.loads(polysearch.export(rule, "json", cell=cell))["points"]
        assert_on_faces(rule, doubles, low)
        assert_on_faces(rule, [list(map(Fraction, point)) for point in doubles], low)
        exact = np.array(rule.to_cell(cell).exact_table())[:, :-1]
        assert np.abs(exact - doubles).max() < 5e-16
        for digits in (1, 2, 7, 16, 38) if rule.digits else ():
            rows = rows_of(polysearch.export(rule, cell=cell, digits=digits))
            printed = [list(map(Fraction, row[:-1])) for row in rows]
            assert_on_faces(rule, printed, low)
            assert np.abs(exact - printed).max() * 10**digits <= (1 if rule.domain == "tetrahedron" else 0.5)


def test_so_are_those_of_an_hdf5_file(kinds):
    rule = kinds.select("tet", 7).best
    polysearch.save("rule.h5", rule)
    with h5py.File("rule.h5") as file:
        assert_on_faces(rule, file["rules/tetrahedron-total-s7-n76-free/points"][0].tolist(), -1)


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"polyquad", "pyfr-faces"}))
def test_every_export_says_its_kind_and_reads_back(cli, kinds, format):
    for choice, words, npts in [("tet --strength 5", "free", 44), ("tri --lumped 2", "lumped", 7)]:
        said = cli(f"export kinds.h5 --domain {choice} --format {format} -o rule").err
        written = Path("rule").read_bytes()
        if format in ("csv", "pyfr"):
            assert "with nodes on the boundary" in said
        else:
            assert str(np.load("rule")["boundary"]) == words if format == "npz" else words.encode() in written
        assert b"interior" not in written
        checked = polysearch.verify("rule")
        assert (checked.npts, checked.failures) == (npts, ())


@pytest.mark.parametrize("format", ["table", "json", "npz", "c", "fortran", "python"])
def test_a_rounded_set_on_another_cell_reads_back(cli, kinds, format):
    rules = [rule for rule in kinds.select("tet", boundary="free") if rule.digits]
    written = polysearch.export(rules, format, cell="unit", digits=9)
    Path("rules").write_bytes(written if format == "npz" else written.encode())
    checked = [polysearch.verify(table) for table in polysearch.read_tables("rules")]
    assert [(each.npts, each.failures) for each in checked] == [(7, ()), (23, ()), (44, ())]


def test_the_data_formats_hold_working_operators(cli, kinds):
    cli("export kinds.h5 --domain tet --strength 5 --cell unit -o rule.npz")
    data = np.load("rule.npz")
    (x, y, z), q = data["points"].T, data["Q"][1]
    assert data["operator_degree"] == 3
    assert np.array_equal(q + q.T, np.diag(data["E_diagonal"][1]))
    assert np.allclose(q @ (x * y * z + y**3) / data["H_diagonal"], x * z + 3 * y**2, rtol=0, atol=1e-13)
    assert data["face_weights"].sum(axis=1) == pytest.approx([3**0.5 / 2, 0.5, 0.5, 0.5])


@pytest.mark.parametrize("key", ["face_nodes", "face_weights", "face_normals", "H_diagonal", "Q", "E_diagonal"])
def test_a_slip_in_the_faces_or_operators_is_refused(kinds, key):
    record = json.loads(polysearch.export(kinds.select("tet", 7).best, "json"))
    array = np.array(record[key])
    array.flat[-1] += 1 if key == "face_nodes" else 1e-9
    Path("rule.json").write_text(json.dumps(record | {key: array.tolist()}))
    with pytest.raises(polysearch.InputError, match=key):
        polysearch.read_tables("rule.json")


def test_the_same_slip_on_every_face_is_refused(kinds):
    record = json.loads(polysearch.export(kinds.select("tet", 7).best, "json"))
    weights = np.array(record["face_weights"])
    weights[:, 0] *= 1 + 1e-7
    Path("rule.json").write_text(json.dumps(record | {"face_weights": weights.tolist()}))
    with pytest.raises(polysearch.InputError, match="not exact to strength 8"):
        polysearch.read_tables("rule.json")


@pytest.mark.parametrize(("format", "digits"), [("c", None), ("cpp", 30), ("fortran", 30)])
def test_compiled_code_integrates_over_the_faces(kinds, format, digits):
    rules = polysearch.export(kinds.select(boundary="gauss"), format, cell="unit", digits=digits)
    if format == "fortran":
        Path("main.f90").write_text(rules + FORTRAN_MAIN)
        compiler = [program("gfortran"), "-std=f2008", "main.f90"]
    else:
        Path("rules.h").write_text(rules)
        Path("elements.h").write_text(polysearch.export(kinds.select("tri", boundary="lumped"), format))
        Path(f"main.{format}").write_text(C_MAIN.replace("USING", "using namespace polysearch;" if digits else ""))
        name, standard = ("gcc", "c99") if format == "c" else ("g++", "c++17")
        compiler = [program(name), f"-std={standard}", "-Wall", "-Wextra", f"main.{format}"]
    execute([*compiler, "-pedantic-errors", "-Werror", "-o", "main"])
    npts, total = execute(["./main"]).stdout.split()
    assert int(npts) == 21 and abs(Fraction(total) - Fraction(1, 4)) < (1e-18 if digits else 1e-15)


def test_scripts_count_nodes_as_their_language_does(kinds):
    rule, python, julia = kinds.select("tri", 6).best, {}, {}
    exec(polysearch.export([rule], "python"), python)
    exec(polysearch.export(rule, "julia").replace("const ", ""), julia)
    nodes = python["tri_gauss_rule"](5)[2]
    assert np.array_equal(nodes, [face.nodes for face in rule.faces])
    assert np.array_equal(julia["tri_gauss_s6_face_nodes"], np.array(nodes) + 1)
    with pytest.raises(ValueError, match="no rule here serves"):
        python["tri_gauss_rule"](4)


def face_weights_in(path):
    """For each face, the weight of every point, as a user of each format would read them."""
    if path.suffix == ".csv":
        columns = np.genfromtxt(path, delimiter=",", names=True)
        return np.array([columns[name] for name in columns.dtype.names if name.startswith("face_weight_")])
    if path.suffix == ".vtk":
        return module("meshio").read(path).point_data["face_weights"].T
    if path.suffix == ".npz":
        arrays = np.load(path)
        faces = np.indices(arrays["face_nodes"].shape)[0].ravel()
        entries = zip(faces, arrays["face_nodes"].ravel(), arrays["face_weights"].ravel(), strict=True)
    elif path.suffix == ".tex":
        rows = re.findall(r"^(\d) & (\d+) & \$(.*)\$", path.read_text(), re.M)
        entries = [(int(face), int(row) - 1, float(weight)) for face, row, weight in rows]
    else:
        nodes, weights = (
            np.loadtxt(re.findall(rf"# face_{part} \d: (.*)", path.read_text())) for part in ("nodes", "weights")
        )
        entries = zip(np.indices(nodes.shape)[0].ravel(), nodes.astype(int).ravel(), weights.ravel(), strict=True)
    found = np.zeros((4, 44))
    for face, node, weight in entries:
        found[face, node] = weight
    return found


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".tex", ".vtk", ".npz"])
def test_the_face_weights_of_every_table_obey_the_divergence_theorem(cli, kinds, suffix):
    cli(f"export kinds.h5 --domain tet --strength 5 -o rule{suffix}")
    rule = kinds.select("tet", 5).best
    x, y, z = rule.points.T
    normals = np.vstack([np.ones(3) / 3**0.5, -np.eye(3)])
    flux = face_weights_in(Path(f"rule{suffix}")) @ (x**3 * y**2 * z) @ normals
    gradient = np.array([3 * x**2 * y**2 * z, 2 * x**3 * y * z, x**3 * y**2]) @ rule.weights
    assert flux == pytest.approx(gradient, abs=1e-14)


@pytest.mark.parametrize(("domain", "face", "faces"), [("tri", "line", "gauss"), ("tet", "tri", "free")])
def test_pyfr_takes_the_face_rule_as_its_flux_points(cli, monkeypatch, domain, face, faces):
    quadrules, shapes = module("pyfr.quadrules"), module("pyfr.shapes")
    monkeypatch.setattr(quadrules, "files", lambda _: Path())
    request, rule = f"get --domain {domain} --strength 3 --faces {faces}", polysearch.get(domain, 3, faces=faces)
    said = cli(f"{request} --format pyfr -o {domain}/")
    placed = Path(cli(f"{request} --format pyfr-faces -o {face}/").out.strip())
    assert Path(said.out.split()[1]).read_text() == placed.read_text()
    assert f"quadrules/{placed.as_posix()}" in said.err
    inside = quadrules.get_quadrule(domain, f"polysearch-{faces}", qdeg=3)
    # On the slanted face, doubles and decimals are rounded apart.
    assert np.abs(inside.pts - rule.points).max() < 5e-16 and np.array_equal(inside.wts, rule.weights)

    flux, total = quadrules.get_quadrule(face, f"polysearch-{faces}", qdeg=4), 0
    for _, project, normal in getattr(shapes, f"{domain.title()}Shape").faces:
        points = np.array([project(*np.atleast_1d(point)) for point in flux.pts])
        assert np.abs(points[:, None] - inside.pts).max(axis=2).min(axis=1).max() < 1e-15
        total += flux.wts @ points[:, 0] ** 4 * normal[0]
    assert total == pytest.approx(4 * inside.wts @ inside.pts[:, 0] ** 3, abs=1e-14)


def test_pyfrs_face_weights_are_never_left_out_silently(cli):
    request = "get --domain tri --strength 3 --faces gauss --format pyfr"
    assert "--format pyfr-faces" in cli(request).err
    assert "the face weights are in rule.faces.txt" in cli(f"{request} -o rule.txt").err
    assert np.array_equal(np.loadtxt("rule.faces.txt"), np.loadtxt(io.StringIO(cli(f"{request}-faces").out)))
    assert "has no face rule" in cli("get --domain tri --strength 3 --format pyfr-faces", 2).err


def test_what_has_no_place_for_the_boundary_is_refused(cli, kinds):
    assert "no orbits on the boundary" in cli("export kinds.h5 --strength 7 --format polyquad", 2).err
    assert "cannot share a set" in cli("export kinds.h5 --domain tri --all-strengths", 2).err
    polyquad = polysearch.Polyquad("tri", 3)
    for texts in (polyquad.find(10, True, faces="gauss"), polyquad.iterate(5, 20, faces="gauss")):
        with pytest.raises(polysearch.InputError, match="no orbits on the boundary"):
            list(texts)
    assert "polysearch-gauss-n21-d6-sp" in cli("export kinds.h5 --strength 6 --format pyfr").err
