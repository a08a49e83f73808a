"""Rank 0's session: it collects all ranks' rules, saves them, and ends the search."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator

from polysearch.jobs.agreement import as_polysearch_error
from polysearch.jobs.checkpointer import Checkpointer
from polysearch.jobs.job import Progress
from polysearch.jobs.messenger import Messenger, ranks_words
from polysearch.jobs.session import (
    OUT_OF_STARTS,
    OUT_OF_TIME,
    SIGNALLED,
    Ending,
    Reply,
    Report,
    Session,
    Setup,
    report_interval,
)
from polysearch.jobs.signals import SignalFlag
from polysearch.search.collection import AtCount

log = logging.getLogger("polysearch")

# Rank 0 saves without the others if they take more seconds than this to stop.
_SLOW_TO_STOP = 3.0
# Seconds between checks for ranks that have stopped answering.
_SILENCE_CHECK = 0.5
# The most messages a second that announce smaller rules. One costs rank 0 some tens of microseconds.
_ANNOUNCED_A_SECOND = 5000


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
        self._announced = set(collection.records.values())
        self._next_announcement = 0.0
        self._silent: set[int] = set()  # as of the last check
        self._next_silence_check = 0.0

    @property
    def all_starts(self) -> int:
        return self.starts + self._worker_starts

    def _note_gain(self) -> None:
        self._checkpointer.note_gain(self.seconds, self.all_starts)

    def _add_report(self, rank: int, report: Report) -> None:
        self._worker_starts += report.starts - self._latest[rank].starts
        self._worker_repeats += report.repeats - self._latest[rank].repeats
        for rule in report.rules:
            self.collection.learn(rule)
            if not self.collection.add(rule):
                self._worker_repeats += 1
        if report.rules:
            self._note_gain()
        self._latest[rank] = report._replace(rules=[])
        self.error = self.error or report.error
        self.caught.number = self.caught.number or report.signal

    def _reply(self) -> Reply:
        """The pool's next rule."""
        self._replies += 1
        pool = list(self.collection.pool.values())
        return Reply((pool[self._replies % len(pool)],) if pool else ())

    def _announce_records(self) -> None:
        """Send all ranks each symmetry's smallest rule if it is new, but not so often that sending slows this rank."""
        if not self._working or self.seconds < self._next_announcement:
            return
        new = [rule for rule in self.collection.records.values() if rule not in self._announced]
        if new:
            self.messenger.send_to_each(sorted(self._working), Reply(tuple(new), answers_report=False))
            self._announced = set(self.collection.records.values())
            self._next_announcement = self.seconds + len(self._working) / _ANNOUNCED_A_SECOND

    def _receive(self) -> None:
        for rank, report in self.messenger.receive():
            self._add_report(rank, report)
            if report.last:
                self._working.remove(rank)
            else:
                self.messenger.send(rank, self._reply())

    def _tell_all(self, reply: Reply) -> None:
        self.messenger.send_to_each(self._latest, reply)

    def _reason_to_stop(self) -> str:
        if self.error:
            return "failed"
        if self.caught.number:
            return SIGNALLED
        return self.collection.reason_to_stop(self.all_starts, self.repeats + self._worker_repeats)

    def _show(self, outcome: str = "", new_rules: int | None = None) -> None:
        if self._progress is None:
            return
        has_rule = self.collection.count or self.collection.pool or self._checkpointer.rules
        progress = Progress(
            seconds=self.seconds,
            walltime=self.setup.walltime,
            ranks=self.messenger.size,
            seed=self.setup.seed,
            starts=self.all_starts,
            rules=self.collection.count if new_rules is None else new_rules,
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

    def _check_silence(self) -> None:
        if self.clock.now() < self._next_silence_check:
            return
        self._next_silence_check = self.clock.now() + _SILENCE_CHECK
        if len(self._working) < len(self._latest):  # the ranks that have finished are waiting for this one
            self.messenger.keep_alive()
        silent = set(self.messenger.silent(self._working, report_interval(self.messenger.size)))
        if silent - self._silent and not self.outcome:
            log.warning("warning: no answer from %s; the other ranks search on", ranks_words(silent - self._silent))
        self._silent = silent

    def keep_alive(self) -> None:
        self._receive()
        self._checkpointer.pack_rules()
        self._checkpointer.checkpoint(self.seconds, self.all_starts)
        self._check_silence()

    def poll(self) -> None:
        self.keep_alive()
        self._announce_records()
        self._show()

    @contextlib.contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        """Keep an error for later. The workers wait for rank 0, so it must finish whatever fails."""
        try:
            yield
        except Exception as error:
            self.error = self.error or as_polysearch_error(error, self.messenger)

    def _totals(self) -> tuple[float, int, str]:
        return self.seconds, self.all_starts, self._reason_to_stop() or self.outcome

    def _has_workers(self) -> bool:
        """Whether a worker that still answers has yet to finish."""
        return not self._working <= self._silent

    def _let_workers_use_their_starts(self) -> None:
        while self._has_workers() and not self._reason_to_stop():
            if self.seconds >= self.setup.walltime:
                self.outcome = OUT_OF_TIME
                return
            self.messenger.pause()
            with self._keeping_errors():
                self.poll()

    def _save_if_signalled(self) -> None:
        """After a signal, a launcher may kill within a fraction of a second."""
        if self.caught.number and self.collection.rules:
            with self._keeping_errors():
                self._checkpointer.write_journal(*self._totals())

    def _wait_for_workers(self, seconds: float = math.inf) -> None:
        """Receive reports until every worker has finished or is silent, or until so long after the search's end."""
        while self._has_workers() and self.clock.now() < self._ended + seconds:
            self.messenger.pause()
            self._receive()
            self._save_if_signalled()
            self._check_silence()

    def _stop_workers(self) -> None:
        self._ended = self.clock.now()
        self._tell_all(Reply(stop=True))
        self._save_if_signalled()
        self._wait_for_workers(_SLOW_TO_STOP)
        if self._has_workers():
            with self._keeping_errors():
                self._checkpointer.write_journal(*self._totals())
                self._checkpointer.try_rewrite(*self._totals())
            log.info("waiting for %s, which may still be compiling the solver", ranks_words(self._working))
            self._wait_for_workers()

    def finish(self) -> Ending:
        if self.outcome == OUT_OF_STARTS:
            self._let_workers_use_their_starts()
        self._stop_workers()
        new_rules = None
        with self._keeping_errors():
            self._checkpointer.close(*self._totals())
            new_rules = self._checkpointer.count_new()
        with self._keeping_errors():
            self._show(self._reason_to_stop() or self.outcome, new_rules)
        if self._working:
            remark = f". Also, {self.error}" if self.error else "; the rules that rank 0 had received are kept"
            self.error = self.messenger.abandon(self._working, remark)
        else:
            self._tell_all(Reply(stop=True, last=True))
        return Ending(self._checkpointer.rules, self.error, self.caught.number)
