"""The element's own space, and the rules that are built on request."""

import math
from fractions import Fraction

import numpy as np
import pytest
import truth
from flint import arb
from harness import module

import polysearch
from polysearch.bases.working_precision import working_precision
from polysearch.building.product_rules import Product
from polysearch.orbits.shapes import SHAPES
from polysearch.precision.balls import fraction
from polysearch.values.problem import Problem

CELLS = {
    "line": "interval",
    "triangle": "triangle",
    "quadrilateral": "quadrilateral",
    "tetrahedron": "tetrahedron",
    "prism": "prism",
    "pyramid": "pyramid",
    "hexahedron": "hexahedron",
}


def polynomials(domain, degree, points, derivatives=0):
    """basix's orthonormal basis of the Lagrange element: (derivatives, functions, points)."""
    basix = module("basix")
    cell, kind = basix.CellType[CELLS[domain]], basix.PolysetType.standard
    return basix.polynomials.tabulate_polynomial_set(cell, kind, degree, derivatives, np.array(points))


def lagrange(domain, degree, points):
    """The values and gradients of basix's Lagrange element: (1 + dim, points, functions)."""
    basix = module("basix")
    cell, variant = basix.CellType[CELLS[domain]], basix.LagrangeVariant.equispaced
    return basix.create_element(basix.ElementFamily.P, cell, degree, variant).tabulate(1, np.array(points))[..., 0]


def stiffness(domain, degree, points, weights):
    gradients = lagrange(domain, degree, points)[1:]
    return np.einsum("api,bpj,p->abij", gradients, gradients, weights, optimize=True)


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("domain", CELLS)
def test_strength_2p_in_the_element_space_gives_the_mass_matrix(domain, degree):
    rule = polysearch.get(domain, 2 * degree, space="element", cell="basix")
    values = polynomials(domain, degree, rule.points)[0]
    assert np.abs(values * rule.weights @ values.T - np.eye(len(values))).max() < 1e-12
    assert rule.min_weight > 0 and rule.margin > 0 and rule.symmetry == "full"
    assert rule.npts <= (degree + 1) ** rule.geometry.dim


def test_total_degree_does_not_give_a_hexahedrons_mass_matrix():
    rule = polysearch.get("hex", 4, cell="basix")
    values = polynomials("hexahedron", 2, rule.points)[0]
    assert np.abs(values * rule.weights @ values.T - np.eye(27)).max() > 0.1


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("domain", CELLS)
def test_the_manuals_rule_for_stiffness_is_exact(domain, degree):
    if domain in ("line", "triangle", "tetrahedron"):
        rule = polysearch.get(domain, 2 * degree - 2, cell="basix")
    else:
        rule = polysearch.get(domain, 2 * degree, space="element", cell="basix")
    basix = module("basix")
    theirs = basix.make_quadrature(basix.CellType[CELLS[domain]], 2 * degree + 6, basix.QuadratureType.gauss_jacobi)
    exact = stiffness(domain, degree, *theirs)
    assert np.abs(stiffness(domain, degree, rule.points, rule.weights) - exact).max() < 1e-12 * np.abs(exact).max()


def test_the_smallest_rule_for_a_pyramids_mass_does_not_give_its_stiffness():
    rules = [polysearch.get("pyr", 4, space, cell="basix") for space in ("rational", "element")]
    assert [rule.npts for rule in rules] == [18, 27]
    small, exact = (stiffness("pyramid", 2, rule.points, rule.weights) for rule in rules)
    assert np.abs(small - exact).max() > 1e-3 * np.abs(exact).max()


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.short)
def test_a_product_is_exact_to_the_digits_asked_for(shape):
    base = polysearch.get(shape.base.name, 6, symmetry="any") if shape.dim > 1 else None
    rule = Product(Problem(shape, 6), base).rule(60)
    assert rule.strength >= 6 and rule.npts == 4 * (base.npts if base else 1)
    assert truth.worst_error(shape.short, rule.strength, rule.exact_table()) < 1e-60


