"""Replace a file all at once: write beside it, sync, rename."""

import contextlib
import io
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from polysearch.values.errors import StorageError

PathLike = str | os.PathLike[str]

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Far longer than any write takes, so a wait this long means a stuck job or a stale lock.
_LOCK_TIMEOUT = 120


class _Deferring(io.FileIO):
    """Holds a write error back until the end, because HDF5 cannot close a file after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = view = memoryview(data).cast("B")
        while left and not self.failure:
            try:
                left = left[super().write(left) :]
            except OSError as error:
                self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0


@contextlib.contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except StorageError:
        raise
    except OSError as error:
        intact = "; the file is as it was" if os.path.isfile(path) else ""
        raise StorageError(f"cannot write {os.fspath(path)}: {error.strerror or error}{intact}") from error


def check_writable(path: PathLike) -> None:
    """Make the folder if need be, and fail now if the file could not be written later."""
    with _explained(path):
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise OSError("it is a folder or a device, not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        if any(parent.is_file() for parent in target.parents):
            raise OSError("part of its path is a file, not a folder")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=target.parent, prefix=f".{target.name}."):
            pass


@contextlib.contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Keep other writers of `path` out, by a lock on a hidden file beside it."""
    from filelock import FileLock, Timeout

    target = Path(path).resolve()
    lock = FileLock(target.with_name(f".{target.name}.lock"), timeout=_LOCK_TIMEOUT)
    with _explained(path):
        try:
            lock.acquire()
        except Timeout:
            raise OSError(f"another process has held {lock.lock_file} for {_LOCK_TIMEOUT} s") from None
    try:
        yield
    finally:
        lock.release()


@contextlib.contextmanager
def replacing(path: PathLike, have_lock: bool = False) -> Iterator[io.FileIO]:
    """A binary file that takes the place of `path` if the block ends well.

    Under the lock the temporary file has one name, so a killed job's leftover is reused, not piled up.
    """
    target = Path(path).resolve()
    temporary = target.with_name(f".{target.name}{'' if have_lock else '.' + uuid.uuid4().hex[:8]}.tmp")
    with _explained(path):
        try:
            temporary.unlink(missing_ok=True)
            with _Deferring(temporary, "x+") as stream:
                try:
                    yield stream
                finally:
                    if stream.failure:
                        raise stream.failure
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # not every system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_file(path: PathLike, data: bytes) -> None:
    """Write a whole file at once. It may replace text or a picture, but never an HDF5 file."""
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):  # a device or a pipe
        with _explained(path), open(path, "wb") as device:
            device.write(data)
        return
    check_writable(path)
    if is_hdf5(path):
        raise StorageError(
            f"{os.fspath(path)} is an HDF5 file, and will not be overwritten: choose another output file"
        )
    with replacing(path) as stream:
        stream.write(data)


def is_hdf5(path: PathLike) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        return stream.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE
