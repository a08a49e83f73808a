"""Get the compiled solver ready. Importing this module loads numba."""

import logging
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from filelock import FileLock
from threadpoolctl import ThreadpoolController

from polysearch.solver.compiler import cache_folder
from polysearch.solver.solver import compile_kernels, kernels_are_cached

log = logging.getLogger("polysearch")


@cache
def prepare() -> None:
    """Load the kernels from the cache, or compile them: one process does, and the others wait and load."""
    if kernels_are_cached():
        compile_kernels()
        return
    log.info("compiling the solver, which takes about half a minute, once; the cache is %s", cache_folder())
    with FileLock(cache_folder() / "compiling.lock"):
        compile_kernels()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[Any]:
    """Ranks are the parallelism, so BLAS gets one thread each."""
    return _libraries().limit(limits=1)
