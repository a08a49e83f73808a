"""Whole commands: start-up, scaling over ranks, traffic, memory, and a file of 100,000 rules."""

import dataclasses
import json
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from tabulation import head, row

import polysearch

MAIN = "mpirun -n 2 polysearch --domain pyramid --strength 4 --npts 10"
# No rule is known here, so the search runs at a steady rate to the end.
ENDLESS = "polysearch --domain triangle --strength 20 --npts 78 --json"


def _timed(command: str, folder: str, **environment: str) -> tuple[float, str]:
    began = time.perf_counter()
    done = subprocess.run(command.split(), cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode > 1:
        raise SystemExit(f"{command} failed: {done.stderr}")
    return time.perf_counter() - began, done.stdout


def _median_seconds(command: str, folder: str) -> str:
    return f"{median(_timed(command, folder)[0] for _ in range(5)):.2f} s"


def _resident_megabytes(marker: str) -> float:
    """The most of any process with `marker` in its command line."""
    listing = subprocess.run(["ps", "-e", "-ww", "-o", "rss=,args="], capture_output=True, text=True, check=True).stdout
    return max(int(size) for size in re.findall(rf"^\s*(\d+) .*{re.escape(marker)}", listing, re.MULTILINE)) / 1e3


def _traffic(folder: str, seconds: float) -> tuple[list[float], dict[str, Any]]:
    """Memory early and late in a two-rank `minimize`, and its summary."""
    output = str(Path(folder, "traffic.h5"))
    command = f"mpirun -n 2 polysearch minimize --domain pyramid --strength 12 --json --walltime {seconds} -o".split()
    with subprocess.Popen([*command, output], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        sizes = []
        for share in (0.25, 0.7):
            time.sleep(share * seconds)
            sizes.append(_resident_megabytes(output))
        return sizes, json.loads(process.communicate()[0])


def _large_file(path: Path, count: int) -> float:
    """Seconds to write a file of one real rule and distinct perturbations of it, which time just the same."""
    rule, rng = polysearch.find("pyramid", 8, 47, max_rules=1, seed=1).best, np.random.default_rng(0)
    nudges = 1e-3 * rng.random((count, len(rule.parameters)))
    rules = polysearch.Ensemble(dataclasses.replace(rule, parameters=rule.parameters + nudge) for nudge in nudges)
    began = time.perf_counter()
    polysearch.save(path, rules)
    return time.perf_counter() - began


def run(seconds: float) -> None:
    print(head("measurement", "result"))
    with tempfile.TemporaryDirectory() as folder:
        print(
            row(["the main command, cold cache", f"{_timed(MAIN, folder, POLYSEARCH_CACHE=folder)[0]:.1f} s"]),
            flush=True,
        )
        print(row(["the main command, warm cache", _median_seconds(MAIN, folder)]))
        for command in ("--help", "get --domain tet --strength 12", "export results/pyramid-s4-n10.h5"):
            print(row([f"`{command.split()[0]}`", _median_seconds(f"polysearch {command}", folder)]))
        runs = (f"mpirun -n {ranks} {ENDLESS} --walltime {seconds}" for ranks in (1, 2))
        one, two = (json.loads(_timed(command, folder)[1])["starts"] for command in runs)
        print(
            row(["starts of two ranks over one's", f"{two / one:.2f} ({two:,} and {one:,} in {seconds:.0f} s)"]),
            flush=True,
        )
        (early, late), summary = _traffic(folder, 2 * seconds)
        print(
            row(
                [
                    f"memory of a rank, after {seconds / 2:.0f} s and {1.9 * seconds:.0f} s",
                    f"{early:.0f} MB and {late:.0f} MB",
                ]
            )
        )
        messages, size = (summary[name] / summary["seconds"] for name in ("messages", "bytes"))
        rates = f"{messages:.1f} messages and {size:,.0f} bytes"
        print(row(["traffic of one worker a second, both ways", rates]))
        print(row(["writing 100,000 rules of 47 points", f"{_large_file(Path(folder, 'large.h5'), 100_000):.2f} s"]))
        print(
            row(["`show --sort -margin` on them", _median_seconds("polysearch show large.h5 --sort -margin", folder)])
        )
        polysearch.save(Path(folder, "high.h5"), polysearch.minimize("pyramid", 20, target=480, seed=1).best)
        print(
            row(
                [
                    "`refine` of a strength-20 pyramid rule to 38 digits",
                    _median_seconds("polysearch refine high.h5", folder),
                ]
            )
        )
