"""Running the command line as a user would."""

import importlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
BIN = Path(sys.executable).parent
POLYSEARCH = str(BIN / "polysearch")
MAIN = "--domain pyramid --strength 4 --npts 10"

unix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs the signals, devices, links or shell of Unix")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's /proc or /dev/full")


def _missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def program(name):
    return shutil.which(name, path=f"{BIN}{os.pathsep}{os.environ['PATH']}") or _missing(name)


def julia():
    return shutil.which("julia") or pytest.skip("Julia is not installed, and CI does not install it")


def module(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return _missing(name)


def open_mpi(ranks):
    local = ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
    return [program("mpirun.openmpi"), "--allow-run-as-root", "--oversubscribe", *local, "-n", str(ranks)]


def command(arguments, ranks=0):
    launcher = [program("mpirun"), "-n", str(ranks)] if ranks else []
    return [*launcher, POLYSEARCH, *(arguments.split() if isinstance(arguments, str) else map(str, arguments))]


def execute(words, status=0, input=None, **environment):
    """A `status` of None stands for any."""
    stdin = {"stdin": subprocess.DEVNULL} if input is None else {"input": input}
    done = subprocess.run(words, capture_output=True, text=True, timeout=280, env=os.environ | environment, **stdin)
    assert "Traceback" not in done.stderr, done.stderr
    assert status in (None, done.returncode), done.stdout + done.stderr
    return done


def run(arguments, status=0, ranks=0, **options):
    return execute(command(arguments, ranks), status, **options)


def start(arguments, ranks=0):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command(arguments, ranks), text=True, **streams)


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)
