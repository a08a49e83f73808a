"""Time to the first PI rule, beside polyquad, on one core each."""

import math
import os
import select
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean, median

from tabulation import head, row

import polysearch
from polysearch.search.request import equations

CASES = (("tet", 10, 81), ("pri", 8, 46), ("tri", 20, 79), ("pyr", 8, 47), ("hex", 11, 90), ("tet", 8, 46))
# `find` shares its walltime among the decompositions, so short runs are repeated. `iterate`, held to one
# count, is polyquad's other way to a rule. Its default -m is slower than any of these.
SETTINGS = ("find -m200 -b -w5", "iterate -m200", "find -m1000 -b -w5", "iterate -m1000", "find -m1000 -w1")
POLYQUAD_RUNS = 3


def polyquad_seconds(binary: str, case: tuple[str, int, int], setting: str, cap: float) -> float:
    """Until polyquad shows a rule, on the boundary or not; infinite past `cap`. It seeds itself."""
    shape, strength, npts = case
    count = ["-V", f"-n{npts}"] if setting.startswith("find") else [f"-l{npts - 1}", f"-u{npts + 1}"]
    command = [binary, *setting.split(), "-s", shape, f"-q{strength}", "-p", *count]
    began = time.perf_counter()
    while time.perf_counter() - began < cap:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            assert process.stdout
            try:
                while select.select([process.stdout], [], [], max(cap - time.perf_counter() + began, 0))[0]:
                    if not (output := os.read(process.stdout.fileno(), 65536)):
                        if process.wait():
                            raise SystemExit(f"{' '.join(command)} failed")
                        break
                    # With -V it prints a dot the moment that it has a rule, long before the rule itself.
                    if b"." in output or b"# Rule" in output:
                        return time.perf_counter() - began
            finally:
                process.kill()
    return math.inf


def best_of_polyquad(binary: str, case: tuple[str, int, int], cap: float) -> tuple[float, str]:
    """The least median over the settings. A setting is dropped once most of its runs are behind the best."""
    best, chosen = math.inf, "none found"
    for setting in SETTINGS:
        times: list[float] = []
        while len(times) < POLYQUAD_RUNS and times.count(math.inf) <= POLYQUAD_RUNS // 2:
            times.append(polyquad_seconds(binary, case, setting, min(cap, best)))
        if median(times) < best:
            best, chosen = median(times), f"`{setting}`"
    return best, chosen


def our_seconds(case: tuple[str, int, int], seed: int, with_set_up: bool) -> float:
    """A whole call of `find`, to the checked rule, in a process that has loaded; the set-up builds the basis."""
    if with_set_up:
        equations.cache_clear()
    began = time.perf_counter()
    rules = polysearch.find(*case, max_rules=1, seed=seed)
    return time.perf_counter() - began if rules else math.inf


def _measure(binary: str, seeds: int, cap: float, case: tuple[str, int, int]) -> tuple[float, float, float, str]:
    polysearch.find(case[0], 1, 1, max_rules=1)
    whole, search = (median(our_seconds(case, seed, set_up) for seed in range(seeds)) for set_up in (True, False))
    return whole, search, *best_of_polyquad(binary, case, cap)


def run(binary: str, seeds: int, cap: float, jobs: int) -> None:
    print(head("case", "polysearch, s", "polyquad, s", "its best setting", "ratio", "ratio without our set-up"))
    ratios, bounded = [], False
    with ProcessPoolExecutor(jobs) as pool:
        for case, (ours, search, theirs, setting) in zip(
            CASES, pool.map(partial(_measure, binary, seeds, cap), CASES), strict=True
        ):
            bound, bounded = "> " * math.isinf(theirs), bounded or math.isinf(theirs)
            ratios.append((min(theirs, cap) / ours, min(theirs, cap) / search))
            cells = [
                " ".join(map(str, case)),
                f"{ours:.4f}",
                f"{bound}{min(theirs, cap):.3g}",
                setting,
                *(f"{bound}{ratio:.0f}" for ratio in ratios[-1]),
            ]
            print(row(cells), flush=True)
    print(
        row(
            [
                "geometric mean",
                "",
                "",
                "",
                *(f"{'> ' * bounded}{geometric_mean(column):.0f}" for column in zip(*ratios, strict=True)),
            ]
        )
    )
