"""Turn SIGINT, SIGTERM and SIGUSR1 into a flag that a search can act on."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the command line sets up BLAS before numpy loads
    from polysearch.values.ensemble import Ensemble

_NAMES = ("SIGINT", "SIGTERM", "SIGUSR1")
# Seconds until a signal that was lost in a callback is sent again.
_RETRY = 0.02


class Interrupted(KeyboardInterrupt):
    """A signal stopped a search. `rules` holds what it had found, which is also in its file."""

    def __init__(self, signal: int, rules: "Ensemble") -> None:
        super().__init__(f"stopped by signal {signal}")
        self.signal = signal
        self.rules = rules

    def __reduce__(self) -> tuple[Any, ...]:
        """So that it comes back whole from a pool of processes."""
        return type(self), (self.signal, self.rules)


class Stop(BaseException):
    """Unwinds a search from wherever it is."""


class SignalFlag:
    """`number` is the first signal caught, or 0. While `raises_at_once`, a signal also raises Stop at once."""

    def __init__(self) -> None:
        self.number = 0
        self.raises_at_once = False
        self._retry: threading.Timer | None = None

    def _ring(self, number: int, _frame: FrameType | None) -> None:
        self.number = self.number or number
        if self.raises_at_once:
            self.raises_at_once = False
            raise Stop

    def _ring_again(self, usual: Callable[[Any], object], lost: Any) -> None:
        """Python drops an exception raised in a callback from C, and the compiler makes many."""
        if lost.exc_type is not Stop:
            usual(lost)
            return
        self.raises_at_once = True
        self._retry = threading.Timer(_RETRY, os.kill, (os.getpid(), self.number))
        self._retry.start()

    def _silence(self) -> None:
        """No signal of ours may reach the caller's handlers."""
        self.raises_at_once = False
        if self._retry:
            self._retry.cancel()
            self._retry.join()


_active: list[SignalFlag] = []


@contextlib.contextmanager
def catching() -> Iterator[SignalFlag]:
    """Catch the signals within the block. Nested blocks share one caught; only the main thread has signals."""
    if threading.current_thread() is not threading.main_thread():
        yield SignalFlag()
        return
    if _active:
        yield _active[0]
        return
    caught = SignalFlag()
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    # A handler that was not set from Python reads as None, and could not be put back.
    numbers = [number for number in numbers if signal.getsignal(number) is not None]
    previous = {number: signal.signal(number, caught._ring) for number in numbers}
    usual_hook = sys.unraisablehook
    sys.unraisablehook = partial(caught._ring_again, usual_hook)
    _active.append(caught)
    try:
        yield caught
    finally:
        caught._silence()
        _active.clear()
        sys.unraisablehook = usual_hook
        for number, handler in previous.items():
            signal.signal(number, handler)
