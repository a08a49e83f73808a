"""Time the checkpoints of one search. It is a program, which checkpoints.py runs."""

import importlib
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import polysearch
from polysearch.jobs.checkpointer import Checkpointer

_METHODS = ("checkpoint", "pack_rules", "write_journal", "try_rewrite")


def _times() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def main(function: str, options: dict[str, Any], mpi: bool) -> None:
    """Print the start and the end of each of rank 0's calls of some methods, by the clock and in processor time."""
    calls: dict[str, list[tuple[float, ...]]] = {name: [] for name in _METHODS}

    def timed(name: str) -> Callable[..., None]:
        method = getattr(Checkpointer, name)

        def call(*arguments: Any, **keywords: Any) -> None:
            before = _times()
            method(*arguments, **keywords)
            calls[name].append((*before, *_times()))

        return call

    for name in _METHODS:
        setattr(Checkpointer, name, timed(name))
    comm = importlib.import_module("mpi4py.MPI").COMM_WORLD if mpi else None
    rules = getattr(polysearch, function)(**options, comm=comm)
    if comm is None or comm.rank == 0:
        print(json.dumps({"rules": len(rules), **calls}))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
