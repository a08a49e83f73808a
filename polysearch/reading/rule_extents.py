"""Divide a text's runs of numbers into rules, by trying ever longer windows of consecutive runs."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from polysearch.reading.evidence.best_reading import as_it_stands, best_readings
from polysearch.reading.evidence.fit import CONVINCING, LOOSE, ReadingFit
from polysearch.reading.evidence.plausibility import looks_symmetric
from polysearch.reading.evidence.repeated_rows import is_continuation, joined_if_repeated
from polysearch.reading.layouts.array_layouts import is_on_an_interval, orbit_grids, point_grids
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.layouts.orbit_rows import parameter_grids
from polysearch.reading.numbers.grid import RARE, Grid
from polysearch.reading.numbers.series import MissingValue, NumberRun
from polysearch.reading.size_limits import MAX_LAYOUTS
from polysearch.reading.source.scanner import Scan
from polysearch.reading.statements import Stated, stated
from polysearch.values.errors import InputError, LimitError

# Windows of up to this many runs are all tried: enough for four coordinates, weights and multiplicities.
_MOST_ARRAYS = 6
# This many numbers outside any rule may be a damaged rule, and are refused. Fewer may be a tolerance or a volume.
_STRAYS = 3
# A single array of fewer whole numbers than this holds counts, and is not tried as a rule.
_FEWEST_WHOLE = 9
# In the budget, this many rows cost as much as one more layout. The longest table allowed stays within it.
_CHEAP_ROWS = 60
# In the budget, listing the windows over this many runs costs as much as one layout.
_CHEAP_RUNS = 1000


class FoundRule(NamedTuple):
    """One rule of a text: its best readings, what the text states about it, and its first line."""

    fits: list[ReadingFit]
    said: Stated
    line: int


class Budget:
    """Counts the layouts tried since the last rule was found, and raises LimitError past MAX_LAYOUTS."""

    def __init__(self) -> None:
        self._spent = 0.0

    def renew(self) -> None:
        self._spent = 0.0

    def charged(self, grids: list[Grid]) -> list[Grid]:
        self.charge(1 + sum(1 + len(grid.places) / _CHEAP_ROWS for grid in grids))
        return grids

    def charge(self, layouts: float) -> None:
        self._spent += layouts
        if self._spent > MAX_LAYOUTS:
            raise LimitError(
                f"no rule is found within the limit of {MAX_LAYOUTS:,} layouts: give its points and weights alone"
            )


class Window:
    """Consecutive runs that may be one rule. `follows` are the runs from there to the next likely end of a rule."""

    def __init__(
        self,
        runs: Sequence[NumberRun],
        follows: Sequence[NumberRun],
        words: Sequence[str],
        hints: Hints,
        budget: Budget,
    ) -> None:
        # Whether no data follows, so that the window cannot be only the start of a rule.
        self.closed = all(run.is_optional and not run.is_weights for run in follows)
        self._weights_named = any(run.is_weights for run in [*runs, *follows[:_MOST_ARRAYS]])
        self.runs, self._words, self._given, self._budget = runs, words, hints, budget

    @cached_property
    def said(self) -> Stated:
        return stated(self._words)

    @property
    def is_described(self) -> bool:
        """Whether the text names its weights, or gives it a degree no higher than 1."""
        return any(run.is_weights for run in self.runs) or self.said.strength in (0, 1)

    @cached_property
    def _hints(self) -> Hints:
        return self.said.hints(self._given)

    @cached_property
    def _is_unnamed_line(self) -> bool:
        """A rule on the line can pass for a few points, or orbits, of a rule on another cell."""
        return is_on_an_interval(self.runs) and not self._hints.names_one_dimension

    @cached_property
    def _grids(self) -> list[Grid]:
        self._budget.charge(sum(len(run.entries) for run in self.runs) / _CHEAP_ROWS)
        return [] if self._is_unnamed_line else list(point_grids(self.runs, self._hints, self._weights_named))

    @cached_property
    def likely(self) -> list[ReadingFit]:
        """The best of the usual layouts with a row for each point."""
        return best_readings(self._budget.charged([grid for grid in self._grids if grid.penalty < RARE]), self._hints)

    @property
    def is_linear(self) -> bool:
        """Whether it is a whole rule of strength 1 in a usual layout."""
        return self.closed and bool(self.likely) and self.likely[0].exact == 1

    @cached_property
    def unexpanded(self) -> list[ReadingFit]:
        """The best of all the layouts with a row for each point."""
        return best_readings(self._budget.charged(self._grids), self._hints)

    @cached_property
    def best(self) -> list[ReadingFit]:
        """The best of all the layouts, with a row for each point or for each orbit."""
        if self._is_unnamed_line:
            return []
        data = [run for run in self.runs if not run.is_optional] or [run for run in self.runs if not run.is_whole]
        grids = [*self._grids, *orbit_grids(self._grids, self.runs), *parameter_grids(data, self._hints)]
        fits = best_readings(self._budget.charged(grids), self._hints)
        # Prefer a row for each point: read as orbits, even a damaged rule on [0, 1]² can be exact on [-1, 1]².
        uncounted = fits and fits[0].grid.orbits and fits[0].grid.orbits.sizes is None
        return self.likely if uncounted and self.likely and self.likely[0].is_convincing else fits

    def as_it_stands(self) -> list[ReadingFit]:
        fit = as_it_stands([g for g in self._grids if g.penalty < RARE], self._hints) if self._hints.forced else None
        return [fit] if fit else []


def _ends(runs: Sequence[NumberRun], start: int) -> list[int]:
    """Where a rule from `start` may end: after its weights, at a title or a name used again, or with its section."""
    last = bisect_right(runs, runs[start].section, start, key=lambda run: run.section)
    names: set[str] = set()
    ends: list[int] = []
    for stop in range(start, last):
        again = runs[stop].kind == "array" and runs[stop].name in names
        complete = stop > start + 1 and runs[stop - 1].is_weights and not runs[stop].is_weights
        if again or (complete and runs[stop - 2].kind == "array") or (runs[stop].titled and stop > start):
            ends.append(stop)
            names.clear()
        if len(ends) == 2:
            break
        names.add(runs[stop].name)
    return [*ends, last]


def _first_line(runs: Sequence[NumberRun]) -> int:
    return min(run.lines[0] for run in runs[:_MOST_ARRAYS])


def _last_line(runs: Sequence[NumberRun]) -> int:
    return max(run.lines[-1] for run in runs[-_MOST_ARRAYS:])


def _holds_two_rules(runs: Sequence[NumberRun]) -> bool:
    """Whether two arrays of weights have the same total. Joined, they could be mistaken for one exact rule."""
    arrays = [run.entries for run in runs if run.is_weights and len(run.entries) > 1]
    totals = [round(sum(float(entry.number.value) for entry in entries), 5) for entries in arrays]
    return len(set(totals)) < len(totals)


def _exact(windows: Sequence[Window]) -> tuple[Window, list[ReadingFit]] | None:
    """The shortest window with an exact reading. A longer one may join two rules, whose union is exact too."""
    for window in windows:
        if window.likely and window.likely[0].exact >= 2:
            return window, window.likely
        if window.is_linear and window.is_described:
            return window, window.unexpanded
    for window in windows:
        # Few and short numbers, such as those of a vertex rule, are exact by chance as a row for each orbit.
        if window.is_linear and len(window.likely[0].points) > 2:
            return window, window.unexpanded
    for window in windows:
        if window.best and window.best[0].exact >= 2:
            return window, window.best
    for window in windows:
        if window.best and window.best[0].exact == 1 and (window.closed or len(window.best[0].points) == 1):
            return window, window.best
    return None


def _lacks_a_value(window: Window, missing: Sequence[MissingValue]) -> bool:
    lines = {gap.line for gap in missing}
    return any(not lines.isdisjoint(run.lines) for run in window.runs if run.kind != "constant")


def _inexact(windows: Sequence[Window], missing: Sequence[MissingValue]) -> tuple[Window, list[ReadingFit]] | None:
    """The window most like a whole rule with a typo. One that lacks a value is left out: its source may be right."""
    windows = [window for window in windows if not _lacks_a_value(window, missing)]
    fitted = [window for window in windows if window.best and len(window.best[0].points) > 2]
    convincing = [window for window in fitted if window.best[0].level >= CONVINCING]
    closed = [window for window in fitted if window.closed and looks_symmetric(window.best[0])]
    whole = [window for window in closed if abs(window.best[0].total - 1) < LOOSE or window is windows[-1]]
    ranked = [*(window for window in convincing if window.closed), *reversed(convincing), *whole]
    if ranked:
        return ranked[0], ranked[0].best
    forced = windows[-1].as_it_stands() if windows else []
    return (windows[-1], forced) if forced else None


def _is_one_table(first: Grid, second: Grid) -> bool:
    """Whether two adjacent rules are really one damaged table with a row for each point.

    Its first few rows may hold a point of every orbit, and so be exact when read as orbits. The rest repeat a weight.
    """
    as_orbits = any(grid.orbits and grid.orbits.sizes is None for grid in (first, second))
    return as_orbits and not set(first.values[:, -1]).isdisjoint(second.values[:, -1])


def _no_rule(scan: Scan, runs: Sequence[NumberRun]) -> InputError:
    sizes = [f"{len(run.entries)} in `{run.name[:40]}`" if run.name else str(len(run.entries)) for run in runs]
    listed = ", ".join(sizes[:_MOST_ARRAYS]) + (", …" if sizes[_MOST_ARRAYS:] else "")
    missing = [gap for gap in scan.missing if gap.line <= _last_line(runs)]
    near = [gap for gap in missing if gap.line >= _first_line(runs)] or missing[-1:]
    cause = str(near[0]) if near else "some may be missing or wrong, or belong to something else"
    if is_on_an_interval(runs):
        cause = "they are a rule on an interval, which is read only with --domain line"
    return InputError(
        f"no reading fits the numbers from line {_first_line(runs)} ({listed}): {cause}. Give one rule alone, "
        "with its points and weights; to check it as it stands, give --domain and --cell"
    )


class _Search:
    """Finds the rules of one text, one after another."""

    def __init__(self, scan: Scan, lines: Sequence[str], hints: Hints, budget: Budget) -> None:
        self.runs, self.lines, self.hints, self.budget = scan.runs, lines, hints, budget
        self.missing = scan.missing
        self.above = 0  # the last line of the rule before
        self._last_needed = max((k for k, run in enumerate(self.runs) if not run.is_optional), default=-1)
        self._all_whole = all(run.is_whole for run in self.runs)

    def _windows(self, start: int) -> list[Window]:
        ends, windows = _ends(self.runs, start), []
        self.budget.charge((ends[-1] - start) / _CHEAP_RUNS)
        for stop in sorted({*range(start + 1, min(start + _MOST_ARRAYS, ends[-1]) + 1), *ends}):
            runs = self.runs[start:stop]
            counts = len(runs) == 1 and runs[0].kind == "array" and len(runs[0].entries) < _FEWEST_WHOLE
            if stop - start <= 2 * _MOST_ARRAYS and _holds_two_rules(runs):
                continue
            if (self._all_whole and not counts) or not all(run.is_whole for run in runs):
                alone = not self.above and stop > self._last_needed
                words = self.lines[self.above : None if alone else _last_line(runs)]
                follows = self.runs[stop : min(end for end in ends if end >= stop)]
                windows.append(Window(runs, follows, words, self.hints, self.budget))
        return windows

    def rule_from(self, start: int) -> tuple[int, FoundRule] | None:
        """The index where the next rule ends, and that rule. It begins at `start`, or after a few optional runs."""
        tried = {}
        chosen = None
        for first in range(start, min(start + _MOST_ARRAYS, len(self.runs))):
            tried[first] = self._windows(first)
            chosen = _exact(tried[first])
            if chosen or not self.runs[first].is_optional:
                break
        for first in tried if not chosen else []:
            chosen = _inexact(tried[first], self.missing)
            if chosen:
                break
        if not chosen:
            return None
        window, fits = chosen
        self.above = _last_line(window.runs)
        return first + len(window.runs), FoundRule(fits, window.said, _first_line(window.runs))


def rules_among(scan: Scan, lines: Sequence[str], hints: Hints, budget: Budget) -> list[FoundRule]:
    """Every rule of a scanned text. Numbers that belong to none are refused, since they may be a damaged rule."""
    runs, search = scan.runs, _Search(scan, lines, hints, budget)
    if not runs:
        raise InputError(str(scan.missing[0]) if scan.missing else "it holds no rows of numbers")
    found: list[FoundRule] = []
    start, strays, before = 0, list[NumberRun](), list[NumberRun]()
    while start < len(runs):
        rule = search.rule_from(start)
        if rule:
            stop, new = rule
            own = runs[start:stop]
            continues = bool(found) and is_continuation(before, own, lines)
            both = joined_if_repeated(found[-1].fits[0], new.fits[0]) if continues else None
            if both and new.said.strength in (None, found[-1].said.strength):
                found[-1] = found[-1]._replace(fits=[both])
            elif continues and _is_one_table(found[-1].fits[0].grid, new.fits[0].grid):
                raise _no_rule(scan, [*before, *own])
            else:
                found.append(new)
            start, strays, before = stop, [], own
            budget.renew()
            continue
        skipped = list(takewhile(lambda run: run.is_optional, runs[start : start + _MOST_ARRAYS]))
        if not skipped:
            strays.append(runs[start])
        if sum(len(run.entries) for run in strays) >= _STRAYS or any(run.entries[0].label for run in strays):
            raise _no_rule(scan, [*strays[:-1], *runs[start : _ends(runs, start)[0]]])
        start += max(len(skipped), 1)
    if not found:
        raise _no_rule(scan, runs)
    return found
