"""`max_move` holds on every path through `refine`."""

import dataclasses

import numpy as np
import pytest

import polysearch
from polysearch import InputError, PolysearchError


@pytest.fixture
def rough():
    """A Rule whose barycentric coordinates (a, a, 1 - 2a) are off by up to 1e-6, and so its biunit ones by 2e-6."""
    exact = polysearch.get("tri", 5)
    return dataclasses.replace(exact, parameters=exact.parameters + 5e-7, digits=0, decimals=())


def test_a_rule_moves_no_further_than_allowed(rough):
    with pytest.raises(PolysearchError, match=r"would move a number by 2\.[01]e-6"):
        polysearch.refine(rough, max_move=1.9e-6)
    assert polysearch.refine(rough, max_move=2.1e-6).points == pytest.approx(polysearch.get("tri", 5).points, abs=1e-15)


def test_the_move_is_measured_on_the_rules_own_cell(rough):
    assert polysearch.refine(rough.to_cell("unit"), max_move=1.1e-6).cell.name == "basix"
    with pytest.raises(PolysearchError, match="would move"):
        polysearch.refine(rough.to_cell("unit"), max_move=0.9e-6)


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "1e-3", True, 10**400])
def test_a_bad_limit_is_refused_for_a_rule_too(rough, limit):
    with pytest.raises(InputError, match="--max-move"):
        polysearch.refine(rough, max_move=limit)


def test_mending_a_typo_is_a_move():
    rule = polysearch.get("tri", 6)
    weights = rule.weights + 1e-3 * (np.arange(rule.npts) == 4)
    with pytest.raises(PolysearchError, match=r"would move a number by 1\.[01]e-3, furthest in \w+ 5"):
        polysearch.refine((rule.points, weights), strength=6, max_move=1e-6)
    mended = polysearch.refine((rule.points, weights), strength=6, max_move=1.1e-3)
    assert sorted(mended.weights) == pytest.approx(sorted(rule.weights), abs=1e-14)


def test_a_limit_that_optimizing_would_ignore_is_refused(cli):
    polysearch.save("f.h5", polysearch.get("tri", 7))
    assert "cannot limit --optimize" in cli("refine f.h5 --max-move 1e-9 --optimize truncation", 2).err
