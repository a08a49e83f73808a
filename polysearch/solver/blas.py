"""One thread for BLAS, and LAPACK for the kernels. Importing scipy's takes longer than a small search."""

import contextlib
import ctypes
import importlib
import sys
import threading
from collections.abc import Iterator
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


@cache
def _libraries(_with_scipy: bool) -> list[Any]:
    """Those that are loaded. scipy brings a BLAS of its own."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class _ThreadLimit:
    """The number of threads belongs to the process, so it is put back when the last search ends."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._searches = 0
        self._changed: list[tuple[Any, int]] = []  # libraries, and the threads that they had

    def renew(self) -> None:
        """Extend the limit, if it is in force, to libraries that have been loaded since."""
        with self._lock:
            if not self._searches:
                return
            for library in _libraries("scipy.linalg" in sys.modules):
                threads = library.num_threads
                if threads != 1:
                    library.set_num_threads(1)
                    self._changed.append((library, threads))

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            self._searches += 1
            self.renew()
        try:
            yield
        finally:
            with self._lock:
                self._searches -= 1
                while self._changed and not self._searches:
                    library, threads = self._changed.pop()
                    library.set_num_threads(threads)


_limit = _ThreadLimit()
# Ranks are the parallelism, so BLAS gets one thread within this block.
one_thread = _limit.held


@cache
def _load_scipy() -> None:
    importlib.import_module("scipy.linalg")
    _limit.renew()


@cache
def lapack_address(routine: str) -> int:
    _load_scipy()
    capsule = importlib.import_module("scipy.linalg.cython_lapack").__pyx_capi__[routine]
    return int(_capsule_pointer(capsule, _capsule_name(capsule)))
