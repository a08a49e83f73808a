"""A campaign's status, a search's history, and messages that are true."""

import dataclasses
import json
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import run, start, wait_until

import polysearch
from polysearch.storage import journal
from polysearch.storage.published import fewest_published, published
from polysearch.storage.store import check_output
from polysearch.values.problem import Problem
from polysearch.values.provenance import Gain, History, new_run
from polysearch.values.timeline import timelines

PLAN = """
walltime = "1h"
search = [
  {domain = "tri", strength = 5, target = "best_known"},
  {domain = "pyr", strength = 4, npts = 10},
  {domain = "tri", degree = 2, target = 7},
  {domain = "tri", solution_points = 2, walltime = 0.5},
  {domain = "tri", strength = 20},
  {domain = "tri", strength = 6},
]
"""


def states():
    return [task.state for task in polysearch.campaign("plan.toml", status=True)]


def files():
    return {path: path.stat().st_mtime_ns for path in Path().rglob("*")}


def test_the_status_of_a_campaign_before_during_and_after_a_job(cli, monkeypatch):
    Path("plan.toml").write_text(PLAN)
    assert states() == ["waiting"] * 6 and os.listdir() == ["plan.toml"]
    job = start("campaign plan.toml")
    try:
        wait_until(lambda: polysearch.campaign("plan.toml", status=True)[4].npts, job)
        tasks = json.loads(cli("campaign plan.toml --status --json").out)
    finally:
        job.kill()
        job.communicate()
    assert [task["state"] for task in tasks] == [*["done"] * 4, "running", "waiting"]
    solution_points = 6 if polysearch.load(tasks[3]["output"]) else None  # on a slow machine, its time is too short
    assert [task["npts"] for task in tasks[:4]] == [7, 10, 7, solution_points] and tasks[5]["npts"] is None
    running = tasks[4]
    assert 0 <= running["seconds_since_gain"] < running["seconds"] == pytest.approx(3600 - running["seconds_left"])

    before = files()
    rows = cli("campaign plan.toml --status").out.splitlines()
    assert files() == before
    assert rows[6].split()[4:6] == ["stopped", str(polysearch.load(running["output"]).best.npts)]
    assert rows[-1].startswith("4 done, 1 stopped, 1 waiting; ")

    monkeypatch.setattr(journal, "_machine", lambda: "a login node")  # which can go only by the record's age
    assert states()[4] == "running"
    os.utime(next(Path("results").glob("*.journal/*.json")), (0, 0))
    assert states()[4] == "stopped"


def test_one_unreadable_file_does_not_hide_the_status_of_the_others(caplog):
    Path("plan.toml").write_text('output = "."\nsearch = [{domain = "tri", strength = [4, 5]}]')
    Path("triangle-s4-min.h5").write_text("something else")
    assert states() == ["unreadable", "waiting"] and "triangle-s4-min.h5" in caplog.text


def test_the_history_runs_on_through_a_resumed_search(cli):
    calls = []
    for limit in ({"target": 1000}, {"target": 56}, {"max_starts": 20}):  # the first stops at its first rule
        polysearch.minimize("pyr", 9, seed=1, output="f.h5", progress=calls.append, **limit)
    runs = check_output("f.h5")
    (history,) = json.loads(cli("show f.h5 --json").out)["history"]
    gains = history["gains"]
    counts = [gain["npts"] for gain in gains]
    assert counts == sorted(set(counts), reverse=True) and counts[-1] == polysearch.load("f.h5").best.npts
    assert {call.npts for call in calls} - {None} <= set(counts)
    assert {gain["run"] for gain in gains} >= {1, 2}
    assert all(
        gain["starts"] > runs[0].starts and gain["seconds"] > runs[0].seconds for gain in gains if gain["run"] == 2
    )
    assert (history["runs"], history["starts"]) == (3, sum(each.starts for each in runs))
    assert history["starts_since_gain"] == history["starts"] - gains[-1]["starts"]
    assert history["seconds_since_gain"] == pytest.approx(sum(each.seconds for each in runs) - gains[-1]["seconds"])
    shown = cli("show f.h5").out
    assert "history of minimize, pyramid, strength 9" in shown
    assert f"{history['starts_since_gain']:,} starts (" in shown.splitlines()[-1]
    polysearch.merge(["f.h5"], "merged.h5")
    assert json.loads(cli("show merged.h5 --json").out)["history"] == [history]


def test_the_history_of_each_search_ends_at_its_result(cli):
    def last_gain(path):
        (history,) = json.loads(cli(f"show {path} --json").out)["history"]
        assert len(history["gains"]) < 40 and cli(f"show {path}").out.count("history of") == 1
        return history["gains"][-1]

    for _ in range(2):
        polysearch.find("tri", 7, 21, max_rules=150, output="find.h5")
    assert last_gain("find.h5")["rules"] == 300
    element = polysearch.lump("tri", 3, target=12, seed=1, output="lump.h5").best
    assert (last_gain("lump.h5")["npts"], last_gain("lump.h5")["time_step"]) == (12, pytest.approx(element.merit()))
    points = polysearch.solution_points("tri", 2, max_starts=200, seed=1, output="points.h5").best
    measured = polysearch.interpolation(points)
    assert last_gain("points.h5")["strength"] == points.strength
    assert last_gain("points.h5")["cost"] == pytest.approx(measured.lebesgue * measured.condition**0.5, rel=1e-3)


