"""The parts of the typo finder that can be checked alone."""

from fractions import Fraction

import numpy as np
import pytest

import polysearch
from polysearch.orbits.shapes import SHAPES
from polysearch.values.table import Table
from polysearch.verifying.mirror_images import coinciding, nearest_points
from polysearch.verifying.typos.corrections import is_one_keystroke
from polysearch.verifying.typos.unmatched_rows import first_moment_error


@pytest.mark.parametrize("dim", [1, 2, 3, 4, 5])
def test_nearest_points_agree_with_all_pairs_in_any_dimension(dim):
    rng = np.random.default_rng(dim)
    points = rng.uniform(-1, 1, (40, dim))
    queries = np.vstack([points[::-1] + 1e-14, rng.uniform(-1, 1, (40, dim))])
    every_distance = np.abs(queries[:, None] - points).max(axis=2)
    distances, rows = nearest_points(points, queries, 1e-12)
    assert rows.tolist() == every_distance.argmin(axis=1).tolist()
    assert distances.tolist() == every_distance.min(axis=1).tolist()


@pytest.mark.parametrize("dim", [1, 2, 3, 4, 5])
def test_coinciding_points_are_found_in_any_dimension(dim):
    points = np.random.default_rng(dim).uniform(-1, 1, (40, dim))
    assert not coinciding(points, 1e-12).any()
    points[7], points[9] = points[30] + 1e-13, points[2]
    assert np.flatnonzero(coinciding(points, 1e-12)).tolist() == [2, 7, 9, 30]


@pytest.mark.parametrize(
    ("given", "right", "expected"),
    [
        ("-0.5652", "-0.5625", True),
        ("0.5625", "-0.5625", True),
        ("0.5725", "0.5625", True),
        ("0.0625", "0.5625", True),
        ("0.0525", "0.5025", True),
        ("0.2655", "0.5625", False),
        ("0.5736", "0.5625", False),
        ("0.5725", "-0.5625", False),
        ("1/3", "0.3", False),
        ("0", "0", False),
    ],
)
def test_one_keystroke_is_a_sign_a_digit_or_two_neighbouring_digits(given, right, expected):
    assert is_one_keystroke(Fraction(given), Fraction(right)) is expected


@pytest.mark.parametrize("domain", [domain.name for domain in SHAPES])
def test_an_exact_rule_has_no_error_in_its_first_moments(domain):
    errors = first_moment_error(Table.of(polysearch.get(domain, 3)))
    assert max(map(abs, errors)) < 1e-30
