"""A search on one rank: the clock, the messages between ranks, and an orderly end.

Every rank searches, and calls `tick` between solves. A worker sends rank 0 a report, and sends the next
only after the reply, so no queue can grow. Nobody waits for anybody until the search is over.
"""

import contextlib
import dataclasses
import logging
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from polysearch.jobs.agreement import explained
from polysearch.jobs.checkpointer import Checkpointer
from polysearch.jobs.job import Job, Progress
from polysearch.jobs.mpi import SLEEP_BETWEEN_POLLS, Messenger
from polysearch.jobs.signals import SignalFlag, Stop
from polysearch.search.collection import AtCount
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.rule import Rule

log = logging.getLogger("polysearch")

# Seconds between looks at the messenger.
_POLL = 0.004
# A worker reports this often, or more rarely so that rank 0 gets no more than this many reports a second.
_REPORT_INTERVAL = 0.02
_REPORTS_A_SECOND = 100
# Rank 0 saves without the others if they take longer than this to stop.
_SLOW_TO_STOP = 3.0

_NO_LIMIT = 2**62
_OUT_OF_STARTS = "start limit reached"
_SIGNALLED = "stopped by a signal"


class Report(NamedTuple):
    rules: list[Rule]
    starts: int
    repeats: int
    last: bool = False
    signal: int = 0
    error: PolysearchError | None = None


class Reply(NamedTuple):
    rules: tuple[Rule, ...] = ()
    stop: bool = False
    last: bool = False


class Ending(NamedTuple):
    """What every rank returns or raises."""

    rules: Ensemble
    error: PolysearchError | None
    signal: int


class Session:
    """What a strategy sees of the run, on any rank."""

    def __init__(self, job: Job, collection: AtCount, messenger: Messenger, caught: SignalFlag, stream: int) -> None:
        self.job = job
        self.collection = collection
        self.request = collection.request
        self.messenger = messenger
        self.caught = caught
        self.rng = np.random.default_rng(np.random.SeedSequence(job.seed, spawn_key=(stream, messenger.rank)))
        self.starts = 0
        self.repeats = 0
        self.outcome = ""
        self.error: PolysearchError | None = None
        self.began = time.monotonic()
        self._ended = math.inf
        self._next_poll = 0.0
        self._most_starts = _NO_LIMIT
        if job.max_starts is not None:  # they are dealt out in turn
            self._most_starts = len(range(messenger.rank, job.max_starts, messenger.size))

    @property
    def seconds(self) -> float:
        return min(time.monotonic(), self._ended) - self.began

    def stop(self, outcome: str) -> None:
        self.outcome = self.outcome or outcome
        raise Stop

    def starts_left(self) -> int:
        return self._most_starts - self.starts

    def tick(self, starts: int = 0) -> None:
        """Count starts, and raise Stop if the search is over. A start past the limit is never made."""
        self.starts += starts
        if self.starts > self._most_starts:
            self.starts = self._most_starts
            self.stop(_OUT_OF_STARTS)
        if self.caught.number:
            self.stop(_SIGNALLED)
        seconds = self.seconds
        if seconds >= self.job.walltime:
            self.stop("walltime reached")
        if seconds >= self._next_poll:
            self._next_poll = seconds + _POLL
            self.poll()

    def offer(self, rule: Rule) -> bool:
        """Hand in an accepted rule, and learn whether it is new to this rank."""
        new = self.collection.add(dataclasses.replace(rule, found_after=self.seconds))
        if not new:
            self.repeats += 1
        if outcome := self._verdict():
            self.stop(outcome)
        return new

    def _verdict(self) -> str:
        """Why this rank can stop now, or nothing."""
        return self.collection.verdict(0, 0)

    def poll(self) -> None:
        raise NotImplementedError

    def finish(self) -> Ending | None:
        """End the search together with the other ranks. Rank 0 returns how it ended."""
        raise NotImplementedError


class Worker(Session):
    """A rank above 0."""

    _awaiting_reply = False
    _reported_at = 0.0
    _reported_npts = math.inf
    _dismissed = False  # the last reply has come

    def _receive(self) -> None:
        for _, reply in self.messenger.receive():
            self._awaiting_reply = False
            if reply.last:
                self._dismissed = True
            if reply.stop and not self.outcome:
                self.outcome = "stopped by rank 0"
            for rule in reply.rules:
                self.collection.hear(rule)

    def _report(self) -> Report:
        """Hand over the rules found since the last report."""
        rules, self.collection.rules = self.collection.rules, []
        self._awaiting_reply = True
        self._reported_at = self.seconds
        if rules:
            self._reported_npts = self.collection.npts
        return Report(rules, self.starts, self.repeats)

    def poll(self) -> None:
        self._receive()
        if self.outcome:
            raise Stop
        if self._awaiting_reply:
            return
        interval = max(_REPORT_INTERVAL, self.messenger.size / _REPORTS_A_SECOND)
        has_record = bool(self.collection.rules) and self.collection.npts < self._reported_npts
        if has_record or self.seconds >= self._reported_at + interval:
            self.messenger.send(0, self._report())

    def finish(self) -> None:
        self.messenger.send(0, self._report()._replace(last=True, signal=self.caught.number, error=self.error))
        self._receive()
        while not self._dismissed:
            time.sleep(SLEEP_BETWEEN_POLLS)
            self._receive()


