"""Run a search on every rank, from its options to its rules."""

import contextlib
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from polysearch.jobs import toolchain
from polysearch.jobs.agreement import agree, as_polysearch_error
from polysearch.jobs.checkpointer import Checkpointer
from polysearch.jobs.mpi import Messenger
from polysearch.jobs.options import Options
from polysearch.jobs.session import Ending, Leader, Session, Setup, Worker
from polysearch.jobs.signals import Interrupted, SignalFlag, Stop, catching
from polysearch.search.collection import AtCount
from polysearch.search.context import SearchContext
from polysearch.solver.blas import one_thread
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError

S = TypeVar("S", bound=Options)


class Work(NamedTuple):
    """Where a search keeps its rules, and what each rank does until it is stopped."""

    collection: AtCount
    strategy: Callable[[SearchContext], None]


def _prepare(options: S, work_for: Callable[[S], Work], messenger: Messenger, caught: SignalFlag) -> tuple[S, Work]:
    """Check the options on each rank, and raise on all ranks unless they have the same valid search."""
    try:
        options = options.checked()
        with caught.raising():
            toolchain.prepare_bases(options.problem.shape.dim)
        work = work_for(options)
    except (Exception, Stop) as error:
        if messenger.size > 1:  # the other ranks are waiting in `agree`
            failure = PolysearchError("stopped by a signal") if isinstance(error, Stop) else error
            agree(messenger, as_polysearch_error(failure, messenger))
        raise
    agree(messenger, options.identity())
    return options, work


def _start_leader(options: Options, collection: AtCount, messenger: Messenger, caught: SignalFlag) -> Session:
    """Open the output file, and send the other ranks the setup or the error."""
    try:
        checkpointer = Checkpointer(options, collection, messenger.size)
    except Exception as error:
        failure = as_polysearch_error(error, messenger)
        messenger.broadcast(failure)
        raise failure from failure.__cause__
    run, rules = checkpointer.run, [*collection.pool.values(), *collection.near_boundary]
    setup = Setup(run.seed, run.stream, float(options.walltime), options.max_starts, rules)
    messenger.broadcast(setup)
    return Leader(setup, collection, messenger, caught, checkpointer, options.progress)


def _start_worker(collection: AtCount, messenger: Messenger, caught: SignalFlag) -> Session:
    setup = messenger.broadcast(None)
    if isinstance(setup, PolysearchError):
        raise setup
    collection.recall(Ensemble(setup.starting_rules))
    return Worker(setup, collection, messenger, caught)


def _search(session: Session, strategy: Callable[[SearchContext], None]) -> None:
    """Compile the solver and run the strategy. An error is left in the session, for all ranks to raise."""
    try:
        with session.caught.raising():  # compiling never calls `tick`, and no rule can be lost yet
            if session.caught.number:
                return
            toolchain.prepare(session.request)
        session.began = time.monotonic()
        with one_thread():
            strategy(session)
    except Stop:
        pass
    except Exception as error:
        if not session.caught.number:  # a signal may surface as any error of the code that it interrupted
            session.error = as_polysearch_error(error, session.messenger)


def run(options: S, work_for: Callable[[S], Work]) -> Ensemble:
    """Run the search that `work_for` makes from the checked options. All ranks get the same rules, or error."""
    with catching() as caught, contextlib.closing(Messenger(options.comm)) as messenger:
        try:
            options, work = _prepare(options, work_for, messenger, caught)
        except (PolysearchError, Stop):
            if caught.number:
                raise Interrupted(caught.number, Ensemble()) from None
            raise
        if messenger.rank == 0:
            session = _start_leader(options, work.collection, messenger, caught)
        else:
            session = _start_worker(work.collection, messenger, caught)
        _search(session, work.strategy)
        ending: Ending = messenger.broadcast(session.finish())
    if ending.error:
        raise ending.error
    if ending.signal:
        raise Interrupted(ending.signal, ending.rules)
    return ending.rules
