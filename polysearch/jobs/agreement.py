"""Steps that all ranks take together, so that they all go on or all raise the same error."""

from collections.abc import Callable
from typing import Any, TypeVar

from polysearch.jobs.mpi import Messenger
from polysearch.values.errors import InputError, PolysearchError

T = TypeVar("T")


def explained(error: Exception, messenger: Messenger) -> PolysearchError:
    """Any error as one that can be sent to other ranks and shown to the user."""
    if isinstance(error, PolysearchError):
        return error
    where = f" on rank {messenger.rank}" if messenger.size > 1 else ""
    explanation = PolysearchError(f"the search failed{where}: {error!r}")
    explanation.__cause__ = error
    return explanation


def on_rank_zero(messenger: Messenger, function: Callable[[], T]) -> T:
    """Call a function on rank 0, and give every rank its value or its error."""
    if messenger.size == 1:
        return function()
    outcome: Any = None
    if messenger.rank == 0:
        try:
            outcome = function()
        except Exception as error:
            outcome = explained(error, messenger)
    outcome = messenger.broadcast(outcome)
    if isinstance(outcome, PolysearchError):
        raise outcome
    return outcome


def _compare(identities: list[Any]) -> None:
    for rank, identity in enumerate(identities):
        if isinstance(identity, PolysearchError):
            raise identity if rank == 0 else type(identity)(f"on rank {rank}: {identity}")
    for rank, identity in enumerate(identities):
        for name, value in identities[0].items():
            theirs = identity.get(name)
            left_to_first = name == "output" and theirs is None  # only rank 0 writes
            if theirs != value and not left_to_first:
                raise InputError(
                    f"the ranks were given different searches: {name} is {value!r} on rank 0 and {theirs!r} on "
                    f"rank {rank}. Give all the same one, or leave out `comm` to let each search alone"
                )


def agree(messenger: Messenger, identity: dict[str, Any] | PolysearchError) -> None:
    """Raise on every rank, unless all give the same description of their work and none gives an error."""
    identities = messenger.gather(identity)
    on_rank_zero(messenger, lambda: _compare(identities))
