"""The three evaluations of the harmonics, against scipy's Legendre functions, exact moments and finite differences."""

from fractions import Fraction
from math import factorial, pi, sqrt

import flint
import numpy as np
import pytest
import truth
from scipy.special import lpmv

import polysearch
from polysearch.bases import program
from polysearch.bases.exact_harmonics import exact_harmonics
from polysearch.bases.gauss import product_rule
from polysearch.bases.harmonics import harmonic_indices, harmonic_moments, harmonics_by_degree, signs_under
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.circle_constant import BITS, pi_fraction
from polysearch.orbits.shapes import SPHERE
from polysearch.orbits.subgroups import every_geometry, geometry_of
from polysearch.precision.moments import exact_errors
from polysearch.precision.refinement import full_system, numbers_of
from polysearch.values.decimals import MOST_DIGITS

POINTS = np.random.default_rng(0).normal(size=(20, 3))
POINTS /= np.linalg.norm(POINTS, axis=1, keepdims=True)
every_group = pytest.mark.parametrize("geometry", every_geometry(SPHERE), ids=lambda geometry: geometry.symmetry)


def textbook(degree, points):
    azimuths, rows = np.arctan2(points[:, 1], points[:, 0]), []
    for n, order in harmonic_indices(degree).tolist():
        m = abs(order)
        scale = (-1) ** m * sqrt((2 if m else 1) * (2 * n + 1) * factorial(n - m) / factorial(n + m))
        rows.append(scale * lpmv(m, n, points[:, 2]) * (np.sin if order < 0 else np.cos)(m * azimuths))
    return np.array(rows)


def test_pi_has_more_digits_than_any_table():
    with flint.ctx.workprec(BITS + 100):
        error = flint.arb(pi_fraction().numerator) / pi_fraction().denominator - flint.arb.pi()
        assert abs(error) < flint.arb(2) ** (1 - BITS) < flint.arb(10) ** -(MOST_DIGITS + 50)


def test_each_evaluation_gives_the_textbook_harmonics():
    expected, weights, harmonics = textbook(12, POINTS), np.linspace(0.1, 1, len(POINTS)), exact_harmonics(12)
    assert np.concatenate(list(harmonics_by_degree(12, POINTS))) == pytest.approx(expected, abs=1e-12)
    assert harmonic_moments(12, POINTS, weights) == pytest.approx(expected @ weights, abs=1e-12)
    values = np.array([jets[0] for jets in harmonics.jets(list(POINTS.T[:, None]))])
    assert values * harmonics.scales[:, None] == pytest.approx(expected, abs=1e-12)
    rows = [list(map(Fraction, row)) for row in np.column_stack([POINTS, weights]).tolist()]
    errors = exact_errors(SPHERE, TOTAL, 12, rows, 20).astype(float)
    assert errors == pytest.approx(expected @ weights / (4 * pi) - np.eye(len(errors))[0], abs=1e-12)


def test_the_signs_under_each_symmetry_are_those_seen_at_points():
    before = textbook(9, POINTS)
    for symmetry in SPHERE.group:
        after, signs = textbook(9, POINTS @ symmetry[:3, :3].T), signs_under(symmetry, harmonic_indices(9))
        assert after[signs != 0] == pytest.approx((signs[:, None] * before)[signs != 0], abs=1e-12)
        assert signs.any() == bool(symmetry[2, 2])


def test_the_product_rule_has_the_exact_moments():
    points, shares = product_rule(SPHERE, 7)
    assert truth.worst_error("sphere", 7, np.column_stack([points, 4 * pi * shares])) < 1e-14


@every_group
def test_the_program_is_an_orthonormal_basis_of_the_invariants(geometry):
    (points, shares), basis = product_rule(SPHERE, 22), TOTAL.program(geometry, 11)
    values = program.evaluate(basis, points)
    assert values * shares @ values.T == pytest.approx(np.eye(basis.size), abs=1e-13)
    averages = sum(np.concatenate(list(harmonics_by_degree(11, points @ g[:3, :3].T))) for g in geometry.group)
    assert np.linalg.matrix_rank(averages, 1e-8) == basis.size == TOTAL.equations(geometry, 11)
    assert np.linalg.matrix_rank(np.vstack([averages, values]), 1e-8) == basis.size


@every_group
def test_the_free_rotations_are_those_that_commute_with_the_group(geometry):
    turns = np.cross(np.eye(3)[:, None], np.eye(3))
    commutators = [[turn @ g - g @ turn for g in geometry.group[:, :3, :3]] for turn in turns]
    assert geometry.free_rotations == 3 - np.linalg.matrix_rank(np.reshape(commutators, (3, -1)))


def test_an_axis_has_two_orbits_unless_a_symmetry_turns_it_over():
    places = {name: geometry_of(SPHERE, name).fixed_places.tolist() for name in ("full", "C3", "S6", "Td")}
    assert places == {"full": [1, 1, 1, 0, 0, 0], "C3": [2, 0], "S6": [1, 0], "Td": [2, 1, 0, 0]}


@pytest.mark.parametrize(("strength", "symmetry"), [(23, "full"), (8, "any")])
def test_the_jacobian_of_a_proof_matches_finite_differences(strength, symmetry):
    rule = polysearch.get("sphere", strength, symmetry=symmetry)
    system, x = full_system(rule), 1.01 * np.array(numbers_of(rule), dtype=float)
    differences = [(system.residual(x + step) - system.residual(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    assert system.linearised(x)[1] == pytest.approx(np.transpose(differences), abs=1e-6)
