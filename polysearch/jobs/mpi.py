"""The one module that knows MPI: choosing the library, and messages that never block."""

import contextlib
import ctypes
import logging
import os
import pickle
import time
from collections import deque
from typing import Any

from polysearch.jobs.launcher import Launch, launch
from polysearch.values.errors import InputError

log = logging.getLogger("polysearch")

_OPEN_MPI_LIBRARIES = ("libmpi.so.40", "libmpi.40.dylib")
_REMEDY = (
    "Use the mpirun that belongs to the library (scripts/run finds the embedded one), or set "
    "MPI4PY_LIBMPI to the launcher's own libmpi; under Slurm, try srun --mpi=pmi2 or --mpi=pmix"
)
NO_LIBRARY = f"no MPI library could be loaded, so this process searches alone. {_REMEDY}"
# Waiting ranks sleep this long between polls, and leave the core to ranks that share it.
SLEEP_BETWEEN_POLLS = 0.0005


def _prefer_open_mpi() -> None:
    """mpi4py would pick the mpich wheel's library first, which aborts under Open MPI's launcher."""
    for name in _OPEN_MPI_LIBRARIES:
        try:
            ctypes.CDLL(name, mode=ctypes.RTLD_GLOBAL)
        except OSError:
            continue
        os.environ["MPI4PY_LIBMPI"] = name
        return


def _library(found: Launch) -> Any:
    """mpi4py's MPI, not yet started, or None if there is no library."""
    if found.name == "Open MPI" and "MPI4PY_LIBMPI" not in os.environ:
        _prefer_open_mpi()
    try:
        import mpi4py

        mpi4py.rc.initialize = False
        mpi4py.rc.finalize = True
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError):
        return None
    return MPI


def connect(found: Launch) -> Any:
    """The communicator of the launcher's processes, or None if there is no library. It waits for them all."""
    library = _library(found)
    if library is None:
        return None
    vendor = library.get_vendor()[0]
    mismatch = InputError(f"started by {found.name}, which does not match the MPI library ({vendor}). {_REMEDY}")
    if found.name == "Open MPI" and vendor == "MPICH":
        raise mismatch
    if "HYDI_CONTROL_FD" in os.environ and vendor == "Open MPI":  # MPICH's launcher
        raise mismatch
    if not library.Is_initialized():
        library.Init()
    comm = library.COMM_WORLD
    if found.size not in (None, comm.size) or found.rank >= comm.size:
        raise mismatch
    return comm


def first_difference(comm: Any, facts: dict[str, str]) -> str:
    """In words, a fact on which a rank differs from rank 0, or nothing. All must call it, and get the same."""
    with contextlib.closing(Messenger(comm)) as messenger:
        everyone = messenger.gather(facts)
        differences = (
            f"the {name} is `{value}` on rank 0 and `{theirs[name]}` on rank {rank}"
            for rank, theirs in enumerate(everyone)
            for name, value in facts.items()
            if theirs[name] != value
        )
        return messenger.broadcast(next(differences, ""))


def disconnect() -> None:
    """End MPI now. All must call it."""
    from mpi4py import MPI

    MPI.Finalize()


def world() -> Any:
    """For a program that the launcher starts on every rank: their communicator, or None for one process.

    With a launcher but no library, the first process runs alone and the others exit.
    """
    found = launch()
    if found is None or found.size == 1:
        return None
    comm = connect(found)
    if comm is None:
        if found.rank:
            raise SystemExit(0)
        log.warning(NO_LIBRARY)
    return comm


class Messenger:
    """Messages between the ranks of a communicator, or nothing at all for one process."""

    def __init__(self, comm: Any = None) -> None:
        self._comm = comm.Dup() if comm is not None and comm.size > 1 else None
        self.rank: int = self._comm.rank if self._comm else 0
        self.size: int = self._comm.size if self._comm else 1
        self.messages = self.bytes = 0  # sent and received
        self._sending: deque[Any] = deque()
        self._arriving: deque[tuple[int, Any, bytearray]] = deque()

    def send(self, rank: int, message: Any) -> None:
        assert self._comm
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._sending.append(self._comm.Isend(data, rank))
        self._count(data)

    def _count(self, data: bytes | bytearray) -> None:
        self.messages += 1
        self.bytes += len(data)

    def receive(self) -> list[tuple[int, Any]]:
        """The messages that have arrived whole, in order, with their senders."""
        if not self._comm:
            return []
        from mpi4py import MPI

        status = MPI.Status()
        whole = []
        while self._sending and self._sending[0].Test():
            self._sending.popleft()
        # A first probe may do no more than drive the library's progress.
        while match := self._comm.Improbe(status=status) or self._comm.Improbe(status=status):
            data = bytearray(status.count)
            self._arriving.append((status.source, match.Irecv(data), data))
        while self._arriving and self._arriving[0][1].Test():
            source, _, data = self._arriving.popleft()
            self._count(data)
            whole.append((source, pickle.loads(data)))
        return whole

    def _wait_for_all(self) -> None:
        """Asleep, where a blocking call would spin."""
        assert self._comm
        arrived = self._comm.Ibarrier()
        while not arrived.Test():
            time.sleep(SLEEP_BETWEEN_POLLS)

    def broadcast(self, value: Any) -> Any:
        """Rank 0's value, on every rank. All must call it."""
        if not self._comm:
            return value
        self._wait_for_all()
        return self._comm.bcast(value)

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0, and nothing on the others. All must call it."""
        if not self._comm:
            return [value]
        self._wait_for_all()
        return self._comm.gather(value) or []

    def close(self) -> None:
        """All must call it, once every message has been asked for."""
        for request in self._sending:
            request.Wait()
        if self._comm:
            self._comm.Free()
