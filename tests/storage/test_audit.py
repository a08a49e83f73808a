"""No reader hands out a damaged rule without saying so."""

import dataclasses
from pathlib import Path

import h5py
import numpy as np
import pytest
from named import catalogue_files

import polysearch
from polysearch.storage import orbit_text, store
from polysearch.storage.gathering import gather

GROUP = "rules/quadrilateral-total-s3-n8"
REFINED = "rules/pyramid-total-s4-n10"


def nudge(name, row, by=1e-9):
    with h5py.File("f.h5", "a") as file:
        values = file[GROUP][name][()]
        values.reshape(len(values), -1)[row, -1] += by
        file[GROUP][name][...] = values


def mistyped(number, place):
    index = number.index(".") + place
    return number[:index] + str((int(number[index]) + 1) % 10) + number[index + 1 :]


def test_sound_rules_draw_no_warning(family, caplog):
    rules = [*family, *(polysearch.get(domain, s) for domain in ("tri", "tet", "pri", "pyr", "hex") for s in (1, 2, 9))]
    polysearch.save("f.h5", [*rules, polysearch.get("pyr", 4, "rational"), polysearch.refine(family[0], 3)])
    assert len(gather(["f.h5", Path(__file__).with_name("version1.hdf5")])) > len(family)
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "by", "fault"),
    [
        ("parameters", 1e-9, "is not exact"),
        ("orbit_weights", 1e-9, "is not exact"),
        ("points", 1e-13, "disagree"),
        ("points", np.nan, "disagree"),
        ("weights", 1e-15, "disagree"),
        ("margin", 1e-9, "that is wrong"),
        ("min_weight", 1e-9, "that is wrong"),
        ("residual", 1e-3, "is not exact"),
        ("truncation", 0.1, "out of order"),
        ("truncation", np.nan, "that is wrong"),
    ],
)
def test_every_copy_of_every_rule_is_checked(family, caplog, name, by, fault):
    polysearch.save("f.h5", family)
    nudge(name, 157, by)
    assert len(polysearch.load("f.h5")) == len(family)
    assert "f.h5" in caplog.text and "row 157" in caplog.text and fault in caplog.text


@pytest.mark.parametrize(
    "command", ["show f.h5", "show .", "export f.h5 --rule 1", "merge f.h5 -o g.h5", "merge f.h5 -o f.h5"]
)
def test_every_command_says_so(cli, family, caplog, command):
    polysearch.save("f.h5", family[:3])
    nudge("truncation", 0, -1e-6)
    cli(command)
    assert "row 0" in caplog.text and "that is wrong" in caplog.text


def test_missing_points_are_reported(family, caplog):
    polysearch.save("f.h5", family[:3])
    with h5py.File("f.h5", "a") as file:
        del file[GROUP]["points"]
    assert len(polysearch.load("f.h5")) == 3 and "3 of these 3 rules have faults" in caplog.text


@pytest.mark.parametrize("place", [3, 20, 38])
def test_a_slip_in_any_decimal_is_found(caplog, place):
    rule = polysearch.get("pyr", 4)
    for k, number in enumerate(rule.decimals):
        caplog.clear()
        orbit_text.loads(orbit_text.dumps(rule).replace(number, mistyped(number, place)))
        assert "is not exact" in caplog.text, k


@pytest.mark.parametrize("name", ["decimals", "digits", "orbit_weights"])
def test_export_fails_for_a_damaged_refined_rule(cli, name):
    rule = polysearch.get("pyr", 4)
    polysearch.save("f.h5", rule)
    decimals = " ".join([mistyped(rule.decimals[0], 30), *rule.decimals[1:]])
    with h5py.File("f.h5", "a") as file:
        file[REFINED][name][0] = {"decimals": decimals, "digits": 80, "orbit_weights": rule.orbit_weights * 1.01}[name]
    assert "nothing is written" in cli("export f.h5 -o rule.txt", 1).err
    assert not Path("rule.txt").exists()


@pytest.mark.parametrize(("name", "value"), [("decimals", "0.5 oops"), ("digits", 10**9), ("parameters", np.inf)])
def test_what_makes_no_rule_is_refused(cli, name, value):
    polysearch.save("f.h5", polysearch.get("pyr", 4))
    with h5py.File("f.h5", "a") as file:
        file[REFINED][name][0] = value
    assert "damaged" in cli("export f.h5", 2).err


def test_a_rule_file_that_claims_too_much(cli, caplog):
    text = catalogue_files("pyramid")[4].read_text()
    Path("rule.toml").write_text(text.replace("strength = 4", "strength = 5"))
    assert "is not exact" in cli("export rule.toml", 1).err
    assert "rule.toml is damaged" in caplog.text


def test_a_rule_that_was_never_exact_opens_whole_and_can_be_refined(cli, family, caplog):
    rough = dataclasses.replace(family[0], parameters=family[0].parameters.round(6))
    polysearch.save("f.h5", rough)
    assert polysearch.load("f.h5").best == rough and "is not exact" in caplog.text
    caplog.clear()
    assert "# warning: this rule is not exact" in polysearch.export(rough) and "exported as it is" in caplog.text
    cli("export f.h5", 1)
    assert "warning" not in cli("export f.h5 --digits 20").out


@pytest.mark.parametrize("output", ["f.h5", "g.h5"])
def test_rewriting_keeps_the_one_good_copy_and_the_warning(family, caplog, output):
    polysearch.save("f.h5", family[2:5])
    polysearch.save("more.h5", family[:2])
    nudge("orbit_weights", 1, 0.01)
    polysearch.merge(["more.h5", "f.h5"], output)
    assert "is not exact" in caplog.text
    with h5py.File(output) as file:
        assert np.array_equal(file[GROUP]["weights"][3], family[3].weights)
    caplog.clear()
    assert len(polysearch.load(output)) == 5 and "row 3" in caplog.text and "disagree" in caplog.text


def test_adding_says_when_it_mends_points(family, caplog):
    polysearch.save("f.h5", family[:3])
    nudge("points", 1)
    polysearch.save("f.h5", family[3])
    assert "row 1" in caplog.text and "new points and weights" in caplog.text


def test_a_sound_duplicate_replaces_a_damaged_one(family):
    polysearch.save("f.h5", family[:3])
    nudge("orbit_weights", 1, 0.01)
    polysearch.save("f.h5", family[1])
    assert list(polysearch.load("f.h5")) == list(family[:3])


def test_nothing_is_pruned_beside_a_damaged_rule(family):
    polysearch.save("f.h5", family[:3])
    nudge("orbit_weights", 0, 0.01)
    assert len(store.add("f.h5", family[3:4], prune=lambda rules: rules[:1])) == 4


def test_a_resumed_search_says_so_at_its_start(family, caplog):
    polysearch.save("f.h5", family[:3])
    nudge("orbit_weights", 0, 0.01)
    heard = []
    polysearch.find("quad", 3, 8, max_rules=1, seed=1, output="f.h5", progress=lambda _: heard.append(caplog.text))
    assert "row 0" in heard[0] and "is not exact" in heard[0]


def test_arrays_of_another_type_are_read_as_doubles(cli, family):
    polysearch.save("f.h5", family[:3])
    with h5py.File("f.h5", "a") as file:
        file[GROUP]["margin"] = file[GROUP].pop("margin")[()].astype(np.longdouble)
    assert polysearch.load("f.h5").metric("margin").dtype == np.float64
