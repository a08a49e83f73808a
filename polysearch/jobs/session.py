"""One rank's part in a search: its limits, its messages to other ranks, and stopping together with them.

Every rank searches, and calls `tick` between solves. A worker sends rank 0 a report, and sends the next
only after the reply, so no queue can grow. Rank 0 also announces each smaller rule to all.
No rank waits for another until the search is over, and then not for ever.
A session reads the time only from its Messenger's clock.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from polysearch.jobs.messenger import Messenger
from polysearch.jobs.signals import SignalFlag, Stop
from polysearch.search.collection import AtCount
from polysearch.values.duplicates import Seen
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.rule import Rule

# Seconds between checks for messages.
_POLL = 0.004
# The fewest seconds between a worker's regular reports.
_REPORT_INTERVAL = 0.02
# With many ranks the interval grows, so that rank 0 gets no more regular reports a second than this.
_REPORTS_A_SECOND = 100
# A finished worker waits this many seconds longer for rank 0 than rank 0 would for it, since saving takes time.
_SAVING_TIME = 260.0

_NO_LIMIT = 2**62
OUT_OF_STARTS = "start limit reached"
OUT_OF_TIME = "walltime reached"
SIGNALLED = "stopped by a signal"


def report_interval(ranks: int) -> float:
    """The seconds between a worker's regular reports."""
    return max(_REPORT_INTERVAL, ranks / _REPORTS_A_SECOND)


class Setup(NamedTuple):
    """What rank 0 sends to the workers before the search."""

    seed: int
    stream: int  # which no other run of the output file has, so that each makes its own random starts
    walltime: float
    max_starts: int | None
    starting_rules: list[Rule]
    seen: Seen  # the stored rules, which a worker must not count towards `max_rules`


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
    answers_report: bool = True  # or else it announces a smaller rule to all ranks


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
        self.clock = messenger.clock
        self._began = self._ended = math.inf
        self._next_poll = 0.0
        self._most_starts = _NO_LIMIT
        if setup.max_starts is not None:  # the ranks share the starts evenly
            self._most_starts = len(range(messenger.rank, min(setup.max_starts, _NO_LIMIT), messenger.size))

    @property
    def seconds(self) -> float:
        return max(min(self.clock.now(), self._ended) - self._began, 0.0)

    def begin(self) -> None:
        """Start counting the walltime, once the solver is compiled."""
        self._began = self.clock.now()

    def keep_alive(self) -> None:
        """Call this often before `begin`, in place of `tick`."""
        self.messenger.keep_alive()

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
            self.stop(OUT_OF_STARTS)
        if self.caught.number:
            self.stop(SIGNALLED)
        seconds = self.seconds
        if seconds >= self.setup.walltime:
            self.stop(OUT_OF_TIME)
        if seconds >= self._next_poll:
            self._next_poll = seconds + _POLL
            self.poll()

    def offer(self, rule: Rule) -> bool:
        """Add an accepted rule to the collection, and return whether it is new to this rank."""
        new = self.collection.add(dataclasses.replace(rule, found_after=self.seconds))
        if new:
            self._note_gain()
        else:
            self.repeats += 1
        if outcome := self._reason_to_stop():
            self.stop(outcome)
        return new

    def _note_gain(self) -> None:
        """Rank 0 keeps the history."""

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

    def __init__(self, setup: Setup, collection: AtCount, messenger: Messenger, caught: SignalFlag) -> None:
        super().__init__(setup, collection, messenger, caught)
        collection.recall(Ensemble(setup.starting_rules))
        collection.seen = setup.seen

    def _receive(self) -> None:
        for _, reply in self.messenger.receive():
            if reply.answers_report:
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
        interval = report_interval(self.messenger.size)
        has_smaller_rule = bool(self.collection.rules) and self.collection.npts < self._reported_npts
        if has_smaller_rule or self.seconds >= self._reported_at + interval:
            self.messenger.send(0, self._report())

    def finish(self) -> None:
        if self.messenger.failure:
            raise self.messenger.failure
        self.messenger.send(0, self._report()._replace(last=True, signal=self.caught.number, error=self.error))
        self._receive()
        while not self._has_last_reply:
            if self.messenger.silent([0], _SAVING_TIME):
                raise self.messenger.abandon([0], "; the rules that it had saved are kept")
            self.messenger.pause()
            self._receive()
