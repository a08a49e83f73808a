"""Run a kernel that cannot pause in a thread of its own, so that the search still saves and notices signals."""

import threading
from collections.abc import Callable
from typing import Any

_THREAD_NAME = "polysearch-long-call"
# Seconds between ticks.
_POLL = 0.01


def call_while_ticking(kernel: Callable[..., int], tick: Callable[[], None], *arguments: Any) -> int:
    """The kernel's result. If `tick` raises, the call runs on to its end, and its arguments must not be used again."""
    outcome: list[int | Exception] = []

    def call() -> None:
        try:
            outcome.append(kernel(*arguments))
        except Exception as error:
            outcome.append(error)

    # It is no daemon: Python must not free the BLAS library's memory while the call is using it.
    thread = threading.Thread(target=call, name=_THREAD_NAME)
    thread.start()
    thread.join(_POLL)
    while thread.is_alive():
        tick()
        thread.join(_POLL)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


def any_left_running() -> bool:
    """Whether Python would have to wait for such a call before it could exit."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
