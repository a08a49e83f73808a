"""One writer of a file at a time, whether or not its file system has locks.

A writer takes the system's lock on `.NAME.lock` where that works. It also always makes a claim: the folder
`.NAME.claim`, holding one empty file whose name identifies the owner. So writers exclude each other even if only some
of their nodes have locks, as on NFS.

A claim is made by renaming a folder into place, which fails while the folder there holds another owner's file. An
abandoned claim is ended by removing that file by name, so a later claim is never removed by mistake.
"""

import contextlib
import errno
import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from polysearch.storage.paths import PathLike, as_storage_error, hidden_beside, when_free

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

# Far longer than any write takes, so a wait this long means a stuck job.
TIMEOUT = 120.0
# Seconds between an owner's updates of its claim's modification time.
_HEARTBEAT = 1.0
# A claim from another machine counts as abandoned after this many seconds without an update.
_SILENCE = 30.0
_POLL = 0.02


def _machine() -> str:
    """A name shared by the processes that see one another in /proc, or "" where there is no /proc."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            boot = Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
            return f"{boot}.{os.stat('/proc').st_dev}.{os.getuid()}"
    return ""


def _owner() -> str:
    """`PID-SECONDS`: our number in /proc, and the time since boot, which setting the clock does not change."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            return f"{os.readlink('/proc/self')}-{time.clock_gettime(time.CLOCK_BOOTTIME):.6f}"
    return ""


def _is_running(pid: int, claimed_at: float) -> bool:
    """Whether a claim's owner still runs. A process that started after the claim has only reused its number."""
    import psutil  # deferred: only a writer that has to wait needs it

    try:
        booted, process = psutil.boot_time(), psutil.Process(pid)
        has_ended = process.status() in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD)
        return not has_ended and process.create_time() - booted <= claimed_at
    except psutil.Error:
        return False


class Claim:
    """The right to replace one file."""

    def __init__(self, path: PathLike) -> None:
        self.folder = hidden_beside(path, "claim")
        self._machine, self._tag = _machine(), os.urandom(4).hex()
        self._file = self.folder / f"{self._machine}_{_owner()}_{self._tag}"
        self._last_beat, self._heard_at = ("", 0), 0.0

    def take(self) -> bool:
        """Try once to make the claim, and return whether we now hold it."""
        ready = self.folder.with_suffix(f".{self._tag}")
        try:
            ready.mkdir()
            with contextlib.suppress(OSError):  # whoever may replace the file may end an abandoned claim
                shutil.copymode(ready.parent, ready)
            (ready / self._file.name).touch()
            when_free(lambda: ready.rename(self.folder))
        except OSError as error:
            is_taken = error.errno in (errno.ENOTEMPTY, errno.EEXIST) or self.folder.is_dir()
            if not is_taken or self.folder.is_file():  # Windows gives EEXIST for a file too
                raise
            self._end_if_abandoned()
        finally:
            shutil.rmtree(ready, ignore_errors=True)
        return self.is_held()

    def _end_if_abandoned(self) -> None:
        with contextlib.suppress(OSError):  # the owner or another waiting writer may remove it first
            for file in self.folder.iterdir():
                if self._is_abandoned(file):
                    file.unlink()
            self.folder.rmdir()

    def _is_abandoned(self, file: Path) -> bool:
        owner = re.fullmatch(r"(?P<machine>.+)_(?P<pid>\d+)-(?P<seconds>\d+\.\d+)_\w+", file.name)
        if owner and owner["machine"] == self._machine:
            return not _is_running(int(owner["pid"]), float(owner["seconds"]))
        # Opening the file refreshes NFS's cached attributes. Nodes' clocks differ, so we look only for a change.
        with file.open("rb") as stream:
            beat = (file.name, os.fstat(stream.fileno()).st_mtime_ns)
        if beat != self._last_beat:
            self._last_beat, self._heard_at = beat, time.monotonic()
        return time.monotonic() - self._heard_at > _SILENCE

    def is_held(self) -> bool:
        """Whether we hold the claim. We lose it if we are suspended for so long that another writer ends it."""
        return self._file.exists()

    def beat_until(self, done: threading.Event) -> None:
        while not done.wait(_HEARTBEAT):
            with contextlib.suppress(OSError):
                os.utime(self._file)

    def release(self) -> None:
        with contextlib.suppress(OSError):  # never held, or the next claim is in place already
            when_free(self._file.unlink)
            self.folder.rmdir()


def _try_flock(descriptor: int) -> bool:
    """Take the lock, or return False if another process has it. A file system without locks (ENOLCK) gives True."""
    try:
        if sys.platform == "win32":
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EWOULDBLOCK, errno.EACCES)
    return True


def check_lockable(path: PathLike) -> None:
    """Fail now if a claim cannot be made beside `path`. Another writer's claim is not waited for."""
    with as_storage_error(path):
        claim = Claim(path)
        try:
            claim.take()
        finally:
            claim.release()


@contextlib.contextmanager
def locked(path: PathLike, timeout: float = TIMEOUT, waiting: Callable[[], None] = lambda: None) -> Iterator[Claim]:
    """Keep other writers of `path` out, for any length of time. Wait `timeout` s for them, calling `waiting`."""
    deadline = time.monotonic() + timeout

    def wait_for(take: Callable[[], bool], lock: Path) -> None:
        while not take():
            if time.monotonic() >= deadline:
                raise OSError(f"another process has held {lock} for {timeout:g} s")
            waiting()
            time.sleep(_POLL)

    with contextlib.ExitStack() as stack:
        with as_storage_error(path):
            lock_file, claim = hidden_beside(path, "lock"), Claim(path)
            with contextlib.suppress(PermissionError):  # another user's lock file: the claim is enough
                descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT, 0o666)
                stack.callback(os.close, descriptor)
                wait_for(lambda: _try_flock(descriptor), lock_file)
            stack.callback(claim.release)
            wait_for(claim.take, claim.folder)
        done = threading.Event()
        heartbeat = threading.Thread(target=claim.beat_until, args=(done,), daemon=True)
        heartbeat.start()
        stack.callback(heartbeat.join)
        stack.callback(done.set)
        yield claim
