"""Run a search on every rank: the clock, the messages between ranks, and an orderly end.

Every rank searches, and calls `tick` between solves. A worker sends rank 0 a report, and sends the next
only after the reply, so no queue can grow. Nobody waits for anybody until the search is over.
"""

import dataclasses
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from polysearch.jobs.job import Job, Progress
from polysearch.jobs.ledger import Ledger
from polysearch.jobs.mpi import NAP, Post
from polysearch.jobs.signals import Alarm, Interrupted, Stop, catching
from polysearch.search.collection import AtCount, Fewest
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.rule import Rule

# Seconds between looks at the post.
_POLL = 0.02
# A worker reports this often, or more rarely so that rank 0 gets no more than this many reports a second.
_REPORT_INTERVAL, _REPORTS_A_SECOND = 0.25, 100


class Report(NamedTuple):
    rules: list[Rule]
    starts: int
    repeats: int
    last: bool = False
    signal: int = 0
    error: PolysearchError | None = None


class Reply(NamedTuple):
    npts: int = 0  # the fewest points of any rank
    rule: Rule | None = None  # one from the pool
    stop: bool = False
    last: bool = False


class Session:
    """What a strategy sees of the run, on any rank."""

    def __init__(self, job: Job, collection: AtCount, post: Post, alarm: Alarm, stream: int) -> None:
        self.job, self.collection, self.request = job, collection, collection.request
        self.post, self.alarm = post, alarm
        self.rng = np.random.default_rng(np.random.SeedSequence(job.seed, spawn_key=(stream, post.rank)))
        self.starts = self.repeats = 0
        self.outcome = ""
        self.error: PolysearchError | None = None
        self.began, self._next_poll = time.monotonic(), 0.0
        self._most_starts = math.inf if job.max_starts is None else len(range(post.rank, job.max_starts, post.size))

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def stop(self, outcome: str) -> None:
        self.outcome = self.outcome or outcome
        raise Stop

    def tick(self, starts: int = 0) -> None:
        """Count starts that are about to be made, and raise Stop if the search is over."""
        if self.starts + starts > self._most_starts:
            self.stop("start limit reached")
        if self.alarm.number:
            self.stop("stopped by a signal")
        if (seconds := self.seconds) >= self.job.walltime:
            self.stop("walltime reached")
        if seconds >= self._next_poll:
            self._next_poll = seconds + _POLL
            self.poll()
        self.starts += starts

    def offer(self, rule: Rule) -> bool:
        """Hand in an accepted rule, and learn whether it is new to this rank."""
        new = self.collection.add(dataclasses.replace(rule, found_after=self.seconds))
        self.repeats += not new
        if outcome := self._verdict():
            self.stop(outcome)
        return new

    def _verdict(self) -> str:
        """Why this rank can stop now, or nothing."""
        return self.collection.verdict(0, 0)

    def poll(self) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        raise NotImplementedError


class Worker(Session):
    _answered, _reported_at, _reported_npts = True, 0.0, math.inf

    def _read_post(self) -> bool:
        """Act on the replies, and say whether the last has come."""
        last = False
        for _, reply in self.post.receive():
            self._answered, last = True, last or reply.last
            self.outcome = self.outcome or "stopped by rank 0" * reply.stop
            if isinstance(self.collection, Fewest) and reply.rule:
                self.collection.remember(reply.rule)
                self.collection.npts = min(self.collection.npts, reply.npts)
        return last

    def _report(self, **ending: Any) -> None:
        rules, self.collection.rules = self.collection.rules, []
        self.post.send(0, Report(rules, self.starts, self.repeats, **ending))
        self._answered, self._reported_at = False, self.seconds
        self._reported_npts = self.collection.npts if rules else self._reported_npts

    def poll(self) -> None:
        self._read_post()
        if self.outcome:
            raise Stop
        interval = max(_REPORT_INTERVAL, self.post.size / _REPORTS_A_SECOND)
        record = bool(self.collection.rules) and self.collection.npts < self._reported_npts
        if self._answered and (record or self.seconds >= self._reported_at + interval):
            self._report()

    def finish(self) -> None:
        self._report(last=True, signal=self.alarm.number, error=self.error)
        while not self._read_post():
            time.sleep(NAP)


