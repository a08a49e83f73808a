"""`get` and `get_all` on other cells and to more digits."""

from fractions import Fraction

import h5py
import numpy as np
import pytest
import truth

import polysearch


def test_get_on_the_unit_cell():
    rule = polysearch.get("tri", 4, cell="unit")
    assert rule.integrate(lambda x, y: x**3 * y) == pytest.approx(1 / 120, rel=1e-14)  # 3! 1! / 6!


def test_get_on_given_vertices():
    rule = polysearch.get("quad", 3, cell=np.array([(0, 0), (2, 0), (2, 3), (0, 3)]))
    assert rule.integrate(lambda x, y: x**2 * y) == pytest.approx(12, rel=1e-14)


def test_get_to_more_digits_keeps_the_cell():
    rule = polysearch.get("quad", 3, cell="unit", digits=90)
    assert rule.digits == 90
    assert abs(sum(weight * x**2 for x, _, weight in rule.exact_table()) - Fraction(1, 3)) < 1e-90


def test_fewer_digits_than_are_stored_lose_none():
    assert polysearch.get("tet", 5, digits=20) == polysearch.get("tet", 5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"digits": 0}, "at least 1"),
        ({"digits": 20.5}, "whole number"),
        ({"digits": 10**6}, "limited to"),
        ({"cell": "basics"}, "did you mean basix"),
        ({"cell": "barycentric"}, "tetrahedra and pentatopes"),
    ],
)
def test_a_bad_cell_or_count_of_digits_is_refused(given, message):
    with pytest.raises(polysearch.InputError, match=message):
        polysearch.get("pyr", 3, **given)
    with pytest.raises(polysearch.InputError, match=message):
        polysearch.get_all("pyr", **given)


def test_get_all_keeps_its_cell_when_narrowed_joined_or_exported():
    rules = polysearch.get_all("quad", cell="unit")
    for part in (rules[:3], rules.select(strength=5), rules[:2] + rules[1:3], [rules[4]]):
        assert [rule.weights.sum() for rule in part] == pytest.approx([1] * len(part))
    assert polysearch.export(rules[:3], "c") == polysearch.export(polysearch.get_all("quad")[:3], "c", cell="unit")


def test_an_ensemble_of_two_domains_or_on_given_vertices_keeps_its_cell():
    mixed = polysearch.get_all("tri", cell="unit")[:2] + polysearch.get_all("hex", cell="basix")[:1]
    assert [rule.weights.sum() for rule in mixed[1:]] == pytest.approx([1 / 2, 1])
    stretched = polysearch.get_all("tri", cell="0,0;6,0;0,1")
    assert [rule.weights.sum() for rule in stretched[:1] + stretched[2:3]] == pytest.approx([3, 3])


def test_a_search_starts_from_an_ensemble_on_any_cell():
    start = polysearch.get_all("tri", cell="unit").select(strength=5)
    truth.assert_pi(polysearch.minimize("tri", 5, start=start, target=7, seed=0).best)


def test_rules_on_different_cells_are_joined_on_the_biunit_one():
    joined = polysearch.get_all("quad", cell="unit")[:2] + polysearch.get_all("quad")[1:3]
    assert list(joined) == list(polysearch.get_all("quad")[:3])


def test_a_file_holds_the_biunit_cell_whatever_the_ensemble_is_on():
    polysearch.save("f.h5", polysearch.get_all("quad", cell="unit").select(strength=5))
    with h5py.File("f.h5") as file:
        (group,) = file["rules"].values()
        assert truth.worst_error("quad", 5, np.column_stack([group["points"][0], group["weights"][0]])) < 1e-14


def test_get_all_to_more_digits():
    rules = polysearch.get_all("pyr", "rational", digits=45)
    assert set(rules.metric("digits")) == {45}
    assert truth.worst_error("pyr", 3, rules[1].exact_table()) < 1e-45
