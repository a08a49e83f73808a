from itertools import product

import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from named import FULL_GEOMETRIES, geometry_named

from polysearch.orbits.affine import homogeneous
from polysearch.orbits.decompositions import Decompositions, copy_limits, few_decompositions
from polysearch.orbits.strata import collapses, sample_points

PAPER_SIZES = {
    "line": [1, 2],
    "tri": [1, 3, 6],
    "quad": [1, 4, 4, 8],
    "tet": [1, 4, 6, 12, 24],
    "pri": [1, 2, 3, 6, 6, 12],
    "pyr": [1, 4, 4, 8],
    "hex": [1, 6, 8, 12, 24, 24, 48],
    "pentatope": [1, 5, 10, 20, 30, 60, 120],
    "tetprism": [1, 2, 4, 8, 6, 12, 12, 24, 24, 48],
    "tesseract": [1, 8, 16, 24, 32, 48, 64, 96, 96, 192, 192, 384],
}


def as_set(points):
    return {tuple(point) for point in (points.round(9) + 0.0).tolist()}


@pytest.mark.parametrize("name", PAPER_SIZES)
def test_groups_and_orbits_are_the_papers(name):
    """In four dimensions the sizes are the multinomial coefficients of the coordinates, times 2 for each sign."""
    domain = geometry_named(name)
    assert domain.sizes.tolist() == PAPER_SIZES[name]
    assert domain.volume == truth.integral(name, (0,) * domain.dim)
    vertices = homogeneous(np.array(domain.vertices, dtype=float))
    assert all(as_set(vertices @ symmetry.T) == as_set(vertices) for symmetry in domain.group)


@given(st.sampled_from(FULL_GEOMETRIES), st.integers(0, 200))
def test_every_point_of_an_orbit_gives_one_canonical_form(domain, index):
    for kind in domain.orbit_types[1:]:
        point = sample_points(domain, kind, 201)[index]
        assert truth.inside(domain.short, point[None])
        parameters = kind.projections[0] @ [*point, 1]
        variants = kind.relabellings @ [*parameters, 1]
        canonical = kind.canonical(variants)
        assert np.ptp(canonical, axis=0).max() < 1e-14
        assert as_set(kind.expand(canonical[0])) == as_set(kind.expand(parameters))


def test_canonical_parameters_are_positive_and_ascending():
    assert geometry_named("hex").orbit_types[-1].canonical(np.array([[-0.9, 0.2, -0.5]])).tolist() == [[0.2, 0.5, 0.9]]
    assert geometry_named("tri").orbit_types[-1].canonical(np.array([[0.625, 0.125]])).tolist() == [[0.125, 0.25]]


@pytest.mark.parametrize("domain", FULL_GEOMETRIES, ids=lambda domain: domain.short)
def test_a_collapse_lands_on_the_smaller_orbit(domain):
    assert {collapse.source for collapse in collapses(domain)} >= set(range(1, len(domain.sizes)))
    for source, target, gaps, projection in collapses(domain):
        big, small = domain.orbit_types[source], domain.orbit_types[target]
        start = np.array([0.11, 0.23, 0.37, 0.07][: big.dim])
        on_mirror = start - np.linalg.pinv(gaps[:, :-1]) @ gaps @ [*start, 1]
        assert as_set(big.expand(on_mirror)) == as_set(small.expand(projection @ [*on_mirror, 1]))


@given(
    st.sampled_from(FULL_GEOMETRIES),
    st.integers(1, 40),
    st.lists(st.none() | st.integers(0, 5), min_size=12, max_size=12),
)
def test_decompositions_agree_with_brute_force(domain, npts, limits):
    limits, npts = limits[: len(domain.sizes)], npts if domain.dim < 4 else npts // 2 + 1
    ranges = [
        range(min(npts // kind.size, 1 if kind.dim == 0 else npts, npts if limit is None else limit) + 1)
        for kind, limit in zip(domain.orbit_types, limits, strict=True)
    ]
    sizes = PAPER_SIZES[domain.short]
    expected = [c for c in product(*ranges) if sum(n * size for n, size in zip(c, sizes, strict=True)) == npts]
    assert list(map(tuple, listed(Decompositions(domain, npts, limits)))) == expected


def listed(decompositions):
    return decompositions.take(np.arange(decompositions.count)).tolist()


def test_the_papers_counts():
    assert Decompositions(geometry_named("pri"), 80).count == 2380
    assert Decompositions(geometry_named("tri"), 44).count == 0


def test_a_count_beyond_64_bits_is_exact():
    sizes, ways = PAPER_SIZES["tetprism"], [1, 1] + [0] * 19_999  # with the centroid or without
    for size in sizes[1:]:
        for n in range(size, len(ways)):
            ways[n] += ways[n - size]
    every = Decompositions(geometry_named("tetprism"), 20_000)
    assert every.count == ways[-1] > 2**64
    drawn = every.sample(np.random.default_rng(0), 50)
    assert (drawn @ sizes == 20_000).all() and len(np.unique(drawn, axis=0)) == 50


def test_billions_of_decompositions_are_never_held():
    every = Decompositions(geometry_named("pri"), 10_000)
    assert every.count > 10**10
    some = every.take([0, 1, 2, every.count // 2, every.count - 1]).tolist()
    assert (np.array(some) @ PAPER_SIZES["pri"] == 10_000).all()
    assert some[-1] == [1, 4998, 1, 0, 0, 0]


@pytest.mark.parametrize(("name", "npts"), [("tri", 25), ("tet", 81), ("pyr", 30), ("hex", 90), ("quad", 2)])
def test_brute_force_finds_the_same_decompositions(name, npts):
    domain = geometry_named(name)
    most = copy_limits(domain, npts, [3] * len(domain.sizes)).tolist()
    assert few_decompositions(domain, npts, most).tolist() == listed(Decompositions(domain, npts, most))
