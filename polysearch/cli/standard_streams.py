"""Standard streams that are full, closed or no longer read end a command in good order."""

import contextlib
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
    """Not an OSError, which click and rich would catch and turn into a status of their own."""

    exit_status = 2


class ReaderGoneError(PolysearchError):
    """The reader has had enough, as `head` has. Like other programs we say nothing, with the status of SIGPIPE."""

    exit_status = SIGNALLED + _SIGPIPE


class _Errors(io.FileIO):
    """Standard error. If it fails there is nobody to tell, and the work goes on."""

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


class _Output(_Errors):
    """Standard output. Its first failure ends the command."""

    def _fail(self, error: OSError) -> None:
        if isinstance(error, BrokenPipeError):
            raise ReaderGoneError from None
        raise OutputError(f"cannot write to standard output: {error.strerror}") from None


def _point_at_nothing(descriptor: int, flags: int) -> None:
    nothing = os.open(os.devnull, flags)
    if nothing != descriptor:
        os.dup2(nothing, descriptor)
        os.close(nothing)


def _guarded(stream: TextIO | None, raw: io.FileIO, by_line: bool) -> TextIO:
    encoding = "utf-8"
    if stream is not None:
        encoding = stream.encoding
        with contextlib.suppress(OSError):
            stream.flush()
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, errors="replace", line_buffering=by_line)


def guard() -> None:
    """Take over the process's own streams, but not those that a calling program has put in their place."""
    for descriptor, stream in enumerate((sys.__stdin__, sys.__stdout__, sys.__stderr__)):
        if stream is None:  # closed: the next file to be opened would take its number, and get what is printed
            _point_at_nothing(descriptor, os.O_RDONLY)
    if sys.stdin is None:
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
    if sys.stdout is sys.__stdout__:
        sys.stdout = _guarded(sys.stdout, _Output(1, "w", closefd=False), by_line=os.isatty(1))
    if sys.stderr is sys.__stderr__:
        sys.stderr = _guarded(sys.stderr, _Errors(2, "w", closefd=False), by_line=True)


def mute(descriptor: int) -> None:
    """By the descriptor, so that `-o /dev/stdout` is muted too."""
    _point_at_nothing(descriptor, os.O_WRONLY)
