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

    context = SimpleNamespace(rng=np.random.default_rng(0), starts_left=lambda: 1, tick=lambda starts: None)
    context.collection = SimpleNamespace(target=0)
    descents = Descents(context, Request(Problem(rule.problem.shape, 30), 1e-8))
    descents.fill(np.delete(orbits[:-1], needed, axis=0), np.zeros(3, dtype=np.int64))
    state = descents._state
    state.rule.count, state.batch, state.tries_left = len(orbits), 2, 0
    state.rule.rows[: len(orbits)] = orbits
    state.moved[[needed, len(orbits) - 1]] = 1
    descents.descend(0, 0, lambda: None)
    assert np.flatnonzero(descents.rule[:, PENALTY]).tolist() == [needed]
