"""The exceptions that polysearch raises on purpose."""


class PolysearchError(Exception):
    """A failure whose message is meant for the user."""

    exit_status = 1


class InputError(PolysearchError, ValueError):
    """A bad request or a bad file."""

    exit_status = 2


class LimitError(InputError):
    """Input that is past a limit of size, so that no other way of reading it can help."""


class StorageError(PolysearchError, OSError):
    """A file could not be written. What was there before is intact."""

    exit_status = 2


class NotFoundError(PolysearchError, LookupError):
    """There is no such rule."""
