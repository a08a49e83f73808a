"""Decide what a command does under mpirun or srun: search with the other ranks or alone, and print or not.

Every process does its work and returns its own exit status (docs/batch.md, "Task farms").
"""

import atexit
import contextlib
import logging
import os
import select
import shlex
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from polysearch.cli import standard_streams
from polysearch.jobs import mpi
from polysearch.jobs.agreement import first_difference
from polysearch.jobs.launcher import Launch, launch
from polysearch.jobs.messenger import Messenger, SilentRankError, messenger_on
from polysearch.solver import long_calls
from polysearch.values.errors import InputError

if TYPE_CHECKING:
    from polysearch.jobs.task_farms import Ancestry

log = logging.getLogger("polysearch")

_SETTING = "POLYSEARCH_RANKS"
_TOGETHER, _APART = "together", "apart"
# Seconds to wait for the other ranks to start MPI.
_MOST_WAIT = 60.0
# Seconds that rank 0 gets to report a failure, beyond the time that the work took.
_GRACE = 1.0


def _is_polyquad_filter(words: list[str]) -> bool:
    return words[0] == "polyquad" and ("eval" in words or "expand" in words)


def _searches(words: list[str]) -> bool:
    if "-h" in words or "--help" in words or "--status" in words or _is_polyquad_filter(words):
        return False
    return words[0] in ("find", "minimize", "lump", "solution-points", "campaign", "polyquad")


def _reads_input(words: list[str]) -> bool:
    return "-" in words or "/dev/stdin" in words or _is_polyquad_filter(words)


def _folder() -> str:
    with contextlib.suppress(OSError):
        return os.getcwd()
    return ""


@contextlib.contextmanager
def _time_limit(seconds: float, message: str) -> Iterator[None]:
    """End this process if the block takes too long. The timer is a child process: MPI_Init blocks Python's threads."""
    watched, held = os.pipe()
    parent = os.getpid()
    child = os.fork()
    if child == 0:
        try:
            os.close(held)
            closed, _, _ = select.select([watched], [], [], seconds)
            if not closed:
                click.echo(f"polysearch: {message}", err=True)
                os.kill(parent, signal.SIGTERM)
        finally:
            os._exit(0)
    os.close(watched)
    try:
        yield
    finally:
        os.kill(child, signal.SIGKILL)
        os.close(held)
        with contextlib.suppress(ChildProcessError):
            os.waitpid(child, 0)


class Invocation:
    """This process's command line and its place under a launcher. Commands get it from `click.pass_obj`."""

    def __init__(self, arguments: list[str]) -> None:
        self.arguments = arguments
        self.comm: Messenger | None = None  # of the ranks that search together
        self.launcher_stderr: Path | None = None  # where a progress bar may go
        # In a joint search one rank of each host logs: ranks repeat each other, but a warning may concern one host.
        self.shows_log = True
        self._repeats_rank_zero = False
        self._began = time.monotonic()

    @property
    def command_line(self) -> str:
        """As it was typed, for provenance."""
        return shlex.join(["polysearch", *self.arguments])

    def detect_launcher(self, words: list[str]) -> None:
        """Under a launcher, join the other ranks or mute repeated output. `words` begins with the command's name."""
        found = launch()
        if found is None:
            return
        setting = os.environ.get(_SETTING, "").lower()
        if setting not in ("", _TOGETHER, _APART):
            raise InputError(f"{_SETTING} must be {_TOGETHER} or {_APART}, not {os.environ[_SETTING]!r}")
        if setting == _APART:
            return
        from polysearch.jobs.task_farms import Ancestry  # deferred: only a launcher's ranks need it

        ancestry = Ancestry(found, self.arguments)
        if not _searches(words):
            if ancestry.repeats_rank_zero():
                self._mute_output(found, ancestry)
                if _reads_input(words) and not ancestry.has_input():
                    raise SystemExit(0)
        elif found.size == 1:
            self.launcher_stderr = ancestry.launcher_stderr()
        elif setting == _TOGETHER or ancestry.can_join():
            self._join(found, ancestry, forced=setting == _TOGETHER)
        elif found.rank == 0:
            log.info(
                "each rank searches alone, since the launcher did not itself start this command on all of them. "
                "If they do all run it, and just once, %s=%s joins them",
                _SETTING,
                _TOGETHER,
            )

    def _mute_output(self, found: Launch, ancestry: "Ancestry") -> None:
        standard_streams.mute(1)
        if found.local_rank and ancestry.goes_to_launcher(2):
            standard_streams.mute(2)
        self._repeats_rank_zero = True

    def _connect(self, found: Launch, forced: bool) -> Any:
        if forced or not hasattr(os, "fork"):  # Windows has none, and so no limit on the wait
            return mpi.connect(found)
        message = (
            f"rank {found.rank} has waited {_MOST_WAIT:.0f} s for the others to start the same search. Set "
            f"{_SETTING}={_APART} if they have other work, or {_SETTING}={_TOGETHER} to wait longer"
        )
        with _time_limit(_MOST_WAIT, message):
            return mpi.connect(found)

    def _join(self, found: Launch, ancestry: "Ancestry", forced: bool) -> None:
        try:
            comm = self._connect(found, forced)
        except InputError:
            if ancestry.repeats_rank_zero():
                self._mute_output(found, ancestry)
            raise
        if comm is None:
            if ancestry.repeats_rank_zero():
                raise SystemExit(0)
            log.warning(mpi.NO_LIBRARY)
            return
        # It serves every search of the command, since making another would wait for ever for a rank that has stopped.
        self.comm = messenger = messenger_on(comm)
        ours = {"the command": self.command_line, "the folder": "" if forced else _folder()}
        if difference := messenger.broadcast(first_difference(messenger.gather(ours))):
            self.comm = None
            messenger.close()
            mpi.disconnect()
            if found.rank == 0:
                log.info("each rank searches alone, since %s", difference)
            return
        atexit.register(self._leave)  # after an unexpected error too
        if comm.rank == 0:
            self.launcher_stderr = ancestry.launcher_stderr()
        else:
            standard_streams.mute(1)
            self.shows_log = found.local_rank == 0

    def fail(self, message: str) -> None:
        """Print a failure, once for a joint search. A muted rank waits, or the launcher might kill rank 0 too soon."""
        if message and (self.comm is None or self.comm.rank == 0 or self.comm.has_noticed_failure):
            click.echo(f"polysearch: {message}", err=True)
        if self._repeats_rank_zero:  # in a joint search, MPI_Finalize does the waiting
            time.sleep(_GRACE + time.monotonic() - self._began)

    def _leave(self) -> None:
        atexit.unregister(self._leave)
        try:
            if self.comm:
                self.comm.leave()
        except SilentRankError as error:
            self.fail(str(error))

    def exit(self, status: int) -> NoReturn:
        """End this process, without waiting for a solve that the search has given up."""
        self._leave()
        if long_calls.any_left_running() and not (self.comm and self.comm.failure):
            if self.comm:
                mpi.disconnect()
            sys.stderr.flush()
            os._exit(status)
        sys.exit(status)
