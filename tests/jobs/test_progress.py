"""A bar on a terminal, also under a launcher, and plain lines anywhere else."""

import contextlib
import logging
import os
import subprocess
from pathlib import Path

import pytest
from harness import MAIN, POLYSEARCH, open_mpi, program

from polysearch import Progress
from polysearch.view.progress import Display

termios, pty = pytest.importorskip("termios"), pytest.importorskip("pty")

ERASE = "\r\x1b[K"


@pytest.fixture(autouse=True)
def _a_capable_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")


def all_of(terminal):
    shown = b""
    with contextlib.suppress(OSError):  # how a terminal says that its last writer has gone
        while chunk := os.read(terminal, 4096):
            shown += chunk
    os.close(terminal)
    return shown.decode()


def on_a_terminal(words, **streams):
    ours, theirs = pty.openpty()
    with subprocess.Popen(words, **{"stdin": subprocess.DEVNULL, "stdout": theirs, "stderr": theirs} | streams) as job:
        os.close(theirs)
        shown = all_of(ours)
    assert job.returncode == 0, shown
    return shown


@pytest.mark.parametrize("launcher", [list, lambda: [program("mpirun"), "-n", "2"], lambda: open_mpi(2)])
def test_the_bar_is_there_from_the_start_and_gone_at_the_end(launcher):
    _before, first, *_frames, last = on_a_terminal([*launcher(), POLYSEARCH, *MAIN.split()]).split(ERASE)
    assert first.startswith("░" * 20) and " of 60 s" in first
    assert last.startswith("pyramid, strength 4") and "░" not in last


def test_a_launchers_log_stays_plain():
    search = ["minimize", "--domain", "tri", "--strength", "20", "--walltime", "1.5"]
    with open("log", "w") as log:
        shown = on_a_terminal([program("mpirun"), "-n", "2", POLYSEARCH, *search], stderr=log)
    text = Path("log").read_bytes().decode()
    assert " of 2 s" in text
    assert "\x1b" not in text + shown and "\r" not in text


def test_the_bar_fits_the_terminal_and_makes_way_for_a_warning():
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 40))
    with Display(errors=Path(os.ttyname(theirs))) as display:
        display.update(Progress(48, 60, ranks=1, seed=0, starts=10**6, rules=3, npts=10, messages=0, bytes=0))
        logging.getLogger("polysearch").warning("the disk is full")
        os.write(theirs, b"the warning")
    os.close(theirs)
    _before, bar, after = all_of(ours).split(ERASE)
    assert bar.startswith("████░ 48 of 60 s") and len(bar) == 39
    assert after == "the warning"