class Leader(Session):
    """Rank 0: it searches too, and keeps the rules, the file and the progress display."""

    def __init__(self, job: Job, collection: AtCount, post: Post, alarm: Alarm, ledger: Ledger) -> None:
        super().__init__(job, collection, post, alarm, ledger.run.stream)
        self.ledger = ledger
        self._reports = {rank: Report([], 0, 0) for rank in range(1, post.size)}
        self._their_starts = self._their_repeats = self._finished = self._turn = 0
        self._halted = False

    @property
    def all_starts(self) -> int:
        return self.starts + self._their_starts

    def _read_post(self) -> None:
        for rank, report in self.post.receive():
            self._their_starts += report.starts - self._reports[rank].starts
            self._their_repeats += report.repeats - self._reports[rank].repeats
            self._their_repeats += sum(not self.collection.add(rule) for rule in report.rules)
            self._reports[rank] = report._replace(rules=[])
            self._finished += report.last
            self.error, self.alarm.number = self.error or report.error, self.alarm.number or report.signal
            if not report.last:
                pool, self._turn = list(self.collection.pool.values()), self._turn + 1
                self.post.send(rank, Reply(self.collection.npts, pool[self._turn % len(pool)] if pool else None))

    def _verdict(self) -> str:
        if self.error or self.alarm.number:
            return "failed" if self.error else "stopped by a signal"
        return self.collection.verdict(self.all_starts, self.repeats + self._their_repeats)

    def _show(self, outcome: str = "") -> None:
        if self.job.progress:
            job, post, collection = self.job, self.post, self.collection
            npts = collection.npts if collection.count or collection.pool or self.ledger.rules else None
            counts = (self.all_starts, collection.count, npts, post.messages, post.bytes)
            self.job.progress(Progress(self.seconds, job.walltime, post.size, job.seed, *counts, outcome))

    def tick(self, starts: int = 0) -> None:
        # Decided at every start, not by the clock, so that a seeded run always ends at the same one.
        if outcome := self._verdict():
            self.stop(outcome)
        super().tick(starts)

    def poll(self) -> None:
        self._read_post()
        self.ledger.checkpoint(self.seconds, self.all_starts)
        self._show()

    def _save(self) -> None:
        try:
            self.ledger.close(self.seconds, self.all_starts, self._verdict() or self.outcome)
        except Exception as error:
            self.error = self.error or _explained(error, self.post)

    def finish(self) -> None:
        saved = False
        while self._finished < self.post.size - 1:
            # Ranks that have starts left to make go on, unless the search is over for all.
            if not self._halted and (self.outcome != "start limit reached" or self._verdict()):
                self._halted = True
                for rank in self._reports:
                    self.post.send(rank, Reply(stop=True))
            if self.alarm.number and not saved:  # a launcher may kill within a second: do not wait for the others
                saved = True
                self._save()
            time.sleep(NAP)
            self._read_post()
        self._save()
        for rank in self._reports:
            self.post.send(rank, Reply(stop=True, last=True))
        self._show(self._verdict() or self.outcome)


def _explained(error: Exception, post: Post) -> PolysearchError:
    if isinstance(error, PolysearchError):
        return error
    explained = PolysearchError(f"the search failed{f' on rank {post.rank}' * (post.size > 1)}: {error!r}")
    explained.__cause__ = error
    return explained


def _open(job: Job, collection: AtCount, post: Post, alarm: Alarm) -> Session:
    """Rank 0 reads the file; then all ranks learn the seed, the stream and the pool, or all fail."""
    opening: Any = None
    if post.rank == 0:
        try:
            ledger = Ledger(job, collection, post.size)
            opening = (job.seed, ledger.run.stream, [*collection.pool.values(), *collection.leads])
        except Exception as error:
            opening = _explained(error, post)
    if isinstance(opening := post.share(opening), PolysearchError):
        post.close()
        raise opening
    if post.rank == 0:
        return Leader(job, collection, post, alarm, ledger)
    seed, stream, pool = opening
    collection.recall(Ensemble(pool))
    return Worker(dataclasses.replace(job, seed=seed), collection, post, alarm, stream)


def run(job: Job, collection: AtCount, strategy: Callable[[Session], None]) -> Ensemble:
    """Run `strategy` on every rank until it is stopped. All ranks return the same rules or raise the same error."""
    with catching() as alarm:
        post = Post(job.comm)
        session = _open(job, collection, post, alarm)
        try:
            alarm.urgent = True  # compiling calls no `tick`, and there is nothing to lose yet
            if not alarm.number:
                from polysearch.jobs.toolchain import one_thread, prepare

                prepare()
                alarm.urgent, session.began = False, time.monotonic()
                with one_thread():
                    strategy(session)
        except Stop:
            pass
        except Exception as error:
            session.error = None if alarm.number else _explained(error, post)
        alarm.urgent = False
        session.finish()
        ending = (session.ledger.rules, session.error, alarm.number) if isinstance(session, Leader) else None
        rules, failure, signal = post.share(ending)
        post.close()
    if failure:
        raise failure
    if signal:
        raise Interrupted(signal, rules)
    return rules
