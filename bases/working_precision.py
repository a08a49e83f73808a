"""The one place where flint's working precision is set.

flint keeps a single precision for the whole process, and every operation on a ball reads it. So all ball
arithmetic belongs inside `working_precision`, which admits one thread at a time.
"""

import contextlib
import threading
from collections.abc import Iterator

# Re-entrant, since one computation calls another that needs a different precision.
_LOCK = threading.RLock()


@contextlib.contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Do ball arithmetic with this many bits, and then restore the previous precision."""
    import flint  # Commands that do no ball arithmetic start sooner without it.

    with _LOCK, flint.ctx.workprec(bits):
        yield
