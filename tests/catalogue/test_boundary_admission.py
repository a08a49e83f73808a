"""What the catalogue takes of rules with nodes on the boundary."""

import dataclasses

import pytest
from cataloguing import admission
from named import read_entry

import polysearch
from polysearch import Ensemble


def found(strength, npts, faces, count=1):
    return polysearch.find("tri", strength, npts, faces=faces, min_margin=1e-3, max_rules=count, seed=0)


def held(folder):
    return {f"{path.parent.name}/{path.stem}": read_entry(path) for path in folder.glob("*/*.toml")}


def admit(rules, folder):
    return list(admission.admit(Ensemble(rules), folder))


def test_fewer_points_win_and_then_the_longer_time_step(tmp_path):
    rules = sorted(found(5, 18, "gauss", 12), key=polysearch.time_step)
    assert admit(found(5, 21, "gauss"), tmp_path) and admit(rules[:1], tmp_path) and admit(rules, tmp_path)
    (rule,) = held(tmp_path).values()
    assert rule.digits == 38 and polysearch.time_step(rule) == pytest.approx(polysearch.time_step(rules[-1]))
    assert not admit([*rules, *found(5, 21, "gauss")], tmp_path)


def test_a_rule_that_get_would_never_give_is_not_kept(tmp_path):
    assert admit([*found(3, 12, "gauss"), *found(4, 15, "free")], tmp_path)
    assert admit(found(4, 12, "gauss"), tmp_path)
    assert list(held(tmp_path)) == ["triangle-gauss/s04"]


def test_only_our_own_rules_enter(tmp_path):
    rules = found(4, 12, "lobatto")
    assert not admit([dataclasses.replace(rules.best, run=None)], tmp_path)
    assert not held(tmp_path)


def test_each_kind_enters_its_own_folder_and_displaces_no_other(tmp_path):
    admit([*found(4, 12, "lobatto"), *polysearch.find("tri", 4, 6, max_rules=1)], tmp_path)
    assert sorted(held(tmp_path)) == ["triangle-lobatto/s04", "triangle/s04"]
