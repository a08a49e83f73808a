"""Save a search's rules and provenance, during the search and at its end. Only rank 0 does so.

New rules go to the file's journal every few seconds, and into the file itself as often as `SaveSchedule` allows.
"""

import contextlib
import logging
import os
import secrets
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from polysearch.jobs.clock import REAL_TIME, Clock
from polysearch.jobs.options import Options
from polysearch.jobs.save_schedule import SaveSchedule, rewrite_work
from polysearch.search.collection import AtCount
from polysearch.storage import audit, locks, run_records, store
from polysearch.storage.journal import JournalWriter, of_run
from polysearch.storage.names import substitute_path
from polysearch.storage.paths import PathLike
from polysearch.values.ensemble import Block, Ensemble, concatenated, merged
from polysearch.values.errors import DamageError, PolysearchError, StorageError
from polysearch.values.key import Key
from polysearch.values.provenance import Gain, History, Run, new_run
from polysearch.values.rule import Rule

log = logging.getLogger("polysearch")

# A seed that we draw is below this, so that it is short enough to type.
_SEED_LIMIT = 2**31
# The file is rewritten early if the journal has this many entries.
_MOST_ENTRIES = 100
# New rules are put into arrays this many at a time, before they leave the processor's caches.
_RULES_AT_ONCE = 1024
# Seconds that a checkpoint waits for another job's write, and until it then tries again.
_SHORT_LOCK_WAIT, _LOCK_RETRY = 0.05, 2.0
# After so many seconds overdue, it waits long enough to end the claim of a job that was killed on another machine.
_OVERDUE, _LONG_LOCK_WAIT = 600.0, 35.0
# Of gains at one count whose values differ by less than this fraction, the history keeps the first and the latest.
_LEAST_GAIN_KEPT = 0.2

_problem_fields = attrgetter("domain", "space", "strength", "symmetry", "boundary", "enrichment")


def sound_rules(path: PathLike, collection: AtCount, warn: bool = True) -> Ensemble:
    """The stored rules that concern a search. One that is not exact is left out, or it might end the search."""
    if not store.holds_data(path):
        return Ensemble()
    audits = store.audits_in(path, collection.concerns)
    if warn:
        audit.report(audits)
    blocks = (checked.block.take(~checked.having(*audit.OF_ORBITS)) for checked in audits)
    return Ensemble.from_blocks(filter(len, blocks))


def prune_own(collection: AtCount, rules: Ensemble) -> Ensemble:
    """Prune those of the rules that concern the collection."""
    own = Ensemble.from_blocks(block for block in rules.blocks if collection.concerns(block.key))
    others = [block for block in rules.blocks if not collection.concerns(block.key)]
    return Ensemble.from_blocks([*collection.prune(own).blocks, *others])


def _blocks_of(rules: Sequence[Rule]) -> list[Block]:
    """A block for each number of points, from rules for one problem."""
    key = Key.of(rules[0])
    whole = Block.of(key, rules)
    counts = whole.columns["orbits"] @ key.geometry.sizes
    if (counts == key.npts).all():
        return [whole]
    groups = ([rules[row] for row in np.flatnonzero(counts == npts).tolist()] for npts in np.unique(counts))
    return [Block.of(Key.of(alike[0]), alike) for alike in groups]


def _by_key(blocks: Iterable[Block]) -> Iterable[list[Block]]:
    groups = defaultdict(list)
    for block in blocks:
        groups[block.key].append(block)
    return groups.values()


def _is_small_step(earlier: Gain, later: Gain) -> bool:
    is_alike = (earlier.npts, earlier.strength) == (later.npts, later.strength)
    return is_alike and abs(later.value - earlier.value) < _LEAST_GAIN_KEPT * abs(earlier.value)


