"""Proofs of singular rules in the rational space, and each new step handed something false."""

import dataclasses
from fractions import Fraction
from itertools import product
from math import factorial
from pathlib import Path

import flint
import numpy as np
import pytest
from named import geometry_named
from scipy.special import roots_jacobi, roots_legendre

import polysearch
from polysearch.bases.products import values
from polysearch.bases.rational import RATIONAL
from polysearch.bases.working_precision import working_precision
from polysearch.precision import newton, proof, pyramid_structure, refinement
from polysearch.precision.balls import ball
from polysearch.precision.proof import NoProof, enclose
from polysearch.precision.pyramid_dependence import Locus, needed_modes
from polysearch.precision.refinement import essential_system, numbers_of, rule_from_numbers, with_numbers
from polysearch.values.problem import Problem

PYRAMID = geometry_named("pyramid", "full")


def conical_product(square, square_weights, levels):
    """A rule on the square, at each of the Gauss-Jacobi levels."""
    heights = zip(*roots_jacobi(levels, 2, 0), strict=True)
    rows = [
        (a * (1 - z) / 2, b * (1 - z) / 2, z, u * v / 4)
        for ((a, b), u), (z, v) in product(zip(square, square_weights, strict=True), heights)
    ]
    return np.array(rows)[:, :3], np.array(rows)[:, 3]


def gauss_product(n):
    nodes, weights = roots_legendre(n)
    return conical_product(list(product(nodes, nodes)), np.outer(weights, weights).ravel(), n)


@pytest.fixture(scope="module")
def gauss():
    return polysearch.refine(gauss_product(3), 38, space="rational")


@pytest.mark.parametrize("symmetry", ["full", "C4", "C2v", "Cs-diagonal", "none"])
@pytest.mark.parametrize(
    ("loci", "levels"),
    [
        ((Locus(3, 3),), 0),
        ((Locus(along_a=3),), 0),
        ((Locus(along_b=2),), 0),
        ((Locus(slope=1), Locus(slope=-1)), 0),
        ((Locus(along_a=1), Locus(3, 3)), 1),
        ((), 2),
    ],
)
def test_the_modes_kept_imply_all_the_others(symmetry, loci, levels):
    domain, strength, count, rng = geometry_named("pyramid", symmetry), 6, 160, np.random.default_rng(0)

    def along(degree):
        return rng.choice(roots_legendre(degree)[0], count) if degree else rng.uniform(-1, 1, count)

    collapsed = [(along(0), along(0), np.full(count, t)) for t in rng.uniform(0.3, 1, levels)]
    for locus in loci:
        a = along(locus.along_a)
        collapsed.append((a, locus.slope * a if locus.slope else along(locus.along_b), rng.uniform(0, 1, count)))
    a, b, t = np.hstack(collapsed)
    images = np.column_stack([a * t, b * t, 1 - 2 * t, np.ones_like(t)]) @ domain.group[:, :-1].transpose(0, 2, 1)
    modes = RATIONAL.modes(domain, strength, True)
    # The errors of any rule on these points are a combination of the columns.
    columns = np.column_stack([sum(values(modes, points) for points in images), np.array(modes.means, dtype=float)])
    kept = needed_modes(domain, strength, loci, levels)
    ranks = [np.linalg.matrix_rank(matrix, tol=1e-9) for matrix in (columns, columns[kept])]
    assert ranks[0] == ranks[1] and len(kept) < RATIONAL.equations(domain, strength)


def test_the_enclosure_holds_the_closed_form():
    rule = polysearch.refine(gauss_product(2), 38, space="rational")
    assert essential_system(rule, numbers_of(rule)) is None
    centre, radius = enclose(rule, numbers_of(rule), 38)
    with working_precision(400):
        root = flint.arb(10).sqrt()
        levels = [(10 - root) / 15, (10 + root) / 15]
        parameters = [number for t in levels for number in (t / flint.arb(3).sqrt(), 1 - 2 * t)]
        exact = [*parameters, (8 - root) / 24, (8 + root) / 24]
        assert all(abs(ball(found) - true) < ball(radius) for found, true in zip(centre, exact, strict=True))
    assert radius < Fraction(1, 10**50)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_a_users_gauss_product_is_proved(cli, n):
    points, weights = gauss_product(n)
    np.savetxt("t.txt", np.column_stack([points[:, :2], (1 + points[:, 2]) / 2, weights / 2]), fmt="%.14f")
    assert "proved" in cli(f"verify t.txt --space rational --strength {2 * n - 1} --prove").out


def test_shared_levels_alone_give_a_proof():
    square = polysearch.find("quad", 2, 6, space="tensor", symmetry="C2", max_rules=1, seed=0).best
    table = conical_product(square.points, square.weights, 2)
    assert polysearch.verify(table, space="rational", strength=2, prove=True).proof.proved


