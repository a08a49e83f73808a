"""What a running search has found since it last rewrote its file: the folder NAME.journal beside it (docs/files.md).

Rewriting a file takes longer the more rules it holds. An entry of the journal costs only its own rules, so a search can
add one every few seconds. An entry never changes, so any writer may move its rules into the file and then remove it.
"""

import contextlib
import io
import json
import logging
import os
import platform
import time
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polysearch.storage import hdf5
from polysearch.storage.audit import Audit
from polysearch.storage.history_tables import names_of
from polysearch.storage.paths import MOMENT, PathLike, as_storage_error, real, when_free
from polysearch.values.ensemble import METRICS, Block, merged
from polysearch.values.key import Key
from polysearch.values.problem import Problem
from polysearch.values.provenance import RUN_COLUMNS, Gain, History, Run, latest

log = logging.getLogger("polysearch")

# A run on another machine counts as killed once its record is this many seconds old.
_SILENCE = 60.0
# What json, numpy and zipfile raise for a file that is not as we wrote it.
_DAMAGE = (OSError, LookupError, ValueError, TypeError, EOFError, RuntimeError, MemoryError, zipfile.BadZipFile)


def folder_of(path: PathLike) -> Path:
    return Path(f"{real(path)}.journal")


def _machine() -> str:
    """A name shared by the processes that see one another's numbers."""
    with contextlib.suppress(OSError):
        return f"{platform.node()} {os.readlink('/proc/self/ns/pid')}"
    return platform.node()


def _remove(files: Iterable[Path], folder: Path) -> None:
    for file in files:
        with contextlib.suppress(OSError):  # another writer may have removed it
            when_free(file.unlink, MOMENT)
    with contextlib.suppress(OSError):  # it is not empty
        folder.rmdir()


class JournalWriter:
    """One run's part of a journal: its record `ID.json`, and the entries `ID-NUMBER.npz` with its rules."""

    def __init__(self, path: PathLike, run_id: str) -> None:
        self._folder, self._id = folder_of(path), run_id
        self._owner = {"machine": _machine(), "pid": os.getpid(), "since": time.time()}
        self._written = 0
        self.entries: list[Path] = []  # whose rules are not in the file yet

    def _write(self, name: str, data: bytes) -> Path:
        """There is no sync: it would take most of the time, and a killed process needs none."""
        file, temporary = self._folder / name, self._folder / f"{self._id}.tmp"
        with as_storage_error(file):
            try:
                temporary.write_bytes(data)
            except FileNotFoundError:  # the last run to end removes the folder
                self._folder.mkdir(exist_ok=True)
                temporary.write_bytes(data)
            when_free(lambda: temporary.replace(file), MOMENT)
        return file

    def write_rules(self, blocks: Sequence[Block]) -> None:
        """Add an entry with these blocks of the run's own unrefined rules."""
        arrays: dict[str, Any] = {
            f"{number}/{hdf5.group_name(block.key)}/{name}": block.columns[name]
            for number, block in enumerate(blocks)
            for name in (*METRICS, *block.key.ragged, "orbits")
        }
        np.savez(stream := io.BytesIO(), **arrays)
        self._written += 1
        self.entries.append(self._write(f"{self._id}-{self._written}.npz", stream.getvalue()))

    def write_record(self, run: Run) -> None:
        assert run.history
        problem, npts, gains = run.history
        record = {"run": run._asdict(), "problem": names_of(problem), "npts": npts, "gains": gains} | self._owner
        self._write(f"{self._id}.json", json.dumps(record).encode())

    def remove_entries(self) -> None:
        """Call this once the file holds their rules."""
        _remove(self.entries, self._folder)
        self.entries = []

    def remove_all(self) -> None:
        _remove([*self.entries, self._folder / f"{self._id}.json", self._folder / f"{self._id}.tmp"], self._folder)


class RunRecord(NamedTuple):
    """A run as of its last write to the journal, and the process that wrote it. Times are as from `time.time`."""

    run: Run
    machine: str
    pid: int
    since: float  # a time at which the process was running
    written: float

    def is_running(self) -> bool:
        if self.run.outcome:
            return False
        if self.machine != _machine():
            return time.time() - self.written < _SILENCE
        import psutil  # deferred: a search needs it only beside another, or after a kill

        try:
            process = psutil.Process(self.pid)
            # A process that started later has only reused the number. Its time is known to about a second.
            return process.status() != psutil.STATUS_ZOMBIE and process.create_time() <= self.since + 2
        except (psutil.Error, ValueError, OverflowError):
            return False


