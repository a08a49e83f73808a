"""Exports in the hands of real compilers and real finite element codes."""

import dataclasses
import json
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import truth
from harness import execute, module, program
from hypothesis import given
from hypothesis import strategies as st

import polysearch

C_MAIN = """
#include <stdio.h>
#include "rules.h"
USING
int main(void) {
    const tet_rule_t *rule = tet_rule(7);
    long double sum = 0;
    for (int k = 0; k < rule->npts; ++k) {
        long double x = rule->points[k][0], y = rule->points[k][1], z = rule->points[k][2];
        sum += rule->weights[k] * x * x * y * y * y * y * z;
    }
    printf("%d %.21Lg\\n", rule->npts, sum);
    return tet_rule(999) != 0;
}
"""
FORTRAN_MAIN = """
program main
  use polysearch_tet
  implicit none
  real(kind(tet_s1_weights)), allocatable :: p(:, :), w(:)
  call tet_rule(999, p, w)
  if (allocated(w)) stop 1
  call tet_rule(7, p, w)
  print *, size(w), sum(w * p(1, :)**2 * p(2, :)**4 * p(3, :))
end program
"""


def hostile(rule):
    """The rule with a command line that would break out of any comment."""
    return dataclasses.replace(rule, run=rule.run._replace(command='*/ oops \\\n#error ??/\r"""\n=cmd() &' + "x" * 300))


def check_sum(output, digits):
    npts, total = output.split()
    assert int(npts) == 35
    assert abs(Fraction(total) - truth.integral("tet", (2, 4, 1))) < (1e-18 if digits else 1e-15)


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize(
    ("format", "compiler", "flags", "using"),
    [("c", "gcc", "-std=c99", ""), ("cpp", "g++", "-std=c++17 -x c++", "using namespace polysearch;")],
)
def test_c_and_cpp_compile_and_integrate(format, compiler, flags, using, digits):
    Path("rules.h").write_text(polysearch.export(map(hostile, polysearch.get_all("tet")), format, digits=digits))
    Path("main.c").write_text(C_MAIN.replace("USING", using))
    execute([program(compiler), *flags.split(), "-Wall", "-Wextra", "-Werror", "-pedantic", "main.c", "-o", "main"])
    check_sum(execute(["./main"]).stdout, digits)


@pytest.mark.parametrize(("digits", "top"), [(None, 99), (30, 99), (150, 7)])
def test_fortran_compiles_and_integrates(digits, top):
    rules = [hostile(rule) for rule in polysearch.get_all("tet") if rule.strength <= top]
    Path("main.f90").write_text(polysearch.export(rules, "fortran", digits=digits) + FORTRAN_MAIN)
    execute([program("gfortran"), "-std=f2008", "-pedantic-errors", "-Werror", "main.f90", "-o", "main"])
    check_sum(execute(["./main"]).stdout, digits)


def test_python_source_runs():
    scope = {}
    exec(polysearch.export(map(hostile, polysearch.get_all("tet")), "python", digits=30), scope)
    points, weights = scope["tet_rule"](7)
    assert (
        truth.worst_error("tet", 7, [list(map(Fraction, (*p, w))) for p, w in zip(points, weights, strict=True)])
        < 1e-29
    )
    with pytest.raises(ValueError, match="highest strength"):
        scope["tet_rule"](999)


def test_julia_arrays_hold_the_rule():
    rule, scope = polysearch.get("pyr", 4), {}
    # Without `const`, these lines of Julia are Python too.
    exec(polysearch.export(hostile(rule), "julia").replace("const ", ""), scope)
    assert np.array_equal(scope["pyr_s4_points"], rule.points) and np.array_equal(scope["pyr_s4_weights"], rule.weights)


def test_latex_lists_the_orbits():
    text = polysearch.export(hostile(polysearch.get("pyr", 4)), "latex", digits=8)
    assert r"$\mathcal{S}_2$ & 4 & $\alpha = 0.65058156$" in text
    assert all(line.startswith("%") for line in text[: text.index(r"\begin")].splitlines())


