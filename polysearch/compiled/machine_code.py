"""Load the kernels' entry points: from the cache, from a child process that compiles them, or else from numba.

Importing numba takes longer than most searches. So a child process, which a signal can stop at once, compiles each
module of entry points to an object file, and running that file needs only llvmlite. A module is compiled for each
dimension separately, when that is first asked for.
"""

import contextlib
import ctypes
import hashlib
import json
import logging
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

import polysearch
from polysearch.compiled.structs import USUAL_DIMENSION, Struct, type_name
from polysearch.compiled.target import checks_bounds, processor, target_machine, vector_bytes

log = logging.getLogger("polysearch")

_LAYERS = ("bases", "solver", "search")
# All that the machine code depends on: the kernels, and the layouts of their structs.
_SOURCES = ("compiled/*.py", *(f"{layer}/{part}" for layer in _LAYERS for part in ("kernels/*.py", "*_structs.py")))
_DIGEST_BYTES = 32
# Seconds between calls of `waiting`, while a child compiles.
_POLL = 0.1
_TRACEBACK = re.compile(r"Traceback \(most recent call last\):\r?\n(?: .*\n)*")

_lock = threading.RLock()
# By module and dimension: a function that gives an entry point's address, and each entry point's argument types.
_loaded: dict[tuple[str, int], tuple[Callable[[str], int], dict[str, list[str]]]] = {}


@cache
def cache_folder() -> Path:
    """The folder for this exact source, LLVM, processor and kind of build. It need not exist."""
    build = llvmlite.__version__, llvm.get_process_triple(), processor(), vector_bytes(), checks_bounds()
    digest = hashlib.sha256(repr(build).encode())
    for pattern in _SOURCES:
        for source in sorted(found for folder in polysearch.__path__ for found in Path(folder).glob(pattern)):
            digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = os.environ.get("POLYSEARCH_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen or Path(user_cache, "polysearch"), digest.hexdigest()[:16])


def cache_file(module: str, dimension: int = USUAL_DIMENSION) -> Path:
    return cache_folder() / f"{module}.{dimension}d.bin"


def _cached(module: str, dimension: int) -> bytes | None:
    """The compiler's output from the cache. Its file starts with a checksum, so that a damaged one is never run."""
    try:
        content = cache_file(module, dimension).read_bytes()
    except OSError:
        return None
    checksum, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def _keep(module: str, dimension: int, code: bytes) -> None:
    with contextlib.suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        cache_file(module, dimension).write_bytes(hashlib.sha256(code).digest() + code)


def _errors_of(child: subprocess.Popen[bytes], waiting: Callable[[], None]) -> bytes:
    """Wait for a child to end, and return its standard error."""
    while True:
        try:
            return child.communicate(timeout=_POLL)[1]
        except subprocess.TimeoutExpired:
            waiting()


def _compile(modules: Sequence[str], dimension: int, waiting: Callable[[], None]) -> dict[str, str]:
    """Compile modules in parallel child processes, and cache and load them. Return the cause of each failure."""
    environment = os.environ | {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "0", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-m", "polysearch.compiled.compiler"]
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    children, outputs, failures = {}, {}, {}
    with contextlib.ExitStack() as stack:
        for module in modules:
            try:
                outputs[module] = Path(stack.enter_context(tempfile.TemporaryDirectory()), "code")
                words = [*command, module, str(dimension), str(outputs[module])]
                children[module] = stack.enter_context(subprocess.Popen(words, env=environment, **streams))
                stack.callback(children[module].kill)
            except OSError as error:
                failures[module] = str(error)
        for module, child in children.items():
            errors = _errors_of(child, waiting)
            if child.returncode == 0 and outputs[module].exists():
                code = outputs[module].read_bytes()
                _keep(module, dimension, code)
                _load_code(module, dimension, code)
            else:
                cause = _TRACEBACK.split(errors.decode(errors="replace"))[-1].strip()
                failures[module] = cause or f"the compiler ended with status {child.returncode}"
    return failures


def _load_code(module: str, dimension: int, code: bytes) -> None:
    signatures, _, object_file = code.partition(b"\n")
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    _loaded[module, dimension] = engine.get_function_address, json.loads(signatures)


def _load_from_numba(module: str, dimension: int) -> None:
    from polysearch.compiled.compiler import entry_points

    functions, signatures = entry_points(module, dimension)
    _loaded[module, dimension] = (lambda name: functions[name].address), signatures


def load_cached(modules: Sequence[str], dimension: int = USUAL_DIMENSION) -> list[str]:
    """Load the modules that the cache has, and return the rest."""
    with _lock:
        for module in modules:
            if (module, dimension) not in _loaded and (code := _cached(module, dimension)):
                _load_code(module, dimension, code)
        return [module for module in modules if (module, dimension) not in _loaded]


def load(modules: Sequence[str], dimension: int = USUAL_DIMENSION, waiting: Callable[[], None] = lambda: None) -> None:
    """Load modules, and compile those that the cache lacks. `waiting` is called often meanwhile."""
    with _lock:
        for module, cause in _compile(load_cached(modules, dimension), dimension, waiting).items():
            log.warning("compiling %s for the cache failed; trying again for this process alone: %s", module, cause)
            _load_from_numba(module, dimension)


@cache
def entry_point(module: str, name: str, dimension: int = USUAL_DIMENSION) -> Callable[..., int]:
    """A compiled function that takes structs and returns an integer. Wrong arguments raise TypeError."""
    load([module], dimension)
    address_of, signatures = _loaded[module, dimension]
    expected = signatures[name]
    function = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * len(expected))(address_of(name))

    def call(*structs: Struct) -> int:
        given = [type_name(type(struct), getattr(struct, "precision", None)) for struct in structs]
        if given != expected:
            raise TypeError(f"{name} takes ({', '.join(expected)}), not ({', '.join(given)})")
        return int(function(*[struct.address for struct in structs]))

    return call
