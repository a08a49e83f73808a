"""Run a search on every rank, from its options to its rules."""

import contextlib
import dataclasses
import secrets
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from polysearch.jobs import toolchain
from polysearch.jobs.agreement import agree, explained
from polysearch.jobs.checkpointer import Checkpointer
from polysearch.jobs.job import Job
from polysearch.jobs.mpi import Messenger
from polysearch.jobs.options import Options
from polysearch.jobs.session import Ending, Leader, Session, Worker
from polysearch.jobs.signals import Interrupted, SignalFlag, Stop, catching
from polysearch.search.collection import AtCount
from polysearch.search.context import SearchContext
from polysearch.solver.blas import one_thread
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.rule import Rule

S = TypeVar("S", bound=Options)

# A seed that was not given is below this, so that it is short enough to type.
_NEW_SEEDS = 2**31


class Work(NamedTuple):
    """Where a search keeps its rules, and what each rank does until it is stopped."""

    collection: AtCount
    strategy: Callable[[SearchContext], None]


class _Opening(NamedTuple):
    """What rank 0 tells the others at the start."""

    seed: int
    walltime: float
    stream: int
    pool: list[Rule]


def _job(options: Options) -> Job:
    return Job(
        walltime=float(options.walltime),
        max_starts=options.max_starts,
        seed=secrets.randbelow(_NEW_SEEDS) if options.seed is None else options.seed,
        output=options.output,
        checkpoint=float(options.checkpoint),
        progress=options.progress,
        command=options.command or options.as_call(),
    )


def _checked_work(options: S, work_for: Callable[[S], Work], caught: SignalFlag) -> Work:
    """A signal ends the wait for the compiler, as an error that the other ranks can be told of."""
    try:
        caught.raises_at_once = True
        toolchain.prepare_bases()
        caught.raises_at_once = False
    except Stop:
        raise PolysearchError("stopped by a signal") from None
    return work_for(options)


def _agreed(options: S, work_for: Callable[[S], Work], messenger: Messenger, caught: SignalFlag) -> tuple[Job, Work]:
    """Each rank checks its own options, and none starts unless all have the same search."""
    try:
        options = options.checked()
        work = _checked_work(options, work_for, caught)
    except Exception as error:
        if messenger.size > 1:
            agree(messenger, explained(error, messenger))
        raise
    agree(messenger, options.identity())
    return _job(options), work


def _lead(job: Job, collection: AtCount, messenger: Messenger, caught: SignalFlag) -> Session:
    try:
        checkpointer = Checkpointer(job, collection, messenger.size)
    except Exception as error:
        failure = explained(error, messenger)
        messenger.broadcast(failure)
        raise failure from failure.__cause__
    pool = [*collection.pool.values(), *collection.leads]
    messenger.broadcast(_Opening(job.seed, job.walltime, checkpointer.run.stream, pool))
    return Leader(job, collection, messenger, caught, checkpointer)


def _follow(job: Job, collection: AtCount, messenger: Messenger, caught: SignalFlag) -> Session:
    opening = messenger.broadcast(None)
    if isinstance(opening, PolysearchError):
        raise opening
    collection.recall(Ensemble(opening.pool))
    job = dataclasses.replace(job, seed=opening.seed, walltime=opening.walltime)
    return Worker(job, collection, messenger, caught, opening.stream)


def _search(session: Session, strategy: Callable[[SearchContext], None], caught: SignalFlag) -> None:
    caught.raises_at_once = True  # compiling calls no `tick`, and there is nothing to lose yet
    if caught.number:
        return
    toolchain.prepare(session.request)
    caught.raises_at_once = False
    session.began = time.monotonic()
    with one_thread():
        strategy(session)


def run(options: S, work_for: Callable[[S], Work]) -> Ensemble:
    """`work_for` is given the checked options. All ranks return the same rules or raise the same error."""
    with catching() as caught, contextlib.closing(Messenger(options.comm)) as messenger:
        try:
            job, work = _agreed(options, work_for, messenger, caught)
        except PolysearchError:
            if caught.number:
                raise Interrupted(caught.number, Ensemble()) from None
            raise
        begin = _lead if messenger.rank == 0 else _follow
        session = begin(job, work.collection, messenger, caught)
        try:
            _search(session, work.strategy, caught)
        except Stop:
            pass
        except Exception as error:
            if not caught.number:  # a signal may surface as any error of the code that it interrupted
                session.error = explained(error, messenger)
        caught.raises_at_once = False
        ending: Ending = messenger.broadcast(session.finish())
    if ending.error:
        raise ending.error
    if ending.signal:
        raise Interrupted(ending.signal, ending.rules)
    return ending.rules
