"""Get the kernels' entry points: from cached machine code, by compiling that, or failing both from numba.

Importing numba takes longer than most searches. So a child process compiles each module of entry points to
an object file, which needs only llvmlite to run, and which a signal can stop at once.
"""

import contextlib
import ctypes
import hashlib
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from polysearch.compiled.structs import Struct
from polysearch.compiled.target import processor, target_machine

log = logging.getLogger("polysearch")

_PACKAGE = Path(__file__).parent.parent
_LAYERS = ("bases", "solver", "search")
# All that the machine code depends on: the kernels, and the layouts of their structs.
_SOURCES = ("compiled/*.py", *(f"{layer}/{part}" for layer in _LAYERS for part in ("kernels/*.py", "*_structs.py")))
_DIGEST_BYTES = 32

_lock = threading.RLock()
_address_finders: dict[str, Callable[[str], int]] = {}  # for each module that is loaded


@cache
def cache_folder() -> Path:
    """The folder for this exact source, LLVM and processor. It need not exist."""
    digest = hashlib.sha256(repr((llvmlite.__version__, llvm.get_process_triple(), processor())).encode())
    for pattern in _SOURCES:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("POLYSEARCH_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen or Path(user_cache, "polysearch"), digest.hexdigest()[:16])


def _cached(module: str) -> bytes | None:
    """The file is the code's checksum and then the code, so that one cut short is never run."""
    try:
        content = (cache_folder() / f"{module}.bin").read_bytes()
    except OSError:
        return None
    checksum, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def _keep(module: str, code: bytes) -> None:
    with contextlib.suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        (cache_folder() / f"{module}.bin").write_bytes(hashlib.sha256(code).digest() + code)


def _compiled(modules: Sequence[str]) -> dict[str, bytes]:
    """The machine code of each module, from child processes that run side by side; empty where one failed."""
    environment = os.environ | {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-m", "polysearch.compiled.compiler"]
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    codes = dict.fromkeys(modules, b"")
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        children = {}
        for module in modules:
            children[module] = stack.enter_context(subprocess.Popen([*command, module], env=environment, **streams))
            stack.callback(children[module].kill)
        for module, child in children.items():
            code, complaint = child.communicate()
            log.debug("compiling %s: %s", module, complaint.decode(errors="replace"))
            if child.returncode == 0:
                codes[module] = code
                _keep(module, code)
    return codes


def _from_code(code: bytes) -> Callable[[str], int]:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    finder: Callable[[str], int] = engine.get_function_address
    return finder


def _from_numba(module: str) -> Callable[[str], int]:
    from polysearch.compiled.compiler import entry_points

    log.warning("the solver could not be compiled for the cache, so numba compiles it for this process alone")
    functions = entry_points(module)
    return lambda name: int(functions[name].address)


def load_cached(modules: Sequence[str]) -> list[str]:
    """Load the modules that the cache has, and return the rest."""
    with _lock:
        for module in modules:
            if module not in _address_finders and (code := _cached(module)):
                _address_finders[module] = _from_code(code)
        return [module for module in modules if module not in _address_finders]


def load(modules: Sequence[str]) -> None:
    with _lock:
        for module, code in _compiled(load_cached(modules)).items():
            _address_finders[module] = _from_code(code) if code else _from_numba(module)


@cache
def entry_point(module: str, name: str) -> Callable[..., int]:
    """A compiled function that takes structs and returns an integer."""
    load([module])
    function = ctypes.CFUNCTYPE(ctypes.c_int64)(_address_finders[module](name))

    def call(*structs: Struct) -> int:
        status: int = function(*[ctypes.c_void_p(struct.address) for struct in structs])
        return status

    return call
