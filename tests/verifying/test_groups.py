"""`verify`, `refine` and the analyses on rules with less than full symmetry."""

import json

import h5py
import numpy as np
import pytest
import truth
from harness import module
from named import some_geometries

import polysearch
from polysearch.bases.monomial_spaces import TENSOR
from polysearch.bases.nodal import nodal_space
from polysearch.orbits.shapes import PYRAMID, SHAPES, TETRAHEDRON, TRIANGLE
from polysearch.reading.files import table_of_arrays
from polysearch.verifying.group_placement import turns_keeping
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.orbit_finding import largest_symmetry


def found(domain, strength, symmetry, npts, space="total"):
    options = {"symmetry": symmetry, "npts": npts, "space": space}
    return polysearch.find(domain=domain, strength=strength, max_rules=1, seed=1, walltime=20, **options)[0]


def moved(points, symmetry):
    return points @ symmetry[:-1, :-1].T + symmetry[:-1, -1]


def write(points, weights, places):
    np.savetxt("t.txt", np.column_stack([points, weights]), fmt=f"%.{places}f")


def gap(rule, points, weights):
    gaps = np.abs(np.column_stack([points, weights])[:, None] - np.column_stack([rule.points, rule.weights]))
    return gaps.max(axis=2).min(axis=1).max()


@pytest.fixture(scope="module")
def pinwheel():
    return found("tri", 7, "C3", 12)


@pytest.mark.parametrize("cell", SHAPES, ids=lambda cell: cell.short)
def test_every_group_is_named_in_any_position(cell):
    rng = np.random.default_rng(0)
    for geometry in some_geometries(cell):
        counts = [min(kind.dim, 1) + 1 for kind in geometry.orbit_types]
        parameters = [geometry.interior_parameters(kind) for kind in geometry.types_of(counts)]
        points = geometry.expand(counts, np.concatenate(parameters) + rng.uniform(-0.1, 0.1, geometry.dims @ counts))
        weights = np.repeat(rng.uniform(0.1, 1, sum(counts)), geometry.orbit_sizes(counts))
        table = table_of_arrays(moved(points, rng.choice(cell.group)), weights, cell.name, "biunit")
        symmetry = largest_symmetry(Mirrors(table))
        assert symmetry.geometry is geometry and symmetry.counts() == tuple(counts)


@pytest.mark.parametrize("places", [7, 15])
def test_a_conjugate_is_named_proved_and_refined_where_it_is(places):
    rule, groups = found("tet", 3, "C2", 10), set()
    for symmetry in TETRAHEDRON.group[::5]:
        points = moved(rule.points, symmetry)
        write(points, rule.weights, places)
        checked, refined = polysearch.verify("t.txt", prove=True), polysearch.refine("t.txt", 40)
        assert checked.ok and (checked.symmetry, checked.symmetry_order) == ("C2", 2)
        assert not checked.symmetric and checked.orbits is None and checked.symmetry_orbits == rule.orbits
        assert gap(refined, points, rule.weights) < 10.0 ** (2 - places)
        assert float(checked.proof.radius) < 10.0 ** (2 - places)
        assert truth.worst_error("tet", 3, refined.exact_table()) < 1e-40
        assert polysearch.verify(refined).symmetry == "C2"
        groups.add(refined.symmetry)
    assert groups == {"C2", "none"}


def test_a_table_is_not_turned_where_that_would_change_the_space():
    """Of the triangle's symmetries, only the exchange of x and y keeps the tensor space."""
    rule = found("tri", 2, "Cs", 6, "tensor")
    for symmetry in TRIANGLE.group[turns_keeping(TRIANGLE, TENSOR)]:
        table = moved(rule.points, symmetry), rule.weights
        assert polysearch.verify(table, space="tensor", strength=2, prove=True).ok
        refined = polysearch.refine(table, space="tensor", strength=2)
        assert truth.worst_error("tri", 2, refined.exact_table(), max) < 1e-38
    assert len(turns_keeping(TRIANGLE, TENSOR)) == 2


