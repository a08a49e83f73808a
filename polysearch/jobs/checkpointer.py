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
from polysearch.storage import store
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import PolysearchError
from polysearch.values.provenance import Run, new_run

log = logging.getLogger("polysearch")

# Saving takes at most about this fraction of rank 0's time, however fast records fall.
_SAVING_SHARE = 0.05


class Checkpointer:
    """`rules` are those that answer the request, as of the last save."""

    def __init__(self, job: Job, collection: AtCount, ranks: int) -> None:
        """Check the output file, and tell the collection what it holds for this request."""
        self._job = job
        self._collection = collection
        self._request = request = collection.request
        stored = Ensemble()
        earlier_runs = 0
        if job.output is not None:
            earlier_runs = len(store.check_output(job.output))
            if store.holds_data(job.output):
                domain, space, strength = request.key
                stored = store.load(job.output, domain, strength, request.npts, space)
        collection.recall(stored)
        self.rules = answers(request, stored)
        self.run = new_run(collection.search, job.command, seed=job.seed, stream=earlier_runs, ranks=ranks)
        self._saved_npts = self.rules[0].npts if self.rules else None
        self._saved_at = time.monotonic()
        self._resting_until = 0.0

    def _has_better(self) -> bool:
        """Whether the first rule, or one with fewer points, is waiting to be saved."""
        if not self._collection.rules:
            return False
        return self._saved_npts is None or self._collection.npts < self._saved_npts

    def checkpoint(self, seconds: float, starts: int) -> None:
        """Save if the interval is over, or soon after the first rule or a fall in the count."""
        now = time.monotonic()
        if self._job.output is None or now < self._resting_until:
            return
        if not self._has_better() and now < self._saved_at + self._job.checkpoint:
            return
        try:
            self._save(self.run._replace(seconds=seconds, starts=starts))
        except PolysearchError as error:
            log.warning("%s. The rules stay in memory, and the next checkpoint tries again", error)
            self._resting_until = now + self._job.checkpoint
        else:
            self._resting_until = now + (time.monotonic() - now) / _SAVING_SHARE

    def close(self, seconds: float, starts: int, outcome: str) -> None:
        """The last save. If it fails, the unsaved rules go to the temporary folder, which may be another disk."""
        run = self.run._replace(seconds=seconds, starts=starts, outcome=outcome)
        try:
            self._save(run)
        except PolysearchError as error:
            rescue = os.path.join(tempfile.gettempdir(), f"polysearch-{run.id}.h5")
            if new := self._unsaved(run):
                with contextlib.suppress(PolysearchError):
                    store.add(rescue, new)
                    error.args = (f"{error}. The unsaved rules are in {rescue}, for `polysearch merge`",)
            raise

    def _unsaved(self, run: Run) -> Ensemble:
        return Ensemble(dataclasses.replace(rule, run=run) for rule in self._collection.rules)

    def _save(self, run: Run) -> None:
        collection = self._collection
        new = self._unsaved(run)
        if self._job.output is None:
            self.rules = collection.prune(self.rules + new)
        else:
            # A run is recorded even with nothing new, so that the next gets another random stream.
            held = store.add(self._job.output, new, [run], collection.prune)
            if new:
                self.rules = answers(self._request, held.select(npts=self._request.npts))
        collection.rules = []
        self._saved_npts = collection.npts if self.rules else None
        self._saved_at = time.monotonic()
