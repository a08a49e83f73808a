"""Solution points: their measures, their search, and the shipped sets."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import truth
from cataloguing.solution_points import comparisons
from harness import module, run

import polysearch
from polysearch.bases.nodal import element_space, equispaced_lattice
from polysearch.orbits.shapes import BY_NAME, SHAPES
from polysearch.precision.unisolvence import interpolates
from polysearch.quality.smooth_interpolation import SmoothInterpolation

SHIPPED = {"tri": 20, "tet": 10, "pri": 8, "pyr": 6}


def pyfr_vandermonde(domain, degree, points):
    return module("pyfr.polys").get_polybasis(domain, degree + 1).ortho_basis_at(points)


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.short)
def test_the_lattice_is_unisolvent(shape):
    space, lattice = element_space(shape, 3), equispaced_lattice(shape, 3)
    assert shape.margin(lattice).min() > -1e-14 and np.linalg.cond(space.basis(lattice)) < 1e3


@pytest.mark.parametrize("domain", ["tri", "quad", "tet", "pri", "pyr", "hex"])
def test_interpolation_is_measured_in_pyfrs_space(domain):
    rule = polysearch.get(domain, solution_points=2)
    matrix, found = pyfr_vandermonde(domain, 2, rule.points), polysearch.interpolation(rule)
    samples = equispaced_lattice(rule.problem.shape, 8) * (1 - 1e-12)
    sampled = np.abs(np.linalg.solve(matrix, pyfr_vandermonde(domain, 2, samples))).sum(axis=0).max()
    assert found.condition == pytest.approx(np.linalg.cond(matrix), rel=1e-9)
    assert sampled * (1 - 1e-9) <= found.lebesgue <= sampled * 1.02


@pytest.mark.parametrize("powers", [(1, 0), (0, 1)])
def test_the_gradients_agree_with_differences(powers):
    rule = polysearch.get("pyr", solution_points=2)
    smooth = SmoothInterpolation(rule.geometry, rule.orbits, element_space(rule.problem.shape, 2))
    step = 1e-6 * np.random.default_rng(1).normal(size=len(rule.parameters))
    ahead, behind = (smooth.logarithm(rule.parameters + sign * step, *powers)[0] for sign in (1, -1))
    assert (ahead - behind) / 2 == pytest.approx(smooth.logarithm(rule.parameters, *powers)[1] @ step, rel=1e-3)


def test_the_search_matches_williams_and_shunn():
    rule = polysearch.solution_points("tri", 4, max_starts=600, seed=1).best
    truth.assert_pi(rule)
    assert (rule.npts, rule.strength) == (15, 7) and polysearch.interpolation(rule).lebesgue < 5.118


def test_a_limit_on_the_lebesgue_constant_costs_strength():
    rule = polysearch.solution_points("tri", 4, max_lebesgue=3.9, max_starts=600, seed=1).best
    assert rule.strength < 7 and polysearch.interpolation(rule).lebesgue <= 3.9


def test_two_ranks_leave_one_set_and_another_run_keeps_a_weaker_one_that_interpolates_better():
    summary = json.loads(
        run("solution-points --domain pyr --degree 2 --strength 2 --max-starts 100 -o s.h5 --json").stdout
    )
    assert summary["best"]["strength"] == 2
    weak = polysearch.load("s.h5").best
    done = run("solution-points --domain pyr --degree 2 --max-starts 600 --seed 1 -o s.h5", ranks=2)
    assert "Lebesgue constant" in done.stdout
    first, second = polysearch.load("s.h5")
    assert first == weak and second.strength > 2 and polysearch.interpolation(second).unisolvent


def test_a_plan_searches_for_solution_points():
    Path("plan.toml").write_text('search = [{domain = "tri", solution_points = "1-2", walltime = 1}]')
    assert [(result.npts, result.strength) for result in polysearch.campaign("plan.toml")] == [(3, 2), (6, 4)]


@pytest.mark.parametrize("goal", ["condition", "lebesgue"])
def test_every_rule_that_is_optimised_for_interpolation_is_unisolvent(goal):
    polysearch.find("pyr", 3, 14, max_rules=5, seed=1, output="mixed.h5")
    assert not all(polysearch.interpolation(rule).unisolvent for rule in polysearch.load("mixed.h5"))
    rules = polysearch.find("pyr", 3, 14, optimize=goal, max_rules=2, seed=1, output="mixed.h5")
    assert len(rules) >= 2 and all(polysearch.interpolation(rule).unisolvent for rule in rules)


def test_each_measure_of_interpolation_is_least_under_its_own_goal():
    start = polysearch.get("tri", solution_points=5)
    by_condition, by_lebesgue = (
        polysearch.interpolation(polysearch.optimize(start, goal)) for goal in ("condition", "lebesgue")
    )
    assert by_condition.condition < by_lebesgue.condition and by_lebesgue.lebesgue < by_condition.lebesgue


def test_the_shipped_sets_match_the_published_ones():
    listed = comparisons()
    assert len(listed) == 44 and all(each.matches for each in listed)
    assert sum(each.is_better for each in listed) >= 30


@pytest.mark.parametrize("domain", SHIPPED)
def test_the_shipped_sets_are_exact_and_inside(domain):
    for degree in range(1, SHIPPED[domain] + 1):
        rule = polysearch.get(domain, solution_points=degree)
        assert rule.symmetry == "full" and rule.min_weight > 0 and rule.margin >= 1e-5
        assert truth.ridge_error(domain, rule.strength, rule.exact_table()) < 1e-34


def test_unisolvence_is_proved_only_where_it_holds():
    space = element_space(BY_NAME["tri"], 2)
    points = [row[:-1] for row in polysearch.get("tri", solution_points=2).exact_table()]
    on_a_conic = [[Fraction(k, 8), Fraction(k, 8) ** 2] for k in range(6)]
    assert interpolates(space, points, Fraction(1, 10**38))
    assert not interpolates(space, points, Fraction(1, 2))
    assert not interpolates(space, on_a_conic, Fraction(1, 10**38))


@pytest.mark.parametrize("domain", ["line", "tri", "quad", "tet", "pri", "pyr", "hex"])
def test_pyfr_reads_them_as_solution_points(cli, monkeypatch, domain):
    quadrules = module("pyfr.quadrules")
    cli(f"get --domain {domain} --solution-points 4 --format pyfr -o {domain}/")
    monkeypatch.setattr(quadrules, "files", lambda _: Path.cwd())
    ours = polysearch.get(domain, solution_points=4)
    theirs = quadrules.get_quadrule(domain, rule="polysearch", npts=ours.npts, flags="spu")
    assert np.allclose(np.reshape(theirs.pts, ours.points.shape), ours.points, rtol=0, atol=1e-15)
    assert np.allclose(theirs.wts, ours.weights, rtol=1e-15, atol=0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("get --domain hex --solution-points 99", "degree 0 to 39"),
        ("get --domain tri --solution-points 2 --strength 3", "degree alone"),
        ("solution-points --domain tet --degree 50", "limited to"),
        ("solution-points --domain tri --degree 2 --strength 5", "limited to 4"),
        ("solution-points --domain tri --degree 2 --max-lebesgue 0.5", "at least 1"),
    ],
)
def test_what_does_not_exist_is_refused_with_what_does(cli, arguments, words):
    assert words in cli(arguments, 2).err


def test_a_degree_past_the_catalogue_names_the_search(cli):
    message = cli("get --domain tri --solution-points 21", 1).err
    assert "degree 0 to 20" in message and "solution-points --domain triangle --degree 21" in message
