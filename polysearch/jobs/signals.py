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

_NAMES = ("SIGINT", "SIGTERM", "SIGUSR1", "SIGBREAK")  # the last is Ctrl-Break, on Windows
# Seconds until we send ourselves a signal again, if Python discarded the Stop that it raised.
_RETRY = 0.02


class Interrupted(KeyboardInterrupt):
    """Raised by a search that SIGINT (Ctrl-C), SIGTERM or SIGUSR1 has stopped, after it has saved its rules.

    Args:
        signal: The number of the signal, kept as the attribute `signal`.
        rules: The rules found so far, kept as the attribute `rules`. They are also in the output file, if any.

    Here the search gets Ctrl-C as soon as it has a rule:

    >>> import signal
    >>> def press_ctrl_c(progress):
    ...     if progress.rules:
    ...         signal.raise_signal(signal.SIGINT)
    >>> try:
    ...     polysearch.find("tet", 8, 46, max_rules=100_000, progress=press_ctrl_c)
    ... except polysearch.Interrupted as stopped:
    ...     print(stopped, "with rules of", stopped.rules.best.npts, "points")
    stopped by signal 2 with rules of 46 points
    """

    def __init__(self, signal: int, rules: "Ensemble") -> None:
        super().__init__(f"stopped by signal {signal}")
        self.signal = signal
        self.rules = rules

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle both attributes, so that the exception can be raised in a multiprocessing pool."""
        return type(self), (self.signal, self.rules)


class Stop(BaseException):
    """Ends a search. It is not an Exception, so `except Exception` does not catch it."""


class SignalFlag:
    """`number` is the first signal that was caught, or 0."""

    def __init__(self) -> None:
        self.number = 0
        self._raises = False
        self._retry: threading.Timer | None = None

    @contextlib.contextmanager
    def raising(self) -> Iterator[None]:
        """Within this block, a signal also raises Stop. It is for long work that never looks at `number`."""
        self._raises = True
        try:
            yield
        finally:
            self._raises = False

    @contextlib.contextmanager
    def deferring(self) -> Iterator[None]:
        """Within `raising`, a block that must not be cut short. A signal raises Stop when it is over."""
        was_raising, self._raises = self._raises, False
        yield
        self._raises = was_raising
        if was_raising and self.number:
            self._raises = False
            raise Stop

    def _handle(self, number: int, _frame: FrameType | None) -> None:
        self.number = self.number or number
        if self._raises:
            self._raises = False
            raise Stop

    def _resend(self, usual_hook: Callable[[Any], object], lost: Any) -> None:
        """Python discards an exception raised in a callback from C, and LLVM makes many such calls. So try again."""
        if lost.exc_type is not Stop:
            usual_hook(lost)
            return
        self._raises = True
        # On Windows, os.kill would end the process at once.
        send = signal.raise_signal if sys.platform == "win32" else partial(os.kill, os.getpid())
        self._retry = threading.Timer(_RETRY, send, (self.number,))
        self._retry.start()

    def _cancel_resend(self) -> None:
        """A signal that we resend must not reach the caller's handlers, once they are restored."""
        self._raises = False
        if self._retry:
            self._retry.cancel()
            self._retry.join()


_active: list[SignalFlag] = []


@contextlib.contextmanager
def catching() -> Iterator[SignalFlag]:
    """Catch the signals within the block. Nested blocks share one flag. Only the main thread gets signals."""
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
    previous = {number: signal.signal(number, caught._handle) for number in numbers}
    usual_hook = sys.unraisablehook
    sys.unraisablehook = partial(caught._resend, usual_hook)
    _active.append(caught)
    try:
        yield caught
    finally:
        caught._cancel_resend()
        _active.clear()
        sys.unraisablehook = usual_hook
        for number, handler in previous.items():
            signal.signal(number, handler)