@pytest.mark.parametrize(("domain", "strength"), [("tri", 90), ("quad", 104), ("tet", 41), ("pri", 36), ("pyr", 36)])
def test_past_the_catalogue_any_symmetry_gets_a_product(cli, domain, strength):
    rule = polysearch.get(domain, strength, symmetry="any")
    assert rule.strength >= strength and rule.min_weight > 0 and "product" in rule.construction.label
    assert rule.npts <= (strength // 2 + 1) ** rule.geometry.dim
    assert truth.inside(domain, rule.points)
    exponents = (strength // 4 * 2, strength // 4 * 2 - 2, 2)[: rule.geometry.dim]
    exact = float(truth.integral(domain, exponents))
    assert (rule.points ** np.array(exponents)).prod(axis=1) @ rule.weights == pytest.approx(exact, rel=1e-12)
    assert "--symmetry any" in cli(f"get --domain {domain} --strength {strength}", 1 if domain == "tri" else 2).err


def test_a_product_is_labelled(cli):
    assert (
        "built on request: product of a 6-point triangle rule"
        in cli("get --domain pri --strength 4 --space element").out
    )
    assert '"construction": "product' in cli("get --domain hex --strength 4 --space element --json").out


def test_gauss_rules_past_the_catalogue_agree_with_arb():
    rows = sorted(polysearch.get("line", 120, digits=100).exact_table(), reverse=True)
    with working_precision(500):
        for k, row in enumerate(rows):
            wanted = map(fraction, arb.legendre_p_root(61, k, weight=True))
            assert all(abs(ours - theirs) < Fraction(1, 10**105) for ours, theirs in zip(row, wanted, strict=True))


@pytest.mark.parametrize("strength", [0, 1, 2, 3, 8, 41])
def test_lobattos_rules(strength):
    rule = polysearch.get("line", strength, faces="lobatto", digits=50)
    assert rule.npts == max(2, math.ceil((strength + 3) / 2)) and rule.strength == 2 * rule.npts - 3
    assert truth.worst_error("line", rule.strength, rule.exact_table()) < 1e-50
    ends = [(rule.points[face.nodes].item(), face.normal.item(), face.weights.item()) for face in rule.faces]
    assert sorted(ends) == [(-1, -1, 1), (1, 1, 1)]


@pytest.mark.parametrize(
    "arguments",
    [
        {"domain": "pri", "strength": 12, "space": "element"},
        {"domain": "line", "strength": 131},
        {"domain": "line", "strength": 5, "faces": "lobatto"},
        {"domain": "pyr", "strength": 4, "space": "element"},
    ],
)
def test_a_built_rule_is_saved_and_verified(cli, caplog, arguments):
    rule = polysearch.get(**arguments)
    polysearch.save("built.h5", rule)
    assert polysearch.load("built.h5").best == rule
    cli("verify built.h5")
    cli("export built.h5 -o built.txt")
    assert polysearch.verify("built.txt").strength == rule.strength
    assert not caplog.records


def test_the_element_space_can_be_searched():
    rule = polysearch.find("pri", 2, 6, space="element", max_rules=1, seed=1, output="pri.h5").best
    truth.assert_pi(rule, level=lambda e: max(e[0] + e[1], e[2]))
    assert polysearch.load("pri.h5", space="element").best == rule
    polysearch.find("tri", 2, 3, space="element", max_rules=1, seed=1, output="tri.h5")
    assert polysearch.load("tri.h5", space="element").best.space == "total"


@pytest.mark.parametrize("arguments", [("tet", 61), ("line", 1000), ("hex", 80, "element")])
def test_a_strength_past_a_limit_is_both_bad_input_and_not_found(arguments):
    with pytest.raises(polysearch.NotFoundError, match="limited to") as caught:
        polysearch.get(*arguments)
    assert isinstance(caught.value, polysearch.InputError)
