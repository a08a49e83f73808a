import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
import truth
from harness import module

import polysearch
from polysearch.precision import confirmation
from polysearch.precision.refinement import numbers_of, rule_from_numbers
from polysearch.search.request import Request, acceptable
from polysearch.values.acceptance import is_degenerate, is_doubtful, is_exact
from polysearch.values.problem import Problem


def chen_level(e):
    return max(e[:2]) + e[2]


def on_their_pyramid(rule):
    """The distinct rows (|x|, z, weight)."""
    return np.unique(np.abs(truth.rows_of(rule.to_cell("gmsh")))[:, 1:].round(13), axis=0)


Z1 = (35 - 2 * math.sqrt(35)) / 140
CHEN = {
    (1, 1): [(0, 1 / 4, 4 / 3)],
    (2, 5): [(0, (25 - 84 * Z1) / 16, 16 / 75), (math.sqrt(5 / 21), Z1, 7 / 25)],
    (3, 9): [
        (0, 0.8602727305957032, 0.0381973890672464),
        (0.3358853513951881, 0.4208817475244836, 0.1403540608188171),
        (0.5264217043960195, 0.0874766092471387, 0.1834299252477046),
    ],
}


@pytest.mark.parametrize(("strength", "npts"), CHEN)
def test_the_search_rediscovers_chens_rules(strength, npts):
    rules = polysearch.find("pyr", strength, npts, space="pyramidal", seed=0)
    (rule,) = (rule for rule in rules if rule.orbits[1] == 0)
    assert np.allclose(on_their_pyramid(rule), CHEN[strength, npts], rtol=0, atol=1e-12)
    truth.assert_pi(rule, level=chen_level)


def test_chens_six_point_rule_is_one_of_a_family():
    a = math.sqrt(4 / 27)
    points = [(0, 0, 1 / 2), (0, 0, 1 / 4), *((x, y, 1 / 6) for x in (a, -a) for y in (a, -a))]
    found = polysearch.verify((points, [3 / 5, -16 / 15, *[9 / 20] * 4]))
    assert (found.ok, found.strength, found.orbits, found.positive) == (True, 3, (2, 0, 1, 0), False)
    family = polysearch.find("pyr", 3, orbits=found.orbits, allow_negative=True, max_rules=30, seed=0)
    assert len(family) == 30 and family.metric("min_weight").min() < 0
    # Their equation (3.2): the whole family has its ring at z = 1/6.
    assert all(rule.to_cell("gmsh").points[-1, 2] == pytest.approx(1 / 6) for rule in family)


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_tensor_rules_integrate_every_monomial_of_the_box(domain):
    rule = polysearch.minimize(domain, 3, space="tensor", max_starts=600, seed=0, output="f.h5").best
    truth.assert_pi(rule, level=max)
    assert polysearch.load("f.h5").best.space == "tensor"
    assert polysearch.verify(rule).q_degree >= 3
    assert truth.worst_error(domain, 3, polysearch.refine(rule, 40).exact_table(), max) < 1e-40


def test_the_fewest_tensor_points_on_a_square_are_gausss():
    rule = polysearch.minimize("quad", 7, space="tensor", seed=0).best
    assert np.unique(rule.points.round(12)) == pytest.approx(np.polynomial.legendre.leggauss(4)[0])


def test_rational_moments():
    rule = polysearch.minimize("pyr", 4, space="rational", max_starts=400, seed=0).best.to_cell("gmsh")
    for i, j, k in truth.exponents(3, 4, chen_level):
        n = max(i, j) + 2
        exact = 4 / ((i + 1) * (j + 1)) * math.factorial(n) * math.factorial(k) / math.factorial(n + k + 1)
        found = rule.integrate(lambda x, y, z, i=i, j=j, k=k: x**i * y**j * z**k / (1 - z) ** min(i, j))
        assert found == pytest.approx(0 if i % 2 or j % 2 else exact, abs=1e-14)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_only_the_rational_rule_gives_basixs_pyramid_mass_matrix(degree):
    basix = module("basix")
    element = basix.create_element(
        basix.ElementFamily.P, basix.CellType.pyramid, degree, basix.LagrangeVariant.equispaced
    )

    def mass(points, weights):
        values = element.tabulate(0, np.array(points))[0, :, :, 0]
        return values.T * weights @ values

    exact = mass(*basix.make_quadrature(basix.CellType.pyramid, 20, basix.QuadratureType.gauss_jacobi))
    rational, total = (polysearch.get("pyr", 2 * degree, space).to_cell("basix") for space in ("rational", "total"))
    assert np.abs(mass(rational.points, rational.weights) - exact).max() < 1e-14
    assert np.abs(mass(total.points, total.weights) - exact).max() > 1e-7


