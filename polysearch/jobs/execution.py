"""Run a search on every rank, from its options to its rules."""

import contextlib
import dataclasses
import secrets
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from polysearch.jobs import toolchain
from polysearch.jobs.agreement import agree, explained
from polysearch.jobs.checkpointer import Ledger
from polysearch.jobs.job import Job
from polysearch.jobs.mpi import Post
from polysearch.jobs.options import Options
from polysearch.jobs.session import Ending, Leader, Session, Worker
from polysearch.jobs.signals import Alarm, Interrupted, Stop, catching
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


def _checked_work(options: S, work_for: Callable[[S], Work], alarm: Alarm) -> Work:
    """A signal ends the wait for the compiler, as an error that the other ranks can be told of."""
    try:
        alarm.urgent = True
        toolchain.prepare_bases()
        alarm.urgent = False
    except Stop:
        raise PolysearchError("stopped by a signal") from None
    return work_for(options)


def _agreed(options: S, work_for: Callable[[S], Work], post: Post, alarm: Alarm) -> tuple[Job, Work]:
    """Each rank checks its own options, and none starts unless all have the same search."""
    try:
        options = options.checked()
        work = _checked_work(options, work_for, alarm)
    except Exception as error:
        if post.size > 1:
            agree(post, explained(error, post))
        raise
    agree(post, options.identity())
    return _job(options), work


def _lead(job: Job, collection: AtCount, post: Post, alarm: Alarm) -> Session:
    try:
        ledger = Ledger(job, collection, post.size)
    except Exception as error:
        failure = explained(error, post)
        post.share(failure)
        raise failure from failure.__cause__
    pool = [*collection.pool.values(), *collection.leads]
    post.share(_Opening(job.seed, job.walltime, ledger.run.stream, pool))
    return Leader(job, collection, post, alarm, ledger)


def _follow(job: Job, collection: AtCount, post: Post, alarm: Alarm) -> Session:
    opening = post.share(None)
    if isinstance(opening, PolysearchError):
        raise opening
    collection.recall(Ensemble(opening.pool))
    job = dataclasses.replace(job, seed=opening.seed, walltime=opening.walltime)
    return Worker(job, collection, post, alarm, opening.stream)


def _search(session: Session, strategy: Callable[[SearchContext], None], alarm: Alarm) -> None:
    alarm.urgent = True  # compiling calls no `tick`, and there is nothing to lose yet
    if alarm.number:
        return
    toolchain.prepare(session.request)
    alarm.urgent = False
    session.began = time.monotonic()
    with one_thread():
        strategy(session)


def run(options: S, work_for: Callable[[S], Work]) -> Ensemble:
    """`work_for` is given the checked options. All ranks return the same rules or raise the same error."""
    with catching() as alarm, contextlib.closing(Post(options.comm)) as post:
        try:
            job, work = _agreed(options, work_for, post, alarm)
        except PolysearchError:
            if alarm.number:
                raise Interrupted(alarm.number, Ensemble()) from None
            raise
        begin = _lead if post.rank == 0 else _follow
        session = begin(job, work.collection, post, alarm)
        try:
            _search(session, work.strategy, alarm)
        except Stop:
            pass
        except Exception as error:
            if not alarm.number:  # a signal may surface as any error of the code that it interrupted
                session.error = explained(error, post)
        alarm.urgent = False
        ending: Ending = post.share(session.finish())
    if ending.error:
        raise ending.error
    if ending.signal:
        raise Interrupted(ending.signal, ending.rules)
    return ending.rules
