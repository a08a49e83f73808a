"""The exceptions that polysearch raises on purpose."""


class PolysearchError(Exception):
    """The base of polysearch's errors. Its one argument is a message for the user.

    >>> issubclass(polysearch.InputError, polysearch.PolysearchError)
    True
    """

    exit_status = 1


class InputError(PolysearchError, ValueError):
    """A bad request or a bad file.

    >>> polysearch.get("triangel", 5)
    Traceback (most recent call last):
    polysearch.values.errors.InputError: unknown domain 'triangel'; did you mean triangle? ...
    """

    exit_status = 2


class LimitError(InputError):
    """Input that is past a limit of size, so that no other way of reading it can help."""


class DamageError(InputError):
    """A results file is damaged, so that it cannot be read or must not be added to."""


class StorageError(PolysearchError, OSError):
    """A file could not be written. What was there before is intact.

    >>> polysearch.save(".", polysearch.get("tri", 5))
    Traceback (most recent call last):
    polysearch.values.errors.StorageError: cannot write .: it is a folder, not a file
    """

    exit_status = 2


class NotFoundError(PolysearchError, LookupError):
    """There is no such rule.

    >>> polysearch.Ensemble().best
    Traceback (most recent call last):
    polysearch.values.errors.NotFoundError: the ensemble is empty: no rule was found
    """


class OutOfRangeError(InputError, NotFoundError):
    """A rule is asked for past a limit, so the request is bad and there is no such rule."""
