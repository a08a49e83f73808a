"""Show a search's progress on standard error, and summarize its result."""

import contextlib
import logging
import os
import sys
from pathlib import Path
from typing import Any, Self, TextIO

from polysearch.exporting.rule_record import brief_record
from polysearch.jobs.job import Progress
from polysearch.values.ensemble import Ensemble
from polysearch.values.rule import Rule
from polysearch.values.words import plural

log = logging.getLogger("polysearch")

# Seconds before the first line of a log.
_LOG_SILENCE = 1.0
# The time to the next line is half the time so far, kept between these numbers of seconds.
_LEAST_LOG_INTERVAL = 5.0
_MOST_LOG_INTERVAL = 600.0
_REDRAW_INTERVAL = 0.1

_BAR_CELLS = 20
_USUAL_COLUMNS = 80
_ERASE_LINE = "\r\x1b[K"


def _status(progress: Progress) -> str:
    found = "no rule yet"
    if progress.npts:
        found = f"{plural(progress.rules, 'new rule')} of {plural(progress.npts, 'point')}"
    rate = progress.starts / progress.seconds if progress.seconds else 0
    clock = f"{progress.seconds:.0f} of {progress.walltime:.0f} s"
    return f"{clock}, {plural(progress.starts, 'start')} ({rate:,.0f}/s), {found}"


class _Log:
    """Progress as plain lines, at growing intervals and whenever the number of points falls."""

    def __init__(self) -> None:
        self._due = _LOG_SILENCE
        self._npts: int | None = None

    def show(self, progress: Progress) -> None:
        is_record = progress.npts != self._npts and progress.seconds > _LOG_SILENCE
        self._npts = progress.npts
        if is_record or progress.seconds >= self._due:
            interval = min(max(progress.seconds / 2, _LEAST_LOG_INTERVAL), _MOST_LOG_INTERVAL)
            self._due = progress.seconds + interval
            print(_status(progress), file=sys.stderr, flush=True)

    def erase(self) -> None:
        """A log's lines are never erased."""


