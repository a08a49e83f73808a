"""Save a search's rules and provenance to its output file, during the search and at its end. Only rank 0 does so."""

import contextlib
import dataclasses
import logging
import os
import secrets
import tempfile
import time

from polysearch.jobs.options import Options
from polysearch.search.collection import AtCount
from polysearch.storage import store
from polysearch.storage.names import substitute_path
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import DamageError, PolysearchError
from polysearch.values.provenance import Run, new_run

log = logging.getLogger("polysearch")

# Saving takes at most about this fraction of rank 0's time, however often a smaller rule is found.
_SAVING_SHARE = 0.05
# A seed that we draw is below this, so that it is short enough to type.
_SEED_LIMIT = 2**31


class Checkpointer:
    """Decides when to save, and saves. `rules` holds the rules that satisfy the request, as of the last save."""

    def __init__(self, options: Options, collection: AtCount, ranks: int) -> None:
        """Check the output file, and pass the rules that it already holds to the collection."""
        self._output = output = options.output
        self._interval = float(options.checkpoint)
        self._collection = collection
        stored = Ensemble()
        earlier_runs = 0
        if output is not None:
            earlier_runs = len(store.check_output(output))
            if store.holds_data(output):
                stored = store.load_wanted(output, collection.concerns)
        collection.recall(stored)
        self.rules = collection.answers(stored)
        seed = secrets.randbelow(_SEED_LIMIT) if options.seed is None else options.seed
        command = options.command or options.as_call()
        self.run = new_run(collection.search, command, seed=seed, stream=earlier_runs, ranks=ranks)
        self._saved_npts = self.rules[0].npts if self.rules else None
        self._saved_at = time.monotonic()
        self._no_save_before = 0.0
        self._damage: DamageError | None = None

    def _has_better(self) -> bool:
        """Whether the first rule, or one with fewer points, is waiting to be saved."""
        if not self._collection.rules:
            return False
        return self._saved_npts is None or self._collection.npts < self._saved_npts

    def checkpoint(self, seconds: float, starts: int) -> None:
        """Save if the checkpoint interval has passed, or sooner for the first rule or one with fewer points."""
        now = time.monotonic()
        if self._output is None or now < self._no_save_before:
            return
        if not self._has_better() and now < self._saved_at + self._interval:
            return
        try:
            self._save(self.run._replace(seconds=seconds, starts=starts))
        except PolysearchError as error:
            log.warning("%s. The rules stay in memory, and the next checkpoint tries again", error)
            self._no_save_before = now + self._interval
        else:
            self._no_save_before = now + (time.monotonic() - now) / _SAVING_SHARE

    def close(self, seconds: float, starts: int, outcome: str) -> None:
        """Save at the end. On failure, write the unsaved rules to the temporary folder, which may be another disk."""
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
        if self._damage:
            raise self._damage

    def _unsaved(self, run: Run) -> Ensemble:
        return Ensemble(dataclasses.replace(rule, run=run) for rule in self._collection.rules)

    def _save(self, run: Run) -> None:
        collection = self._collection
        new = self._unsaved(run)
        if self._output is None:
            self.rules = collection.prune(self.rules + new)
        else:
            # A run is recorded even if it found nothing, so that the next run gets a different random stream.
            try:
                held = store.add(self._output, new, [run], collection.prune, wanted=collection.concerns)
            except DamageError as error:
                self._output, new = substitute_path(self._output, run.id), self.rules + new
                held = store.add(self._output, new, [run], collection.prune, wanted=collection.concerns)
                self._damage = DamageError(f"{error}. This search's rules are in {self._output}")
                log.warning("warning: %s", self._damage)
            if new:
                self.rules = collection.answers(held)
        collection.rules = []
        self._saved_npts = collection.npts if self.rules else None
        self._saved_at = time.monotonic()