class Leader(Session):
    """Rank 0: it searches too, and keeps the rules, the file and the progress display."""

    def __init__(
        self, job: Job, collection: AtCount, messenger: Messenger, caught: SignalFlag, checkpointer: Checkpointer
    ) -> None:
        super().__init__(job, collection, messenger, caught, checkpointer.run.stream)
        self._checkpointer = checkpointer
        self._latest = {rank: Report(rules=[], starts=0, repeats=0) for rank in range(1, messenger.size)}
        self._working = set(self._latest)
        self._their_starts = 0
        self._their_repeats = 0
        self._replies = 0
        self._told: dict[int, set[Rule]] = {rank: set() for rank in self._latest}  # the records that each has

    @property
    def all_starts(self) -> int:
        return self.starts + self._their_starts

    def _take(self, rank: int, report: Report) -> None:
        self._their_starts += report.starts - self._latest[rank].starts
        self._their_repeats += report.repeats - self._latest[rank].repeats
        for rule in report.rules:
            self.collection.hear(rule)
            if not self.collection.add(rule):
                self._their_repeats += 1
        self._latest[rank] = report._replace(rules=[])
        self.error = self.error or report.error
        self.caught.number = self.caught.number or report.signal

    def _reply(self, rank: int) -> Reply:
        """The records that are new to a rank, or else the rules of the pool in turn."""
        self._replies += 1
        pool, records = list(self.collection.pool.values()), set(self.collection.records.values())
        news, self._told[rank] = records - self._told[rank], records
        if news or not pool:
            return Reply(tuple(news))
        return Reply((pool[self._replies % len(pool)],))

    def _receive(self) -> None:
        for rank, report in self.messenger.receive():
            self._take(rank, report)
            if report.last:
                self._working.remove(rank)
            else:
                self.messenger.send(rank, self._reply(rank))

    def _tell_all(self, reply: Reply) -> None:
        for rank in self._latest:
            self.messenger.send(rank, reply)

    def _verdict(self) -> str:
        if self.error:
            return "failed"
        if self.caught.number:
            return _SIGNALLED
        return self.collection.verdict(self.all_starts, self.repeats + self._their_repeats)

    def _show(self, outcome: str = "") -> None:
        if self.job.progress is None:
            return
        has_rule = self.collection.count or self.collection.pool or self._checkpointer.rules
        progress = Progress(
            seconds=self.seconds,
            walltime=self.job.walltime,
            ranks=self.messenger.size,
            seed=self.job.seed,
            starts=self.all_starts,
            rules=self.collection.count,
            npts=self.collection.npts if has_rule else None,
            messages=self.messenger.messages,
            bytes=self.messenger.bytes,
            outcome=outcome,
        )
        self.job.progress(progress)

    def tick(self, starts: int = 0) -> None:
        # Decided at every tick, not by the clock, so that a seeded run always ends at the same one.
        if outcome := self._verdict():
            self.stop(outcome)
        super().tick(starts)

    def poll(self) -> None:
        self._receive()
        self._checkpointer.checkpoint(self.seconds, self.all_starts)
        self._show()

    @contextlib.contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        """The other ranks wait for this one, so it must reach the end whatever fails."""
        try:
            yield
        except Exception as error:
            self.error = self.error or explained(error, self.messenger)

    def _save(self) -> None:
        with self._keeping_errors():
            self._checkpointer.close(self.seconds, self.all_starts, self._verdict() or self.outcome)

    def _wait_while(self, condition: Callable[[], bool]) -> None:
        """Read the messenger until every worker has finished, or the condition fails."""
        while self._working and condition():
            time.sleep(SLEEP_BETWEEN_POLLS)
            self._receive()

    def _wait_for_workers(self) -> None:
        if self.outcome == _OUT_OF_STARTS:  # ranks that have starts left to make go on
            self._wait_while(lambda: not self._verdict())
        self._ended = time.monotonic()
        self._tell_all(Reply(stop=True))
        self._wait_while(lambda: not self.caught.number and time.monotonic() < self._ended + _SLOW_TO_STOP)
        if self._working and not self.caught.number:
            self._save()
            log.info("waiting for rank %d, which may still be compiling the solver", min(self._working))
            self._wait_while(lambda: not self.caught.number)
        if self._working:  # after a signal, a launcher may kill within a second
            self._save()
            self._wait_while(lambda: True)

    def finish(self) -> Ending:
        self._wait_for_workers()
        self._save()
        self._tell_all(Reply(stop=True, last=True))
        with self._keeping_errors():
            self._show(self._verdict() or self.outcome)
        return Ending(self._checkpointer.rules, self.error, self.caught.number)
