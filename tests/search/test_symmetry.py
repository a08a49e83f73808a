"""`--symmetry` in searches."""

import dataclasses
from pathlib import Path

import h5py
import numpy as np
import pytest
import truth
from harness import run
from named import some_geometries

import polysearch
from polysearch import InputError
from polysearch.orbits.affine import homogeneous
from polysearch.orbits.decompositions import Decompositions
from polysearch.orbits.shapes import BY_NAME, SHAPES
from polysearch.values.limits import POINTS_A_SYMMETRY


def assert_valid(rule):
    """Exact, positive, interior, and unchanged by its own group."""
    table = np.column_stack([rule.points, rule.weights])
    truth.assert_pi(rule)
    for symmetry in rule.geometry.group:
        moved = np.column_stack([homogeneous(rule.points) @ symmetry[:-1].T, rule.weights])
        assert np.abs(moved[:, None] - table).max(axis=2).min(axis=1).max() < 1e-13


@pytest.mark.parametrize("domain", SHAPES, ids=lambda domain: domain.short)
def test_every_group_gives_valid_rules(domain):
    for geometry in some_geometries(domain):
        rule = polysearch.minimize(domain.name, 4, symmetry=geometry.symmetry, max_starts=100, seed=1).best
        assert rule.symmetry == geometry.symmetry
        assert_valid(rule)


@pytest.mark.parametrize(
    ("domain", "strength", "symmetry", "npts"),
    [
        ("tri", 7, "rotation", 12),
        ("quad", 4, "none", 6),
        ("hex", 7, "ci", 26),
        ("hex", 4, "any", 10),
        ("pri", 6, "any", 22),
    ],
)
def test_published_counts_are_reached(domain, strength, symmetry, npts):
    rule = polysearch.minimize(domain, strength, symmetry=symmetry, target=npts, seed=1).best
    assert rule.npts <= npts < polysearch.get(domain, strength).npts
    assert_valid(rule)


def test_an_even_strength_is_its_own_problem_without_the_inversion():
    with_it, without = (
        polysearch.minimize("quad", 4, symmetry=group, max_starts=500, seed=1).best for group in ("C2", "Cs")
    )
    assert (with_it.npts, without.npts) == (7, 6)
    assert with_it.truncation < 1e-13 < 0.1 < without.truncation


def test_the_rational_space_gains():
    rule = polysearch.minimize("pyr", 4, space="rational", symmetry="any", target=17, seed=1).best
    assert rule.npts <= 17 < polysearch.get("pyr", 4, "rational").npts
    assert_valid(rule)
    # With x = ξ(1 - z)/2 and y = η(1 - z)/2, the space's functions are ξⁱ ηʲ tᵐ for t = (1 - z)/2.
    t = (1 - rule.points[:, 2]) / 2
    xi, eta = rule.points[:, :2].T / t
    for i, j, m in np.ndindex(5, 5, 5):
        exact = 8 * (i % 2 == 0) * (j % 2 == 0) / ((i + 1) * (j + 1) * (m + 3))
        assert m < max(i, j) or rule.weights @ (xi**i * eta**j * t**m) == pytest.approx(exact, abs=1e-13)


def test_any_keeps_the_larger_group_where_that_is_as_good():
    best = polysearch.minimize("tri", 5, symmetry="any", max_starts=3000, seed=1).best
    assert (best.npts, best.symmetry) == (7, "full")


def test_find_takes_any_group_that_has_the_count():
    rules = polysearch.find("tri", 6, 11, symmetry="any", max_rules=2, seed=1)
    assert len(rules) == 2 and rules.best.npts == 11
    assert_valid(rules.best)


def test_a_seeded_search_of_any_group_repeats():
    first, second = (polysearch.minimize("tet", 6, symmetry="any", max_starts=2000, seed=3) for _ in range(2))
    assert list(first) == list(second)


def test_the_images_of_a_rule_are_one_rule():
    rules = polysearch.find("quad", 4, 6, symmetry="none", max_rules=5, seed=1)
    moved = [
        dataclasses.replace(rule, parameters=(homogeneous(rule.points) @ symmetry[:-1].T).ravel())
        for rule in rules
        for symmetry in BY_NAME["quad"].group
    ]
    assert len(set(moved)) == 40 and len(polysearch.Ensemble(moved)) == 5


def test_a_mixed_file_never_gives_less_symmetry_and_loses_no_group():
    def search(symmetry):
        return polysearch.minimize("tri", 7, symmetry=symmetry, max_starts=1500, seed=1, output="f.h5")

    full = search("full").best
    with h5py.File("f.h5") as file:
        assert file.attrs["format_version"] == 1
    assert (full.npts, search("any").best.npts) == (15, 12)
    with h5py.File("f.h5") as file:
        assert file.attrs["format_version"] == 2
        assert {"triangle-total-s7-n15", "triangle-total-s7-n12-C3"} <= set(file["rules"])
    assert {rule.symmetry for rule in search("full")} == {"full"}
    assert {rule.symmetry for rule in search("Cs")} == {"full", "Cs"}
    assert not polysearch.find("tri", 7, 12, max_starts=50, all_decompositions=True, output="f.h5")
    assert polysearch.load("f.h5").best.npts == 12
    assert polysearch.load("f.h5", symmetry="full").best.truncation <= full.truncation


def test_a_search_goes_on_from_a_larger_group_but_not_a_smaller():
    full = polysearch.get("hex", 7)
    assert polysearch.minimize("hex", 7, symmetry="S6", start=full, max_starts=30, seed=1).best.npts <= full.npts
    less = polysearch.minimize("tri", 7, symmetry="C3", max_starts=100, seed=1)
    with pytest.raises(InputError, match="no rule with full symmetry"):
        polysearch.minimize("tri", 7, start=less)


def test_ranks_and_plans_take_it():
    Path("plan.toml").write_text('[[search]]\ndomain = "quad"\nstrength = 8\nsymmetry = "any"\ntarget = "best_known"\n')
    run("campaign plan.toml", ranks=2)
    assert polysearch.load("results/quadrilateral-s8-min-any.h5").best.npts <= 16


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"symmetry": "C4"}, r"full \(6\), C3 \(3\), Cs \(2\), none \(1\)"),
        ({"symmetry": "none", "strength": 52}, "group of order 1 is limited to 51"),
        ({"symmetry": "none", "npts": 601}, "group of order 1 is limited to 600"),
        ({"symmetry": "any", "limits": "1,1,1"}, "name it with --symmetry"),
        ({"symmetry": "C3", "limits": "1,1,1"}, "needs 2 counts for the triangle with C3 symmetry"),
        ({"symmetry": "C3", "npts": 14}, "no triangle rule with C3 symmetry has 14 points"),
        ({"symmetry": "any", "npts": 10}, "too few"),
    ],
)
def test_bad_requests_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        polysearch.find(**{"domain": "tri", "strength": 7, "npts": 12} | options)


def test_the_count_of_decompositions_never_overflows():
    for geometry in some_geometries(BY_NAME["hex"])[1:]:
        npts = POINTS_A_SYMMETRY * len(geometry.group)
        assert Decompositions(geometry, npts)._running.min() >= 0
