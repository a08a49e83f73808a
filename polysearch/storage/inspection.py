"""Find the damage in a results file before this process lets the HDF5 library touch it.

A file whose seal matches has none. Any other is read first by a child process, `trial_read`, since damage can crash
the library. The child is kept for the next file until it meets damage.
"""

import atexit
import contextlib
import json
import logging
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

from polysearch.storage import trial_read
from polysearch.storage.paths import PathLike
from polysearch.storage.seal import Contents
from polysearch.storage.trial_read import INDEX, MARK, REST

log = logging.getLogger("polysearch")

_CHANGED = "its checksum shows that bytes have changed since it was written"
# Where only the clock is watched, a slow disk or a busy machine must not count as a loop.
_CLOCK_FACTOR = 10


class Damage(NamedTuple):
    """One fault of a file. `part` is the name of a group that cannot be read, or INDEX for all, or REST for none."""

    part: str
    description: str


class _Child:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._parent = 0

    @property
    def is_started(self) -> bool:
        """False in a forked process too, which must not share the child's pipes."""
        return self._process is not None and self._parent == os.getpid()

    def _start(self) -> None:
        paths = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", trial_read.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=sys.prefix,  # on Windows, a process's folder cannot be removed
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            encoding="ascii",
            errors="replace",
        )
        self._parent = os.getpid()

    def stop(self) -> None:
        if self._process and self.is_started:
            self._process.kill()
            with contextlib.suppress(OSError), self._process:
                pass
        self._process = None

    def messages(self, **request: Any) -> Iterator[dict[str, Any]]:
        """What the child says of one file. They end without `done` if it dies or cannot be started."""
        with contextlib.suppress(OSError):
            if not self.is_started:
                self._start()
            assert self._process and self._process.stdin and self._process.stdout
            print(json.dumps(request), file=self._process.stdin, flush=True)
            for line in self._process.stdout:
                if line.startswith(MARK):
                    yield json.loads(line.removeprefix(MARK))


_child, _lock = _Child(), threading.Lock()
atexit.register(_child.stop)
# A command opens a file several times.
_known: dict[Contents, tuple[Damage, ...]] = {}


def _watch(message: dict[str, Any], stack: contextlib.ExitStack) -> None:
    """On Windows, end the child if a step lasts too long. In a virtual environment it is not the process we started."""
    if sys.platform == "win32" and "seconds" in message:
        stack.close()
        timer = threading.Timer(_CLOCK_FACTOR * message["seconds"], os.kill, (message["pid"], signal.SIGTERM))
        stack.callback(timer.cancel)
        timer.start()


def _one_trial(path: str, skipped: list[str]) -> tuple[list[Damage], str | None]:
    """The damage that the child reports, and the step in which it died: None if it lived, or "" if before any."""
    found, step, is_done = [], "", False
    timers = contextlib.ExitStack()
    try:
        for message in _child.messages(path=path, skipped=skipped):
            _watch(message, timers)
            step = message.get("step", step)
            if "damage" in message:
                found.append(Damage(step, message["damage"]))
            if is_done := "done" in message:
                break
    finally:
        timers.close()
        if found or not is_done:
            _child.stop()
    return found, None if is_done else step


def _by_trials(path: str) -> list[Damage]:
    """Try the file again without each step that kills the child."""
    crashes: list[Damage] = []
    while True:
        was_fresh = not _child.is_started
        found, last_step = _one_trial(path, [crash.part for crash in crashes])
        if last_step is None:
            return crashes + found
        if not was_fresh:  # it may have died of something earlier
            continue
        if not last_step:
            log.warning("warning: %s is read unchecked, since %s did not start to check it", path, sys.executable)
            return crashes
        is_repeated = any(crash.part == last_step for crash in crashes)
        description = f"the HDF5 library crashes or hangs on {trial_read.place(last_step)}"
        crashes.append(Damage(INDEX if is_repeated else last_step, description))
        if crashes[-1].part == INDEX:
            return crashes


def damage_in(path: PathLike, contents: Contents) -> tuple[Damage, ...]:
    """All that is wrong with the bytes and the structure of the HDF5 file `path`, which has these contents."""
    if contents.is_as_written:
        return ()
    with _lock:
        if contents not in _known:
            changed = [] if contents.sealed_as is None else [Damage(REST, _CHANGED)]
            _known[contents] = (*_by_trials(os.path.abspath(path)), *changed)
        return _known[contents]
