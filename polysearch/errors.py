"""The exceptions that polysearch raises on purpose."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from polysearch.ensemble import Ensemble


class PolysearchError(Exception):
    """A failure whose message is meant for the user."""

    exit_status = 1


class InputError(PolysearchError, ValueError):
    """A bad request or a bad file."""

    exit_status = 2


class StorageError(PolysearchError, OSError):
    """A file could not be written. What was there before is intact."""

    exit_status = 2


class NotFoundError(PolysearchError, LookupError):
    """There is no such rule."""


class Interrupted(KeyboardInterrupt):
    """A signal stopped a search. `rules` holds what it had found, which is also in its file."""

    def __init__(self, signal: int, rules: "Ensemble") -> None:
        super().__init__(f"stopped by signal {signal}")
        self.signal = signal
        self.rules = rules
