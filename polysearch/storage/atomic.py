"""Replace a file atomically: write a temporary file in its folder, sync it, and rename it."""

import contextlib
import io
import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from polysearch.storage.locks import Claim
from polysearch.storage.paths import (
    PathLike,
    as_storage_error,
    check_replaceable,
    hidden_beside,
    is_hdf5,
    is_stream,
    own_descriptor,
    real,
    when_free,
)
from polysearch.values.errors import StorageError

log = logging.getLogger("polysearch")

# This many bytes from the start of a file are enough to recognize its format.
_HEAD = 4096
_MATLAB = re.compile(rb"MATLAB \d\.\d MAT-file")
_RULE_FILE = re.compile(rb'^format *= *"polysearch-rule"', re.MULTILINE)


class _DeferredErrorFile(io.FileIO):
    """Keeps a write error in `failure` and does not raise it, because HDF5 cannot close a file after one."""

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


def _copy_permissions(target: Path, temporary: Path) -> None:
    """Give the new file the old one's group, owner, access lists and mode, as far as this user may."""
    old = target.stat()
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):
            os.chown(temporary, -1, old.st_gid)
            os.chown(temporary, old.st_uid, -1)
    with contextlib.suppress(OSError):  # some file systems have no modes
        shutil.copystat(target, temporary)
        os.utime(temporary)


def _sync_folder(folder: Path) -> None:
    with contextlib.suppress(OSError):  # not every system can sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _rename(temporary: Path, target: Path) -> None:
    try:
        when_free(lambda: os.replace(temporary, target))
    except PermissionError as error:
        if sys.platform == "win32":
            raise OSError("another program has it open, and Windows cannot replace it until that closes it") from error
        raise


@contextlib.contextmanager
def replacing(path: PathLike, claim: Claim | None = None) -> Iterator[io.FileIO]:
    """Open a temporary binary file, which replaces `path` if the block raises no error.

    With a claim the temporary file has a fixed name, so killed jobs leave at most one behind.
    """
    target = real(path)
    temporary = hidden_beside(path, "tmp" if claim else f"{os.urandom(4).hex()}.tmp")

    def is_ours() -> bool:
        return claim is None or claim.is_held()

    def confirm() -> None:
        if not is_ours():
            raise OSError("another job took over the file while this one was suspended")

    with as_storage_error(path):
        try:
            confirm()
            temporary.unlink(missing_ok=True)
            with _DeferredErrorFile(temporary, "x+") as stream:
                if target.exists():
                    _copy_permissions(target, temporary)
                try:
                    yield stream
                finally:
                    if stream.failure:
                        raise stream.failure
                os.fsync(stream.fileno())
            had_other_names = target.exists() and target.stat().st_nlink > 1
            confirm()
            _rename(temporary, target)
        finally:
            if is_ours():
                temporary.unlink(missing_ok=True)
    _sync_folder(target.parent)
    if had_other_names:
        log.warning("%s had other hard links, which keep its earlier contents", os.fspath(path))


def _protected_format(path: PathLike, data: bytes) -> str:
    """The file's format, such as "an HDF5 file", if `data` must not overwrite it. Otherwise ""."""
    if not os.path.isfile(path):
        return ""
    with open(path, "rb") as stream:
        head = stream.read(_HEAD)
    if is_hdf5(path):
        return "an HDF5 file"
    if _MATLAB.match(head):
        return "a MATLAB file"
    if _RULE_FILE.search(head) and not _RULE_FILE.search(data[:_HEAD]):
        return "a polysearch rule file"
    return ""


def check_writable(path: PathLike, data: bytes = b"") -> None:
    """Make the folder if need be, and fail now if `write_file` would fail later."""
    if is_stream(path):
        return
    check_replaceable(path)
    with as_storage_error(path):
        kind = _protected_format(path, data)
    if kind:
        raise StorageError(f"{os.fspath(path)} is {kind}, and will not be overwritten: choose another output file")


def _write_to_stream(path: PathLike, data: bytes) -> None:
    """For a path like /dev/stdout, use the open descriptor. Reopening it would lose the shared file position."""
    descriptor = own_descriptor(path)
    if descriptor is None:
        with open(path, "ab") as stream:
            stream.write(data)
        return
    for earlier in (sys.stdout, sys.stderr):
        if earlier and not earlier.closed:
            earlier.flush()
    left = memoryview(data)
    while left:
        left = left[os.write(descriptor, left) :]


def write_file(path: PathLike, data: bytes) -> None:
    """Write a whole file at once. It may replace text or a picture, but never stored rules or other HDF5 data."""
    if is_stream(path):
        with as_storage_error(path):
            _write_to_stream(path, data)
        return
    check_writable(path, data)
    with replacing(path) as stream:
        stream.write(data)
