"""Read all of a results file, as a child process that `inspection` starts and watches.

On damaged metadata the HDF5 library may crash or loop for ever, so this process says what it is about to read. It takes
a line of JSON for each file, and prints lines that begin with MARK.
"""

import contextlib
import io
import json
import os
import signal
import sys
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import Any

import h5py

from polysearch.storage import hdf5, history_tables
from polysearch.storage.annotations import Editor, is_plain
from polysearch.storage.lost_groups import lost_groups
from polysearch.values.provenance import Run

MARK = "polysearch-trial "
# The steps, besides one for each group of rules under its name. Nothing can be read without the first.
INDEX, REST = "/", "//"

# A step gets this many seconds of processor time, and one more for so many bytes of the file.
_SECONDS, _BYTES_A_SECOND = 3, 5_000_000
# Compression cannot shrink an array by more than this factor.
_MOST_COMPRESSION = 2000


def place(step: str) -> str:
    """What a step reads, for a message."""
    return {INDEX: "its index", REST: "part of it"}.get(step, f"rules/{step}")


def _say(**message: Any) -> None:
    print(f"\n{MARK}{json.dumps(message)}", flush=True)


@contextlib.contextmanager
def _ending_a_loop(seconds: float) -> Iterator[None]:
    """End the process if the block takes so much processor time. Windows has no such timer, so the parent watches."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            signal.setitimer(signal.ITIMER_PROF, seconds)
            stack.callback(signal.setitimer, signal.ITIMER_PROF, 0)
        yield


def _check_sizes(group: h5py.Group, names: Collection[str], file_size: int) -> None:
    for name in names:
        dataset = group.get(name)
        if isinstance(dataset, h5py.Dataset) and dataset.nbytes > _MOST_COMPRESSION * file_size:
            raise ValueError(f"{dataset.name} has the impossible shape {dataset.shape}")


def _check_editable(dataset: h5py.Dataset) -> None:
    """Check what a read passes over. An edit would free space that holds other objects, or crash on the type."""
    is_contiguous = dataset.id.get_create_plist().get_layout() == h5py.h5d.CONTIGUOUS and not dataset.external
    if dataset.dtype.kind in "iuf":
        if dataset.id.get_type() != h5py.h5t.py_create(dataset.dtype):
            raise ValueError(f"{dataset.name} has no standard type")
        if is_contiguous and dataset.id.get_storage_size() not in (0, dataset.nbytes):
            raise ValueError(f"the size of {dataset.name} does not fit its shape")


class _Trial:
    """The steps of reading one file. Each raises an exception if it finds damage."""

    def __init__(self, path: str, stack: contextlib.ExitStack) -> None:
        self._stack, self._stream = stack, stack.enter_context(open(path, "rb"))  # noqa: SIM115
        self.size = os.fstat(self._stream.fileno()).st_size
        self._is_ours = False

    def steps(self) -> Iterator[tuple[str, Callable[[], None]]]:
        yield INDEX, self._read_index
        if self._is_ours:
            for name in self._keys:
                yield name, partial(self._read_group, name)
            yield REST, self._read_rest

    def _read_index(self) -> None:
        self._file = file = self._stack.enter_context(hdf5.open_stream(self._stream, "r"))
        if str(file.attrs.get("format")) != hdf5.FORMAT or file.attrs["format_version"] > hdf5.FORMAT_VERSION:
            return
        _check_sizes(file["runs"], list(file["runs"]), self.size)
        self._runs, self._keys = hdf5.read_runs(file), hdf5.read_keys(file)
        self._is_ours = True

    def _read_group(self, name: str) -> None:
        group, key = self._file["rules"][name], self._keys[name]
        _check_sizes(group, (*hdf5.datasets(key), "decimals"), self.size)
        block = hdf5.read_block(group, key, self._runs)
        for table in hdf5.tables(group, block) or ():
            for rows in hdf5.spans(block):
                table[rows]

    def _read_rest(self) -> None:
        """Visit all that a write would, and look for groups that damage has hidden."""
        for message in lost_groups(self._file["rules"], self._keys):
            _say(damage=message)
        if not is_plain(self._file):
            Editor(self._file).visit_all()
        for dataset in self._own_datasets():
            _check_editable(dataset)
            with h5py.File(io.BytesIO(), "w") as scratch:
                self._file.copy(dataset, scratch, "copy", without_attrs=True)

    def _own_datasets(self) -> Iterator[h5py.Dataset]:
        members = {f"rules/{name}": hdf5.datasets(key) for name, key in self._keys.items()}
        members["runs"] = (*Run._fields, *history_tables.names_in(self._file["runs"]))
        for path, names in members.items():
            group = self._file[path]
            for name in names:
                if isinstance(group.get(name, getlink=True), h5py.HardLink) and isinstance(group[name], h5py.Dataset):
                    yield group[name]


def _try(path: str, skipped: Collection[str]) -> None:
    with contextlib.ExitStack() as stack:
        try:
            trial = _Trial(path, stack)
        except OSError:  # that is no damage, and the parent has the file open
            return
        for name, step in trial.steps():
            if name in skipped:
                continue
            seconds = _SECONDS + trial.size / _BYTES_A_SECOND
            _say(step=name, seconds=seconds, pid=os.getpid())
            with _ending_a_loop(seconds):
                try:
                    step()
                except Exception as error:
                    _say(damage=f"{place(name)} cannot be read: {error}")


def main() -> None:
    # These signals go to a whole job, whose last save still needs this process. It ends when its input does.
    for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    if sys.platform == "win32":
        import msvcrt

        msvcrt.SetErrorMode(msvcrt.SEM_NOGPFAULTERRORBOX)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for line in sys.stdin:
        _try(**json.loads(line))
        _say(done=True)


if __name__ == "__main__":
    main()
