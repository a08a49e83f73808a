"""How kernels are compiled, and where the result is cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite.binding import get_host_cpu_name

F = TypeVar("F", bound=Callable[..., Any])

# With numba's runtime off, a kernel that tried to allocate would not compile.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


@cache
def cache_folder() -> Path:
    """A writable folder for this exact solver source, Python, numba and processor.

    Numba does not notice a change to a callee in another file, so the name carries a hash of them all.
    """
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {get_host_cpu_name()} {Path(__file__).parent}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("POLYSEARCH_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or Path(user_cache, "polysearch"), digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(_scratch_folder().name)
    return folder


@cache
def _scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """Private, because a cache is code: one at a guessable shared path could be planted."""
    return tempfile.TemporaryDirectory(prefix="polysearch-")


def kernel(function: F) -> F:
    """Compile a function that only other kernels call."""
    compiled: Any = numba.njit(**_INTERNAL)(function)
    return compiled


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    compiled: Any = numba.njit(forceinline=True, **_INTERNAL)(function)
    return compiled


def entry(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = previous
    return compiled
