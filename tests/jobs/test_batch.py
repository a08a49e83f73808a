"""Kills, full disks, resuming and rival jobs, with real processes."""

import ctypes
import json
import os
import signal
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

import pytest
import truth
from harness import command, run, start, unix_only, wait_until

import polysearch
from polysearch.jobs.signals import Stop, catching
from polysearch.storage.store import check_output

FAMILY = "--domain tet --strength 8 --npts 46"
ENDLESS = f"{FAMILY} --max-rules 200000 --walltime 1h -o f.h5"


def count():
    return len(polysearch.load("f.h5")) if os.path.exists("f.h5") else 0


@pytest.mark.parametrize(
    ("name", "ranks"), [("SIGTERM", 0), ("SIGINT", 0), ("SIGUSR1", 0), ("SIGUSR1", 2), ("SIGTERM", 2)]
)
@unix_only
def test_a_signal_saves_and_exits(name, ranks):
    process, number = start(ENDLESS, ranks), getattr(signal, name)
    wait_until(count, process)
    before = count()
    time.sleep(0.5)
    process.send_signal(number)
    output, errors = process.communicate(timeout=60)
    assert count() > before
    assert polysearch.load("f.h5").best.run.outcome == "stopped by a signal"
    assert "Traceback" not in errors
    if not ranks:  # a launcher that is signalled chooses its own status
        assert process.returncode == 128 + number and "f.h5" in output


def test_a_signal_is_heard_during_a_long_solve():
    """The first solve takes about a second. The signal comes at the search's third report from within it."""
    starts = []

    def signal_soon(progress):
        starts.append(progress.starts)
        if starts.count(1) == 3 and not progress.outcome:
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(polysearch.Interrupted):
        polysearch.minimize("pyr", 32, max_starts=2, walltime="1h", seed=0, progress=signal_soon)
    assert max(starts) == 1


def test_a_signal_that_lands_in_a_callback_from_c_still_stops_the_work():
    """As happens while the solver compiles."""
    callback = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGTERM))
    with catching() as caught, pytest.raises(Stop), caught.raising():
        callback()
        time.sleep(30)
    assert caught.number == signal.SIGTERM


def test_kill_9_at_any_moment_loses_no_checkpoint():
    held = set()
    for delay in (0, 0.013, 0.05, 0.11):
        process = start(f"{ENDLESS} --checkpoint 0.001 --seed 7")
        wait_until(lambda held=held: count() > len(held), process)
        held |= set(polysearch.load("f.h5"))
        time.sleep(delay)
        process.kill()
        process.communicate()
        after = set(polysearch.load("f.h5"))
        assert held <= after
        held = after
    assert [run.stream for run in check_output("f.h5")] == [0, 1, 2, 3]
    assert len(list(Path().glob(".*.tmp"))) <= 1


def test_a_full_disk_leaves_the_old_file_whole():
    resource = pytest.importorskip("resource")
    run(f"{FAMILY} --max-rules 2 -o f.h5")
    before = Path("f.h5").read_bytes()

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2, resource.RLIM_INFINITY))

    done = subprocess.run(
        command(f"{FAMILY} -o f.h5"),
        capture_output=True,
        text=True,
        preexec_fn=no_room,
        env=os.environ | {"TMPDIR": "."},
        timeout=200,
    )
    assert done.returncode == 2 and "the file is as it was" in done.stderr and "Traceback" not in done.stderr
    assert Path("f.h5").read_bytes() == before
    assert not list(Path().glob(".*.tmp"))


def test_rules_that_cannot_be_saved_are_rescued(monkeypatch, tmp_path):
    def spoil(_progress):
        Path("f.h5").write_text("another program's")

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(polysearch.InputError, match="unsaved rules are in"):
        polysearch.find("tet", 8, 46, max_rules=5, output="f.h5", progress=spoil)
    assert len(polysearch.load(next(Path().glob("polysearch-*.h5")))) == 5
    assert Path("f.h5").read_text() == "another program's"


def test_minimize_goes_on_from_its_file():
    arguments = "minimize --domain pyr --strength 9 --target 56 --seed 1 --json -o f.h5"
    first, again = (json.loads(run(arguments).stdout) for _ in range(2))
    assert first["starts"] > 0 == again["starts"]
    assert again["best"] == first["best"]


def test_two_jobs_on_one_file_both_keep_their_rules():
    arguments = "--domain tri --strength 7 --max-rules 600 --checkpoint 0.001 -o f.h5"
    jobs = [start(f"{arguments} --orbits {orbits}") for orbits in ("0,2,3", "0,4,2")]
    for job in jobs:
        job.communicate(timeout=200)
        assert job.returncode == 0
    assert Counter(rule.orbits for rule in polysearch.load("f.h5")) == {(0, 2, 3): 600, (0, 4, 2): 600}


PLAN = """
walltime = 0.5
seed = 1
[[search]]
domain = ["tri", "square"]
strength = "3-5/2"
target = "best_known"
walltime = "1m"
[[search]]
domain = "pyramid"
strength = 4
npts = 10
walltime = "1m"
[[search]]
domain = "prism"
strength = [6]
"""


def test_a_campaign_runs_and_then_has_nothing_left():
    Path("plan.toml").write_text(PLAN)
    first = json.loads(run("campaign plan.toml --json", ranks=2).stdout)
    assert [result["npts"] for result in first[:5]] == [6, 7, 4, 8, 10]
    truth.assert_pi(polysearch.load(first[5]["output"]).best, 6)
    assert [(result.npts, result.searched) for result in polysearch.campaign("plan.toml")] == [
        (r["npts"], False) for r in first
    ]


@unix_only
def test_a_campaign_resumes_with_what_is_left_of_the_budget():
    Path("plan.toml").write_text('walltime = 3\noutput = "."\n[[search]]\ndomain = "tri"\nstrength = 20\n')
    process = start("campaign plan.toml")
    wait_until(lambda: os.path.exists("triangle-s20-min.h5"), process)
    process.terminate()
    process.communicate(timeout=60)
    assert process.returncode == 128 + signal.SIGTERM
    polysearch.campaign("plan.toml")
    stopped, resumed = check_output("triangle-s20-min.h5")
    assert f"--walltime {round(3 - stopped.seconds, 2)} " in resumed.command


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ('domain = "prysm"\nstrength = 3', r"search\[4\].domain: unknown domain"),
        ('domain = "tri"', r"search\[4\].strength: this key is missing"),
        ('domain = "tri"\nstrength = "9-3"', r"search\[4\].strength"),
        ('domain = "tri"\nstrength = 3\nwaltime = 5', r"search\[4\].waltime: .*did you mean walltime"),
        ('domain = "tri"\nstrength = 3\nwalltime = "soon"', r"search\[4\].walltime"),
        ('domain = "tri"\nstrength = 10\nnpts = 44', r"search\[4\].npts: .*43 or 45"),
        ("domain = tri", "not valid TOML.*line"),
    ],
)
def test_a_mistake_in_a_plan_stops_it_before_any_search(mistake, message):
    Path("plan.toml").write_text(f"{PLAN}[[search]]\n{mistake}\n")
    with pytest.raises(polysearch.InputError, match=message):
        polysearch.campaign("plan.toml")
    assert not os.path.exists("results")
