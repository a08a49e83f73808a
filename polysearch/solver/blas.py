"""Limit BLAS to one thread, and find LAPACK for the kernels. scipy is slow to import, so it is loaded on demand."""

import contextlib
import ctypes
import importlib
import sys
import threading
from collections.abc import Iterator
from functools import cache

from threadpoolctl import ThreadpoolController

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)

# numpy's wheels for macOS use Apple's Accelerate, which threadpoolctl does not know.
_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_SINGLE_THREADED = 1  # BLAS_THREADING_SINGLE_THREADED

# The thread count belongs to the process and searches may overlap, so the last search to end restores it.
_lock = threading.RLock()
_searches = 0
_limits = contextlib.ExitStack()


@cache
def _libraries(_with_scipy: bool) -> ThreadpoolController:
    """The BLAS libraries that are loaded. Finding them is slow, and is repeated only when scipy has added its own."""
    return ThreadpoolController().select(user_api="blas")


def _apply_limit() -> None:
    with _lock:
        for library in _libraries("scipy.linalg" in sys.modules).lib_controllers if _searches else ():
            if (threads := library.get_num_threads()) != 1:
                library.set_num_threads(1)
                _limits.callback(library.set_num_threads, threads)


@cache
def _accelerate() -> ctypes.CDLL | None:
    """Accelerate, if it has the calls of macOS 15. Before that, only VECLIB_MAXIMUM_THREADS limits it."""
    with contextlib.suppress(OSError):
        library = ctypes.CDLL(_ACCELERATE)
        if hasattr(library, "BLASSetThreading"):
            return library
    return None


@contextlib.contextmanager
def _one_accelerate_thread() -> Iterator[None]:
    """Accelerate has a setting for each calling thread, so each search restores its own."""
    with contextlib.ExitStack() as stack:
        if library := _accelerate():
            stack.callback(library.BLASSetThreading, library.BLASGetThreading())
            library.BLASSetThreading(_SINGLE_THREADED)
        yield


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Give BLAS one thread within this block, since a search runs in parallel by MPI ranks."""
    global _searches
    with _lock:
        _searches += 1
        _apply_limit()
    try:
        with _one_accelerate_thread():
            yield
    finally:
        with _lock:
            _searches -= 1
            if not _searches:
                _limits.close()


@cache
def lapack_address(routine: str) -> int:
    capsule = importlib.import_module("scipy.linalg.cython_lapack").__pyx_capi__[routine]
    _apply_limit()  # to scipy's BLAS, which that import may have loaded
    return int(capsule_pointer(capsule, _capsule_name(capsule)))
