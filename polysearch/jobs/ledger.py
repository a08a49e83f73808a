"""Rank 0's record of a search: provenance, and the rules on their way to the disk."""

import contextlib
import dataclasses
import logging
import os
import tempfile
import time

from polysearch.jobs.job import Job
from polysearch.search.collection import AtCount
from polysearch.search.request import answers
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.provenance import Run, new_run

log = logging.getLogger("polysearch")

# Saving takes at most about this fraction of rank 0's time, however fast records fall.
_SAVING_SHARE = 0.05


class Ledger:
    def __init__(self, job: Job, collection: AtCount, ranks: int) -> None:
        """Check the output file, and tell the collection what it holds for this request."""
        self._job, self._collection, request = job, collection, collection.request
        stored, stream = Ensemble(), 0
        if job.output is not None:
            from polysearch.storage import store

            stream = len(store.check_output(job.output))
            if store.holds_data(job.output):
                domain, space, strength = request.key
                stored = store.load(job.output, domain, strength, request.npts, space)
        collection.recall(stored)
        self.rules = answers(request, stored)
        self.run = new_run("find" if request.npts else "minimize", job.command, job.seed, stream, ranks)
        self._saved_npts = self.rules[0].npts if self.rules else None
        self._saved_at, self._rested_at = time.monotonic(), 0.0

    def checkpoint(self, seconds: float, starts: int) -> None:
        """Save if the interval is over, or soon after the first rule or a fall in the count."""
        now, collection = time.monotonic(), self._collection
        if self._job.output is None or now < self._rested_at:
            return
        better = bool(collection.rules) and (self._saved_npts is None or collection.npts < self._saved_npts)
        if better or now >= self._saved_at + self._job.checkpoint:
            try:
                self.save(seconds, starts)
            except PolysearchError as error:
                log.warning("%s. The rules stay in memory, and the next checkpoint tries again", error)
                self._rested_at = now + self._job.checkpoint
            else:
                self._rested_at = now + (time.monotonic() - now) / _SAVING_SHARE

    def close(self, seconds: float, starts: int, outcome: str) -> None:
        """The last save. If it fails, the unsaved rules go to the temporary folder, which may be another disk."""
        try:
            self.save(seconds, starts, outcome)
        except PolysearchError as error:
            from polysearch.storage import store

            rescue = os.path.join(tempfile.gettempdir(), f"polysearch-{self.run.id}.h5")
            if new := self._unsaved(self.run._replace(seconds=seconds, starts=starts, outcome=outcome)):
                with contextlib.suppress(PolysearchError):
                    store.add(rescue, new)
                    error.args = (f"{error}. The unsaved rules are in {rescue}, for `polysearch merge`",)
            raise

    def _unsaved(self, run: Run) -> Ensemble:
        return Ensemble(dataclasses.replace(rule, run=run) for rule in self._collection.rules)

    def save(self, seconds: float, starts: int, outcome: str = "") -> None:
        collection = self._collection
        run = self.run._replace(seconds=seconds, starts=starts, outcome=outcome)
        new = self._unsaved(run)
        if self._job.output is None:
            self.rules = collection.prune(self.rules + new)
        else:
            from polysearch.storage import store

            # A run is recorded even with nothing new, so that the next gets another random stream.
            held = store.add(self._job.output, new, [run], collection.prune)
            self.rules = answers(collection.request, held.select(npts=collection.request.npts)) if new else self.rules
        collection.rules = []
        self._saved_npts, self._saved_at = collection.npts if self.rules else None, time.monotonic()
