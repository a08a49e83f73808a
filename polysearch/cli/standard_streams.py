"""Handle standard streams that are closed, on a full disk or no longer read, without a traceback."""

import contextlib
import errno
import io
import os
import select
import sys
from typing import Any, TextIO

from polysearch.values.errors import PolysearchError

# A shell reports a process that a signal ended as this plus the signal's number.
SIGNALLED = 128
_SIGPIPE = 13


class OutputError(PolysearchError):
    """Standard output cannot be written. It is not an OSError, since click and rich would catch that."""

    exit_status = 2


class ReaderGoneError(PolysearchError):
    """The reader closed the pipe, as in `polysearch show | head`. We exit silently, with the status of SIGPIPE."""

    exit_status = SIGNALLED + _SIGPIPE


class _StandardError(io.FileIO):
    """A failed write is ignored, since there is nowhere to report it, and the command goes on."""

    _failed = False

    def _fail(self, error: OSError) -> None:
        pass

    def write(self, data: Any) -> int:
        if not self._failed:
            try:
                while (written := super().write(data)) is None:  # a pipe that was left non-blocking is full
                    select.select([], [self], [])
                return written
            except OSError as error:
                self._failed = True
                self._fail(error)
        return len(data)


class _StandardOutput(_StandardError):
    """The first failed write ends the command."""

    def _fail(self, error: OSError) -> None:
        if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
            raise ReaderGoneError from None
        raise OutputError(f"cannot write to standard output: {error.strerror}") from None


def _redirect_to_null(descriptor: int, flags: int) -> None:
    null = os.open(os.devnull, flags)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)


def _guarded(stream: TextIO | None, raw: io.FileIO, by_line: bool) -> TextIO:
    encoding = "utf-8"
    if stream is not None:
        with contextlib.suppress(OSError):
            stream.flush()
        if sys.platform != "win32" or "PYTHONIOENCODING" in os.environ:
            encoding = stream.encoding
        # Python's own stream writes Unicode to a Windows console. Bytes would be shown in the console's code page.
        if sys.platform == "win32" and stream.isatty() and stream.encoding == "utf-8":
            return stream
    # A redirected stream gets the same bytes on every system: those that `-o FILE` writes.
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, errors="replace", newline="\n", line_buffering=by_line)


def guard() -> None:
    """Wrap sys.stdout and sys.stderr in the classes above, unless a calling program has replaced them."""
    for descriptor, stream in enumerate((sys.__stdin__, sys.__stdout__, sys.__stderr__)):
        if stream is None:  # closed: the next file to be opened would take its number, and get what is printed
            _redirect_to_null(descriptor, os.O_RDONLY)
    if sys.stdin is None:
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
    if sys.stdout is sys.__stdout__:
        sys.stdout = _guarded(sys.stdout, _StandardOutput(1, "w", closefd=False), by_line=os.isatty(1))
    if sys.stderr is sys.__stderr__:
        sys.stderr = _guarded(sys.stderr, _StandardError(2, "w", closefd=False), by_line=True)


def mute(descriptor: int) -> None:
    """Discard a stream's output. Redirecting the descriptor also mutes `-o /dev/stdout`."""
    _redirect_to_null(descriptor, os.O_WRONLY)
