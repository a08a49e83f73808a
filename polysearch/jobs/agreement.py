"""Steps that all ranks take together, so that they all go on or all raise the same error."""

from collections.abc import Callable
from typing import Any, TypeVar

from polysearch.jobs.messenger import Messenger
from polysearch.values.errors import InputError, PolysearchError

T = TypeVar("T")


def as_polysearch_error(error: Exception, messenger: Messenger) -> PolysearchError:
    """Wrap an unexpected error, so that it can be sent to other ranks and shown without a traceback."""
    if isinstance(error, PolysearchError):
        return error
    where = f" on rank {messenger.rank}" if messenger.size > 1 else ""
    wrapped = PolysearchError(f"the search failed{where}: {error!r}")
    wrapped.__cause__ = error
    return wrapped


def on_rank_zero(messenger: Messenger, function: Callable[[], T]) -> T:
    """Call a function on rank 0, and give every rank its value or its error."""
    if messenger.size == 1:
        return function()
    outcome: Any = None
    if messenger.rank == 0:
        try:
            outcome = function()
        except Exception as error:
            outcome = as_polysearch_error(error, messenger)
    outcome = messenger.broadcast(outcome)
    if isinstance(outcome, PolysearchError):
        raise outcome
    return outcome


def first_difference(descriptions: list[dict[str, Any]]) -> str:
    """The first way in which a rank's description differs from rank 0's, or "" if none does.

    For example: "strength is 1 on rank 0 and 2 on rank 1".
    """
    for rank, description in enumerate(descriptions):
        for name, value in descriptions[0].items():
            theirs = description.get(name)
            may_be_left_out = name == "output" and theirs is None  # only rank 0 writes
            if theirs != value and not may_be_left_out:
                return f"{name} is {value!r} on rank 0 and {theirs!r} on rank {rank}"
    return ""


def _compare(descriptions: list[Any]) -> None:
    for rank, error in enumerate(descriptions):
        if isinstance(error, PolysearchError):
            raise error if rank == 0 else type(error)(f"on rank {rank}: {error}")
    if difference := first_difference(descriptions):
        raise InputError(
            f"the ranks were given different searches: {difference}. "
            "Give all the same one, or leave out `comm` to let each search alone"
        )


def agree(messenger: Messenger, description: dict[str, Any] | PolysearchError, extra_wait: float = 0.0) -> None:
    """Raise on every rank, unless all give the same description of their work and none gives an error.

    Ranks may load Python's modules at very different speeds, so a rank may be `extra_wait` seconds later than usual.
    """
    descriptions = messenger.gather(description, extra_wait)
    on_rank_zero(messenger, lambda: _compare(descriptions))
