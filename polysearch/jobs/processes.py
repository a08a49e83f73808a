"""Facts about the processes of this machine. A fact is empty if its process has ended or is hidden from us."""

import contextlib
import os
import sys
from pathlib import Path
from typing import Any, NamedTuple

import psutil


class Process(NamedTuple):
    pid: int

    def _ask(self, method: str, default: Any) -> Any:
        if sys.platform == "linux":  # elsewhere the facts would be incomplete, since `descriptor` needs /proc
            with contextlib.suppress(psutil.Error, OSError):
                return getattr(psutil.Process(self.pid), method)()
        return default

    @property
    def name(self) -> str:
        return self._ask("name", "")

    @property
    def command_line(self) -> list[str]:
        return self._ask("cmdline", [])

    @property
    def folder(self) -> str:
        return self._ask("cwd", "")

    @property
    def parent(self) -> "Process | None":
        pid = self._ask("ppid", 0)
        return Process(pid) if pid else None

    @property
    def children(self) -> list["Process"]:
        return [Process(child.pid) for child in self._ask("children", [])]

    def variable(self, name: str) -> str | None:
        """A variable of the environment that the process started with."""
        return self._ask("environ", {}).get(name)

    def descriptor(self, number: int | str) -> Path:
        """A path to one of the process's open files. psutil lists only regular files, and not pipes or terminals."""
        return Path(f"/proc/{self.pid}/fd/{number}")

    def open_file(self, number: int | str) -> str:
        """The name of the open file with this descriptor, such as `/dev/pts/0` or `pipe:[1234]`."""
        with contextlib.suppress(OSError):
            return os.readlink(self.descriptor(number))
        return ""

    def open_files(self) -> list[str]:
        with contextlib.suppress(OSError):
            return [self.open_file(number) for number in os.listdir(f"/proc/{self.pid}/fd")]
        return []
