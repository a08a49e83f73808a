"""Real launchers."""

import json
import os
import sys
from collections import Counter
from pathlib import Path

import pytest
import truth
from harness import MAIN, POLYSEARCH, execute, open_mpi, program, run, unix_only

import polysearch
from polysearch.storage.store import check_output

pytestmark = unix_only


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_the_main_command(ranks):
    done = run(MAIN, ranks=ranks)
    (rule,) = polysearch.load("results/pyramid-s4-n10.h5")
    assert done.stdout.count("3.85904403335") == 1
    assert rule.run.ranks == ranks and MAIN in rule.run.command
    truth.assert_pi(rule)


def test_every_rank_searches_with_its_own_stream():
    arguments = "--domain tet --strength 8 --npts 46 --seed 1 --max-rules 9999 --json"
    one = json.loads(run(f"{arguments} --max-starts 300 -o one.h5").stdout)
    three = json.loads(run(f"{arguments} --max-starts 900 -o three.h5", ranks=3).stdout)
    assert three["starts"] == 900
    # Rank 0's rules are all there. Of a rule that two ranks found, either copy may be the one stored.
    assert len(polysearch.load("three.h5") + polysearch.load("one.h5")) == three["rules"]
    assert three["rules"] > 1.5 * one["rules"]


def test_a_resumed_find_adds_new_rules_from_new_random_streams():
    """The same command twice. A rank that repeated its random stream would find only rules that the file has."""
    arguments = "--domain tet --strength 8 --npts 46 --seed 1 --max-rules 9999 --max-starts 6000 --json -o f.h5"
    first = json.loads(run(arguments, ranks=3).stdout)
    before = set(polysearch.load("f.h5"))
    second = json.loads(run(arguments, ranks=3).stdout)
    after = set(polysearch.load("f.h5"))
    assert before < after
    assert len(after) == second["rules"] == first["new_rules"] + second["new_rules"]
    assert second["new_rules"] > 0.75 * first["new_rules"]  # the workers' share is two thirds
    assert [(record.stream, record.ranks) for record in check_output("f.h5")] == [(0, 3), (1, 3)]
    assert Counter(rule.run.stream for rule in after) == {0: first["new_rules"], 1: second["new_rules"]}
    for rule in list(after - before)[::10]:
        truth.assert_pi(rule)


def test_a_resumed_find_does_not_count_a_stored_rule_that_a_worker_finds_again():
    """The main command's rule is the only one of its kind."""
    run(f"{MAIN} -o f.h5")
    (stored,) = polysearch.load("f.h5")
    summary = json.loads(run(f"{MAIN} --max-starts 600 --json -o f.h5", ranks=3).stdout)
    assert (summary["ranks"], summary["new_rules"], summary["rules"]) == (3, 0, 1)
    (kept,) = polysearch.load("f.h5")
    assert kept == stored and kept.run == stored.run


def test_sixteen_ranks_on_few_cores():
    summary = json.loads(
        run("minimize --domain pyr --strength 9 --target 56 --walltime 200 --json -o f.h5", ranks=16).stdout
    )
    assert (summary["ranks"], summary["outcome"]) == (16, "target reached")
    for rule in polysearch.load("f.h5"):
        truth.assert_pi(rule)


@pytest.mark.parametrize("failing", [0, 2])
def test_an_error_on_one_rank_ends_the_job_with_one_message(failing):
    Path("broken.py").write_text(
        "import os\nfrom polysearch.cli import main\nfrom polysearch.solver.solver import Solver\n"
        f"if os.environ['PMI_RANK'] == '{failing}':\n    Solver.polish = lambda *_: 1 / 0\nmain()\n"
    )
    arguments = ["minimize", "--domain", "tri", "--strength", "20", "--walltime", "1h"]
    done = execute([program("mpirun"), "-n", "3", sys.executable, "broken.py", *arguments], status=1)
    assert done.stderr.count("ZeroDivisionError") == done.stderr.count(f"on rank {failing}") == 1


@pytest.mark.parametrize("arguments", ["--domain tri --strength 10 --npts 44", f"{MAIN} -o /dev/null/f.h5", "--bogus"])
def test_a_bad_request_is_reported_once(arguments):
    assert run(arguments, status=2, ranks=3).stderr.count("polysearch:") == 1


def test_open_mpis_launcher_gets_its_own_library():
    assert "on 2 ranks" in execute([*open_mpi(2), POLYSEARCH, *MAIN.split()]).stdout


def test_a_mismatched_library_is_refused_with_the_remedy():
    wheel = next(Path(sys.prefix, "lib").glob("libmpi.*12*"), None) or pytest.skip("the mpich wheel is not installed")
    done = execute([*open_mpi(2), POLYSEARCH, *MAIN.split()], status=2, MPI4PY_LIBMPI=str(wheel))
    assert done.stderr.count("MPI4PY_LIBMPI") == 1
    assert not os.path.exists("results")


def test_ranks_that_cannot_see_each_other_do_not_all_write():
    for rank in "01":
        assert "srun --mpi" in run(MAIN, 2, SLURM_PROCID=rank, SLURM_STEP_NUM_TASKS="2").stderr
    assert not os.path.exists("results")


def test_with_no_library_one_process_searches():
    done = run(MAIN, ranks=2, MPI4PY_LIBMPI="no-such-library.so")
    assert "searches alone" in done.stderr
    assert done.stdout.count("on 1 rank") == 1


SLOW_HOST = """
import glob, os, shutil, time
import polysearch
from polysearch.cli import main
from polysearch.jobs import leader, toolchain
from polysearch.storage.store import check_output

def compile_slowly(request, waiting, prepare=toolchain.prepare):
    while not polysearch.load("f.h5") or not any(run.outcome for run in check_output("f.h5")) or glob.glob("*/*.npz"):
        time.sleep(0.05)
    shutil.copy("f.h5", "early.h5")
    prepare(request, waiting)

leader._SLOW_TO_STOP = 0.1
if os.environ["PMI_RANK"] == "1":
    toolchain.prepare = compile_slowly
main()
"""


def test_rank_0_saves_while_another_host_compiles_and_does_not_count_the_wait():
    Path("slow.py").write_text(SLOW_HOST)
    search = "--domain tet --strength 8 --npts 46 --max-rules 5 --json -o f.h5"
    done = execute([program("mpirun"), "-n", "2", sys.executable, "slow.py", *search.split()])
    early = polysearch.load("early.h5")
    assert len(early) == 5 and "waiting for rank 1" in done.stderr
    assert json.loads(done.stdout)["seconds"] == early.best.run.seconds