def test_an_independent_run_counts_only_once_it_is_ahead():
    def run_with(started, counts):
        gains = tuple(Gain(second, 10 * second, npts, 20, 0.0) for second, npts in enumerate(counts, start=1))
        made = new_run("minimize", "")._replace(started=f"2030-01-0{started}T00:00:00+00:00", seconds=10.0, starts=100)
        return made.with_history(History(Problem.named("triangle", 20), 0, gains))

    (line,) = timelines([run_with(2, [90, 84, 79]), run_with(1, [88, 81])])
    assert [(each.gain.npts, each.gain.seconds, each.run) for each in line.milestones] == [
        (88, 1, 1),
        (81, 2, 1),
        (79, 13, 2),
    ]
    assert line.milestones[-1].when == "2030-01-02T00:00:03+00:00" and line.since_gain() == (7, 70)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_an_older_file_takes_a_history_and_keeps_its_version_and_runs(cli, version):
    shutil.copy(Path(__file__).parent.parent / "storage" / f"version{version}.hdf5", "old.h5")
    runs, rules = check_output("old.h5"), set(polysearch.load("old.h5"))
    assert json.loads(cli("show old.h5 --json").out)["history"] == []
    polysearch.minimize("quad", 9, target=20, output="old.h5")
    *earlier, new = check_output("old.h5")
    assert earlier == runs and new.history.gains[-1].npts == 20 and rules < set(polysearch.load("old.h5"))
    with h5py.File("old.h5") as file:
        assert file.attrs["format_version"] == version
        assert file["runs/gains"][-1]["run"] == file["runs/searches"][-1]["run"] == len(runs)


def test_a_users_dataset_with_the_name_of_a_history_table_is_kept():
    polysearch.save("f.h5", polysearch.get("tri", 1))
    with h5py.File("f.h5", "a") as file:
        file["runs/gains"] = np.arange(3)
    polysearch.minimize("tri", 5, target=7, output="f.h5")
    with h5py.File("f.h5") as file:
        assert file["runs/gains"][()].tolist() == [0, 1, 2]
    assert polysearch.load("f.h5", strength=5).best.npts == 7


def test_best_known_counts_our_own_catalogue(cli):
    problem = Problem.named("prism", 20)
    ours = polysearch.get("prism", 20)
    assert ours.npts < fewest_published(problem) == published()[problem].best_known
    polysearch.save("f.h5", ours)
    (row,) = json.loads(cli("show f.h5 --json").out)["overview"]
    assert (row["best_known"], row["published"]) == (ours.npts, fewest_published(problem))
    Path("plan.toml").write_text('search = [{domain = "prism", strength = 20, target = "best_known", walltime = 0.01}]')
    assert polysearch.campaign("plan.toml", status=True)[0].target == ours.npts
    assert f"(best known {ours.npts})" in run("campaign plan.toml", status=None).stdout


def summary(cli, arguments):
    return json.loads(cli(f"{arguments} --seed 1 --json -o f.h5").out)


def test_no_target_is_reached_when_none_was_given(cli):
    assert summary(cli, "minimize --domain tri --strength 2")["outcome"] == "no rule can have fewer points"


@pytest.mark.parametrize("search", ["minimize --domain tri --strength 6", "lump --domain tri --degree 2"])
def test_a_target_above_any_count_is_not_reached_without_a_rule(cli, search):
    done = summary(cli, f"{search} --target 30000")
    assert done["outcome"] == "target reached" and done["rules"]


def test_a_stored_rule_that_is_not_exact_does_not_reach_the_target(cli):
    true = polysearch.minimize("tri", 4, target=6, seed=1).best
    polysearch.save("f.h5", dataclasses.replace(true, parameters=true.parameters + 0.01))
    assert summary(cli, "minimize --domain tri --strength 4 --target 6")["starts"] > 0


def test_a_rule_outside_a_plans_limits_does_not_reach_its_target():
    polysearch.save("triangle-s5-min.h5", dataclasses.replace(polysearch.get("tri", 5), run=None))  # with the centre
    Path("plan.toml").write_text(
        'output = "."\nsearch = [{domain = "tri", strength = 5, target = 9, limits = "0,*,*"}]'
    )
    assert states() == ["waiting"]
    assert [(result.npts, result.searched) for result in polysearch.campaign("plan.toml")] == [(9, True)]


def test_a_resumed_minimize_does_not_call_a_stored_rule_new(cli):
    arguments = "minimize --domain tri --strength 5 --max-starts 300"
    assert [summary(cli, arguments)["new_rules"] for _ in range(2)] == [1, 0]
