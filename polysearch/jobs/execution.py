"""Run a search on every rank, from its options to its rules."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from polysearch.jobs import toolchain
from polysearch.jobs.agreement import agree, as_polysearch_error
from polysearch.jobs.checkpointer import Checkpointer
from polysearch.jobs.leader import Leader
from polysearch.jobs.messenger import Messenger, SilentRankError, joined
from polysearch.jobs.options import Options
from polysearch.jobs.session import Ending, Session, Setup, Worker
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


def _uninterrupted(function: Callable[[], None], caught: SignalFlag) -> Callable[[], None]:
    """The function, for a place where a signal raises Stop. A message must not be cut short."""

    def call() -> None:
        with caught.deferring():
            function()

    return call


def _prepare(options: S, work_for: Callable[[S], Work], messenger: Messenger, caught: SignalFlag) -> tuple[S, Work]:
    """Check the options on each rank, and raise on all ranks unless they have the same valid search."""
    try:
        options = options.checked()
        with caught.raising():
            toolchain.prepare_bases(options.problem.shape.dim, _uninterrupted(messenger.keep_alive, caught))
            work = work_for(options)
    except (Exception, Stop) as error:
        if messenger.size > 1 and not messenger.failure:  # the other ranks are waiting in `agree`
            failure = PolysearchError("stopped by a signal") if isinstance(error, Stop) else error
            agree(messenger, as_polysearch_error(failure, messenger))
        raise
    agree(messenger, options.identity(), extra_wait=float(options.walltime))
    return options, work


def _start_leader(options: Options, collection: AtCount, messenger: Messenger, caught: SignalFlag) -> Session:
    """Open the output file, and send the other ranks the setup or the error."""
    try:
        checkpointer = Checkpointer(options, collection, messenger.size, messenger.clock, messenger.keep_alive)
    except Exception as error:
        failure = as_polysearch_error(error, messenger)
        messenger.broadcast(failure)
        raise failure from failure.__cause__
    run, rules = checkpointer.run, [*collection.pool.values(), *collection.near_boundary]
    setup = Setup(run.seed, run.stream, float(options.walltime), options.max_starts, rules, collection.seen)
    messenger.broadcast(setup)
    return Leader(setup, collection, messenger, caught, checkpointer, options.progress)


def _start_worker(collection: AtCount, messenger: Messenger, caught: SignalFlag) -> Session:
    setup = messenger.broadcast(None)
    if isinstance(setup, PolysearchError):
        raise setup
    return Worker(setup, collection, messenger, caught)


def _search(session: Session, strategy: Callable[[SearchContext], None]) -> None:
    """Compile the solver and run the strategy. An error is left in the session, for all ranks to raise."""
    try:
        with session.caught.raising():  # compiling never calls `tick`, and no rule can be lost yet
            if session.caught.number:
                return
            toolchain.prepare(session.request, _uninterrupted(session.keep_alive, session.caught))
        session.begin()
        with one_thread():
            strategy(session)
    except Stop:
        pass
    except Exception as error:
        if not session.caught.number:  # a signal may surface as any error of the code that it interrupted
            session.error = as_polysearch_error(error, session.messenger)


def _end(session: Session) -> Ending:
    """Finish the search, and give every rank its ending."""
    messenger, own = session.messenger, session.finish()
    try:
        if messenger.failure:
            raise messenger.failure
        ending: Ending = messenger.broadcast(own)
    except SilentRankError as error:
        error.rules = own.rules if own else None
        raise
    return ending


def run(options: S, work_for: Callable[[S], Work]) -> Ensemble:
    """Run the search that `work_for` makes from the checked options. All ranks get the same rules, or error."""
    with catching() as caught, joined(options.comm) as messenger:
        messenger.messages = messenger.bytes = 0
        try:
            options, work = _prepare(options, work_for, messenger, caught)
        except (Exception, Stop):
            if caught.number:  # a signal may surface as any error of the code that it interrupted
                raise Interrupted(caught.number, Ensemble()) from None
            raise
        if messenger.rank == 0:
            session = _start_leader(options, work.collection, messenger, caught)
        else:
            session = _start_worker(work.collection, messenger, caught)
        _search(session, work.strategy)
        ending = _end(session)
    if ending.error:
        raise ending.error
    if ending.signal:
        raise Interrupted(ending.signal, ending.rules)
    return ending.rules