@pytest.mark.parametrize("strength", range(3, 10))
def test_the_catalogues_rules_are_proved_and_have_the_exact_moments(strength):
    rule = polysearch.get("pyr", strength, "rational")
    assert polysearch.verify(rule, prove=True).proof.proved and rule.margin > 1e-4
    rows, top = rule.to_cell("gmsh").exact_table(), strength - strength % 2
    for i, j in [(0, 0), (top, 0), (top, top)]:
        k = strength - i
        exact = Fraction(4 * factorial(i + 2) * factorial(k), (i + 1) * (j + 1) * factorial(i + k + 3))
        assert abs(sum(w * x**i * y**j * z**k / (1 - z) ** j for x, y, z, w in rows) - exact) < 1e-38


def test_a_multiple_root_too_large_for_the_exact_jacobian_is_refined(monkeypatch):
    # Its 52 points are Gauss rules in t along the lines of the 4 × 4 grid, and an isolated root.
    rule = polysearch.get("pyr", 7, "rational")
    rough = [number + Fraction(k % 3 - 1, 10**8) for k, number in enumerate(numbers_of(rule))]
    monkeypatch.setattr(newton, "MOST_SINGULAR_UNKNOWNS", 0)
    refined = refinement.exact_numbers(rule, rough, 40)
    assert max(abs(a - b) for a, b in zip(refined, numbers_of(rule), strict=True)) < 1e-38


def spoil(monkeypatch, change):
    """Have the proof use changed systems."""
    honest = refinement.structured_systems
    monkeypatch.setattr(refinement, "structured_systems", lambda *given: [change(each) for each in honest(*given)])


def off_by(rule, error):
    return [number + error * (k % 3) for k, number in enumerate(numbers_of(rule))]


def test_there_is_no_proof_with_a_needed_mode_left_out(monkeypatch, gauss):
    start = off_by(gauss, Fraction(1, 10**30))
    assert enclose(gauss, start, 28)
    monkeypatch.setattr(proof, "exact_numbers", lambda *_: start)
    monkeypatch.setattr(pyramid_structure, "needed_modes", lambda *given: needed_modes(*given)[:-1])
    with pytest.raises(NoProof):
        enclose(gauss, start, 28)


@pytest.mark.parametrize(
    "change",
    [
        lambda conditions: conditions[1:],
        lambda conditions: [condition._replace(degree=4, root=0) for condition in conditions],
    ],
    ids=["a condition left out", "the wrong node"],
)
def test_there_is_no_proof_without_the_right_conditions(monkeypatch, gauss, change):
    spoil(monkeypatch, lambda system: pyramid_structure.Structured(system.moments, change(system.conditions)))
    start = off_by(gauss, Fraction(1, 10**20))
    monkeypatch.setattr(proof, "exact_numbers", lambda *_: start)
    with pytest.raises(NoProof):
        enclose(gauss, start, 18)


def test_a_condition_holds_the_true_node():
    with working_precision(200):
        (coefficient,) = pyramid_structure.Condition((0,), (-2,), 3, 0).row(exact=True)
    with working_precision(1000):
        assert coefficient.contains((flint.arb(3) / 5).sqrt()) and coefficient.rad() < 1e-55


def test_the_root_of_the_new_system_is_not_trusted(monkeypatch, gauss):
    roots = list(refinement.structured_roots(gauss, numbers_of(gauss), 70))
    monkeypatch.setattr(proof, "structured_roots", lambda *_: roots)
    assert enclose(gauss, numbers_of(gauss), 38)
    # This is within what the guard on the whole basis allows, so only Krawczyk's test can tell.
    roots[:] = [(system, [number + Fraction(1, 10**56) for number in root]) for system, root in roots]
    with pytest.raises(NoProof):
        enclose(gauss, numbers_of(gauss), 38)


def test_a_singular_rule_with_a_point_outside_is_not_enclosed():
    # Two levels of the 2 × 2 grid are exact to strength 2 if t₁ t₂ - 3/4 (t₁ + t₂) + 3/5 = 0.
    def on_levels(high):
        low = (0.75 * high - 0.6) / (high - 0.75)
        share = (0.75 - low) / (high - low)
        numbers = [low / 3**0.5, 1 - 2 * low, high / 3**0.5, 1 - 2 * high, (1 - share) * 2 / 3, share * 2 / 3]
        rule = rule_from_numbers(Problem.named("pyramid", 2, "rational"), (0, 0, 2, 0), [Fraction(n) for n in numbers])
        assert rule.residual < 1e-14
        return rule

    assert enclose(on_levels(0.9), numbers_of(on_levels(0.9)), 15)
    with pytest.raises(NoProof):
        enclose(on_levels(1.1), numbers_of(on_levels(1.1)), 15)


def test_a_table_that_is_only_near_a_singular_rule_is_not_proved(gauss):
    Path("t.txt").write_text(polysearch.export(with_numbers(gauss, off_by(gauss, Fraction(1, 10**7)), 20), digits=20))
    assert not polysearch.verify("t.txt", space="rational", strength=5, prove=True).proof.proved


def test_the_argument_is_not_used_in_another_space(gauss):
    assert list(refinement.structured_roots(gauss, numbers_of(gauss), 20))
    assert not list(refinement.structured_roots(dataclasses.replace(gauss, space="tensor"), numbers_of(gauss), 20))
