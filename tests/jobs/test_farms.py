"""Whatever a rank runs inherits the launcher's variables. Each process still does its work and gives its status."""

import json
import os
import shlex
import sys
from pathlib import Path

import pytest
from harness import MAIN, POLYSEARCH, execute, linux_only, open_mpi, program

import polysearch
from polysearch.jobs.launcher import launch as find_launcher

pytestmark = linux_only

GET = ["get", "--domain", "tri", "--strength", "2"]  # three lines
SMALL = "--domain tri --strength 2 --npts 3 --max-rules 1 --json"
RANK = "${PMI_RANK:-${OMPI_COMM_WORLD_RANK:-$SLURM_PROCID}}"
SRUN = """
import os, subprocess, sys
step = {"SLURM_STEP_NUM_TASKS": "2"}
tasks = [
    subprocess.Popen(sys.argv[1].split("\\n"), env=os.environ | step | dict(SLURM_PROCID=rank, SLURM_LOCALID=rank))
    for rank in "01"
]
sys.exit(max([task.wait() for task in tasks]))
"""
HASTY = """
from polysearch.cli import under_launcher
from polysearch.cli import main
from polysearch.jobs import task_farms
{limit} = 0.3
main()
"""


def launch(launcher, words, status=0, **options):
    if launcher == "srun":  # as with Slurm, the parent of the tasks does not show their command
        return execute([sys.executable, "-c", SRUN, "\n".join(words)], status, **options)
    start = open_mpi(2) if launcher == "openmpi" else [program("mpirun"), "-n", "2"]
    return execute([*start, *words], status, **options)


def shell(text):
    return ["bash", "-c", text.replace("polysearch ", f"{POLYSEARCH} ").replace("$R", RANK)]


def script(text):
    Path("task.sh").write_text(shell(text)[2])
    return ["bash", "task.sh"]


def rows(done):
    return [line for line in done.stdout.splitlines() if not line.startswith("#")]


def ranks_of(path):
    return polysearch.load(path).best.run.ranks


@pytest.mark.parametrize(
    ("launcher", "start"),
    [
        ("mpich", [POLYSEARCH]),
        ("openmpi", [POLYSEARCH]),
        ("srun", [POLYSEARCH]),
        ("mpich", ["env", "X=1", sys.executable, "-m", "polysearch"]),
        ("openmpi", ["timeout", "200", POLYSEARCH]),
    ],
)
def test_a_table_is_printed_once(launcher, start):
    assert len(rows(launch(launcher, [*start, *GET]))) == 3


@pytest.mark.parametrize("launcher", ["mpich", "srun"])
def test_each_task_writes_its_file_and_gives_its_status(launcher):
    Path("broken.txt").write_text(
        polysearch.export(polysearch.get("tri", 2), digits=8).replace("6666667\n", "6676667\n")
    )
    tasks = (
        "polysearch get --domain tri --strength 2 -o t$R.txt; "
        "polysearch verify broken.txt --domain tri --strength 2 >/dev/null; echo $? >status$R; "
        "polysearch get --domain tri --strength $((1 + $R))"  # the shell becomes this one
    )
    assert len(rows(launch(launcher, shell(tasks)))) == 1 + 3
    for rank in (0, 1):
        assert polysearch.verify(f"t{rank}.txt").npts == 3
        assert Path(f"status{rank}").read_text() == "1\n"


def test_a_later_rank_does_its_work_even_when_it_keeps_quiet():
    variables = {"SLURM_PROCID": "1", "SLURM_STEP_NUM_TASKS": "2"}
    execute([POLYSEARCH, *GET, "-o", "t.txt"], **variables)
    execute([POLYSEARCH, "verify", "t.txt", "--strength", "3"], status=1, **variables)
    assert len(rows(execute([POLYSEARCH, *GET], POLYSEARCH_RANKS="apart", **variables))) == 3


def test_a_task_prints_when_a_neighbour_shows_that_the_commands_differ():
    """`exec` leaves no trace of the script. Rank 0 waits for its input until rank 1 has ended."""
    os.mkfifo("pipe")
    Path("whole.txt").write_text(polysearch.export(polysearch.get("tri", 2)))
    tasks = (
        "[ $R = 0 ] && exec polysearch verify - <pipe >/dev/null; "
        "exec 3>pipe; cat whole.txt >&3; exec polysearch get --domain tri --strength 2"
    )
    assert len(rows(launch("srun", script(tasks)))) == 3


def test_a_failure_is_told_once():
    assert launch("openmpi", [POLYSEARCH, "show", "missing.h5"], status=2).stderr.count("missing.h5") == 1


def test_only_the_rank_that_has_the_input_reads_it():
    done = launch("mpich", [POLYSEARCH, "polyquad", "expand", "-s", "quad", "-q3"], input="0 0 1 0 0.577350269189626")
    assert done.stdout.count("# Rule degree") == 1


def test_different_commands_on_one_line_all_run():
    done = execute([program("mpirun"), "-n", "1", POLYSEARCH, *SMALL.split(), ":", "-n", "1", POLYSEARCH, *GET])
    assert '"ranks": 1' in done.stdout and polysearch.export(polysearch.get("tri", 2)) in done.stdout


