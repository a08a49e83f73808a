"""Refinement and proof with less than full symmetry."""

import dataclasses
from fractions import Fraction
from math import factorial, prod

import numpy as np
import pytest
from harness import module

import polysearch
from polysearch.bases import total_degree
from polysearch.bases.gauss import product_rule
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.shapes import SHAPES
from polysearch.orbits.subgroups import every_geometry, geometry_of
from polysearch.precision.proof import NoProof, enclose
from polysearch.precision.refinement import essential_system, numbers_of, refine_rule
from polysearch.values.table import Table
from polysearch.verifying.group_placement import Placement
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.orbit_finding import find_orbits, rule_of, without_symmetry


def xiao_gimbutas(strength):
    basix = module("basix")
    return basix.make_quadrature(basix.CellType.tetrahedron, strength, rule=basix.QuadratureType.xiao_gimbutas)


def unsymmetric(rule):
    return rule_of(without_symmetry(Mirrors(Table.of(rule))), rule.function_space, rule.strength)


@pytest.fixture(scope="module")
def lopsided():
    """In doubles, so that only Newton's method can make it exact."""
    return dataclasses.replace(polysearch.refine(xiao_gimbutas(4)), digits=0, decimals=())


@pytest.mark.parametrize("strength", [2, 3, 6])
def test_an_unsymmetric_table_is_proved_and_refined_in_place(strength):
    points, weights = xiao_gimbutas(strength)
    found = polysearch.verify((points, weights), prove=True)
    assert found.ok and found.symmetry == "none" and float(found.proof.radius) < 1e-14
    rule = polysearch.refine((points, weights), 50).to_cell("basix")
    gaps = np.abs(np.column_stack([points, weights])[:, None] - np.column_stack([rule.points, rule.weights]))
    assert gaps.max(axis=2).min(axis=1).max() < 1e-14
    rows = rule.exact_table()
    for powers in np.ndindex((strength + 1,) * 3):
        if sum(powers) <= strength:
            integral = Fraction(prod(map(factorial, powers)), factorial(sum(powers) + 3))
            value = sum(w * x ** powers[0] * y ** powers[1] * z ** powers[2] for x, y, z, w in rows)
            assert abs(value - integral) < 1e-50


@pytest.mark.parametrize("cell", [shape for shape in SHAPES if shape.dim < 4], ids=lambda cell: cell.short)
def test_a_generic_rule_is_enclosed_in_every_group(cell):
    """With enough generic orbits a rule is regular whichever of its symmetries are imposed."""
    points, shares = product_rule(cell, 4)
    images = np.concatenate([points @ g[:-1, :-1].T + g[:-1, -1] for g in cell.group])
    points, which = np.unique(images.round(14) + 0.0, axis=0, return_inverse=True)
    weights = np.bincount(which.ravel(), np.tile(shares, len(cell.group))) * float(cell.volume) / len(cell.group)
    rows = [list(map(Fraction, row)) for row in np.column_stack([points, weights]).tolist()]
    mirrors = Mirrors(Table(cell.name, rows, 13, np.ones((len(rows), cell.dim + 1)), range(len(rows)), ""))
    for geometry in every_geometry(cell):
        symmetry = find_orbits(mirrors, Placement(geometry))
        assert not symmetry.strays
        centre, _ = enclose(rule_of(symmetry, TOTAL, 2), symmetry.numbers(), 13)
        assert max(abs(a - b) for a, b in zip(centre, symmetry.numbers(), strict=True)) < 1e-12


@pytest.mark.parametrize("error", [-1, 1])
def test_there_is_no_proof_with_a_wrong_number_of_invariants(monkeypatch, lopsided, error):
    assert enclose(lopsided, numbers_of(lopsided), 16)
    true_count = TOTAL.equations
    monkeypatch.setattr(TOTAL, "equations", lambda *request: true_count(*request) + error)
    with pytest.raises(NoProof, match="whole space" if error < 0 else "singular"):
        enclose(lopsided, numbers_of(lopsided), 16)


@pytest.mark.parametrize("count_agrees", [False, True])
def test_there_is_no_proof_with_a_mirror_that_the_group_lacks(monkeypatch, lopsided, count_agrees):
    of_full_group = total_degree.factors_of(geometry_of(lopsided.problem.shape))
    monkeypatch.setattr(total_degree, "factors_of", lambda _: of_full_group)
    if count_agrees:
        even = len(total_degree.TOTAL.modes(lopsided.geometry, 4, True).degrees)
        monkeypatch.setattr(TOTAL, "equations", lambda *_: even)
    with pytest.raises(NoProof, match="whole space" if count_agrees else "singular"):
        enclose(lopsided, numbers_of(lopsided), 16)


def test_a_rule_that_is_singular_in_its_own_group_is_proved_in_its_largest():
    rule = unsymmetric(polysearch.get("hex", 5))
    assert essential_system(rule, numbers_of(rule)) is None
    refined = polysearch.refine(rule, 60)
    assert (refined.symmetry, refined.digits) == ("none", 60)
    for each in (rule, refined):
        found = polysearch.verify(each, prove=True)
        assert found.ok and found.symmetry == "full"
    assert float(found.proof.radius) < 1e-60


def test_a_rule_that_is_symmetric_only_in_doubles_is_proved_to_all_its_digits():
    rule = unsymmetric(polysearch.get("tri", 4))
    numbers = numbers_of(rule)
    numbers[0] += Fraction(1, 10**15)
    found = polysearch.verify(refine_rule(rule, 50, numbers), prove=True)
    assert found.ok and float(found.proof.radius) < 1e-50


@pytest.mark.parametrize(("degree", "words"), [(21, "limit is strength"), (17, "limit of their product")])
def test_too_large_a_table_is_refused(degree, words):
    basix = module("basix")
    table = basix.make_quadrature(basix.CellType.tetrahedron, degree, rule=basix.QuadratureType.gauss_jacobi)
    rule = unsymmetric(polysearch.get("tet", 1))
    size = len(table[1])
    rule = dataclasses.replace(
        rule, strength=degree, orbits=(size,), parameters=2 * table[0].ravel() - 1, orbit_weights=8 * table[1]
    )
    with pytest.raises(NoProof, match=words):
        enclose(rule, numbers_of(rule), 16)
