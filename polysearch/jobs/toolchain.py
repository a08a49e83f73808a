"""Load the kernels before a search. One process compiles them, and others that share its cache wait for it."""

import contextlib
import logging
from collections.abc import Callable

from polysearch.bases import program
from polysearch.compiled import machine_code
from polysearch.compiled.structs import kernel_dimension
from polysearch.search.descent import KERNELS
from polysearch.search.request import Request
from polysearch.solver.solver import POLISHING, PROJECTION
from polysearch.solver.workspace import build_for
from polysearch.storage.locks import locked
from polysearch.values.errors import PolysearchError

log = logging.getLogger("polysearch")

# Seconds to wait for another process, before compiling as well.
_LONGEST_WAIT = 300


def prepare_bases(dim: int, waiting: Callable[[], None]) -> None:
    """Load only the kernels that check a request, so that a bad one is refused without a long compile."""
    _prepare([program.KERNELS], kernel_dimension(dim), "the bases, which takes a few seconds", waiting)


def prepare(request: Request, waiting: Callable[[], None]) -> None:
    """`waiting` is called often, while this process or another compiles."""
    modules = [KERNELS, PROJECTION if request.projected else POLISHING]
    _prepare(modules, build_for(request.geometry), "the solver, which takes about 20 s", waiting)


def _prepare(modules: list[str], dimension: int, description: str, waiting: Callable[[], None]) -> None:
    if not machine_code.load_cached(modules, dimension):
        return
    folder = machine_code.cache_folder()
    # Logged before taking the lock, since the rank that gets it may have its logging turned off.
    log.info("compiling %s, once; the cache is %s", description, folder)
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, PolysearchError):  # with no cache to share, each process compiles
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder / "compiling", _LONGEST_WAIT, waiting))
        machine_code.load(modules, dimension, waiting)