def _read_record(file: Path) -> RunRecord:
    written, record = file.stat().st_mtime, json.loads(file.read_bytes())
    run = Run(**{name: kind(record["run"][name]) for name, kind in RUN_COLUMNS.items()})
    kinds = Gain.__annotations__.values()
    gains = [Gain(*(kind(item) for kind, item in zip(kinds, gain, strict=True))) for gain in record["gains"]]
    history = History(Problem.named(*record["problem"]), int(record["npts"]), tuple(gains))
    return RunRecord(run.with_history(history), record["machine"], int(record["pid"]), float(record["since"]), written)


def _read_entry(file: Path) -> list[Block]:
    """Its blocks, with no run yet."""
    groups: dict[str, dict[str, Any]] = defaultdict(dict)
    with np.load(io.BytesIO(file.read_bytes())) as arrays:
        for name in arrays.files:
            group, _, column = name.rpartition("/")
            groups[group][column] = arrays[name]
    blocks = []
    for group, stored in groups.items():
        key = hdf5.key_of(group.partition("/")[2])
        if key is None:
            raise ValueError(f"{group!r} names no rules")
        columns = {name: stored[name] for name in (*METRICS, *key.ragged, "orbits")}
        blocks.append(Block(key, columns | {"decimals": np.full(len(columns["orbits"]), "", dtype=object)}))
        if not hdf5.fits_orbits(blocks[-1]):
            raise ValueError(f"the arrays of {group} do not fit its orbits")
    return blocks


def _read_all(folder: Path, suffix: str, read: Callable[[Path], Any]) -> dict[Path, Any]:
    try:
        files = sorted(file for file in folder.iterdir() if file.suffix == suffix)
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        if os.path.isdir(folder):
            log.warning("warning: %s is not read: %s", folder, error.strerror)
        return {}
    found = {}
    for file in files:
        try:
            found[file] = when_free(partial(read, file), MOMENT)
        except FileNotFoundError:  # a writer has just moved it into the file
            continue
        except _DAMAGE as error:
            log.warning("warning: %s is damaged, and is not read: %s. Remove it to end this warning", file, error)
    return found


class Journal:
    """A file's journal as it is now. Read it before the file, so as to miss nothing that a writer moves meanwhile.

    Only the runs that the file records count, since the rest belong to an earlier file of the same name.
    """

    def __init__(self, path: PathLike, with_rules: bool = True) -> None:
        self._folder = folder_of(path)
        self._records: dict[Path, RunRecord] = _read_all(self._folder, ".json", _read_record)
        self._entries: dict[Path, list[Block]] = _read_all(self._folder, ".npz", _read_entry) if with_rules else {}

    def records(self, stored: Iterable[Run]) -> list[RunRecord]:
        known = {run.id for run in stored}
        return [record for record in self._records.values() if record.run.id in known]

    def runs(self, stored: Sequence[Run]) -> list[Run]:
        """The file's runs, each as of its latest record."""
        return latest([*stored, *(record.run for record in self.records(stored))])

    def _entries_of(self, runs: Iterable[Run]) -> dict[Path, Run]:
        by_id = {run.id: run for run in runs}
        owners = {file: by_id.get(file.stem.partition("-")[0]) for file in self._entries}
        return {file: run for file, run in owners.items() if run}

    def audits(self, stored: Sequence[Run], wanted: Callable[[Key], bool] = lambda _: True) -> list[Audit]:
        """The wanted rules, checked as those of the file are."""
        by_key = defaultdict(list)
        for file, run in self._entries_of(self.runs(stored)).items():
            for block in filter(lambda block: wanted(block.key), self._entries[file]):
                by_key[block.key].append(of_run(block, run))
        return [Audit(merged(blocks), os.fspath(self._folder)) for blocks in by_key.values()]

    def remove(self, stored: Sequence[Run]) -> None:
        """Remove what was read, once the file holds it. A run that is still going keeps its record."""
        ended = [record for record in self.records(stored) if not record.is_running()]
        files = [file for file, record in self._records.items() if record in ended]
        _remove([*self._entries_of(stored), *files, *(file.with_suffix(".tmp") for file in files)], self._folder)


def of_run(block: Block, run: Run) -> Block:
    """The block, with this run as that of every rule."""
    column = np.empty(len(block), dtype=object)
    column.fill(run)
    return Block(block.key, block.columns | {"run": column})
