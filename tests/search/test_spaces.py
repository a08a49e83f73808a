import math

import numpy as np
import pytest
import truth
from harness import module

import polysearch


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
