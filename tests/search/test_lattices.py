"""Starts on a lattice."""

from dataclasses import replace

import numpy as np
import pytest

import polysearch
from polysearch.search import walk
from polysearch.search.lattices import lattice_start, lattices_to_try
from polysearch.search.request import Request
from polysearch.solver.solver_structs import SHARE, TYPE
from polysearch.values.problem import Problem

# Near each end of the range of strengths that have a lattice.
CASES = [("tri", 25), ("tri", 100), ("quad", 31), ("quad", 101), ("tet", 26), ("tet", 40)]
CASES += [("pri", 21), ("pri", 35), ("hex", 33), ("hex", 51)]


def request_for(domain, strength):
    return Request(Problem.named(domain, strength), 1e-8)


def points_and_shares(domain, orbits):
    kinds = [domain.orbit_types[int(kind)] for kind in orbits[:, TYPE]]
    points = [kind.expand(orbit[: kind.dim]) for kind, orbit in zip(kinds, orbits, strict=True)]
    sizes = [kind.size for kind in kinds]
    return np.concatenate(points), np.repeat(orbits[:, SHARE] / sizes, sizes)


@pytest.mark.parametrize(("name", "strength"), CASES)
def test_a_start_is_near_a_rule_of_the_size_that_is_needed(name, strength):
    request = request_for(name, strength)
    domain, equations = request.geometry, request.program.size
    assert lattices_to_try(request) > 0
    for seed in range(3):
        orbits, counts = lattice_start(request, np.random.default_rng(seed))
        points, shares = points_and_shares(domain, orbits)
        assert len(np.unique(points.round(7) + 0.0, axis=0)) == len(points)
        assert domain.margin(points).min() > 0
        assert 0.9 * equations < domain.unknowns[orbits[:, TYPE].astype(int)].sum() < 1.4 * equations
        assert counts @ domain.unknowns > 1.2 * equations
        exact = polysearch.get(name, 2)
        assert shares @ points**2 == pytest.approx(exact.weights @ exact.points**2 / exact.weights.sum(), rel=0.35)


def test_the_triangles_medians_are_nearly_full():
    """The polynomials of degree 60 on a median give 60 equations, which is room for 30 orbits."""
    orbits, _ = lattice_start(request_for("tri", 60), np.random.default_rng(0))
    assert 29 <= np.count_nonzero(orbits[:, TYPE] == 1) <= 34


def test_other_requests_have_no_lattice():
    large = request_for("tri", 40)
    faces = Problem.named("tri", 40, boundary="gauss")
    others = [replace(large, npts=300), replace(large, limits=(0, None, None)), request_for("tri", 12)]
    others += [replace(large, problem=faces), request_for("pyr", 30)]
    assert [lattices_to_try(request) for request in others] == [0] * len(others)


@pytest.mark.parametrize(
    ("domain", "strength", "symmetry"), [("tri", 30, "C3"), ("quad", 30, "Cs"), ("hex", 24, "D3d")]
)
def test_a_smaller_group_starts_on_a_lattice_of_the_size_that_it_needs(domain, strength, symmetry):
    request = replace(request_for(domain, strength), problem=Problem.named(domain, strength, symmetry=symmetry))
    orbits, counts = lattice_start(request, np.random.default_rng(1))
    geometry, equations = request.geometry, request.program.size
    assert lattices_to_try(request) == 1
    assert 0.8 * equations < geometry.unknowns[orbits[:, TYPE].astype(int)].sum() < 1.6 * equations
    assert counts @ geometry.unknowns > 1.2 * equations


def test_a_lattice_leaves_more_orbits_on_the_mirrors_than_random_points_do(monkeypatch):
    def on_mirrors():
        rules = [polysearch.minimize("tri", 40, max_starts=60, seed=seed)[0] for seed in range(6)]
        return np.mean([rule.orbits[1] for rule in rules])

    from_lattices = on_mirrors()
    monkeypatch.setattr(walk, "lattices_to_try", lambda request: 0)
    assert from_lattices > on_mirrors() + 1