class Checkpointer:
    """Saves a collection's rules. `rules` holds those that satisfy the request, as of the last write of the file."""

    def __init__(
        self,
        options: Options,
        collection: AtCount,
        ranks: int,
        clock: Clock = REAL_TIME,
        waiting: Callable[[], None] = lambda: None,
    ) -> None:
        """Check the output file, pass the rules that it already holds to the collection, and record the run in it."""
        began = clock.now()
        self._output, self._collection, self._clock, self._waiting = options.output, collection, clock, waiting
        stored = Ensemble()
        if self._output is not None:
            store.check_output(self._output)
            stored = sound_rules(self._output, collection)
        collection.recall(stored)
        self.rules = collection.answers(stored)
        self._stored_count = len(self.rules)
        self._gains: list[Gain] = []
        self.note_gain(0.0, 0)

        seed = secrets.randbelow(_SEED_LIMIT) if options.seed is None else options.seed
        self.run = new_run(collection.search, options.command or options.as_call(), seed=seed, ranks=ranks)
        self._journal: JournalWriter | None = None
        if self._output is not None:
            self.run = run_records.begin_run(self._output, self._run(0.0, 0), partial(prune_own, collection), waiting)
            self._journal = JournalWriter(self._output, self.run.id)
            with contextlib.suppress(StorageError):  # it shows that the run is going, and a checkpoint warns anyway
                self._journal.write_record(self.run)
        self._unjournalled: list[Block] = []  # taken from the collection
        self._unwritten: list[Block] = []  # not in the file yet, whether or not they are in the journal
        self._unwritten_count = 0
        pace = (clock.now() - began) / self._rewrite_work()
        self._schedule = SaveSchedule(clock.now(), float(options.checkpoint), ranks, pace)
        self._journalled_npts = self._written_npts = self.rules[0].npts if self.rules else None
        self._has_warned = False
        self._damage: DamageError | None = None

    def note_gain(self, seconds: float, starts: int) -> None:
        """Add the collection's result to the history, if it has changed."""
        standing, gains = self._collection.standing(self._stored_count), self._gains
        if standing is None or (gains and gains[-1][2:] == standing):
            return
        gain = Gain(seconds, starts, *standing)
        if len(gains) > 1 and _is_small_step(gains[-2], gain):
            gains.pop()
        gains.append(gain)

    def _run(self, seconds: float, starts: int, outcome: str = "") -> Run:
        request = self._collection.request
        history = History(request.problem, request.npts or 0, tuple(self._gains))
        return self.run._replace(seconds=seconds, starts=starts, outcome=outcome).with_history(history)

    def _take_rules(self) -> None:
        """Move the new rules out of the collection, into blocks."""
        rules, self._collection.rules = self._collection.rules, []
        groups: dict[object, list[Rule]] = defaultdict(list)
        for rule in rules:  # working out each rule's Key would take most of the time
            groups[_problem_fields(rule)].append(rule)
        blocks = [block for alike in groups.values() for block in _blocks_of(alike)]
        self._unjournalled += blocks
        self._unwritten += blocks
        self._unwritten_count += len(rules)

    def _unwritten_rules(self, run: Run) -> Ensemble:
        return Ensemble.from_blocks(of_run(merged(alike), run) for alike in _by_key(self._unwritten))

    def write_journal(self, seconds: float, starts: int, outcome: str = "") -> None:
        """Make the rules so far safe from a kill. This is quick, and waits for no other job."""
        if self._journal is None:
            return
        began = self._clock.now()
        self._take_rules()
        try:
            if self._unjournalled:
                self._journal.write_rules([concatenated(alike) for alike in _by_key(self._unjournalled)])
                self._unjournalled = []
            self._journal.write_record(self._run(seconds, starts, outcome))
            self._has_warned = False
        except StorageError as error:
            if not self._has_warned:
                log.warning("%s. The rules stay in memory, and the next checkpoint tries again", error)
            self._has_warned = True
        if self._unwritten:
            self._journalled_npts = self._collection.npts
        self._schedule.journalled(began, self._clock.now())

    def _is_better_than(self, npts: int | None) -> bool:
        return npts is None or self._collection.npts < npts

    def _rewrite_work(self) -> float:
        return rewrite_work(len(self.rules) + self._unwritten_count, self._collection.npts)

    def _is_rewrite_due(self, now: float) -> bool:
        schedule, new = self._schedule, self._unwritten_count
        if not schedule.may_try_rewrite(now):
            return False
        if new and self._written_npts is None:  # the first rule, whatever it costs
            return True
        is_wanted = now >= schedule.rewritten_at + schedule.interval
        if new and self._journal:
            is_wanted |= self._is_better_than(self._written_npts) or new >= len(self.rules)
            is_wanted |= len(self._journal.entries) >= _MOST_ENTRIES
        return is_wanted and schedule.can_afford_rewrite(now, self._rewrite_work())

    def pack_rules(self) -> None:
        """Put new rules into arrays, which are smaller. Every search does that once to each rule, saved or not."""
        if len(self._collection.rules) >= _RULES_AT_ONCE:
            began = self._clock.now()
            self._take_rules()
            self._schedule.prepared(self._clock.now() - began)

    def checkpoint(self, seconds: float, starts: int) -> None:
        """Write to the journal if that is due, and then rewrite the file if that is."""
        if self._output is None:
            return
        now, has_rules = self._clock.now(), bool(self._collection.rules or self._unjournalled)
        if not self._schedule.is_journal_due(now, has_rules, has_rules and self._is_better_than(self._journalled_npts)):
            return
        self.write_journal(seconds, starts)
        if self._is_rewrite_due(now):
            is_overdue = now > self._schedule.rewritten_at + self._schedule.interval + _OVERDUE
            self.try_rewrite(seconds, starts, lock_wait=_LONG_LOCK_WAIT if is_overdue else _SHORT_LOCK_WAIT)

    def try_rewrite(self, seconds: float, starts: int, outcome: str = "", lock_wait: float = _SHORT_LOCK_WAIT) -> None:
        """Rewrite the file, unless another job is writing it. A failure gives only a warning."""
        if self._output is None:
            return
        began, work, has_lock = self._clock.now(), self._rewrite_work(), False
        try:
            with locks.locked(self._output, lock_wait, self._waiting) as claim:
                has_lock = True
                self._rewrite(self._run(seconds, starts, outcome), claim)
        except PolysearchError as error:
            is_busy = not has_lock and lock_wait <= _SHORT_LOCK_WAIT
            if not is_busy:
                log.warning("%s. The rules are kept, and the next checkpoint tries again", error)
            self._schedule.put_off_rewrite(
                began, self._clock.now(), _LOCK_RETRY if is_busy else self._schedule.interval
            )
        else:
            self._schedule.rewrote(began, self._clock.now(), work)

    def _rewrite(self, run: Run, claim: locks.Claim) -> None:
        assert self._output is not None and self._journal
        collection = self._collection
        self._take_rules()
        new = self._unwritten_rules(run)
        try:
            held = store.add(self._output, new, [run], collection.prune, wanted=collection.concerns, claim=claim)
        except DamageError as error:
            self._output, new = substitute_path(self._output, run.id), self.rules + new
            held = store.add(self._output, new, [run], collection.prune, wanted=collection.concerns)
            self._journal.remove_all()
            self._journal = JournalWriter(self._output, run.id)
            self._damage = DamageError(f"{error}. This search's rules are in {self._output}")
            log.warning("warning: %s", self._damage)
        self._journal.remove_entries()
        if new:
            self.rules = collection.answers(held)
            self._journalled_npts = self._written_npts = collection.npts
        self._unjournalled, self._unwritten, self._unwritten_count = [], [], 0

    def close(self, seconds: float, starts: int, outcome: str) -> None:
        """Save at the end. On failure, write the unsaved rules to the temporary folder, which may be another disk."""
        run = self._run(seconds, starts, outcome)
        if self._output is None:
            self._take_rules()
            self.rules = self._collection.prune(self.rules + self._unwritten_rules(run))
            return
        if self._schedule.has_lasted(self._clock.now()):
            self.write_journal(seconds, starts, outcome)
        try:
            with locks.locked(self._output, waiting=self._waiting) as claim:
                self._rewrite(run, claim)
        except PolysearchError as error:
            self._rescue(run, error)
            raise
        assert self._journal
        self._journal.remove_all()
        self.rules = Ensemble.from_blocks(_with_latest(block, run) for block in self.rules.blocks)
        if self._damage:
            raise self._damage

    def _rescue(self, run: Run, error: PolysearchError) -> None:
        self._take_rules()
        rescue = os.path.join(tempfile.gettempdir(), f"polysearch-{run.id}.h5")
        if new := self._unwritten_rules(run):
            with contextlib.suppress(PolysearchError):
                store.add(rescue, new)
                error.args = (f"{error}. The unsaved rules are in {rescue}, for `polysearch merge`",)

    def count_new(self) -> int:
        """After `close`, how many of the result's rules with the fewest points this run has added."""
        best = [block for block in self.rules.blocks if block.key.npts == self._collection.npts]
        return sum(bool(run) and run.id == self.run.id for block in best for run in block.columns["run"])


def _with_latest(block: Block, run: Run) -> Block:
    """The block, with this record of a run in place of any earlier one."""
    column = block.columns["run"].copy()
    for row, held in enumerate(column):
        if held and held.id == run.id:
            column[row] = run
    return Block(block.key, block.columns | {"run": column})
