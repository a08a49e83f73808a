"""An Ensemble slices as a list does."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polysearch


@pytest.fixture(scope="module")
def rules(ensemble):
    return ensemble[:4] + polysearch.Ensemble(polysearch.get("tri", strength) for strength in (2, 4, 5))


@given(first=st.slices(9), second=st.slices(9))
def test_slices_of_slices_match_a_lists(rules, first, second):
    sliced, expected = rules[first][second], list(rules)[first][second]
    assert list(sliced) == [sliced[k] for k in range(-len(sliced), 0)] == expected
    assert sliced.metric("truncation").tolist() == [rule.truncation for rule in expected]
    assert sliced.metric("npts").tolist() == [rule.npts for rule in expected]


def test_a_reversed_ensemble_keeps_its_order_and_its_best(rules):
    backwards = pickle.loads(pickle.dumps(rules[::-1]))
    assert list(backwards) == list(reversed(rules))
    tetrahedra = backwards.to_cell("unit").select(domain="tet")
    assert list(tetrahedra) == list(rules.select(domain="tet").to_cell("unit"))[::-1]
    assert tetrahedra.best == tetrahedra[-1]


def test_a_reversed_ensemble_is_saved_and_summed_best_first(rules):
    polysearch.save("f.h5", rules[::-1])
    assert list(polysearch.load("f.h5")) == list(rules[::-1] + rules[::-2]) == list(rules)
