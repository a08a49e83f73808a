"""A job ends, and keeps its rules, whichever of its processes stops or is killed."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
import truth
from harness import open_mpi, program, run, start, unix_only, wait_until

import polysearch
from polysearch.api.searching import work_for
from polysearch.jobs.checkpointer import Checkpointer
from polysearch.jobs.clock import Clock
from polysearch.jobs.options import Find
from polysearch.storage import store
from polysearch.storage.journal import JournalWriter
from polysearch.storage.locks import locked
from polysearch.storage.store import check_output

pytestmark = unix_only

FAMILY = "--domain tet --strength 8 --npts 46 --max-rules 200000"
# The command line, with a shorter wait for a silent rank. One rank stops itself on its `count`th call of a method.
STOPPING = """
import os, signal, time
from polysearch.cli import main
from polysearch.jobs import leader, messenger, session, toolchain

messenger.LONGEST_SILENCE, messenger._ALIVE_INTERVAL = {silence}, 0.1
session._SAVING_TIME, leader._SLOW_TO_STOP = 0, 0.1
calls, usual = [], {method}

def stopping(*arguments):
    calls.append(None)
    if len(calls) == {count}:
        {fault}
    return usual(*arguments)

if os.environ.get("PMI_RANK", os.environ.get("OMPI_COMM_WORLD_RANK")) == "{rank}":
    {method} = stopping
main()
"""
STOP = "os.kill(os.getpid(), signal.SIGSTOP)"


def job_with(method, count, arguments, rank=1, fault=STOP, launcher=None, silence=4):
    Path("job.py").write_text(STOPPING.format(method=method, count=count, rank=rank, fault=fault, silence=silence))
    words = [*(launcher or [program("mpirun"), "-n", "3"]), sys.executable, "job.py", *arguments.split()]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, text=True, **streams) as job:
        try:
            output, errors = job.communicate(timeout=200)
        finally:
            job.terminate()
    assert "Traceback" not in errors, errors
    return job.returncode, output, errors


@pytest.mark.parametrize(
    ("arguments", "launcher"),
    [
        (f"{FAMILY} --walltime 1", None),
        (f"{FAMILY} --walltime 1", lambda: open_mpi(3)),
        (f"{FAMILY} --walltime 1h --max-starts 3000", None),
    ],
)
def test_a_stopped_worker_is_named_and_the_job_ends_with_its_rules(ensemble, arguments, launcher):
    status, output, errors = job_with(
        "session.Worker.poll", 2, f"{arguments} -o f.h5", launcher=launcher and launcher()
    )
    assert status == 1 and errors.count("rank 1 stopped answering") == 1
    assert f"{len(polysearch.load('f.h5'))} rules of 46 points in f.h5" in output
    assert check_output("f.h5")[0].outcome and not os.path.exists("f.h5.journal")


def test_a_worker_that_stops_between_the_searches_of_a_campaign_is_named(ensemble):
    """The first broadcast joins the ranks, two begin the campaign, and a search with its report takes five."""
    Path("plan.toml").write_text('search = [{domain = "tri", strength = "4-5", target = "best_known"}]')
    status, _, errors = job_with("messenger.Messenger.broadcast", 9, "campaign plan.toml", rank=2)
    assert status == 1 and "rank 2 stopped answering" in errors
    assert [task.state for task in polysearch.campaign("plan.toml", status=True)] == ["done", "waiting"]


def test_the_workers_end_the_job_if_rank_0_stops(ensemble):
    status, _, errors = job_with("leader.Leader.finish", 1, f"{FAMILY} --walltime 1 -o f.h5", rank=0)
    assert status == 1 and "rank 0 stopped answering" in errors
    assert polysearch.load("f.h5")


@pytest.mark.parametrize("rank", [0, 1])
def test_a_rank_that_compiles_for_long_is_not_taken_for_stopped(ensemble, rank):
    compiling = "[(arguments[1](), time.sleep(0.05)) for _ in range(80)]"
    arguments = f"{FAMILY} --walltime 0.2 -o f.h5"
    status, _, errors = job_with("toolchain.prepare", 1, arguments, rank, compiling, silence=2.5)
    assert status == 0, errors


def test_a_resumed_find_keeps_its_workers_searching():
    """A worker that took the stored rule for its one new rule would stop there."""
    arguments = "--domain pyr --strength 4 --npts 10 --max-rules 1 --json -o f.h5"
    run(arguments)
    summary = json.loads(run(f"{arguments} --max-starts 900", ranks=3).stdout)
    assert (summary["starts"], summary["new_rules"]) == (900, 0)


# Twenty processes that have all read the file before any of them writes to it.
TOGETHER = """
import multiprocessing, polysearch
from polysearch.jobs import checkpointer