def test_the_command_names_the_group_and_still_requires_the_full_one(cli, pinwheel):
    polysearch.save("f.h5", pinwheel)
    assert "C3, of order 3, orbits 0,4" in cli("verify f.h5 --prove").out
    (report,) = json.loads(cli("verify f.h5 --json").out)["rules"]
    assert (report["symmetry"], report["symmetric"], report["remarks"]) == ("C3", False, [])
    assert "FAILS         not fully symmetric" in cli("verify f.h5 --require-symmetric", 1).out
    assert "C3 symmetry" in cli("refine f.h5 --optimize margin -o f.h5").err
    assert polysearch.load("f.h5")[0].digits == 38


def test_a_stored_rule_that_lacks_its_symmetry_fails(cli):
    """Its points are swapped for their image under a symmetry: an exact rule, with a conjugate of the group."""
    rule = found("tet", 3, "C2", 10)
    polysearch.save("f.h5", rule)
    with h5py.File("f.h5", "a") as file:
        (group,) = file["rules"].values()
        group["points"][0] = np.roll(rule.points, 1, axis=1)
    assert "the stored rule" in cli("verify f.h5", 1).out


@pytest.mark.parametrize("column", [0, 2])
def test_a_typo_is_not_taken_for_a_smaller_group(pinwheel, column):
    for rule, name in ((pinwheel, "C3"), (polysearch.get("tri", 8), "full")):
        rows = np.column_stack([rule.points, rule.weights])
        rows[4, column] += 3e-7
        write(rows[:, :-1], rows[:, -1], 15)
        checked, refined = polysearch.verify("t.txt"), polysearch.refine("t.txt")
        assert "line 5" in checked.failures[-1] and checked.remarks == (f"once mended, it has {name} symmetry",)
        assert refined.symmetry == name and gap(refined, rule.points, rule.weights) < 1e-13


def test_two_small_typos_are_not_refined_into_a_smaller_group():
    rule = polysearch.get("tri", 8)
    weights = rule.weights.copy()
    weights[[4, 11]] += [3e-7, 5e-7]
    write(rule.points, weights, 10)
    with pytest.raises(polysearch.PolysearchError, match="lacks a symmetry that most of its rows have"):
        polysearch.refine("t.txt", strength=8)


def test_a_typo_in_an_unsymmetric_table_is_mended():
    basix = module("basix")
    points, weights = basix.make_quadrature(basix.CellType.tetrahedron, 6, rule=basix.QuadratureType.xiao_gimbutas)
    wrong = points.copy()
    wrong[7, 1] += 2e-4
    write(wrong, weights, 14)
    assert "line 8" in polysearch.verify("t.txt").failures[-1]
    assert gap(polysearch.refine("t.txt").to_cell("basix"), points, weights) < 1e-12


@pytest.mark.parametrize(("goal", "sign"), [("truncation", 1), ("margin", -1), ("condition", 1)])
def test_optimizing_keeps_the_group_and_the_pyramids_own_space(goal, sign):
    def value(rule):
        return polysearch.interpolation(rule).condition if goal == "condition" else getattr(rule, goal)

    rule = found("pyr", 2, "none", 5, "rational")
    better = polysearch.optimize(rule, goal)
    assert polysearch.interpolation(rule).space == nodal_space(PYRAMID, 5).name == "PyFR"
    assert better.symmetry == "none" and polysearch.verify(better, prove=True).ok
    assert sign * value(better) < sign * value(rule)


@pytest.mark.parametrize("symmetry", ["none", "any"])
def test_too_large_a_rule_to_optimize_is_refused_before_the_search(symmetry):
    with pytest.raises(polysearch.InputError, match="up to 250 points with no symmetry"):
        polysearch.find(domain="tet", strength=15, npts=300, symmetry=symmetry, optimize="margin", walltime=1)


def test_a_composite_of_an_unsymmetric_rule_is_exact():
    points, weights, _ = polysearch.composite(found("tet", 3, "none", 6))
    assert truth.worst_error("pyr", 3, np.column_stack([points, weights]).tolist()) < 1e-13
