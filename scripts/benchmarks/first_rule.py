"""Time to the first PI rule on one core, beside polyquad and the baseline."""

import math
import os
import select
import subprocess
import time
from collections.abc import Callable, Sequence
from functools import partial
from statistics import mean

import numpy as np
from tabulation import head, row

from benchmarks.engines import Engine
from benchmarks.rates import Ratio, geometric_mean, ratio, waits

Case = tuple[str, int, int]

CASES = (("pyr", 8, 47), ("quad", 19, 72), ("tet", 10, 81), ("tet", 8, 46), ("hex", 11, 90))
# Cases of like size on which no constant of the search was tuned.
UNSEEN = (
    *(("tri", 16, 55), ("tri", 18, 67), ("tri", 19, 73), ("tri", 22, 96), ("quad", 17, 60), ("quad", 23, 105)),
    *(("tet", 11, 102), ("tet", 13, 153), ("pri", 10, 85), ("pri", 11, 104), ("pyr", 10, 83), ("pyr", 11, 103)),
    *(("hex", 15, 205), ("hex", 17, 298)),
)
# Set-up and checking are much of a search for up to this many points, so those cases have a mean of their own too.
_SMALL = 90
# `find` shares its walltime among the decompositions, so short runs are repeated. `iterate`, held to one
# count, is polyquad's other way to a rule. Its default -m is slower than any of these.
SETTINGS = ("iterate -m200", "iterate -m1000", "find -m200 -b -w5")
# The pilot gives each setting this many seconds, or as long as it takes to find this many rules.
_PILOT_SECONDS, _PILOT_RULES = 25.0, 20
# A run of polyquad is begun again after this many seconds, and a case is given up after this many for each rule.
_LONGEST_RUN, _SECONDS_A_RULE = 30.0, 40.0
# Quick cases get more rules, up to this many, within this many seconds.
_MOST_RULES, _SPARE_SECONDS = 100, 30.0
_TURNS = 4


def polyquad_run(binary: str, case: Case, setting: str, cap: float) -> tuple[float, bool]:
    """The seconds until polyquad shows a rule, on the boundary or not, or stops; and whether it showed one."""
    shape, strength, npts = case
    count = ["-V", f"-n{npts}"] if setting.startswith("find") else [f"-l{npts - 1}", f"-u{npts + 1}"]
    command = [binary, *setting.split(), "-s", shape, f"-q{strength}", "-p", *count]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout
        try:
            while select.select([process.stdout], [], [], max(began + cap - time.perf_counter(), 0))[0]:
                output = os.read(process.stdout.fileno(), 65536)
                if not output and process.wait():
                    raise SystemExit(f"{' '.join(command)} failed")
                if not output:
                    break
                # With -V it prints a dot the moment that it has a rule, long before the rule itself.
                if b"." in output or b"# Rule" in output:
                    return time.perf_counter() - began, True
        finally:
            process.kill()
    return time.perf_counter() - began, False


def polyquad_waits(binary: str, case: Case, setting: str, rules: int, seconds: float) -> list[float]:
    """Run it until it has found so many rules, or has had so long. It seeds itself."""
    runs: list[tuple[float, bool]] = []
    while seconds > 0 and sum(found for _, found in runs) < rules:
        runs.append(polyquad_run(binary, case, setting, min(seconds, _LONGEST_RUN)))
        seconds -= runs[-1][0]
    return waits(runs)


def _pilot(binary: str, case: Case) -> tuple[str, float]:
    """The setting with the least time a rule, and that time. With no rule at all, the most patient setting."""
    times = {}
    for setting in SETTINGS:
        found = polyquad_waits(binary, case, setting, _PILOT_RULES, _PILOT_SECONDS)
        if found:
            times[setting] = mean(found)
    if not times:
        return "iterate -m1000", _PILOT_SECONDS
    return min(times.items(), key=lambda item: item[1])


def _runs(engine: Engine, case: Case, seeds: range) -> list[tuple[float, bool]]:
    domain, strength, npts = case
    results = engine.searches("find", seeds, domain=domain, strength=strength, npts=npts, max_rules=1, walltime=5)
    return [(result["seconds"], result["npts"] > 0) for result in results]


def _in_turns(
    engines: Sequence[Engine], case: Case, seeds: range, between: Callable[[], None] = lambda: None
) -> list[list[float]]:
    """Each engine's waits. They take turns with one another and with `between`, so that slow spells fall on all."""
    runs: list[list[tuple[float, bool]]] = [[] for _ in engines]
    for turn in range(_TURNS):
        between()
        for engine, its_runs in zip(engines, runs, strict=True):
            its_runs += _runs(engine, case, seeds[turn::_TURNS])
    return [waits(its_runs) for its_runs in runs]


def _three_way(
    engines: Sequence[Engine], polyquad: Callable[[], list[float]], case: Case, seeds: range
) -> list[list[float]]:
    theirs: list[float] = []
    return [*_in_turns(engines, case, seeds, lambda: theirs.extend(polyquad())), theirs]


def _name(case: Case) -> str:
    return " ".join(map(str, case))


def beside_polyquad(ours: Engine, baseline: Engine, binary: str, rules: int, seeds: range) -> None:
    print(
        head(
            "case",
            "ours, ms",
            "baseline, ms",
            "polyquad, s",
            "its setting",
            "its rules",
            "ours is faster by",
            "the baseline is",
        )
    )
    rng = np.random.default_rng(0)
    ratios: list[tuple[Ratio, Ratio]] = []
    for case in CASES:
        setting, seconds = _pilot(binary, case)
        wanted = max(rules, min(_MOST_RULES, int(_SPARE_SECONDS / seconds)))
        each = math.ceil(wanted / _TURNS)
        polyquad = partial(polyquad_waits, binary, case, setting, each, each * _SECONDS_A_RULE)
        now, before, theirs = _three_way((ours, baseline), polyquad, case, seeds)
        times = [_name(case), f"{1e3 * mean(now):.1f}", f"{1e3 * mean(before):.1f}"]
        if len(theirs) < rules:
            print(row([*times, "", f"`{setting}`", len(theirs), "too few rules: left out of the mean", ""]), flush=True)
            continue
        ratios.append((ratio(theirs, now, rng), ratio(theirs, before, rng)))
        print(row([*times, f"{mean(theirs):.3g}", f"`{setting}`", len(theirs), *ratios[-1]]), flush=True)
    print(row(["geometric mean", *[""] * 5, *map(geometric_mean, zip(*ratios, strict=True))]))


def beside_baseline(ours: Engine, baseline: Engine, seeds: range) -> None:
    print(head("case", "ours, ms", "baseline, ms", "ratio"))
    rng, ratios = np.random.default_rng(0), []
    for case in UNSEEN:
        now, before = _in_turns((ours, baseline), case, seeds)
        ratios.append(ratio(before, now, rng))
        print(row([_name(case), f"{1e3 * mean(now):.1f}", f"{1e3 * mean(before):.1f}", ratios[-1]]), flush=True)
    print(row(["geometric mean", "", "", geometric_mean(ratios)]))
    small = [its for (_, _, npts), its in zip(UNSEEN, ratios, strict=True) if npts <= _SMALL]
    print(row([f"the same, up to {_SMALL} points", "", "", geometric_mean(small)]))
