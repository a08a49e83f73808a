import os
import re
import sys
from pathlib import Path

import chen_study
import designer_study
import liu_element
import liu_study
import numpy as np
import pytest
from benchmarks import equal_count, first_rule, rates
from harness import BIN, ROOT, execute, module, program, unix_only

import polysearch


def test_chens_tables():
    for name, rule in chen_study.chen_rules().items():
        assert chen_study.error(rule, chen_study.SINES, 8) == pytest.approx(
            chen_study.PRINTED_TABLE_1[name][1], rel=5e-4
        )
    assert chen_study.error(chen_study.chen_rules()["5 points"], chen_study.EXPONENTIAL, 4) == pytest.approx(
        3.434e-7, rel=5e-4
    )
    coarse, fine = (chen_study.error(polysearch.get("pyr", 4), chen_study.SINES, size) for size in (8, 16))
    assert coarse / fine == pytest.approx(64, rel=0.02)


@pytest.mark.parametrize("pieces", [2, 4])
def test_lius_basis_is_nodal_and_needs_the_bubble_for_x_squared(pieces):
    points = polysearch.composite(polysearch.get("tet", 3), 4, cell="gmsh").points
    for bubble in (False, True):
        assert np.allclose(liu_element.shapes(liu_element.NODES, pieces, bubble), np.eye(14))
        interpolated = liu_element.NODES[:, 0] ** 2 @ liu_element.shapes(points, pieces, bubble)
        assert np.allclose(interpolated, points[:, 0] ** 2) == bubble


def test_lius_poisson_problem():
    assert [liu_study.l2_error(4, 2, bubble) for bubble in (False, True)] == pytest.approx(
        [2.637e-2, 1.654e-2], rel=5e-4
    )


@pytest.mark.parametrize("arguments", ["chen_study.py", "liu_study.py --finest 8"])
def test_a_study_prints_a_table_and_draws_a_plot(arguments):
    script, *options = arguments.split()
    assert "| N = 4 |" in execute([sys.executable, ROOT / "scripts" / script, *options, "-o", "plot.png"]).stdout
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_designed_rule_is_as_well_conditioned_as_williams_and_shunns():
    theirs = Path(module("pyfr.quadrules").__file__).parent / "tri" / "williams-shunn-n10-d5-spu.txt"
    ours = polysearch.interpolation(designer_study.designed("tri", 10, 5, "condition", 3))
    assert ours.condition <= polysearch.verify(theirs).interpolation.condition


def test_the_paper_table_script():
    printed = execute(
        [program("mpirun"), "-n", "2", sys.executable, ROOT / "scripts" / "paper_table.py", "--up-to", "5"]
    ).stdout
    assert "30 of 30 found and checked" in printed


@unix_only
def test_the_benchmark_counts_only_runs_that_show_a_rule():
    for name, body in (("quick", "printf . >&2"), ("fruitless", "echo 'Rule count: 0' >&2")):
        Path(name).write_text(f"#!/bin/sh\n{body}\n")
        Path(name).chmod(0o755)
    assert len(first_rule.polyquad_waits("./quick", ("tri", 2, 3), "find", 3, 30)) == 3
    assert first_rule.polyquad_waits("./fruitless", ("tri", 2, 3), "find", 3, 0.05) == []


def gen_quad_that(body):
    """A program whose `say D N` prints that a rule of dimension D has N points. Its third argument is the width."""
    program("sh")
    say = 'say() { echo "dimension = $1, current number of nodes = $2, optimal = 4"; }'
    Path("gen-quad").write_text(f'#!/bin/sh\n{say}\necho "$@" > arguments\n{body}\n')
    Path("gen-quad").chmod(0o755)
    return "./gen-quad"


def test_the_benchmark_reads_gen_quads_counts_in_the_full_dimension_and_stops_it_at_the_target():
    peer = gen_quad_that("say 2 5; say 3 9; say 3 8; exec sleep 1000")
    assert list(equal_count.gen_quad_times(peer, ("pri", 12), 4, target=8)) == [9, 8]
    assert Path("arguments").read_text() == "CubeSimplex 12 4 1 2\n"


def test_the_benchmark_gives_gen_quad_the_width_that_reaches_the_fewest_points():
    peer = gen_quad_that('say 2 9; if [ "$3" = 2 ]; then say 2 8; fi')
    assert equal_count.best_setting(peer, ("tri", 5)) == (8, 2)


@pytest.mark.parametrize(("body", "message"), [("say 2 9; exit 1", "failed"), ("echo hello", "no count of nodes")])
def test_the_benchmark_refuses_a_gen_quad_that_fails_or_says_nothing(body, message):
    with pytest.raises(SystemExit, match=message):
        equal_count.gen_quad_times(gen_quad_that(body), ("tri", 5), 1)


def test_the_benchmark_charges_all_time_to_the_rules_found():
    assert rates.waits([(5, False), (1, True), (2, True), (4, False)]) == [6, 6]


def test_the_benchmarks_interval_covers_the_true_ratio():
    rng = np.random.default_rng(0)
    ratios = [rates.ratio(rng.exponential(3, 40), rng.exponential(1, 40), rng) for _ in range(100)]
    assert 85 <= sum(low < 3 < high for low, high in (ratio.interval for ratio in ratios)) < 100
    assert rates.geometric_mean(ratios).value == pytest.approx(3, rel=0.1)


@unix_only
def test_the_array_job_file_gives_each_task_its_seed_and_file():
    for task in "12":
        arguments = ["my parts", "--domain", "tet", "--strength", "8", "--npts", "46", "--max-rules", "3"]
        execute(
            ["bash", ROOT / "scripts" / "array.slurm", *arguments],
            SLURM_ARRAY_TASK_ID=task,
            PATH=f"{BIN}:{os.environ['PATH']}",
        )
    parts = [polysearch.load(f"my parts/part-{task}.h5") for task in (1, 2)]
    assert [[rule.run.seed for rule in part] for part in parts] == [[1, 1, 1], [2, 2, 2]]
    assert len(polysearch.merge(Path("my parts").glob("*.h5"), "all.h5")) == len(parts[0] + parts[1]) > 3


@pytest.mark.parametrize("page", ["README.md", "docs/library.md", "docs/export.md"])
def test_the_python_in_the_docs_runs(page):
    for name in ("basix", "skfem", "pyfr"):
        module(name)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})
