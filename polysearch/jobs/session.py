"""One rank's part in a search: its limits, its messages to other ranks, and stopping together with them.

Every rank searches, and calls `tick` between solves. A worker sends rank 0 a report, and sends the next
only after the reply, so no queue can grow. No rank waits for another until the search is over.
"""

import contextlib
import dataclasses
import logging
import math
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from polysearch.jobs.agreement import as_polysearch_error
from polysearch.jobs.checkpointer import Checkpointer
from polysearch.jobs.job import Progress
from polysearch.jobs.mpi import SLEEP_BETWEEN_POLLS, Messenger
from polysearch.jobs.signals import SignalFlag, Stop
from polysearch.search.collection import AtCount
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.rule import Rule

log = logging.getLogger("polysearch")

# Seconds between checks for messages.
_POLL = 0.004
# The fewest seconds between a worker's regular reports.
_REPORT_INTERVAL = 0.02
# With many ranks the interval grows, so that rank 0 gets no more regular reports a second than this.
_REPORTS_A_SECOND = 100
# Rank 0 saves without the others if they take more seconds than this to stop.
_SLOW_TO_STOP = 3.0

_NO_LIMIT = 2**62
_OUT_OF_STARTS = "start limit reached"
_SIGNALLED = "stopped by a signal"


class Setup(NamedTuple):
    """What rank 0 sends to the workers before the search."""

    seed: int
    stream: int  # the number of earlier runs in the output file, so that a resumed run makes new random starts
    walltime: float
    max_starts: int | None
    starting_rules: list[Rule]


class Report(NamedTuple):
    """From a worker to rank 0: the rules found since its last report, and its totals so far."""

    rules: list[Rule]
    starts: int
    repeats: int
    last: bool = False
    signal: int = 0
    error: PolysearchError | None = None


class Reply(NamedTuple):
    """From rank 0 to a worker: rules to start from, or the order to stop."""

    rules: tuple[Rule, ...] = ()
    stop: bool = False
    last: bool = False


class Ending(NamedTuple):
    """What every rank returns or raises."""

    rules: Ensemble
    error: PolysearchError | None
    signal: int


class Session:
    """The `SearchContext` of one rank. `Leader` and `Worker` add the messages."""

    def __init__(self, setup: Setup, collection: AtCount, messenger: Messenger, caught: SignalFlag) -> None:
        self.setup = setup
        self.collection = collection
        self.request = collection.request
        self.messenger = messenger
        self.caught = caught
        self.rng = np.random.default_rng(np.random.SeedSequence(setup.seed, spawn_key=(setup.stream, messenger.rank)))
        self.starts = 0
        self.repeats = 0
        self.outcome = ""
        self.error: PolysearchError | None = None
        self.began = time.monotonic()
        self._ended = math.inf
        self._next_poll = 0.0
        self._most_starts = _NO_LIMIT
        if setup.max_starts is not None:  # the ranks share the starts evenly
            self._most_starts = len(range(messenger.rank, min(setup.max_starts, _NO_LIMIT), messenger.size))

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
        if seconds >= self.setup.walltime:
            self.stop("walltime reached")
        if seconds >= self._next_poll:
            self._next_poll = seconds + _POLL
            self.poll()

    def offer(self, rule: Rule) -> bool:
        """Add an accepted rule to the collection, and return whether it is new to this rank."""
        new = self.collection.add(dataclasses.replace(rule, found_after=self.seconds))
        if not new:
            self.repeats += 1
        if outcome := self._reason_to_stop():
            self.stop(outcome)
        return new

    def _reason_to_stop(self) -> str:
        """Why this rank can stop now, or "" if it must go on."""
        return self.collection.reason_to_stop(0, 0)

    def poll(self) -> None:
        raise NotImplementedError

    def finish(self) -> Ending | None:
        """End the search together with the other ranks. Rank 0 returns how it ended."""
        raise NotImplementedError


class Worker(Session):
    """A rank above 0. It searches, and reports its rules to rank 0."""

    _awaiting_reply = False
    _reported_at = 0.0
    _reported_npts = math.inf
    _has_last_reply = False

    def _receive(self) -> None:
        for _, reply in self.messenger.receive():
            self._awaiting_reply = False
            if reply.last:
                self._has_last_reply = True
            if reply.stop and not self.outcome:
                self.outcome = "stopped by rank 0"
            for rule in reply.rules:
                self.collection.learn(rule)

    def _report(self) -> Report:
        """Move the rules found since the last report out of the collection, into a new report."""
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
        has_smaller_rule = bool(self.collection.rules) and self.collection.npts < self._reported_npts
        if has_smaller_rule or self.seconds >= self._reported_at + interval:
            self.messenger.send(0, self._report())

    def finish(self) -> None:
        self.messenger.send(0, self._report()._replace(last=True, signal=self.caught.number, error=self.error))
        self._receive()
        while not self._has_last_reply:
            time.sleep(SLEEP_BETWEEN_POLLS)
            self._receive()


