"""Every command once, as a user runs it. `scripts/try_platforms.py` runs this on other systems."""

import subprocess
from pathlib import Path

import truth
from harness import MAIN, command, execute

import polysearch

# Python's own choice of encoding, and a warning wherever the package relies on it.
AS_INSTALLED = {"PYTHONUTF8": "0", "PYTHONWARNDEFAULTENCODING": "1", "PYTHONWARNINGS": "always::EncodingWarning"}


def run(line, *words):
    done = execute(command([*line.split(), *words]), **AS_INSTALLED)
    assert [line for line in done.stderr.splitlines() if "EncodingWarning" in line and "-packages" not in line] == []
    return done.stdout


def test_a_rule_is_found_added_to_refined_and_proved():
    file = "größe ξ/a b.h5"
    assert "10 points" in run(f"{MAIN} --max-rules 1 -o", file)
    assert "ξ" in run("minimize --domain tri --strength 10 --target 25 -o", file)
    assert len(polysearch.load(file).requests()) == 2
    run("export --domain pyr -o rule.txt", file)
    run("refine rule.txt --digits 50 -o", file)
    assert truth.worst_error("pyr", 4, truth.parse(run("export --domain pyr --digits 50", file))) < 1e-48
    assert "an exact PI rule" in run("verify rule.txt --prove")
    run("merge -o all.h5", file)
    assert "none failed" in run("verify all.h5")


def test_the_other_searches():
    Path("plan.toml").write_text('search = [{domain = "quad", strength = "3-5", target = "best_known"}]')
    run("campaign plan.toml")
    run("lump --domain tri --degree 2 --target 7 -o results/a.h5")
    run("find --domain tri --strength 3 --faces lobatto --npts 10 --max-rules 1 -o results/b.h5")
    run("minimize --domain tri --strength 7 --symmetry any --target 12 -o results/c.h5")
    assert [polysearch.load(f"results/{name}.h5").best.npts for name in "abc"] == [7, 10, 12]
    assert "quadrilateral" in run("show results")


def test_pictures_reports_and_exports():
    run("plot --domain pri --strength 7 -o p.png")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    polysearch.save("f.h5", polysearch.get("tet", 5))
    run("report f.h5 -o r.html")
    assert "ξ" in Path("r.html").read_text(encoding="utf-8")
    get = "get --domain tet --strength 12 --format c"
    run(get, "-o", "rule.c")
    assert subprocess.run(command(get), capture_output=True, check=True).stdout == Path("rule.c").read_bytes()


def test_jobs_that_share_a_file_lose_no_rule():
    requests = [(2, 3), (4, 6), (5, 7), (6, 12)]
    line = "find --domain tri --strength {} --npts {} --max-rules 1 -o f.h5"
    jobs = [subprocess.Popen(command(line.format(*request)), stdout=subprocess.DEVNULL) for request in requests]
    while any(job.poll() is None for job in jobs):  # a reader gets in their way
        if Path("f.h5").exists():
            polysearch.load("f.h5")
        subprocess.run(command("--version"), capture_output=True, check=True)
    assert [job.returncode for job in jobs] == [0] * len(jobs)
    assert [(rule.strength, rule.npts) for rule in polysearch.load("f.h5")] == requests