def test_a_farm_runs_searches_in_turn_and_on_some_ranks():
    tasks = f"if [ $R = 1 ]; then polysearch {SMALL} -o first.h5; polysearch {SMALL} -o second.h5; fi; true"
    launch("openmpi", script(tasks))
    assert ranks_of("first.h5") == ranks_of("second.h5") == 1


def test_a_rank_that_comes_late_does_not_wait_for_one_that_went_alone():
    """Rank 1 becomes the search only when rank 0, tired of waiting, is in the middle of it."""
    Path("hasty.py").write_text(HASTY.format(limit="task_farms._LONGEST_WAIT"))
    search = f"{shlex.quote(sys.executable)} hasty.py minimize --domain tri --strength 20 --walltime 1 -o f.h5"
    done = launch("mpich", script(f"while [ $R = 1 -a ! -e f.h5 ]; do sleep 0.05; done; exec {search}"))
    assert done.stdout.count("on 1 rank") == 2


def test_a_python_driver_is_a_farm():
    driver = "import subprocess, sys; sys.exit(subprocess.run(sys.argv[1:]).returncode)"
    done = launch("mpich", [sys.executable, "-c", driver, POLYSEARCH, *SMALL.split()])
    assert done.stdout.count('"ranks": 1') == 2 and done.stderr.count("each rank searches alone") == 1


def test_different_searches_run_apart():
    launch("mpich", shell("polysearch --domain tri --strength $((1 + $R)) --npts 3 --max-rules 1 -o f$R.h5"))
    for rank in (0, 1):
        (rule,) = polysearch.load(f"f{rank}.h5")
        assert (rule.strength, rule.run.ranks) == (1 + rank, 1)


def test_ranks_that_turn_out_to_differ_run_apart():
    """Nothing shows the difference until MPI has started, as across hosts."""
    done = launch("openmpi", script(f"mkdir d$R; cd d$R; exec polysearch {SMALL} -o f.h5"))
    assert ranks_of("d0/f.h5") == ranks_of("d1/f.h5") == 1
    assert "the folder is" in done.stderr


@pytest.mark.parametrize(
    ("task", "variables"),
    [
        (f"sleep 0.$((3 * $R)); exec polysearch {MAIN} --json", {}),
        (f"polysearch {MAIN} --json; true", {"POLYSEARCH_RANKS": "together"}),
    ],
)
def test_a_script_can_start_one_search_on_all_ranks(task, variables):
    assert json.loads(launch("mpich", script(task), **variables).stdout)["ranks"] == 2


def test_a_wrapper_leaves_the_ranks_together():
    assert json.loads(launch("mpich", ["timeout", "200", POLYSEARCH, *SMALL.split()]).stdout)["ranks"] == 2


def test_the_wait_for_ranks_that_never_come_ends():
    """With the other ranks out of sight, as on other hosts."""
    Path("hasty.py").write_text(HASTY.format(limit="under_launcher._MOST_WAIT"))
    task = f"unset MPI_LOCALNRANKS; [ $R = 0 ] || exec {shlex.quote(sys.executable)} hasty.py {SMALL}"
    done = launch("mpich", script(task), status=None)
    assert done.returncode and "POLYSEARCH_RANKS=apart" in done.stderr


LIBRARY = """
import json
import polysearch
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank = comm.rank
calls = {
    "strength": lambda: polysearch.find("tri", 1 + rank, 3, comm=comm, output="f.h5"),
    "function": lambda: polysearch.minimize("tri", 2, comm=comm) if rank else polysearch.find("tri", 2, 3, comm=comm),
    "output": lambda: polysearch.minimize("tri", 2, comm=comm, output=f"f{rank}.h5"),
    "mistake": lambda: polysearch.find(["tri", "prysm"][rank], 2, 3, comm=comm),
    "plan": lambda: polysearch.campaign(f"plan{rank}.toml", comm=comm),
    "spelling": lambda: len(polysearch.find(["tri", "TRIANGLE"][rank], 2, 3, max_rules=1, seed=rank, comm=comm)),
}
outcomes = {}
for name, call in calls.items():
    try:
        outcomes[name] = call()
    except polysearch.InputError as error:
        outcomes[name] = str(error)
json.dump(outcomes, open(f"{rank}.json", "w"))
"""


def test_the_library_refuses_different_searches_on_every_rank():
    Path("program.py").write_text(LIBRARY)
    launch("mpich", [sys.executable, "program.py"])
    first, second = (json.loads(Path(f"{rank}.json").read_text()) for rank in (0, 1))
    assert first == second
    assert "strength is 1 on rank 0 and 2 on rank 1" in first["strength"]
    assert "'find' on rank 0 and 'minimize' on rank 1" in first["function"]
    assert "'f1.h5' on rank 1" in first["output"]
    assert "on rank 1: unknown domain 'prysm'" in first["mistake"]
    assert "'plan1.toml' on rank 1" in first["plan"]
    assert first["spelling"] == 1
    assert not list(Path().glob("*.h5"))


@pytest.mark.parametrize(
    ("variables", "place"),
    [({"PALS_RANKID": "5", "PALS_LOCAL_RANKID": "1"}, (5, 1)), ({"ALPS_APP_PE": "3"}, (3, None))],
)
def test_crays_launchers_are_recognized(monkeypatch, variables, place):
    monkeypatch.setattr(os, "environ", variables)
    found = find_launcher()
    assert (found.rank, found.local_rank) == place