class Leader(Session):
    """Rank 0. It searches too, and also collects all ranks' rules, saves them and reports progress."""

    def __init__(
        self,
        setup: Setup,
        collection: AtCount,
        messenger: Messenger,
        caught: SignalFlag,
        checkpointer: Checkpointer,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        super().__init__(setup, collection, messenger, caught)
        self._progress = progress
        self._checkpointer = checkpointer
        self._latest = {rank: Report(rules=[], starts=0, repeats=0) for rank in range(1, messenger.size)}
        self._working = set(self._latest)
        self._worker_starts = 0
        self._worker_repeats = 0
        self._replies = 0
        self._sent: dict[int, set[Rule]] = {rank: set() for rank in self._latest}  # smallest rules, by rank

    @property
    def all_starts(self) -> int:
        return self.starts + self._worker_starts

    def _add_report(self, rank: int, report: Report) -> None:
        self._worker_starts += report.starts - self._latest[rank].starts
        self._worker_repeats += report.repeats - self._latest[rank].repeats
        for rule in report.rules:
            self.collection.learn(rule)
            if not self.collection.add(rule):
                self._worker_repeats += 1
        self._latest[rank] = report._replace(rules=[])
        self.error = self.error or report.error
        self.caught.number = self.caught.number or report.signal

    def _reply(self, rank: int) -> Reply:
        """Each symmetry's smallest rule, if the rank has not been sent it. Otherwise the pool's next rule."""
        self._replies += 1
        pool, records = list(self.collection.pool.values()), set(self.collection.records.values())
        unsent, self._sent[rank] = records - self._sent[rank], records
        if unsent or not pool:
            return Reply(tuple(unsent))
        return Reply((pool[self._replies % len(pool)],))

    def _receive(self) -> None:
        for rank, report in self.messenger.receive():
            self._add_report(rank, report)
            if report.last:
                self._working.remove(rank)
            else:
                self.messenger.send(rank, self._reply(rank))

    def _tell_all(self, reply: Reply) -> None:
        for rank in self._latest:
            self.messenger.send(rank, reply)

    def _reason_to_stop(self) -> str:
        if self.error:
            return "failed"
        if self.caught.number:
            return _SIGNALLED
        return self.collection.reason_to_stop(self.all_starts, self.repeats + self._worker_repeats)

    def _show(self, outcome: str = "") -> None:
        if self._progress is None:
            return
        has_rule = self.collection.count or self.collection.pool or self._checkpointer.rules
        progress = Progress(
            seconds=self.seconds,
            walltime=self.setup.walltime,
            ranks=self.messenger.size,
            seed=self.setup.seed,
            starts=self.all_starts,
            rules=self.collection.count,
            npts=self.collection.npts if has_rule else None,
            messages=self.messenger.messages,
            bytes=self.messenger.bytes,
            outcome=outcome,
        )
        self._progress(progress)

    def tick(self, starts: int = 0) -> None:
        # Checked at every tick, not at timed polls, so that a seeded run always ends after the same solve.
        if outcome := self._reason_to_stop():
            self.stop(outcome)
        super().tick(starts)

    def poll(self) -> None:
        self._receive()
        self._checkpointer.checkpoint(self.seconds, self.all_starts)
        self._show()

    @contextlib.contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        """Keep an error for later. The workers wait for rank 0, so it must finish whatever fails."""
        try:
            yield
        except Exception as error:
            self.error = self.error or as_polysearch_error(error, self.messenger)

    def _save(self) -> None:
        with self._keeping_errors():
            self._checkpointer.close(self.seconds, self.all_starts, self._reason_to_stop() or self.outcome)

    def _wait_while(self, condition: Callable[[], bool]) -> None:
        """Receive reports until every worker has finished, or the condition is false."""
        while self._working and condition():
            time.sleep(SLEEP_BETWEEN_POLLS)
            self._receive()

    def _wait_for_workers(self) -> None:
        if self.outcome == _OUT_OF_STARTS:  # ranks that have starts left to make go on
            self._wait_while(lambda: not self._reason_to_stop())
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
            self._show(self._reason_to_stop() or self.outcome)
        return Ending(self._checkpointer.rules, self.error, self.caught.number)