class _Bar:
    """Progress as a bar, redrawn on one line. Importing a library for this would take longer than a short search."""

    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        self._full, self._empty = "█░" if terminal.encoding.lower() == "utf-8" else "#."
        self._due = 0.0
        self._drawn = False

    def _write(self, text: str) -> None:
        with contextlib.suppress(OSError):  # the search goes on if the terminal is closed
            if sys.platform == "win32":  # its console may know neither control codes nor UTF-8 bytes
                print(f"\r{' ' * (self._columns() - 1)}\r{text}", end="", file=self._terminal, flush=True)
            else:
                os.write(self._terminal.fileno(), f"{_ERASE_LINE}{text}".encode())

    def _columns(self) -> int:
        with contextlib.suppress(OSError):
            return os.get_terminal_size(self._terminal.fileno()).columns or _USUAL_COLUMNS
        return _USUAL_COLUMNS

    def show(self, progress: Progress) -> None:
        if progress.seconds < self._due:
            return
        self._due = progress.seconds + _REDRAW_INTERVAL
        status = _status(progress)
        # A line that reached the last column would wrap, and could not be drawn over.
        room = self._columns() - 1
        cells = min(max(room - len(status) - 1, _BAR_CELLS // 4), _BAR_CELLS)
        done = round(cells * min(progress.seconds / progress.walltime, 1))
        bar = (self._full * done).ljust(cells, self._empty)
        self._write(f"{bar} {status}"[:room])
        self._drawn = True

    def erase(self) -> None:
        if self._drawn:
            self._write("")
        self._drawn = False


def _open_terminal(path: Path) -> TextIO | None:
    with contextlib.suppress(OSError):
        if path.is_char_device():  # opening a pipe could block, and a log file must get no control codes
            descriptor = os.open(path, os.O_WRONLY | os.O_NOCTTY)
            if os.isatty(descriptor):
                return open(descriptor, "w", encoding=sys.stderr.encoding)
            os.close(descriptor)
    return None


class Display:
    """A live bar on a terminal, and plain lines in a log.

    Under mpirun, a rank's standard error is a pipe, and `errors` is the path of mpirun's own standard error. If that
    is a terminal, the bar is drawn directly on it, so that no control codes reach the output that mpirun logs or tags.
    """

    def __init__(self, quiet: bool = False, errors: Path | None = None) -> None:
        self.latest: Progress | None = None
        self._quiet = quiet
        self._opened = _open_terminal(errors) if errors else None
        self._view = self._new_view()

    def _new_view(self) -> _Bar | _Log:
        terminal = self._opened or sys.stderr
        if terminal.isatty() and os.environ.get("TERM") != "dumb":
            return _Bar(terminal)
        return _Log()

    def _erase_before_logging(self, _record: logging.LogRecord) -> bool:
        self._view.erase()
        return True

    def __enter__(self) -> Self:
        log.addFilter(self._erase_before_logging)
        return self

    def __exit__(self, *_: object) -> None:
        log.removeFilter(self._erase_before_logging)
        self._view.erase()
        if self._opened:
            self._opened.close()

    def clear(self) -> None:
        """Erase the bar, and reset the display for another search."""
        self._view.erase()
        self._view = self._new_view()

    def update(self, progress: Progress) -> None:
        self.latest = progress
        if progress.outcome:
            self.clear()
        elif not self._quiet:
            self._view.show(progress)


def _elements_text(rules: Ensemble, output: str) -> str:
    best = rules.best
    lines = [
        f"{best.problem.describe()}: an element of {plural(best.npts, 'node')} in {output}",
        f"best: enrichment {best.enrichment or 'none'}, time step {best.merit():.6g}, residual {best.residual:.1e}, "
        f"smallest weight {best.min_weight:.3g}, margin {best.margin:.3g}",
    ]
    longest = best.merit()
    for block in rules.blocks:
        if (step := block.rule(0).merit()) > longest:
            lines.append(f"also: {plural(block.key.npts, 'node')}, with the longer time step {step:.6g}")
            longest = step
    return "\n".join(lines)


def _interpolation_text(rule: Rule) -> str:
    from polysearch.quality.interpolation import interpolation  # loads flint

    found = interpolation(rule)
    return f"degree {found.degree}: Lebesgue constant {found.lebesgue:.4g}, condition number {found.condition:.4g}\n"


def summary_text(rules: Ensemble, progress: Progress, output: str, interpolates: bool = False) -> str:
    effort = (
        f"{plural(progress.starts, 'start')} in {progress.seconds:.1f} s on {plural(progress.ranks, 'rank')}, "
        f"seed {progress.seed}: {progress.outcome}"
    )
    if not rules:
        return f"no rules\n{effort}"
    best = rules.best
    if best.problem.kind.merit_name:
        return f"{_elements_text(rules, output)}\n{effort}"
    return (
        f"{best.problem.describe()}: {plural(len(rules.blocks[0]), 'rule')} of "
        f"{plural(best.npts, 'point')} in {output} ({progress.rules} new)\n"
        f"best: orbits {','.join(map(str, best.orbits))}, ξ({best.strength + 1}) = {best.truncation:.12g}, "
        f"residual {best.residual:.1e}, smallest weight {best.min_weight:.3g}, margin {best.margin:.3g}\n"
        f"{_interpolation_text(best) if interpolates else ''}{effort}"
    )


def summary_record(rules: Ensemble, progress: Progress, output: str) -> dict[str, Any]:
    record = progress._asdict() | {"new_rules": progress.rules, "rules": len(rules)}
    if rules and rules.best.problem.kind.merit_name:
        record["time_step"] = rules.best.merit()
    return record | {"output": output if rules else None, "best": brief_record(rules.best) if rules else None}
