"""BLAS has one thread while any search runs, and gets its own number back afterwards."""

import ctypes
import sys
from pathlib import Path

import pytest
from harness import execute, program

import polysearch
from polysearch.solver import blas

OVERLAPPING_SEARCHES = """
import numpy, threadpoolctl
from polysearch.solver import blas

def show():
    print(sorted({library["num_threads"] for library in threadpoolctl.threadpool_info()}))

show()
first, second = blas.one_thread(), blas.one_thread()
first.__enter__(), second.__enter__()
blas.lapack_address("dgesvd")  # loads scipy, which has a BLAS of its own
show()
first.__exit__(None, None, None)
show()
second.__exit__(None, None, None)
show()
"""


def test_the_limit_covers_scipy_and_lasts_until_the_last_search_ends():
    done = execute([sys.executable, "-c", OVERLAPPING_SEARCHES], OPENBLAS_NUM_THREADS="2")
    before, *during, after = done.stdout.splitlines()
    assert during == ["[1]", "[1]"]
    assert after == before


# Stands in for the two calls of Apple's library, whose setting belongs to the calling thread.
ACCELERATE = """
static _Thread_local int threading;
int BLASGetThreading(void) { return threading; }
int BLASSetThreading(int value) { threading = value; return 0; }
"""


@pytest.fixture
def accelerate(monkeypatch):
    Path("accelerate.c").write_text(ACCELERATE)
    execute([program("gcc"), "-shared", "-fPIC", "accelerate.c", "-o", "accelerate.so"])
    monkeypatch.setattr(blas, "_ACCELERATE", str(Path("accelerate.so").resolve()))
    blas._accelerate.cache_clear()
    yield ctypes.CDLL(blas._ACCELERATE)
    blas._accelerate.cache_clear()


def test_accelerate_has_one_thread_during_a_search(accelerate):
    during = set()
    polysearch.find("tri", 5, 7, max_rules=1, progress=lambda _: during.add(accelerate.BLASGetThreading()))
    assert 1 in during and accelerate.BLASGetThreading() == 0


BEFORE_NUMPY = """
import os, sys
from polysearch.cli import main
def watch(event, arguments):
    if event == "import" and arguments[0] == "numpy":
        print(os.environ.get("VECLIB_MAXIMUM_THREADS"), file=sys.stderr)
os.environ.pop("VECLIB_MAXIMUM_THREADS", None)
sys.addaudithook(watch)
main("get --domain tri --strength 1".split())
"""


def test_the_command_limits_an_older_accelerate_before_numpy_loads():
    assert execute([sys.executable, "-c", BEFORE_NUMPY]).stderr.split()[0] == "1"