# Searches reached these. Each is exact in doubles, but only with its first point at the apex is it exact.
TENDING_TO_THE_APEX = {
    (7, "full", (1, 0, 7, 3)): """
        0.9993035921335564 0.0717586901955002 0.577866592836304 0.19700281078415086 -0.15890467477463352
        0.2932405789172364 -0.7250407607992507 0.33993017275040854 -0.999700742105089 0.36177461356931634
        0.15977387427597067 0.6319787738444733 -0.4677787136499974 0.8146328718004282 -0.891995171566797
        0.14283047657693437 0.3617746121394233 0.15977388121682623 0.24950846832541 0.6319787710388629
        -0.4677787073534924 0.32162124619671423 0.814632871188003 -0.8919951700994887 0.0011649197253615134
        0.018532238016260756 0.09455044340105741 0.14026219993116487 0.033208073884273166 0.014354917406431723
        0.03607067749247778 0.029545036295962127 0.026912056940667815 0.06762394691881209 0.05538992129436933""",
    (4, "C2v-diagonal", (1, 2, 2, 2)): """
        0.9999997550738418 0.1653670590069461 -0.7974269936223249 0.3059136330014982 -0.059715910173143
        0.30591363300149765 -0.059715910173142935 0.6579510525569308 -0.7974269936223283 0.1197916463891271
        0.7223161089457971 -0.7974269936223287 0.6688673951422882 0.8978594360381881 -0.7974269936223284
        0.026666686260768197 0.21250929888701212 0.2525403410611349 0.25254034106113565 0.1754955232091095
        0.18114265056834106 0.03231459242393746""",
}


def rational_rule(strength, symmetry, orbits, numbers):
    problem = Problem.named("pyramid", strength, "rational", symmetry)
    return rule_from_numbers(problem, orbits, [Fraction(number) for number in numbers])


def is_accepted(rule):
    return acceptable(Request(rule.problem, 1e-8), rule)


@pytest.mark.parametrize("kind", TENDING_TO_THE_APEX, ids=str)
def test_a_rule_that_only_tends_to_the_boundary_is_not_accepted(kind):
    rule = rational_rule(*kind, TENDING_TO_THE_APEX[kind].split())
    assert is_exact(rule) and not is_degenerate(rule) and rule.margin > 1e-7 and rule.min_weight > 1e-3
    assert not is_accepted(rule)


def on_two_levels(low):
    """The 2 × 2 Gauss grid at t = `low` and at the one other level that gives strength 2. It is singular."""
    high = (0.75 * low - 0.6) / (low - 0.75)
    share = (0.75 - low) / (high - low)
    numbers = [low / 3**0.5, 1 - 2 * low, high / 3**0.5, 1 - 2 * high, (1 - share) * 2 / 3, share * 2 / 3]
    return rational_rule(2, "full", (0, 0, 2, 0), numbers)


@pytest.mark.parametrize("low", [2e-5, 0.6 - 1e-7], ids=["near the apex", "near the base"])
def test_a_true_singular_rule_near_the_boundary_is_accepted(low):
    rule = on_two_levels(low)
    assert is_doubtful(rule) and is_accepted(rule)


@pytest.mark.parametrize(("number", "limit"), [(3, -1), (4, 0)], ids=["on the base", "with no weight"])
def test_a_rule_is_not_accepted_if_the_exact_one_next_to_it_is_not_pi(monkeypatch, number, limit):
    rule = on_two_levels(0.6 - 1e-7)
    root = numbers_of(rule)
    root[number] = Fraction(limit)
    monkeypatch.setattr(confirmation, "solve", lambda *_, **__: root)
    assert not is_accepted(rule)


def test_searches_in_total_degree_never_wait_for_a_confirmation():
    assert not is_doubtful(dataclasses.replace(on_two_levels(0.6 - 1e-7), space="total"))
