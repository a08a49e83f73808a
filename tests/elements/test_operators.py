"""Faces and summation-by-parts operators, against geometry, monomials and advection on a mesh."""

import math
import re
from fractions import Fraction

import advection_study as study
import numpy as np
import pytest
from click.testing import CliRunner
from harness import ROOT
from scipy.special import roots_legendre

import polysearch

# The second of each is inside out.
CELLS = {
    "triangle": ["unit", [(0, 0), (3, 1), (1, -2)]],
    "tetrahedron": ["unit", [(0, 0, 0), (2, 0, 0), (0, 0, 3), (1, 1, 0)]],
}


def with_faces(kinds):
    rules = [rule for rule in kinds if len(rule.face_weights)]
    return [rule.to_cell(cell) for rule in rules for cell in ("biunit", *CELLS[rule.domain])]


def test_each_face_has_its_nodes_in_one_order_with_its_size_and_outward_normal(kinds):
    for rule in with_faces(kinds):
        vertices = np.array((rule.cell or rule.geometry).vertices, dtype=float)
        places = np.linalg.solve(
            np.vstack([vertices.T, np.ones(len(vertices))]), np.vstack([rule.points.T, np.ones(rule.npts)])
        )
        for k, (nodes, weights, normal) in enumerate(rule.faces):
            assert sorted(nodes) == np.flatnonzero(np.abs(places[k]) < 1e-14).tolist()
            assert np.allclose(np.delete(places, k, axis=0)[:, nodes], places[1:, rule.faces[0].nodes], atol=1e-14)
            first, *others = np.delete(vertices, k, axis=0)
            sides = others - first
            assert weights.sum() == pytest.approx(np.linalg.det(sides @ sides.T) ** 0.5 / len(sides), rel=1e-14)
            assert np.allclose([*(sides @ normal), normal @ normal], [0] * len(sides) + [1], rtol=0, atol=1e-15)
            assert normal @ (first - vertices[k]) > 0


def test_exact_faces_hold_every_digit(kinds):
    rule = kinds.select("tri", 3).best
    slanted, _, base = rule.exact_faces()
    assert np.allclose(rule.points[base.nodes, 0], roots_legendre(3)[0], rtol=0, atol=1e-15)
    assert abs(base.weights[0] - Fraction(5, 9)) < 1e-50
    assert abs(slanted.weights[0] ** 2 - Fraction(50, 81)) < 1e-50
    assert abs(slanted.normal[0] ** 2 - Fraction(1, 2)) < 1e-50


def test_what_a_rule_or_a_cell_lacks_is_empty_or_refused(kinds):
    interior, element = kinds.select(boundary="none").best, kinds.select("tet", boundary="lumped").best
    barycentric = kinds.select("tet", 5).best.to_cell("barycentric")
    assert interior.faces == ()
    assert [(len(face.nodes), len(face.weights)) for face in element.faces] == [(7, 0)] * 4
    assert [(face.weights.sum(), len(face.normal)) for face in barycentric.faces] == [(pytest.approx(1), 0)] * 4
    for rule, message in [(interior, "no face rule"), (element, "no face rule"), (barycentric, "no axes")]:
        with pytest.raises(polysearch.InputError, match=message):
            polysearch.operators(rule)
    with pytest.raises(polysearch.InputError, match="one Rule"):
        polysearch.time_step(kinds)


def test_the_operators_sum_by_parts_and_differentiate_degree_p(kinds):
    for rule in with_faces(kinds):
        degree, h, q, e, d = polysearch.operators(rule)
        assert degree == math.ceil(rule.strength / 2)
        assert np.array_equal(h, np.diag(rule.weights)) and np.allclose(h @ d, q, rtol=0, atol=1e-15)
        assert all(np.array_equal(matrix, np.diag(matrix.diagonal())) for matrix in e)
        by_parts, derivative = study.identity_errors(rule)
        assert by_parts == 0 and derivative < 1e-12


def test_no_other_operator_has_a_smaller_norm(kinds):
    """Any other differs by a skew matrix that annuls the polynomials, so the least is orthogonal to all of those."""
    rule = kinds.select("tri", 6).best
    x, y = rule.points.T
    roots = np.sqrt(rule.weights)
    monomials = np.array([roots * x**i * y**j for i in range(4) for j in range(4 - i)])
    others = np.linalg.svd(monomials)[2][len(monomials) :]
    scaled = others @ (polysearch.operators(rule).Q / np.outer(roots, roots)) @ others.T
    assert np.abs(scaled - scaled.transpose(0, 2, 1)).max() < 1e-12


@pytest.mark.parametrize(("domain", "strength", "size", "order"), [("tri", 3, 4, 2), ("tet", 2, 3, 1)])
def test_advection_conserves_energy_and_converges(kinds, domain, strength, size, order):
    rule = kinds.select(domain, strength)[0]
    meshes = study.scheme(rule, size), study.scheme(rule, 2 * size)
    for upwind in (False, True):
        (coarse, energy), (fine, _) = (study.advect(mesh, upwind) for mesh in meshes)
        assert energy < -1e-4 if upwind else abs(energy) < 1e-13
        assert coarse / fine > 2**order


def test_the_time_step_is_in_proportion_to_that_of_a_mesh(kinds):
    rules = [rule for rule in kinds if len(rule.face_weights) and rule.npts < 25]
    steps = np.array([(polysearch.time_step(rule), study.mesh_step(rule)) for rule in rules])
    assert np.ptp(np.log2(steps[:, 1])) > 2
    assert np.ptp(np.log2(steps[:, 0] / steps[:, 1])) < 1
    assert polysearch.time_step(rules[0].to_cell("barycentric")) == steps[0, 0]


def test_the_study_takes_the_catalogue_or_a_file(shelves):
    for source in ([], ["kinds.h5"]):
        printed = CliRunner().invoke(study.main, [*source, "--domain", "tri", "--strength", "5", "--size", "2"])
        assert "| triangle, strength 5, lobatto faces | 15 |" in printed.output


def test_the_examples_in_the_docs_run():
    page = (ROOT / "docs" / "boundary.md").read_text(encoding="utf-8")
    scope = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), scope)
    assert 0 < scope["error"] < 1e-3
    assert abs(scope["u"]).max() < 2  # leapfrog was stable
