"""Time the checkpoints of one search. It is a program, which checkpoints.py runs."""

import importlib
import json
import sys
import time
from collections.abc import Callable
from typing import Any

import polysearch
from polysearch.jobs.checkpointer import Checkpointer


def _times() -> tuple[float, float]:
    return time.perf_counter(), time.process_time()


def main(function: str, options: dict[str, Any], mpi: bool) -> None:
    """Print the seconds of rank 0's calls of `checkpoint` and of the search, by the clock and in processor time."""
    spent = [0.0, 0.0]
    marks: list[tuple[float, float]] = []  # the first call's start and the last one's end
    writes: dict[str, list[float]] = {"write_journal": [], "try_rewrite": []}  # the search's seconds at each

    def timed(*arguments: Any, checkpoint: Callable[..., None] = Checkpointer.checkpoint) -> None:
        before = _times()
        checkpoint(*arguments)
        after = _times()
        spent[:] = [total + end - start for total, start, end in zip(spent, before, after, strict=True)]
        marks[:] = [marks[0] if marks else before, after]

    def noted(name: str) -> Callable[..., None]:
        usual = getattr(Checkpointer, name)

        def write(checkpointer: Checkpointer, seconds: float, *arguments: Any, **keywords: Any) -> None:
            writes[name].append(seconds)
            usual(checkpointer, seconds, *arguments, **keywords)

        return write

    for name, method in {"checkpoint": timed, **{name: noted(name) for name in writes}}.items():
        setattr(Checkpointer, name, method)
    comm = importlib.import_module("mpi4py.MPI").COMM_WORLD if mpi else None
    rules = getattr(polysearch, function)(**options, comm=comm)
    if marks:
        whole = [end - start for start, end in zip(*marks, strict=True)]
        print(json.dumps({"spent": spent, "whole": whole, "rules": len(rules), **writes}))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