@pytest.mark.parametrize("domain", ["tri", "pyr"])
def test_meshio_reads_the_vtk(cli, domain):
    cli(f"get --domain {domain} --strength 5 -o rule.vtk")
    mesh, rule = module("meshio").read("rule.vtk"), polysearch.get(domain, 5)
    assert np.array_equal(mesh.points[:, : rule.geometry.dim], rule.points)
    assert np.array_equal(mesh.point_data["weight"].ravel(), rule.weights)


@given(st.integers(1, 120))
def test_digits_are_correctly_rounded(digits):
    """The two-point Gauss abscissa is 1/√3."""
    rule = polysearch.find("quad", 3, orbits=(0, 0, 1, 0), max_rules=1, seed=0).best
    with localcontext(prec=200):
        exact = 1 / Decimal(3).sqrt()
    with localcontext(prec=digits):
        expected = Fraction(+exact)
    assert {tuple(map(abs, row)) for row in truth.parse(polysearch.export(rule, digits=digits))} == {
        (expected, expected, 1)
    }


def test_json_keeps_digits_as_text():
    record = json.loads(polysearch.export(polysearch.get("pri", 4), "json", digits=30))
    assert truth.worst_error("pri", 4, [list(map(Fraction, row)) for row in record["decimals"]]) < 1e-29


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_pyfr_loads_the_export_by_its_name(cli, monkeypatch, domain):
    quadrules = module("pyfr.quadrules")
    cli(f"get --domain {domain} --strength 5 --format pyfr -o {domain}/")
    monkeypatch.setattr(quadrules, "files", lambda _: Path())
    loaded, rule = quadrules.get_quadrule(domain, "polysearch", qdeg=5, flags="sp"), polysearch.get(domain, 5)
    assert np.array_equal(loaded.pts, rule.points) and np.array_equal(loaded.wts, rule.weights)


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_basix_mass_matrices_are_exact(domain):
    basix = module("basix")
    strength, space = {"tri": (4, "total"), "tet": (4, "total"), "pyr": (4, "rational"), "hex": (12, "total")}.get(
        domain, (8, "total")
    )
    rule = polysearch.get(domain, strength, space).to_cell("basix")
    cell = basix.CellType[rule.domain]
    element = basix.create_element(basix.ElementFamily.P, cell, 2, basix.LagrangeVariant.equispaced)
    rules = [(np.array(rule.points), rule.weights), basix.make_quadrature(cell, 16, basix.QuadratureType.gauss_jacobi)]
    ours, exact = (
        np.einsum("pi,pj,p", *[element.tabulate(0, points)[0, :, :, 0]] * 2, weights) for points, weights in rules
    )
    assert np.abs(ours - exact).max() < 1e-14


def test_scikit_fem_solves_with_our_rule():
    skfem, poisson = module("skfem"), module("skfem.models.poisson")
    rule = polysearch.get("tet", 4).to_cell("basix")
    basis = skfem.Basis(skfem.MeshTet().refined(1), skfem.ElementTetP2(), quadrature=(rule.points.T, rule.weights))
    exact = -(basis.doflocs**2).sum(axis=0) / 6  # -Δu = 1, and the elements hold u
    system = skfem.condense(
        poisson.laplace.assemble(basis), poisson.unit_load.assemble(basis), exact.copy(), D=basis.get_dofs()
    )
    assert np.abs(skfem.solve(*system) - exact).max() < 1e-13


def test_a_set_of_rules_stays_on_its_cell():
    records = json.loads(polysearch.export([polysearch.get("tri", s).to_cell("basix") for s in (5, 3, 4)], "json"))
    assert [(record["strength"], sum(record["weights"])) for record in records] == [
        (4, pytest.approx(0.5)),
        (5, pytest.approx(0.5)),
    ]


def test_formats_refuse_what_they_cannot_hold(cli):
    assert "no place for the basix cell" in cli("get --domain tri --strength 4 --format pyfr --cell basix", 2).err
    assert "did you mean fortran" in cli("get --domain tri --strength 4 --format fortan", 2).err
    assert "limited to 4000" in cli("get --domain tri --strength 4 --digits 99999", 2).err
