from types import SimpleNamespace

import numpy as np
import pytest
import truth

import polysearch
from polysearch.search.collection import Fewest
from polysearch.search.explorer import Explorer
from polysearch.search.request import Request
from polysearch.search.solver_rows import to_orbits
from polysearch.solver.solver_structs import SHARE, TYPE
from polysearch.values.problem import Problem


@pytest.mark.parametrize(
    ("domain", "strength", "npts"),
    [("tri", 15, 49), ("quad", 17, 57), ("tet", 10, 79), ("pri", 8, 46), ("pyr", 8, 44), ("hex", 11, 90)],
)
def test_it_reaches_the_published_count(domain, strength, npts):
    best = polysearch.minimize(domain, strength, target=npts, seed=0).best
    assert best.npts <= npts and best.run.outcome == "target reached"
    truth.assert_pi(best)


def test_it_keeps_an_ensemble_at_the_best_count_and_one_rule_at_those_above():
    polysearch.find("pyr", 8, 60, max_rules=3, seed=0, output="f.h5")
    polysearch.minimize("pyr", 8, max_starts=30, seed=1, output="f.h5")
    rules = polysearch.minimize("pyr", 8, max_starts=6000, max_rules=4, seed=1, output="f.h5")
    counts = rules.metric("npts").tolist()
    above = [npts for npts in counts if counts[0] < npts < 60]
    assert 1 <= counts.count(counts[0]) <= 4
    assert 1 <= len(above) == len(set(above)) <= 3
    assert counts.count(60) == 3, "rules from `find` are never dropped"
    assert list(polysearch.load("f.h5")) == list(rules)


def test_from_a_rule_of_this_or_a_lower_strength():
    lower = polysearch.find("tet", 7, 50, max_rules=1, seed=0, output="lower.h5")
    assert polysearch.minimize("tet", 7, start=lower.best, max_starts=60, seed=0).best.npts < 50
    truth.assert_pi(polysearch.minimize("tet", 9, start="lower.h5", target=61, seed=0).best, 9)
    with pytest.raises(polysearch.InputError, match="no prism rule"):
        polysearch.minimize("pri", 9, start="lower.h5")


def test_limits_and_targets():
    assert polysearch.minimize("tri", 8, limits="0,1,*", target=21, seed=0).best.orbits[:2] in ((0, 0), (0, 1))
    with pytest.raises(polysearch.InputError, match="at least 15 points"):
        polysearch.minimize("tri", 8, target=5)


def test_an_orbit_that_runs_onto_the_centre_joins_it():
    """Radon's rule, with half of its centroid given as three points that coincide."""
    rule, offered = polysearch.get("tri", 5), []

    def offer(found):
        offered.append(found)
        return True

    request = Request(Problem(rule.problem.shape, 5), 1e-8)
    context = SimpleNamespace(rng=None, tick=None, collection=Fewest(request, 1, 1), offer=offer)
    orbits = to_orbits(rule, 5)
    orbits[0, SHARE] /= 2
    orbits = np.vstack([orbits, orbits[0]])
    orbits[-1, 0], orbits[-1, TYPE] = 1 / 3, 1
    assert Explorer(context, request).finish(orbits)
    assert np.allclose(offered[0].weights, rule.weights)


def test_a_run_records_that_it_had_rules_to_start_from():
    first = polysearch.minimize("tri", 6, max_starts=40, seed=0)[0]
    second = polysearch.minimize("tri", 7, start=first, max_starts=40, seed=0)[0]
    assert "start=" not in first.run.command
    assert second.run.command.endswith(", start=...)")