def search():
    polysearch.find("tri", 7, 21, seed=1, max_rules=1, output="f.h5")

def read_then_wait(*arguments, read=checkpointer.sound_rules):
    rules = read(*arguments)
    everyone.wait()
    return rules

polysearch.find("tri", 7, 21, seed=1, max_rules=1)
context = multiprocessing.get_context("fork")
everyone, checkpointer.sound_rules = context.Barrier(20), read_then_wait
jobs = [context.Process(target=search) for _ in range(20)]
[job.start() for job in jobs]
[job.join() for job in jobs]
"""


def test_jobs_that_start_together_on_one_file_each_have_their_own_stream():
    subprocess.run([sys.executable, "-c", TOGETHER], check=True, timeout=280)
    assert sorted(record.stream for record in check_output("f.h5")) == list(range(20))
    assert len(polysearch.load("f.h5")) == 20


def test_a_stream_that_came_with_another_files_rules_is_not_used_again():
    for _ in range(2):
        rules = polysearch.find("tri", 7, 21, seed=1, max_rules=1, output="a.h5")
    polysearch.save("b.h5", [rule for rule in rules if rule.run.stream == 1])
    polysearch.find("tri", 7, 21, seed=1, max_rules=1, output="b.h5")
    assert [record.stream for record in check_output("b.h5")] == [1, 2]


def rows_in_file(path="f.h5"):
    with h5py.File(path) as file:
        return sum(len(group["weights"]) for group in file["rules"].values())


# A search that prints its count of rules once 300 are not in its file. Its clock then jumps by 5 s, and it is killed.
KILLED = """
import os, signal, polysearch
from polysearch.jobs import save_schedule
from polysearch.jobs.clock import REAL_TIME

save_schedule.SaveSchedule.can_afford_rewrite = lambda *_: False  # as with a very large file

first_saved = []

def watch(progress, usual=REAL_TIME.now):
    if "now" in vars(REAL_TIME):
        os.kill(os.getpid(), signal.SIGKILL)
    if not first_saved and (rules := polysearch.load("f.h5")):
        first_saved.append(len(rules))
    if first_saved and progress.rules >= first_saved[0] + 300:
        print(progress.rules, flush=True)
        REAL_TIME.now = lambda: usual() + 5

polysearch.find("tri", 7, 21, max_rules=200_000, walltime=3600, checkpoint="1h", output="f.h5", progress=watch)
"""


@pytest.fixture(scope="module")
def _killed_job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("killed")
    done = subprocess.run([sys.executable, "-c", KILLED], cwd=folder, capture_output=True, text=True, timeout=280)
    assert done.returncode == -signal.SIGKILL, done.stderr
    return folder, int(done.stdout)


@pytest.fixture
def found(_killed_job):
    """The rules that a job had found 5 s before it was killed. Its f.h5 and journal are in the test's folder."""
    folder, count = _killed_job
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    return count


