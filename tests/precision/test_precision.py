import dataclasses
from fractions import Fraction
from pathlib import Path

import flint
import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st

import polysearch
from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.precision.balls import balls, fraction, middles
from polysearch.precision.newton import _with_exact_jacobian, newton
from polysearch.precision.proof import NoProof, enclose, krawczyk
from polysearch.precision.refinement import essential_system, numbers_of, with_numbers
from polysearch.values.table import Table
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.table_proof import prove_table


@pytest.mark.parametrize(
    ("domain", "strength", "npts"),
    [("tri", 7, 15), ("quad", 9, 20), ("tet", 8, 46), ("pri", 5, 16), ("pyr", 6, 24), ("hex", 7, 34)],
)
def test_refined_rules_meet_exact_moments_and_are_proved(domain, strength, npts):
    rough = polysearch.find(domain, strength, npts, max_rules=1, seed=0).best
    rule = polysearch.refine(rough)
    assert truth.worst_error(domain, strength, truth.parse(polysearch.export(rule))) < 1e-36
    assert np.abs(rule.points - rough.points).max() < 1e-11
    truth.assert_pi(rule)
    assert Fraction(polysearch.verify(rule, prove=True).proof.radius) < 1e-38


@pytest.mark.parametrize("domain", truth.DOMAINS)
@pytest.mark.parametrize("strength", [0, 1])
def test_a_rule_whose_residual_is_exactly_zero_is_refined_and_proved(domain, strength):
    rule = polysearch.refine(dataclasses.replace(polysearch.get(domain, 1), strength=strength, digits=0, decimals=()))
    assert rule.digits == 38 and truth.worst_error(domain, strength, rule.exact_table()) < 1e-38
    assert polysearch.verify(rule, prove=True).proof.proved


def test_a_thousand_digits_extend_the_first_38():
    short = polysearch.refine(polysearch.find("tri", 7, 15, max_rules=1, seed=0).best)
    long = polysearch.refine(short, 1000)
    assert truth.worst_error("tri", 7, long.exact_table()) < Fraction(1, 10**1000)
    assert polysearch.export(long, digits=38) == polysearch.export(short)


@given(st.sampled_from(truth.DOMAINS), st.integers(2, 8), st.integers(6, 14))
def test_a_rule_is_restored_from_a_few_digits(domain, strength, digits):
    original = polysearch.get(domain, strength)
    rows = [line for line in polysearch.export(original, cell="gmsh", digits=digits).splitlines() if line[0] != "#"]
    Path("t.txt").write_text("\n".join(reversed(rows)))
    rule = polysearch.refine("t.txt", 30)
    assert (rule.strength, rule.orbits) == (original.strength, original.orbits)
    assert truth.worst_error(domain, strength, rule.exact_table()) < 1e-30
    assert np.abs(rule.parameters - original.parameters).max() < 10.0 ** (3 - digits)


def test_a_rule_with_too_few_unknowns_is_refined_but_not_proved():
    nodes, weights = np.polynomial.legendre.leggauss(4)
    points = np.stack(np.meshgrid(nodes, nodes, nodes), axis=-1).reshape(-1, 3)
    rule = polysearch.refine((points, np.einsum("i,j,k", *[weights] * 3).ravel()), 60, space="tensor")
    assert rule.strength == 7 and truth.worst_error("hex", 7, rule.exact_table(), max) < 1e-60
    assert "singular" in polysearch.verify(rule, prove=True).proof.reason


class MultipleRoot:
    """(x² - 2)ᵏ = 0 and y = x³."""

    def __init__(self, multiplicity):
        self.k = multiplicity

    def linearised(self, point):
        x = point[0]
        slope = 2 * self.k * x * (x * x - 2) ** (self.k - 1)
        return self.residual(point), np.array([[slope, 0 * x], [-3 * x * x, 1 + 0 * x]], dtype=point.dtype)

    def residual(self, point):
        x, y = point
        return np.array([(x * x - 2) ** self.k, y - x**3], dtype=point.dtype)


@pytest.mark.parametrize("multiplicity", [1, 2, 3])
def test_newton_gets_every_digit_of_a_multiple_root(multiplicity):
    with working_precision(64):
        start = balls([1.4142, 2.83])
    x, y = map(fraction, newton(MultipleRoot(multiplicity), start, np.ones(2), 100, 3))
    assert abs(x * x - 2) < 1e-98 and abs(y - 2 * x) < 1e-98


def test_newton_with_the_exact_jacobian_may_land_on_the_root():
    class Square:
        def residual(self, x):
            return x * x

        def linearised(self, x):
            return x * x, 2 * x[None]

    (root,), done = _with_exact_jacobian(Square(), balls([0]), np.ones(1), 30, 2)
    assert done and root.is_zero()


def test_a_point_near_the_boundary_stays_inside():
    rule = polysearch.find("tri", 7, 15, max_rules=40, seed=0)
    rule = polysearch.refine(rule[polysearch.rank(rule, "margin")[0]])
    numbers = numbers_of(rule)
    for sign in (1, -1):  # one of these pushes the nearest exact rule outwards
        start = [n + sign * Fraction(1, 10**6) * (k >= len(rule.parameters)) * (-1) ** k for k, n in enumerate(numbers)]
        truth.assert_pi(polysearch.refine(with_numbers(rule, start)))


def test_the_proved_radius_holds_the_true_rule():
    rule = polysearch.get("pyr", 4)
    Path("t.txt").write_text(text := polysearch.export(rule, digits=12))
    radius = Fraction(polysearch.verify("t.txt", prove=True).proof.radius)
    actual = np.abs(np.array(truth.parse(text)) - rule.exact_table()).max()
    assert actual <= radius < 1.2 * actual


@given(st.sampled_from([("tri", 5), ("pyr", 4), ("tet", 6), ("quad", 7)]), st.integers(0, 99), st.integers(3, 28))
def test_a_perturbed_rule_is_never_proved(key, which, place):
    rule = polysearch.get(*key)
    numbers = numbers_of(rule)
    numbers[which % len(numbers)] += Fraction(1, 10**place)
    wrong = with_numbers(rule, numbers, 38)
    assert not polysearch.verify(wrong).ok
    # `verify` tries no proof of an inexact table, so the proof is asked for directly.
    proof = prove_table(Mirrors(Table.of(wrong)), TOTAL, rule.strength)
    assert not proof.proved and "too far for 38 digits" in proof.reason


def test_krawczyks_test_passes_only_a_box_that_holds_the_root():
    rule = polysearch.get("pyr", 4)
    numbers = numbers_of(rule)
    system = essential_system(rule, numbers)
    with working_precision(300):
        radius = flint.arb(2) ** -100
        for shift, holds in ((0.5, True), (1.5, False)):
            centre = balls(numbers)
            centre[3] += shift * radius
            assert (krawczyk(system, middles(centre), radius) is not None) == holds
        assert krawczyk(system, middles(balls(numbers)), flint.arb(0.25)) is None


def test_exact_rules_that_are_not_pi_or_not_that_strong_have_no_proof():
    negative = polysearch.find("tri", 3, 4, allow_negative=True, max_rules=1, seed=0).best
    boundary = polysearch.find("hex", 3, 6, min_margin=0, max_rules=1, seed=0).best
    for rule in (negative, boundary, dataclasses.replace(polysearch.get("tri", 5), strength=6)):
        with pytest.raises(NoProof):
            enclose(rule, numbers_of(rule), 16)
        assert not polysearch.verify(rule, prove=True).ok
