"""Other processes of this machine, as Linux shows them under /proc. What cannot be read is empty.

psutil reads the same, but importing it would add 17 ms to the start of every rank.
"""

import contextlib
import os
from pathlib import Path
from typing import NamedTuple


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""


def _link(path: Path) -> str:
    try:
        return os.readlink(path)
    except OSError:
        return ""


def _entries(folder: Path) -> list[Path]:
    with contextlib.suppress(OSError):
        return list(folder.iterdir())
    return []


class Process(NamedTuple):
    pid: int

    def _path(self, name: str) -> Path:
        return Path(f"/proc/{self.pid}/{name}")

    @property
    def name(self) -> str:
        return _text(self._path("comm")).strip()

    @property
    def command_line(self) -> list[str]:
        return _text(self._path("cmdline")).split("\0")[:-1]

    @property
    def folder(self) -> str:
        return _link(self._path("cwd"))

    @property
    def parent(self) -> "Process | None":
        # The name, in brackets, may hold anything. After it come the state and the parent.
        fields = _text(self._path("stat")).rpartition(")")[2].split()
        if not fields or fields[1] == "0":
            return None
        return Process(int(fields[1]))

    @property
    def children(self) -> list["Process"]:
        threads = _entries(self._path("task"))
        return [Process(int(pid)) for thread in threads for pid in _text(thread / "children").split()]

    def variable(self, name: str) -> str | None:
        """A variable of the environment that the process started with."""
        for entry in _text(self._path("environ")).split("\0"):
            if entry.startswith(f"{name}="):
                return entry.partition("=")[2]
        return None

    def descriptor(self, number: int) -> Path:
        """A path to one of the process's open files."""
        return self._path(f"fd/{number}")

    def open_file(self, number: int) -> str:
        """The name of the open file with this descriptor, such as `/dev/pts/0` or `pipe:[1234]`."""
        return _link(self.descriptor(number))

    def open_files(self) -> list[str]:
        return [_link(entry) for entry in _entries(self._path("fd"))]
