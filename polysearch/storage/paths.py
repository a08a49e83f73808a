"""What a path names: a stream, an HDF5 file, or a place where a file can be made."""

import contextlib
import os
import re
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeVar

from polysearch.values.errors import StorageError

PathLike = str | os.PathLike[str]
T = TypeVar("T")

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# The signature is at the start, or behind a user block whose size is a power of two from this one up.
_LEAST_USER_BLOCK = 512
# The longest chain of symbolic links that Linux follows.
_MOST_LINKS = 40
# Seconds to wait on Windows for another process to close a file, and between tries.
_BUSY_WAIT, _BUSY_POLL = 10.0, 0.02
# Replacing a file, or reading a small one, takes less than this many seconds.
MOMENT = 1.0
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<pid>\d+)(?:/task/\d+)?)/fd/(?P<number>\d{1,9})")


@contextlib.contextmanager
def as_storage_error(path: PathLike) -> Iterator[None]:
    """Turn an OSError into a StorageError that names the file. BrokenPipeError passes through unchanged."""
    try:
        yield
    except (StorageError, BrokenPipeError):
        raise
    except OSError as error:
        message = f"cannot write {os.fspath(path)}: {error.strerror or error}"
        if os.path.isfile(path) and not is_stream(path):
            message += "; the file is as it was"
        raise StorageError(message) from error


def when_free(action: Callable[[], T], seconds: float = _BUSY_WAIT) -> T:
    """Do something to a file. Windows refuses while another process has it open or is replacing it, so wait."""
    deadline = time.monotonic() + seconds
    while sys.platform == "win32" and time.monotonic() < deadline:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(_BUSY_POLL)
    return action()


def open_to_read(path: PathLike) -> BinaryIO:
    return when_free(lambda: open(path, "rb"), MOMENT if os.path.isfile(path) else 0)


def real(path: PathLike) -> Path:
    """The file itself, behind any symbolic links."""
    return Path(os.path.realpath(path))


def hidden_beside(path: PathLike, ending: str) -> Path:
    target = real(path)
    return target.parent / f".{target.name}.{ending}"


def _as_descriptor(path: PathLike) -> re.Match[str] | None:
    """Match a path that leads to /dev/fd/N or /proc/PID/fd/N. `realpath` would go past that, to the open file."""
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(name))
        name = os.path.join(folder, os.path.basename(name))
        match = _DESCRIPTOR.fullmatch(name)
        if match or not os.path.islink(name):
            return match
        name = os.path.join(folder, os.readlink(name))
    return None


def own_descriptor(path: PathLike) -> int | None:
    """The number of this process's open file that `path` names, as /dev/stdout names 1."""
    match = _as_descriptor(path)
    if match and match["pid"] in (None, real("/proc/self").name):
        return int(match["number"])
    return None


def is_stream(path: PathLike) -> bool:
    """Whether this is a device, a pipe or a process's open file. We write to those, and never replace them."""
    if _as_descriptor(path):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def names_folder(path: PathLike) -> bool:
    """Whether it is a folder, or ends as the name of one does. Windows takes either slash."""
    return os.path.isdir(path) or os.fspath(path).endswith((os.sep, "/"))


def is_hdf5(path: PathLike) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with contextlib.suppress(PermissionError), open_to_read(path) as stream:
        size, offset = os.fstat(stream.fileno()).st_size, 0
        while offset < size:
            stream.seek(offset)
            if stream.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE:
                return True
            offset = max(2 * offset, _LEAST_USER_BLOCK)
    return False


def check_replaceable(path: PathLike) -> None:
    """Make the folder if need be, and fail now if a new file could not be renamed to `path` later."""
    with as_storage_error(path):
        target = real(path)
        if is_stream(path):
            raise OSError("it is a stream or a device, not a file")
        if names_folder(path):
            raise OSError("it is a folder, not a file")
        if target.is_symlink():
            raise OSError("its symbolic links go round in a circle")
        if any(parent.is_file() for parent in target.parents):
            raise OSError("part of its path is a file, not a folder")
        if target.exists():
            _check_permission(target)
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=target.parent, prefix=f".{target.name}.", suffix=".tmp"):
            pass


def _check_permission(target: Path) -> None:
    if not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    if not os.access(target, os.R_OK):
        raise OSError("it cannot be read, so there is no telling what would be lost")
    folder = target.parent.stat()
    if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, folder.st_uid, target.stat().st_uid):
        raise OSError("it is another user's, in a folder where only its owner may replace it")
