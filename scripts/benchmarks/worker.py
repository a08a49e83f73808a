"""Time whole searches in a loaded process. It is a program, run on whichever checkout is on the path."""

import importlib
import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

import polysearch
from polysearch.search.request import equations


def _megabytes() -> float:
    """The peak of this process. On Linux, getrusage would count the peak of its parent too."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _starts(rule: polysearch.Rule) -> int:
    assert rule.run
    return rule.run.starts


def main(function: str, seeds: list[int], options: dict[str, Any], mpi: bool) -> None:
    comm = importlib.import_module("mpi4py.MPI").COMM_WORLD if mpi else None
    polysearch.minimize(options["domain"], 3, max_starts=50, seed=0)  # loads the code, and the domain's geometry
    results = []
    for seed in seeds:
        equations.cache_clear()  # so that every call builds its basis
        if comm:
            comm.Barrier()
        began = time.perf_counter()
        rules = getattr(polysearch, function)(**options, seed=seed, comm=comm)
        seconds = time.perf_counter() - began
        result = {"seconds": seconds, "npts": 0, "starts": options.get("max_starts"), "megabytes": _megabytes()}
        if rules:
            result |= {"npts": rules.best.npts, "symmetry": rules.best.symmetry, "starts": _starts(rules.best)}
        results.append(result)
    if comm is None or comm.rank == 0:
        print(json.dumps(results))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
