"""Read the runs that results files record, and record the start of a new one."""

import contextlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from polysearch.storage import audit, hdf5, store
from polysearch.storage.journal import Journal
from polysearch.storage.locks import Claim, locked
from polysearch.storage.paths import PathLike, is_hdf5
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError
from polysearch.values.provenance import Run, latest

Prune = Callable[[Ensemble], Ensemble]


def _stored_runs(path: PathLike) -> list[Run]:
    if not store.holds_data(path):
        return []
    with store.opened(path) as file:
        return hdf5.read_runs(file)


def runs_in(path: PathLike) -> tuple[list[Run], list[Run]]:
    """All of a file's runs, and those that are still going. This writes nothing, and takes no lock."""
    journal = Journal(path, with_rules=False)
    stored = _stored_runs(path)
    runs = journal.runs(stored)
    going = {record.run.id for record in journal.records(stored) if record.is_running()}
    return runs, [run for run in runs if run.id in going and not run.outcome]


def runs_under(paths: Iterable[PathLike]) -> list[Run]:
    """The runs of HDF5 files and folders of them. What cannot be read is left to `gather` to report."""
    runs: list[Run] = []
    for path in map(Path, paths):
        files = sorted([*path.rglob("*.h5"), *path.rglob("*.hdf5")]) if os.path.isdir(path) else [path]
        for file in filter(is_hdf5, files):
            with contextlib.suppress(InputError):
                runs += runs_in(file)[0]
    return latest(runs)


def _absorb(path: PathLike, claim: Claim, new: Run | None, prune: Prune | None) -> list[Run]:
    journal, stored = Journal(path), _stored_runs(path)
    runs = journal.runs(stored)
    if new:
        # Runs that were copied from another file may have streams above their number.
        runs.append(new._replace(stream=max([len(runs), *(run.stream + 1 for run in runs)])))
    store.add(path, audit.joined(journal.audits(stored)), runs, prune, claim=claim)
    journal.remove(stored)
    return runs


def begin_run(path: PathLike, run: Run, prune: Prune, waiting: Callable[[], None]) -> Run:
    """Record a new run, and return it with a random stream that no other run of the file has.

    The same write moves the journal's rules into the file. `waiting` is called while another job is writing.
    """
    with locked(path, waiting=waiting) as claim:
        return _absorb(path, claim, run, prune)[-1]


def absorb_journal(path: PathLike, prune: Prune) -> None:
    """Move into the file the rules and records that killed runs have left in its journal, if there are any."""
    if not all(record.is_running() for record in Journal(path, with_rules=False).records(_stored_runs(path))):
        with locked(path) as claim:
            _absorb(path, claim, None, prune)
