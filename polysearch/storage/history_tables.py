"""The runs' histories as two tables of an HDF5 file, /runs/searches and /runs/gains (docs/files.md).

Earlier releases take the tables for a user's additions, and keep them. Both refer to a run by its row, which stays.
"""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from polysearch.values.problem import Problem
from polysearch.values.provenance import Gain, History, Run

_NAME = "S24"
_TYPES = {
    "searches": np.dtype(
        [
            ("run", "<i8"),
            ("domain", _NAME),
            ("strength", "<i8"),
            ("space", _NAME),
            ("symmetry", _NAME),
            ("boundary", _NAME),
            ("npts", "<i8"),
        ]
    ),
    "gains": np.dtype(
        [("run", "<i8"), ("seconds", "<f8"), ("starts", "<i8"), ("npts", "<i8"), ("strength", "<i8"), ("value", "<f8")]
    ),
}


def names_of(problem: Problem) -> tuple[str, int, str, str, str]:
    """The arguments of `Problem.named`."""
    return problem.shape.name, problem.strength, problem.space.name, problem.symmetry, problem.kind.name


def _is_ours(group: h5py.Group, name: str) -> bool:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        return False
    table = group[name]
    return isinstance(table, h5py.Dataset) and table.ndim == 1 and table.dtype == _TYPES[name]


def names_in(group: h5py.Group) -> list[str]:
    """The tables that /runs has. A user may have given one of their names to something else."""
    return [name for name in _TYPES if _is_ours(group, name)]


def with_histories(group: h5py.Group, runs: Sequence[Run]) -> list[Run]:
    """The runs of the group /runs, each with its history if it has one."""
    if len(names_in(group)) < len(_TYPES):
        return list(runs)
    gains, histories = defaultdict(list), {}
    for row, *gain in group["gains"][()].tolist():
        gains[row].append(Gain(*gain))
    for row, *names, npts in group["searches"][()].tolist():
        with contextlib.suppress(KeyError, ValueError):  # a shape, space or kind of a later release
            problem = Problem.named(*(name.decode() if isinstance(name, bytes) else name for name in names))
            histories[row] = History(problem, npts, tuple(gains[row]))
    return [run.with_history(histories.get(row)) for row, run in enumerate(runs)]


def tables_for(group: h5py.Group, runs: Sequence[Run]) -> dict[str, NDArray[Any]]:
    """The tables to write to /runs. There are none if no run has a history, or if a user's object has such a name."""
    histories = {row: run.history for row, run in enumerate(runs) if run.history}
    is_taken = any(group.get(name, getlink=True) is not None and not _is_ours(group, name) for name in _TYPES)
    if is_taken or not histories:
        return {}
    searches = [(row, *names_of(history.problem), history.npts) for row, history in histories.items()]
    gains = [(row, *gain) for row, history in histories.items() for gain in history.gains]
    return {"searches": np.array(searches, _TYPES["searches"]), "gains": np.array(gains, _TYPES["gains"])}
