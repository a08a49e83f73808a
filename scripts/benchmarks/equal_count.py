"""Time to an equal count of points with no symmetry, on one core, beside gen-quad (Slobodkins and Tausch).

gen-quad is a library. The benchmark runs a program `PATH FAMILY DEGREE WIDTH DIM...` that calls its function
`Quadrature<FAMILY>` once with those arguments, and it reads the progress that the library prints.
"""

import contextlib
import math
import os
import re
import subprocess
import time
from collections.abc import Generator, Sequence
from statistics import mean

import numpy as np
from tabulation import head, row

from benchmarks.engines import Engine
from benchmarks.rates import geometric_mean, ratio, waits

Case = tuple[str, int]

# Each has 110 to 120 points.
CASES = (("tri", 25), ("quad", 24), ("tet", 12), ("pri", 12), ("pyr", 12), ("hex", 12))
# About 100 points.
SPACE_TIME_CASES = (("pentatope", 8), ("tetprism", 8), ("tesseract", 8))
# gen-quad's family for each of our domains, and the dimension of each factor.
FAMILIES = {
    "tri": ("Simplex", (2,)),
    "quad": ("Cube", (2,)),
    "tet": ("Simplex", (3,)),
    "pri": ("CubeSimplex", (1, 2)),
    "pyr": ("Pyramid3D", (3,)),
    "hex": ("Cube", (3,)),
    "pentatope": ("Simplex", (4,)),
    "tetprism": ("CubeSimplex", (1, 3)),
    "tesseract": ("Cube", (4,)),
}
# Its one setting is the number of eliminations that it compares at each step. The first is its default.
WIDTHS = (1, 2, 4)
_PROGRESS = re.compile(r"dimension = (\d+), current number of nodes = (\d+)")
_TURNS = 3
_OUR_WALLTIME = 20


def _lines(command: Sequence[str]) -> Generator[str, None, None]:
    """A program's lines as it prints them. Into a pipe, and not a terminal, C would hold them back."""
    reader, writer = os.openpty()
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with open(reader, errors="replace") as output, subprocess.Popen(command, stdout=writer, env=one_thread) as process:
        os.close(writer)
        try:
            with contextlib.suppress(OSError):  # on Linux, that is how a terminal's output ends
                yield from output
            if process.wait():
                raise SystemExit(f"{' '.join(command)} failed")
        finally:
            process.kill()


def gen_quad_times(program: str, case: Case, width: int, target: int = 0) -> dict[int, float]:
    """The seconds until gen-quad first had each count of points. It is stopped at the `target`."""
    domain, strength = case
    family, dims = FAMILIES[domain]
    command = [program, family, *map(str, (strength, width, *dims))]
    times: dict[int, float] = {}
    began = time.perf_counter()
    with contextlib.closing(_lines(command)) as lines:
        for line in lines:
            progress = _PROGRESS.match(line)
            if progress and int(progress[1]) == sum(dims):  # it starts from its rules of lower dimensions
                times[int(progress[2])] = time.perf_counter() - began
                if int(progress[2]) <= target:
                    break
    if not times:
        raise SystemExit(f"{' '.join(command)} printed no count of nodes; docs/performance.md says what it must do")
    return times


def best_setting(program: str, case: Case) -> tuple[int, int]:
    """The fewest points that gen-quad reaches at any width, and the width that reaches them soonest."""
    runs = {width: gen_quad_times(program, case, width) for width in WIDTHS}
    fewest = min(min(times) for times in runs.values())
    return fewest, min(WIDTHS, key=lambda width: runs[width].get(fewest, math.inf))


def _our_runs(ours: Engine, case: Case, target: int, seeds: range) -> list[tuple[float, bool]]:
    domain, strength = case
    results = ours.searches(
        "minimize", seeds, domain=domain, strength=strength, symmetry="none", target=target, walltime=_OUR_WALLTIME
    )
    return [(result["seconds"], 0 < result["npts"] <= target) for result in results]


def beside_gen_quad(
    ours: Engine, baseline: Engine | None, program: str, seeds: range, cases: Sequence[Case] = CASES
) -> None:
    """The baseline is left out for cells that it does not have."""
    engines = {"ours": ours, "baseline": baseline} if baseline else {"ours": ours}
    faster = ["ours is faster by", "the baseline is"][: len(engines)]
    print(head("case", "points", *(f"{name}, ms" for name in engines), "gen-quad, s", "its width", *faster))
    rng, ratios = np.random.default_rng(0), []
    for case in cases:
        target, width = best_setting(program, case)
        theirs: list[float] = []
        runs: list[list[tuple[float, bool]]] = [[] for _ in engines]
        for turn in range(_TURNS):  # so that a slow spell of the machine falls on all of them
            theirs.append(max(gen_quad_times(program, case, width, target).values()))
            for engine, its_runs in zip(engines.values(), runs, strict=True):
                its_runs += _our_runs(engine, case, target, seeds[turn::_TURNS])
        times = list(map(waits, runs))
        cells = [f"{case[0]} {case[1]}", target]
        cells += [f"{1e3 * mean(own):.0f}" if own else "missed" for own in times]
        cells += [f"{mean(theirs):.3g}", width]
        if all(times):
            ratios.append([ratio(theirs, own, rng) for own in times])
            print(row([*cells, *ratios[-1]]), flush=True)
        else:
            print(row([*cells, "left out of the mean", *[""] * (len(engines) - 1)]), flush=True)
    print(row(["geometric mean", *[""] * (3 + len(engines)), *map(geometric_mean, zip(*ratios, strict=True))]))
