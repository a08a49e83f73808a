"""One writer of a file at a time, whether or not its file system has locks.

A writer takes `flock` on `.NAME.lock` where that works, and everywhere makes a claim: the folder `.NAME.claim`,
with one empty file named for its owner. So writers exclude each other even if only some of their nodes have locks.

A claim is made by renaming a folder into place, which fails while another's file is in there. An abandoned claim
is ended by removing that file by its name, which cannot end a later claim by mistake.
"""

import contextlib
import errno
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from polysearch.storage.paths import PathLike, explained, hidden_beside

if sys.platform != "win32":
    import fcntl

# Far longer than any write takes, so a wait this long means a stuck job.
TIMEOUT = 120.0
# An owner touches its file this often. One that cannot be looked up is taken for dead after so long a silence.
_HEARTBEAT, _SILENCE = 1.0, 30.0
_POLL = 0.02
# In /proc/PID/stat, counting from the field after the command's name.
_STATE_FIELD, _START_FIELD = 0, 19


def _machine() -> str:
    """A name shared by the processes that see one another in /proc, or nothing where there is no /proc."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}-{os.stat('/proc').st_dev}-{os.getuid()}"
    except OSError:
        return ""


def _process(pid: str) -> str:
    """`PID-START` of a living process, which no later one has; nothing if it has ended."""
    try:
        head, _, tail = Path("/proc", pid, "stat").read_text(errors="replace").rpartition(")")
    except OSError:
        return ""
    fields = tail.split()
    if fields[_STATE_FIELD] in "ZX":
        return ""
    return f"{head.split()[0]}-{fields[_START_FIELD]}"


class Claim:
    """The right to replace one file."""

    def __init__(self, path: PathLike) -> None:
        self.folder = hidden_beside(path, "claim")
        self._machine, self._tag = _machine(), os.urandom(4).hex()
        self._file = self.folder / f"{self._machine}_{_process('self')}_{self._tag}"
        self._last_beat, self._heard_at = ("", 0), 0.0

    def take(self) -> bool:
        """Try once."""
        ready = self.folder.with_suffix(f".{self._tag}")
        try:
            ready.mkdir()
            with contextlib.suppress(OSError):  # whoever may replace the file may end an abandoned claim
                shutil.copymode(ready.parent, ready)
            (ready / self._file.name).touch()
            ready.rename(self.folder)
        except OSError as error:
            if error.errno not in (errno.ENOTEMPTY, errno.EEXIST) and not self.folder.is_dir():
                raise
            self._end_if_abandoned()
        finally:
            shutil.rmtree(ready, ignore_errors=True)
        return self.is_held()

    def _end_if_abandoned(self) -> None:
        with contextlib.suppress(OSError):  # its owner, or another who waits, may be quicker
            for file in self.folder.iterdir():
                if self._is_abandoned(file):
                    file.unlink()
            self.folder.rmdir()

    def _is_abandoned(self, file: Path) -> bool:
        machine, _, rest = file.name.partition("_")
        process = rest.partition("_")[0]
        if machine and process and machine == self._machine:
            return _process(process.partition("-")[0]) != process
        # Opening gets past NFS's cache of attributes. Only our own clock is read, since nodes' clocks differ.
        with file.open("rb") as stream:
            beat = (file.name, os.fstat(stream.fileno()).st_mtime_ns)
        if beat != self._last_beat:
            self._last_beat, self._heard_at = beat, time.monotonic()
        return time.monotonic() - self._heard_at > _SILENCE

    def is_held(self) -> bool:
        """False again if this process was suspended for so long that another took it for dead."""
        return self._file.exists()

    def beat_until(self, done: threading.Event) -> None:
        while not done.wait(_HEARTBEAT):
            with contextlib.suppress(OSError):
                os.utime(self._file)

    def release(self) -> None:
        with contextlib.suppress(OSError):  # never held, or the next claim is in place already
            self._file.unlink()
            self.folder.rmdir()


def _flock_is_free(descriptor: int) -> bool:
    """Take the system's lock. ENOLCK, EOPNOTSUPP, ENOSYS and the like mean that there is none to wait for."""
    try:
        if sys.platform != "win32":
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EWOULDBLOCK, errno.EACCES)
    return True


def check_lockable(path: PathLike) -> None:
    """Fail now if a claim cannot be made beside `path`. Another writer's claim is not waited for."""
    with explained(path):
        claim = Claim(path)
        try:
            claim.take()
        finally:
            claim.release()


@contextlib.contextmanager
def locked(path: PathLike, timeout: float = TIMEOUT) -> Iterator[Claim]:
    """Keep other writers of `path` out, for any length of time. Wait at most `timeout` seconds for them."""
    deadline = time.monotonic() + timeout

    def wait_for(take: Callable[[], bool], lock: Path) -> None:
        while not take():
            if time.monotonic() >= deadline:
                raise OSError(f"another process has held {lock} for {timeout:g} s")
            time.sleep(_POLL)

    with contextlib.ExitStack() as stack:
        with explained(path):
            lock_file, claim = hidden_beside(path, "lock"), Claim(path)
            with contextlib.suppress(PermissionError):  # another user's lock file: the claim is enough
                descriptor = os.open(lock_file, os.O_RDWR | os.O_CREAT, 0o666)
                stack.callback(os.close, descriptor)
                wait_for(lambda: _flock_is_free(descriptor), lock_file)
            stack.callback(claim.release)
            wait_for(claim.take, claim.folder)
        done = threading.Event()
        heart = threading.Thread(target=claim.beat_until, args=(done,), daemon=True)
        heart.start()
        stack.callback(heart.join)
        stack.callback(done.set)
        yield claim
