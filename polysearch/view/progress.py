"""A running search on standard error, and its summary."""

import sys
from typing import Any, Self

from polysearch.exporting.records import brief_record
from polysearch.jobs.job import Progress
from polysearch.values.ensemble import Ensemble
from polysearch.values.words import describe, plural

# A log gets a line each time the run has grown by half, but no more or less often than this, in seconds.
_LOG_INTERVALS = (5.0, 600.0)


def _status(progress: Progress) -> str:
    found = f"{plural(progress.rules, 'new rule')} of {progress.npts} points" if progress.npts else "no rule yet"
    rate = progress.starts / max(progress.seconds, 1e-3)
    clock = f"{progress.seconds:.0f} of {progress.walltime:.0f} s"
    return f"{clock}, {plural(progress.starts, 'start')} ({rate:,.0f}/s), {found}"


class Display:
    """A live bar on a terminal, and plain lines in a log."""

    def __init__(self, quiet: bool = False) -> None:
        self.latest: Progress | None = None
        self._quiet, self._due = quiet, 0.0
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def clear(self) -> None:
        """Take the bar down, and be ready for another search."""
        if self._bar:
            self._bar.stop()
        self._bar, self._due = None, 0.0

    def _draw(self, progress: Progress) -> None:
        from rich import progress as rich
        from rich.console import Console

        if self._bar is None:
            columns = (rich.SpinnerColumn(), rich.BarColumn(20), rich.TextColumn("{task.description}"))
            self._bar = rich.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)
            self._bar.add_task("", total=progress.walltime)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=progress.seconds, description=_status(progress), refresh=True)

    def update(self, progress: Progress) -> None:
        previous, self.latest = self.latest, progress
        if self._quiet or progress.outcome:
            return
        if sys.stderr.isatty():
            if progress.seconds >= self._due:
                self._due = progress.seconds + 0.1
                self._draw(progress)
            return
        record = previous is not None and progress.npts != previous.npts and progress.seconds > 1
        if record or progress.seconds >= max(self._due, _LOG_INTERVALS[0]):
            self._due = progress.seconds + min(max(progress.seconds / 2, _LOG_INTERVALS[0]), _LOG_INTERVALS[1])
            print(_status(progress), file=sys.stderr, flush=True)


def summary_text(rules: Ensemble, progress: Progress, output: str) -> str:
    effort = (
        f"{plural(progress.starts, 'start')} in {progress.seconds:.1f} s on {plural(progress.ranks, 'rank')}, "
        f"seed {progress.seed}: {progress.outcome}"
    )
    if not rules:
        return f"no rules\n{effort}"
    best = rules.best
    return (
        f"{describe(best.domain, best.space, best.strength)}: {plural(len(rules.blocks[0]), 'rule')} of "
        f"{plural(best.npts, 'point')} in {output} ({progress.rules} new)\n"
        f"best: orbits {','.join(map(str, best.orbits))}, ξ({best.strength + 1}) = {best.truncation:.12g}, "
        f"residual {best.residual:.1e}, smallest weight {best.min_weight:.3g}, margin {best.margin:.3g}\n"
        f"{effort}"
    )


def summary_record(rules: Ensemble, progress: Progress, output: str) -> dict[str, Any]:
    record = progress._asdict() | {"new_rules": progress.rules, "rules": len(rules)}
    return record | {"output": output if rules else None, "best": brief_record(rules.best) if rules else None}