def test_a_kill_loses_only_the_last_seconds(found, cli, caplog):
    rules = polysearch.load("f.h5")
    assert rows_in_file() < found <= len(rules)
    for rule in rules[:: len(rules) // 10]:
        truth.assert_pi(rule)
    assert rules.best.run.seconds > 5 and rules.best.run.history.gains[-1].value == len(rules)
    assert json.loads(cli("show . --json").out)["overview"][0]["rules"] == len(rules)
    cli(f"verify f.h5 --rule {len(rules) - 1}")
    assert set(polysearch.merge(["f.h5"], "other.h5")) == set(rules) and rows_in_file("other.h5") == len(rules)
    assert not caplog.records


@pytest.mark.parametrize(
    "command", ["merge f.h5 -o f.h5", "minimize --domain quad --strength 3 --target 4 -o f.h5"], ids=["merge", "search"]
)
def test_the_next_writer_moves_the_journal_into_the_file(found, cli, command):
    before = polysearch.load("f.h5")
    cli(command)
    assert not os.path.exists("f.h5.journal")
    after = polysearch.load("f.h5", domain="tri")
    assert set(after) == set(before) and after.best.run == before.best.run


def test_the_journal_of_a_deleted_file_does_not_count_for_a_new_one(found):
    os.remove("f.h5")
    assert len(polysearch.find("tri", 7, 21, max_rules=3, output="f.h5")) == len(polysearch.load("f.h5")) == 3


@pytest.mark.parametrize("pattern", ["*.npz", "*.json"])
def test_damage_to_the_journal_is_reported_and_costs_no_rule_of_the_file(found, caplog, pattern):
    whole, entry = set(polysearch.load("f.h5")), next(Path("f.h5.journal").glob(pattern))
    data = entry.read_bytes()
    entry.write_bytes(data[: len(data) // 2])
    assert len(polysearch.load("f.h5")) >= rows_in_file() and f"{entry.name} is damaged" in caplog.text
    for place in [*range(0, 60, 4), *range(0, len(data), len(data) // 15), *range(len(data) - 90, len(data), 6)]:
        entry.write_bytes(data[:place] + bytes([data[place] ^ 0x09]) + data[place + 1 :])
        rules = polysearch.load("f.h5")
        assert len(rules) >= rows_in_file() and {rules[0], rules[-1]} <= whole


def test_a_signal_puts_the_rules_in_the_journal_before_any_wait_for_the_file(ensemble):
    """Here another job holds the lock. Under a launcher, it may be a large file that takes too long to write."""
    job = start(f"{FAMILY} --walltime 1h -o f.h5")
    with contextlib.ExitStack() as stack:
        stack.callback(job.communicate)
        stack.callback(job.kill)
        wait_until(lambda: os.path.exists("f.h5") and rows_in_file(), job)
        with locked("f.h5"):
            job.terminate()
            wait_until(lambda: polysearch.load("f.h5").best.run.outcome == "stopped by a signal", job)
            job.kill()
    rules = polysearch.load("f.h5")
    assert len(rules) == rules.best.run.history.gains[-1].value


def test_a_worker_that_stops_after_the_search_does_not_hang_the_exit(ensemble):
    status, output, errors = job_with("messenger.Messenger.leave", 1, f"{FAMILY} --walltime 0.1 -o f.h5")
    assert status == 1 and "rank 1 stopped answering" in errors and "walltime reached" in output


# The projected method, with a step that never ends in place of a large SVD.
ENDLESS_SVD = """
import threading
from pathlib import Path
from polysearch.cli import main
from polysearch.jobs import toolchain
from polysearch.solver import solver

def endless(*_):
    Path("begun").touch()
    threading.Event().wait()

usual = solver.entry_point
solver.entry_point = lambda module, *rest: endless if module == solver.PROJECTION else usual(module, *rest)
toolchain.PROJECTION = solver.POLISHING
main()
"""


def test_a_signal_ends_a_search_in_the_middle_of_a_large_svd(ensemble):
    search = "--domain tri --strength 60 --npts 3000 --method projected --walltime 1h -o f.h5"
    with subprocess.Popen([sys.executable, "-c", ENDLESS_SVD, *search.split()], stdout=subprocess.PIPE) as job:
        try:
            wait_until(lambda: os.path.exists("begun"), job)
            job.terminate()
            output, _ = job.communicate(timeout=60)
        finally:
            job.kill()
    assert job.returncode == 128 + signal.SIGTERM and b"stopped by a signal" in output


class SteppedClock(Clock):
    time = 0.0

    def now(self):
        return self.time


@pytest.mark.parametrize(("fixed", "for_a_rule"), [(0.5, 3e-5), (0.02, 1e-3)])
def test_checkpoints_are_frequent_and_take_under_2_percent_whatever_a_rewrite_costs(monkeypatch, fixed, for_a_rule):
    """Eight minutes of a search that finds a rule a second. Only saves and this loop move the clock."""
    rules = list(polysearch.find("tri", 7, 21, max_rules=480, seed=1))
    clock, add, rewrites, records = SteppedClock(), store.add, [], [0.0]

    def slow_add(*arguments, **keywords):
        held = add(*arguments, **keywords)
        rewrites.append(fixed + for_a_rule * len(held))
        clock.time += rewrites[-1]
        return held

    monkeypatch.setattr(store, "add", slow_add)
    monkeypatch.setattr(JournalWriter, "write_record", lambda _, record: records.append(record.seconds))
    options = Find("tri", 7, 21, max_rules=9999, output="f.h5").checked()
    collection = work_for(options).collection
    checkpointer = Checkpointer(options, collection, 1, clock)
    for second, rule in enumerate(rules, start=1):
        clock.time += 1
        collection.add(rule)
        checkpointer.checkpoint(second, second)
        assert second < 100 or sum(rewrites) < 0.02 * second
        assert second - records[-1] <= 2
    assert rows_in_file() > len(rules) / 3 and len(polysearch.load("f.h5")) >= len(rules) - 2
