"""All use of MPI: choosing the library, starting it, and sending messages without blocking."""

import atexit
import ctypes
import logging
import os
import time
from typing import Any

from polysearch.jobs.launcher import Launch, launch
from polysearch.values.errors import InputError, PolysearchError

log = logging.getLogger("polysearch")

_OPEN_MPI_LIBRARIES = ("libmpi.so.40", "libmpi.40.dylib")
_REMEDY = (
    "Use the mpirun that belongs to the library (scripts/run finds the embedded one), or set "
    "MPI4PY_LIBMPI to the launcher's own libmpi; under Slurm, try srun --mpi=pmi2 or --mpi=pmix"
)
NO_LIBRARY = f"no MPI library could be loaded, so this process searches alone. {_REMEDY}"
# Seconds for the launcher to pass on what has been printed, before an abort ends it.
_LAST_OUTPUT = 0.5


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


class MpiChannel:
    """The `Channel` of a communicator's ranks. A rank that stops in the middle of a message holds up no other."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self._comm, self._status = comm.Dup(), MPI.Status()
        self.rank: int = comm.rank
        self.size: int = comm.size
        self._sending: list[Any] = []
        self._arriving: list[tuple[int, Any, bytearray]] = []

    def send(self, rank: int, data: bytes) -> None:
        self._sending.append(self._comm.Isend(data, rank))

    def receive(self) -> list[tuple[int, bytearray]]:
        """(sender, data) for each message that has arrived completely, as have its sender's earlier ones."""
        self._sending = [request for request in self._sending if not request.Test()]
        # Probe twice: the first call may only make the library process its incoming data.
        while match := self._comm.Improbe(status=self._status) or self._comm.Improbe(status=self._status):
            data = bytearray(self._status.count)
            self._arriving.append((self._status.source, match.Irecv(data), data))
        received, incomplete, slow_senders = [], [], set()
        for source, request, data in self._arriving:
            if source not in slow_senders and request.Test():
                received.append((source, data))
            else:
                incomplete.append((source, request, data))
                slow_senders.add(source)
        self._arriving = incomplete
        return received

    def close(self) -> None:
        """Every rank must call this, after it has received every message sent to it."""
        for request in self._sending:
            request.Wait()
        self._comm.Free()

    def abort_at_exit(self) -> None:
        """Let this process end the whole job when it exits. MPI_Finalize would wait for every rank."""
        from mpi4py.run import set_abort_status

        set_abort_status(PolysearchError.exit_status)
        atexit.register(time.sleep, _LAST_OUTPUT)
