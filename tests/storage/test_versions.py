"""Files of format versions 1 to 3. The fixtures were written by earlier releases, and are never regenerated."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import truth
from harness import ROOT

import polysearch
from polysearch.storage import orbit_text
from polysearch.storage.catalogue import FOLDER

VERSION_2_TOML = ROOT / "tests" / "catalogue" / "version2.toml"


def datasets(path):
    found = {}
    with h5py.File(path) as file:
        for name, group in file["rules"].items():
            found[name] = dict(group.attrs), {key: repr(dataset[()].tolist()) for key, dataset in group.items()}
    return found


def version(path):
    with h5py.File(path) as file:
        return file.attrs["format_version"]


def test_a_version_2_file_opens_whole(mixed, caplog):
    assert [(rule.geometry.short, rule.strength, rule.npts, rule.symmetry) for rule in mixed] == [
        ("tri", 6, 11, "none"),
        ("tri", 7, 12, "C3"),
        ("tri", 7, 12, "none"),
        ("tri", 7, 15, "full"),
        ("quad", 4, 6, "none"),
        ("tet", 4, 12, "S4"),
        ("pyr", 3, 8, "C2v-diagonal"),
        ("hex", 3, 14, "D2h"),
        ("hex", 7, 26, "Ci"),
    ]
    for rule in polysearch.load("mixed.h5"):
        truth.assert_pi(rule)
    assert truth.worst_error("tri", 7, mixed[1].exact_table()) < 1e-38
    assert not caplog.records


def test_a_version_2_rule_file_opens_and_is_written_the_same(mixed):
    text = VERSION_2_TOML.read_text(encoding="utf-8")
    assert orbit_text.loads(text) == mixed[1]
    assert orbit_text.dumps(orbit_text.loads(text)) == text


def test_a_version_3_file_opens_whole(kinds, caplog):
    assert [(rule.geometry.short, rule.boundary, rule.strength, rule.npts, rule.enrichment) for rule in kinds] == [
        ("tri", "", 4, 6, ""),
        ("tri", "free", 8, 27, ""),
        ("tri", "gauss", 3, 10, ""),
        ("tri", "gauss", 4, 12, ""),
        ("tri", "gauss", 6, 21, ""),
        ("tri", "lobatto", 4, 12, ""),
        ("tri", "lobatto", 5, 15, ""),
        ("tri", "lumped", 1, 3, ""),
        ("tri", "lumped", 2, 7, "1.1.1"),
        ("tet", "free", 2, 7, ""),
        ("tet", "free", 4, 23, ""),
        ("tet", "free", 5, 44, ""),
        ("tet", "free", 7, 76, ""),
        ("tet", "lumped", 2, 15, "1.1.1.0+1.1.1.1"),
    ]
    for rule in polysearch.load("kinds.h5"):
        error = truth.worst_error(rule.geometry.short, rule.strength, rule.exact_table())
        assert error < (1e-38 if rule.digits else 1e-14)
    assert version("kinds.h5") == 3 and not caplog.records


def test_a_version_3_rule_file_opens_and_is_written_the_same(kinds):
    text = VERSION_2_TOML.with_name("version3.toml").read_text(encoding="utf-8")
    assert orbit_text.loads(text) == kinds.select("tet", 5).best
    assert orbit_text.dumps(orbit_text.loads(text)) == text


@pytest.mark.parametrize("symmetry", ['"any"', '"Ci"', '"Cs"', "3", "[1]"])
def test_a_rule_file_with_a_wrong_symmetry_is_refused(symmetry):
    with pytest.raises(polysearch.InputError, match="damaged"):
        orbit_text.loads(VERSION_2_TOML.read_text(encoding="utf-8").replace('= "C3"', f"= {symmetry}"))


def test_a_fully_symmetric_rule_file_is_still_version_1():
    text = (FOLDER / "pyramid" / "s04.toml").read_text(encoding="utf-8")
    radius = text.split('proof_radius = "')[1].split('"')[0]
    assert orbit_text.dumps(orbit_text.loads(text), radius) == text and "format_version = 1\n" in text


@pytest.mark.parametrize("annotated", [False, True])
def test_a_version_1_file_takes_rules_with_less_symmetry(mixed, annotated):
    shutil.copy(Path(__file__).with_name("version1.hdf5"), "old.h5")
    if annotated:
        with h5py.File("old.h5", "a") as file:
            file["notes"] = np.arange(3)
            file["rules/pyramid-total-s4-n10"].attrs["mine"] = 1
    before, rules = datasets("old.h5"), polysearch.load("old.h5")

    polysearch.save("old.h5", mixed.select(symmetry="full"))
    assert version("old.h5") == 1
    polysearch.save("old.h5", mixed)
    assert version("old.h5") == 2
    polysearch.save("old.h5", polysearch.get("tri", 1))
    assert version("old.h5") == 2

    after = datasets("old.h5")
    assert {name: after[name] for name in before} == before
    assert "symmetry" not in after["triangle-total-s7-n15"][0]
    assert after["triangle-total-s7-n12-C3"][0]["symmetry"] == "C3"
    assert set(polysearch.load("old.h5")) == {*rules, *mixed, polysearch.get("tri", 1)}
    with h5py.File("old.h5") as file:
        assert ("notes" in file) == annotated


def test_merge_keeps_every_symmetry_once(cli, mixed):
    polysearch.save("part.h5", mixed[:3])
    assert cli("merge part.h5 mixed.h5 -o all.h5").out == "9 distinct rules in all.h5, 8 with less than full symmetry\n"
    assert list(polysearch.load("all.h5")) == list(mixed)
