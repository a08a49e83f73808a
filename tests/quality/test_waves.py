"""The wave error and the score: their values, `--sort` and `--optimize`, and the study that judges them."""

import json

import numpy as np
import pytest
import smooth_study
import truth
from harness import module
from scipy.optimize import brentq
from scipy.special import jv

import polysearch
from polysearch.bases.gauss import product_rule
from polysearch.orbits.shapes import BY_NAME, PYRAMID
from polysearch.orbits.subgroups import geometry_of
from polysearch.quality import wave_error
from polysearch.quality.optimization import as_goal

# Regular cells with edges of 1, and their vertices in the order of the biunit cell's.
REGULAR = {
    "tri": [(0, 0), (1, 0), (1 / 2, 3**0.5 / 2)],
    "tet": np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / 8**0.5,
}


@pytest.mark.parametrize(("domain", "strength"), [("tri", 5), ("tri", 19), ("tet", 3)])
def test_the_wave_error_is_that_of_random_waves_on_the_regular_cell(domain, strength):
    rule, corners = polysearch.get(domain, strength), np.array(REGULAR[domain])
    vectors = np.random.default_rng(0).normal(size=(4000, len(corners) - 1))
    vectors *= 2 * brentq(lambda z: jv(strength + 1, z) - 1e-6, 0, strength) / np.linalg.norm(vectors, axis=1)[:, None]

    def means(points, weights):
        return weights @ np.exp(1j * (points + 1) / 2 @ (corners[1:] - corners[0]) @ vectors.T) / weights.sum()

    errors = means(rule.points, rule.weights) - means(*product_rule(rule.problem.shape, strength + 12))
    assert wave_error.wave_error(rule) == pytest.approx(1e6 * np.sqrt(np.mean(abs(errors) ** 2)), rel=0.03)


@pytest.mark.parametrize("domain", ["tri", "quad", "tet", "pri", "pyr", "hex"])
def test_the_optimisers_form_has_the_same_value_and_its_true_gradient(domain):
    rule = polysearch.get(domain, 7, symmetry="any")
    squared, x = wave_error.SquaredWaveError(rule), np.concatenate([rule.parameters, rule.orbit_weights])
    value, gradient = squared(x)
    assert value**0.5 == pytest.approx(wave_error.wave_error(rule), rel=1e-6)
    step = 1e-7 * np.random.default_rng(0).normal(size=len(x))
    assert gradient @ step == pytest.approx((squared(x + step)[0] - squared(x - step)[0]) / 2, rel=1e-5)


@pytest.mark.parametrize("goal", ["wave_error", "score"])
def test_optimising_beats_every_random_member_of_the_family(goal):
    measure = getattr(wave_error, goal)
    family = polysearch.find("tri", 5, orbits=(1, 1, 1), max_rules=60, seed=0)
    designed = polysearch.find("tri", 5, orbits=(1, 1, 1), optimize=goal, max_starts=30, seed=0)
    assert min(map(measure, designed)) < min(map(measure, family))
    for rule in designed:
        truth.assert_pi(rule)


def test_show_sorts_and_filters_by_them_and_the_stored_order_stays(cli):
    polysearch.save("f.h5", polysearch.find("quad", 3, 4, max_rules=2, seed=0))
    gauss, axes = json.loads(cli("show f.h5 --sort score --json").out)["rules"]
    assert (gauss["rule"], gauss["orbits"]) == (1, [0, 0, 1, 0]) and gauss["score"] < axes["score"]
    (only,) = json.loads(cli("show f.h5 --where wave-error<0.3 --json").out)["rules"]
    # Gauss misses only x⁴ and y⁴, each by 4/45. Here κ⁴/4! is 4 millionths, and (cos⁴θ + sin⁴θ)² averages 19/32.
    assert only["wave_error"] == pytest.approx(4 * 4 / 45 * (19 / 32) ** 0.5, rel=1e-3)
    assert "wave_error" in cli("show f.h5 --sort -wave_error").out


def test_a_rule_that_is_not_pi_has_no_score_and_sorts_last():
    rules = polysearch.find("tri", 3, 4, allow_negative=True, max_rules=1, seed=0) + polysearch.get_all("tri")[3:4]
    assert wave_error.score(rules[0]) == np.inf and polysearch.rank(rules, "score").tolist() == [1, 0]
    assert polysearch.optimize(rules[0], "score") == rules[0]


def test_the_wave_error_chooses_better_than_the_truncation_error():
    ensembles = [polysearch.find(*case, max_rules=20, seed=0) for case in (("quad", 3, 4), ("tri", 7, 15))]
    by_truncation, by_wave_error, _ = smooth_study.geometric_mean(list(map(smooth_study.regrets, ensembles)), axis=0)
    assert by_wave_error < by_truncation


def test_the_catalogues_quadrilateral_rules_beside_the_papers():
    module("pyfr.quadrules")
    differing = [pair for pair in smooth_study.pairs(BY_NAME["quad"]) if pair.differs]
    assert smooth_study.geometric_mean([pair.error for pair in differing]) <= 1
    assert all(pair.error <= 2 and pair.margin >= 1 / 3 for pair in differing)


def test_only_rules_with_less_symmetry_are_too_large_to_optimize():
    assert as_goal("margin", geometry_of(PYRAMID), 2400) == "margin"
    with pytest.raises(polysearch.InputError, match="takes up to 1000 points"):
        as_goal("margin", geometry_of(PYRAMID, "C4"), 2400)
