"""Whole commands, from the shell's point of view: start-up, `verify`, and a file of 100,000 rules."""

import dataclasses
import json
import shutil
from collections.abc import Callable
from functools import partial
from statistics import mean

import numpy as np
from tabulation import head, row

import polysearch
from benchmarks.engines import Engine
from benchmarks.rates import ratio

MAIN = "--domain pyramid --strength 4 --npts 10"
IMPORTS = "import numba, scipy.linalg, h5py, mpi4py.MPI"


def _compare(name: str, ours: Callable[[], float], other: str, theirs: Callable[[], float], repeats: int) -> None:
    """The two take turns, so that a slow spell of the machine falls on both."""
    mine, others = zip(*[(ours(), theirs()) for _ in range(repeats)], strict=True)
    share = ratio(mine, others, np.random.default_rng(0))
    print(row([name, f"{mean(mine):.2f}", other, f"{mean(others):.2f}", share]), flush=True)


def _main_command(engine: Engine, **environment: str) -> float:
    shutil.rmtree(engine.folder / "results", ignore_errors=True)
    return engine.command(MAIN, ranks=2, **environment)


def _cold(engine: Engine) -> float:
    cache = engine.folder / "cache"
    shutil.rmtree(cache, ignore_errors=True)
    return _main_command(engine, POLYSEARCH_CACHE=str(cache))


def _write_large_file(engine: Engine, count: int) -> None:
    """One real rule and distinct perturbations of it, which time just the same."""
    rule, rng = polysearch.find("pyramid", 8, 47, max_rules=1, seed=1).best, np.random.default_rng(0)
    nudges = 1e-3 * rng.random((count, len(rule.parameters)))
    rules = polysearch.Ensemble(dataclasses.replace(rule, parameters=rule.parameters + nudge) for nudge in nudges)
    polysearch.save(engine.folder / "large.h5", rules)


def _traffic(engine: Engine) -> str:
    search = "minimize --domain pyramid --strength 12 --json --walltime 5"
    summary = json.loads(engine.python("-m", "polysearch", *search.split(), ranks=2)[1])
    messages, size = (summary[name] / summary["seconds"] for name in ("messages", "bytes"))
    return f"One worker's traffic, both ways, is {messages:.0f} messages and {size / 1e3:.0f} kB a second."


def run(ours: Engine, baseline: Engine) -> None:
    print(head("command", "seconds", "beside", "seconds", "ratio"))
    for engine in (ours, baseline):
        _main_command(engine)
    warm = partial(_main_command, ours)
    _compare("main, warm", warm, "the imports", lambda: ours.python("-c", IMPORTS, ranks=2)[0], 15)
    _compare("main, warm", warm, "the baseline", partial(_main_command, baseline), 10)
    _compare("main, cold", partial(_cold, ours), "the baseline", partial(_cold, baseline), 4)
    baseline.command("get --domain tet --strength 30 -o tet30.txt")
    for name, arguments in {"`verify`": "verify tet30.txt", "`get`": "get --domain tet --strength 12"}.items():
        _compare(name, partial(ours.command, arguments), "the baseline", partial(baseline.command, arguments), 3)
    _write_large_file(ours, 100_000)
    show = "show large.h5 --sort -margin"
    _compare("`show`", partial(ours.command, show), "the baseline", partial(baseline.command, show), 4)
    print(f"\n{_traffic(ours)}")
