"""All use of MPI: choosing the library, starting it, and sending messages without blocking."""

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
# Seconds. A waiting rank sleeps, so that other ranks on the same core can run.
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
    """The module `mpi4py.MPI`, not yet initialized, or None if no MPI library can be loaded."""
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
    """Start MPI, which waits for all ranks. Return COMM_WORLD, or None if no MPI library can be loaded."""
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


def disconnect() -> None:
    """End MPI now. Every rank must call this."""
    from mpi4py import MPI

    MPI.Finalize()


def world() -> Any:
    """The `comm` for a script that the launcher starts on every rank: COMM_WORLD, or None for one process.

    With a launcher but no MPI library, rank 0 runs alone and the other ranks exit.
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
    """Sends Python objects between the ranks of a communicator. With one process it makes no MPI call."""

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
        """(sender, message) for each message that has arrived completely, in order."""
        if not self._comm:
            return []
        from mpi4py import MPI

        status = MPI.Status()
        received = []
        while self._sending and self._sending[0].Test():
            self._sending.popleft()
        # Probe twice: the first call may only make the library process its incoming data.
        while match := self._comm.Improbe(status=status) or self._comm.Improbe(status=status):
            data = bytearray(status.count)
            self._arriving.append((status.source, match.Irecv(data), data))
        while self._arriving and self._arriving[0][1].Test():
            source, _, data = self._arriving.popleft()
            self._count(data)
            received.append((source, pickle.loads(data)))
        return received

    def _wait_for_all(self) -> None:
        """A barrier that sleeps. MPI's blocking calls keep the core busy while they wait."""
        assert self._comm
        arrived = self._comm.Ibarrier()
        while not arrived.Test():
            time.sleep(SLEEP_BETWEEN_POLLS)

    def broadcast(self, value: Any) -> Any:
        """Rank 0's value, on every rank. Every rank must call this."""
        if not self._comm:
            return value
        self._wait_for_all()
        return self._comm.bcast(value)

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0, and [] on the others. Every rank must call this."""
        if not self._comm:
            return [value]
        self._wait_for_all()
        return self._comm.gather(value) or []

    def close(self) -> None:
        """Every rank must call this, after it has received every message sent to it."""
        for request in self._sending:
            request.Wait()
        if self._comm:
            self._comm.Free()
