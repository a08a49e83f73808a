"""Integrals over cells given by their vertices are right, or refused."""

import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.spatial.transform import Rotation

import polysearch
from polysearch import InputError

TRAPEZIUM = np.array([(0, 0, 0), (3, 0, 0), (2, 1, 0), (1, 1, 0)], dtype=float)


def measure(domain, strength, vertices):
    return polysearch.get(domain, strength).integrate(lambda x, *_: np.ones_like(x), vertices)


@pytest.mark.parametrize("strength", [1, 3, 5, 9])
@pytest.mark.parametrize("lift", [0, 1e-9, 0.01, 0.5])
@pytest.mark.parametrize("order", [[0, 1, 3, 2], [0, 2, 1, 3]])
def test_a_crossed_quadrilateral_in_space_is_refused(strength, lift, order):
    warped = TRAPEZIUM + np.outer([0, 0, 1, 0], [0, 0, lift])
    turned = Rotation.from_rotvec([0.3, -1.1, 0.7]).apply(warped)
    assert measure("quad", strength, turned) == pytest.approx(2, abs=1e-14 + lift)
    with pytest.raises(InputError, match="cell 1 is flat or tangled"):
        measure("quad", strength, [turned, turned[order]])


def test_a_rule_of_one_point_does_not_hide_a_crossed_cell():
    with pytest.raises(InputError, match="tangled"):
        measure("quad", 1, TRAPEZIUM[[0, 1, 3, 2], :2])
    top, apex = TRAPEZIUM + np.array([0, 0, 1]), [(1, 0.5, 1)]
    for domain, rest, volume in (("hex", top, 2), ("pyr", apex, 2 / 3)):
        assert measure(domain, 1, [*TRAPEZIUM, *rest]) == pytest.approx(volume)
        with pytest.raises(InputError, match="tangled"):
            measure(domain, 1, [*TRAPEZIUM[[0, 1, 3, 2]], *rest])


def test_a_strongly_warped_quadrilateral_has_its_true_area():
    saddle = [(x, y, 0.9 * x * y) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    area = dblquad(lambda x, y: np.sqrt(1 + 0.81 * (x * x + y * y)), -1, 1, -1, 1)[0]
    assert measure("quad", 31, saddle) == pytest.approx(area, rel=1e-10)


def test_collapsed_edges_and_either_orientation_are_accepted():
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7]).apply
    triangle = TRAPEZIUM[[0, 1, 2, 2]]
    assert measure("quad", 3, [turn(triangle), turn(triangle[::-1])]) == pytest.approx([1.5, 1.5])
    assert measure("hex", 3, turn([*triangle, *(triangle + np.array([0, 0, 2]))])) == pytest.approx(3)


def test_a_thin_triangle_in_space_keeps_its_digits_and_a_flat_one_is_refused():
    assert measure("tri", 1, [(0, 0, 0), (1, 0, 1), (2, 1e-9, 2)]) == pytest.approx(1e-9 / 2**0.5, rel=1e-12, abs=0)
    with pytest.raises(InputError, match="flat"):
        measure("tri", 1, np.outer([0, 0.3, 1.7], [0.1, 0.7, 0.9]))


def test_any_size_that_a_double_holds_is_right_and_a_larger_is_refused():
    for size in (1e-150, 1e150):
        assert measure("quad", 3, size * TRAPEZIUM) == pytest.approx(2 * size**2, rel=1e-12, abs=0)
    for vertices in (1e200 * TRAPEZIUM, [(0, 0), (10**400, 0), (1, 1), (0, 1)]):
        with pytest.raises(InputError, match="too large for a double"):
            measure("quad", 3, vertices)
