import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import truth
from harness import MAIN, execute, run

import polysearch
from polysearch.cli import COMMANDS


@pytest.mark.parametrize(
    "arguments",
    [
        "--help",
        "find --help",
        "show f.h5",
        "export f.h5 --digits 30",
        "get --domain tet --strength 12",
        "verify f.h5 --rule 0",
    ],
)
def test_light_commands_load_neither_numba_nor_mpi(ensemble, arguments):
    polysearch.save("f.h5", ensemble)
    imports = run(arguments, PYTHONPROFILEIMPORTTIME="1").stderr
    assert "polysearch.cli" in imports and "numba" not in imports and "mpi4py" not in imports


def test_importing_the_package_loads_nothing_else():
    assert execute([sys.executable, "-c", "import polysearch, sys; print('numpy' in sys.modules)"]).stdout == "False\n"


def test_every_public_name_and_command_loads(cli):
    assert all(getattr(polysearch, name).__doc__ for name in polysearch.__all__)
    assert all("Usage:" in cli(f"{name} --help").out for name in COMMANDS)


def test_search_show_export(cli):
    assert str(Path("results/pyramid-s4-n10.h5")) in cli(MAIN).out
    assert "2,1,1,0" in cli("show results/pyramid-s4-n10.h5").out
    assert truth.worst_error("pyr", 4, truth.parse(cli("export results/pyramid-s4-n10.h5 --format table").out)) < 1e-14


def test_finding_nothing_is_status_1(cli):
    assert "does not show that none exists" in cli("--domain tri --strength 3 --npts 4 --walltime 0.2", 1).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("shwo f.h5", "did you mean show"),
        ("show f.h5", "No such file"),
        ("--domain tri", "--strength"),
        ("verify .", "cannot read"),
    ],
)
def test_usage_errors(cli, arguments, message):
    assert message in cli(arguments, 2).err


def test_the_command_that_a_search_suggests_gives_its_best_rule(cli):
    """Also from a file with another request's rules, and with a better rule that is too near the boundary."""

    def suggested(arguments):
        lines = cli(f"--domain tri --strength 5 --npts 9 --seed 1 -o f.h5 {arguments}").out.splitlines()
        exported = json.loads(cli([*shlex.split(lines[-1])[2:], "--json"]).out)
        assert f"= {exported['truncation']:.12g}," in lines[1]
        return lines[-1], exported["margin"]

    hint, margin = suggested("--max-rules 20")
    assert hint == "next: polysearch export f.h5"
    widest = polysearch.load("f.h5").metric("margin").max()
    assert widest > margin
    polysearch.save("f.h5", polysearch.get("tri", 2))
    assert "--rule" in suggested(f"--min-margin {(margin + widest) / 2} --max-rules 1")[0]


def test_blas_is_set_up_before_numpy_loads():
    program = "import polysearch.cli, sys; print('numpy' in sys.modules)"
    assert execute([sys.executable, "-c", program]).stdout == "False\n"


def test_a_warning_of_the_library_reaches_the_user(cli):
    assert cli("polyquad find -s tri -q10 -n44").err.startswith("polysearch: no symmetric triangle rule has 44")


def test_show_sorts_filters_and_numbers_as_export_does(cli, ensemble):
    polysearch.save("f.h5", ensemble)
    threshold = float(np.median(ensemble.metric("min_weight")))
    listed = json.loads(cli(f"show f.h5 --json --sort -margin --where min_weight>{threshold}").out)["rules"]
    expected = sorted(
        (k for k, rule in enumerate(ensemble) if rule.min_weight > threshold), key=lambda k: -ensemble[k].margin
    )
    assert [record["rule"] for record in listed] == expected
    assert json.loads(cli(f"export f.h5 --json --rule {expected[0]}").out)["margin"] == listed[0]["margin"]
    assert "numbered 0 to 11" in cli("show f.h5 --rule 12", 2).err
    assert "did you mean margin" in cli("show f.h5 --sort margn", 2).err


def test_show_of_a_folder_and_of_one_rule(cli, ensemble):
    polysearch.save("found/a.h5", ensemble)
    polysearch.save("found/deeper/b.h5", polysearch.find("tri", 5, 9, max_rules=2, seed=4, command="[red]\x1b[2J"))
    Path("found/other.h5").write_text("not ours")
    overview = json.loads(cli("show found --json").out)["overview"]
    assert [(row["npts"], row["best_known"], row["rules"]) for row in overview] == [(9, 7, 2), (46, 46, 12)]
    printed = cli("show found --domain tri --rule 1").out
    assert r"[red]\x1b[2J" in printed and repr(polysearch.load("found/deeper/b.h5")[1].weights[0].item()) in printed
    assert "several requests" in cli("export found", 2).err


# What polyquad 1.1 prints for `find -s quad -q3 -n4`, by its format: the two-point Gauss product.
GAUSS = "# Rule degree: 3 (4 pts)\n0 0 1 0\n0.577350269189626\n\n"


def test_polyquad_expand_and_eval(cli):
    expanded = cli("polyquad expand -s quad -q3", input=GAUSS * 2).out
    assert expanded.count("# Rule degree: 3\n") == 2
    assert np.allclose(np.abs(np.array(truth.parse(expanded), dtype=float)), [3**-0.5, 3**-0.5, 1])
    printed = cli("polyquad --shape=quad --qd 3 eval -r -d bfloat", input="0 0 1 0 0.58").out.splitlines()
    before, after = (float(line.split(": ")[1]) for line in printed[1:3])
    assert before > 1e-3 and after < 1e-99
    assert abs(3 * truth.parse(printed[4])[0][0] ** 2 - 1) < 1e-99
    assert "need 1 parameter," in cli("polyquad expand -s quad -q3", 2, input="0 0 1 0").err


@pytest.mark.parametrize(
    ("shape", "npts"), [("tri", 7), ("quad", 8), ("tet", 14), ("pri", 16), ("pyr", 15), ("hex", 14)]
)
def test_polyquad_find_pipes_into_expand(cli, shape, npts):
    compact = cli(f"polyquad find -s {shape} -q5 -n{npts} -p -b -m1000 -w 0.5").out
    assert compact.startswith(f"# Rule degree: 5 ({npts} pts)\n")
    rows = truth.parse(cli(f"polyquad expand -s {shape} -q5", input=compact.split("\n\n")[0]).out)
    assert len(rows) == npts and truth.worst_error(shape, 5, rows) < 1e-13


def test_polyquad_iterate_keeps_strictly_between_its_bounds(cli):
    printed = cli(["polyquad", "iterate", "-s", "tri", "-q8", "-p", "-l18", "-u30", "-L", "0 0 0"]).out
    assert printed.split("# Rule degree: 8 (")[-1].startswith("19 pts")
    assert cli("polyquad find -s tri -q10 -n44").out == ""
