import numpy as np
import pytest
import truth

import polysearch
from polysearch import InputError
from polysearch.storage.published import published
from polysearch.values.problem import Problem


def test_the_main_request_gives_the_papers_rule_and_ends_by_itself():
    (rule,) = polysearch.find("Pyramid", strength=4, npts=10, seed=0)
    assert rule.orbits == (2, 1, 1, 0)
    expected = [
        -0.749726093782507,
        0.354465577772275,
        0.650581556398233,
        -0.355231700843573,
        0.65796699712169,
        -0.921503432202369,
    ]
    assert rule.parameters == pytest.approx(expected, abs=2e-14)
    assert rule.truncation == pytest.approx(3.85904403335, abs=1e-11)
    assert rule.run.outcome == "no new rules are coming"
    truth.assert_pi(rule)


@pytest.mark.parametrize(
    ("domain", "strength"),
    [
        (problem.shape.name, problem.strength)
        for problem, row in published().items()
        if row.paper and problem.symmetry == "full" and problem.strength <= 9 and not row.boundary
    ],
)
def test_the_papers_table(domain, strength):
    npts = published()[Problem.named(domain, strength)].paper
    rule = polysearch.find(domain, strength, npts, max_rules=1, seed=0).best
    assert len(rule.weights) == npts
    truth.assert_pi(rule)


def test_the_face_centres_need_a_margin_of_zero():
    assert not polysearch.find("cube", 3, 6, max_starts=300, seed=0)
    rule = polysearch.find("cube", 3, 6, min_margin=0, max_rules=1, seed=0).best
    assert 0 <= 1 - np.abs(rule.points).max() < 1e-15
    assert truth.worst_error("hex", 3, truth.rows_of(rule)) < 1e-14


def test_an_ensemble_is_distinct_and_best_first(ensemble):
    assert len(ensemble) == 12
    assert [rule.truncation for rule in ensemble] == sorted(rule.truncation for rule in ensemble)
    assert len({rule.parameters.round(6).tobytes() for rule in ensemble}) == 12
    assert list(ensemble + polysearch.Ensemble(ensemble[3:8])) == list(ensemble)


def test_a_seed_and_a_limit_on_starts_repeat():
    first, again, other = (polysearch.find("pyr", 8, 47, max_starts=400, seed=seed) for seed in (5, 5, 6))
    assert len(first) > 1 and first.best.run.starts == 400
    assert list(first) == list(again) != list(other)


def test_orbits_limits_and_margin_are_kept():
    assert {rule.orbits for rule in polysearch.find("pyr", 8, orbits="3,3,6,1", max_rules=5, seed=0)} == {(3, 3, 6, 1)}
    rules = polysearch.find("tri", 7, 21, limits=[0, 1, None], min_margin=0.03, max_rules=5, seed=0)
    assert {rule.orbits for rule in rules} == {(0, 1, 3)}
    assert min((rule.points + 1).min() for rule in rules) >= 0.03


def test_variable_projection_alone():
    truth.assert_pi(polysearch.find("tet", 6, 24, method="projected", max_rules=1, seed=0).best)


def test_negative_weights_only_when_allowed():
    assert not polysearch.find("tri", 3, 4, max_starts=200, seed=0)
    rule = polysearch.find("tri", 3, 4, allow_negative=True, max_rules=1, seed=0).best
    assert rule.orbit_weights == pytest.approx([-9 / 8, 25 / 24])


def test_rules_of_a_laxer_request_in_the_same_file_are_not_returned(cli):
    polysearch.find("tri", 3, 4, allow_negative=True, max_rules=1, output="f.h5")
    assert not polysearch.find("tri", 3, 4, max_starts=50, output="f.h5")
    hint = cli("--domain tri --strength 5 --npts 7 -o f.h5").out.split("next: polysearch ")[1]
    assert np.loadtxt(cli(f"{hint} --format table").out.splitlines()).shape == (7, 3)
    assert len(polysearch.load("f.h5")) == 2


def test_all_decompositions_searches_where_the_heuristic_would_not():
    with pytest.raises(InputError, match="--all-decompositions"):
        polysearch.find("tri", 6, 10)
    seen = []
    assert not polysearch.find("tri", 6, 10, all_decompositions=True, max_starts=50, progress=seen.append)
    assert seen[-1].starts == 50


def test_a_request_with_millions_of_decompositions():
    truth.assert_pi(polysearch.find("pri", 6, 900, max_rules=1, seed=0).best)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("pyrmid", 4, 10), {}, "did you mean pyramid"),
        (("tri", -1, 3), {}, "at least 0"),
        (("tri", 2.5, 3), {}, "whole number"),
        (("tri", 10, 44), {}, r"must be 3k or 3k\+1; try 43 or 45"),
        (("pyr", 10, 5), {}, r"too few.*at least 56.*try \d\d"),
        (("pyr", 2, 19999), {}, "too many.*2000 orbits"),
        (("tri", 500, 9000), {}, "limited to 100"),
        (("tri", 5, 10**9), {}, "limited to 20000"),
        (("tri", 5), {}, "--npts or --orbits"),
        (("pyr", 4, 11), {"orbits": "2,1,1,0"}, "gives 10 points"),
        (("pyr", 4), {"orbits": "2,1"}, "needs 4 counts"),
        (("tri", 2), {"orbits": "2,1,0"}, "centroid occurs once"),
        (("tri", 5, 12), {"limits": "1,1,0"}, "--limits"),
        (("tri", 5, 7), {"walltime": "soon"}, "90s, 15m"),
        (("tri", 5, 7), {"min_margin": -1}, "at least 0"),
        (("tri", 5, 7), {"method": "fast"}, "positive, projected"),
        (("tri", 5, 7), {"space": "rational"}, "defined on the pyramid"),
        (("tri", 5, 7), {"optimize": "condition"}, "6 and 10 are"),
    ],
)
def test_bad_requests_name_their_cause(arguments, options, message):
    with pytest.raises(InputError, match=message):
        polysearch.find(*arguments, **options)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("90s", 90), ("15m", 900), ("2h", 7200), ("01:30:00", 5400), ("1-00:00:01", 86401)],
)
def test_times(text, seconds):
    seen = []
    polysearch.find("tri", 1, 1, walltime=text, progress=seen.append)
    assert seen[-1].walltime == seconds
