"""BLAS has one thread while any search runs, and gets its own number back afterwards."""

import sys

from harness import execute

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
