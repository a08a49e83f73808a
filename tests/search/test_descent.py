"""The compiled descent, driven from a state that is set by hand."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

import polysearch
from polysearch.search.descent import Descents
from polysearch.search.request import Request
from polysearch.search.solver_rows import to_orbits
from polysearch.solver.solver_structs import PENALTY, SHARE, TYPE
from polysearch.values.problem import Problem


def descents_for(rule, starts=10**6, target=0, **request):
    context = SimpleNamespace(rng=np.random.default_rng(0), starts_left=lambda: starts, tick=lambda starts: None)
    context.collection = SimpleNamespace(target=target)
    return Descents(context, Request(Problem(rule.problem.shape, rule.strength), 1e-8, **request))


def test_python_has_its_subnormal_numbers_back_after_a_search():
    polysearch.minimize("tri", 12, max_starts=50, seed=0)
    halved = sys.float_info.min / 2
    assert halved * 2 == sys.float_info.min


@pytest.mark.parametrize("needed", [-1, -4, -8])
def test_of_two_removals_the_one_that_fails_is_penalised(needed):
    """An orbit far from the needed one is listed twice, so that its second copy can go with no harm."""
    rule = polysearch.get("tri", 30)
    orbits = to_orbits(rule, 30)
    generic = np.flatnonzero(orbits[:, TYPE] == orbits[needed, TYPE])
    twin = generic[np.linalg.norm(orbits[generic, :SHARE] - orbits[needed, :SHARE], axis=1).argmax()]
    needed += len(orbits)
    orbits = np.vstack([orbits, orbits[twin]])
    orbits[-1, SHARE] *= 0.1

    descents = descents_for(rule, starts=1)
    descents.fill(np.delete(orbits[:-1], needed, axis=0), np.zeros(3, dtype=np.int64))
    state = descents._state
    state.rule.count, state.batch, state.tries_left = len(orbits), 2, 0
    state.repairs_left, state.work.is_weighted = 0, False  # weights spread the residual, so the wrong one may be blamed
    state.rule.rows[: len(orbits)] = orbits
    state.moved[[needed, len(orbits) - 1]] = 1
    descents.descend(0, 0, lambda: None)
    assert np.flatnonzero(descents.rule[:, PENALTY]).tolist() == [needed]


@pytest.mark.parametrize(("domain", "strength"), [("tri", 20), ("pyr", 10), ("sphere", 29)])
@pytest.mark.parametrize("repairs", [0, 6])
def test_a_start_that_lacks_an_orbit_is_solved_only_by_repairs(domain, strength, repairs):
    rule = polysearch.get(domain, strength)
    descents = descents_for(rule, target=10**6)
    descents.tuning.first_repairs = repairs
    descents.fill(to_orbits(rule, strength)[:-1], np.zeros(len(rule.orbits), dtype=np.int64))
    assert descents.descend(0, 0, lambda: None) == bool(repairs)


def test_repairs_keep_within_the_limits():
    rule = polysearch.get("tri", 20)
    limits = (rule.orbits[0], None, rule.orbits[2] - 2)
    descents = descents_for(rule, target=10**6, limits=limits)
    descents.fill(to_orbits(rule, 20)[:-2], np.zeros(3, dtype=np.int64))
    descents.descend(0, 0, lambda: None)
    counts = np.bincount(descents.trial[:, TYPE].astype(int))
    assert counts[1] > rule.orbits[1] and (counts[0], counts[2]) == (limits[0], limits[2])


@pytest.mark.parametrize(("npts", "added"), [(3, []), (4, [1])])
def test_the_repair_of_a_move_adds_fewer_points_than_the_move_saved(npts, added):
    """The trial lacks an orbit of three points. The rule that it stands for has `npts` more."""
    rule = polysearch.get("tri", 20)
    orbits = to_orbits(rule, 20)
    descents = descents_for(rule, target=10**6)
    descents.fill(np.delete(orbits, 4, axis=0), np.zeros(3, dtype=np.int64))
    state = descents._state
    state.rule.count, state.npts, state.batch = len(orbits), rule.npts - 3 + npts, 1
    state.repairs_left = state.tries_left = 1
    descents.descend(0, 0, lambda: None)
    assert descents.trial[len(orbits) - 1 :, TYPE].tolist() == added
