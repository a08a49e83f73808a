"""Which of a text's runs of numbers make up each rule."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from polysearch.reading.evidence.best_reading import as_it_stands, fitting
from polysearch.reading.evidence.fit import CONVINCING, LOOSE, ReadingFit
from polysearch.reading.evidence.plausibility import is_orderly
from polysearch.reading.evidence.repeated_rows import runs_on, twice
from polysearch.reading.layouts.array_layouts import is_on_an_interval, orbit_grids, point_grids
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.layouts.orbit_rows import parameter_grids
from polysearch.reading.numbers.grid import RARE, Grid
from polysearch.reading.numbers.series import Doubt, NumberRun
from polysearch.reading.size_limits import MAX_LAYOUTS
from polysearch.reading.source.scanner import Scan
from polysearch.reading.statements import Stated, stated
from polysearch.values.errors import InputError, LimitError

# A rule has an array for each coordinate, its weights and its multiplicities; or else runs to a section's end.
_MOST_ARRAYS = 6
# Fewer numbers than this, apart from any rule, are a tolerance or a volume and not a rule that is damaged.
_STRAYS = 3
_FEWEST_WHOLE = 9
# A layout of this many rows takes about twice as long to try as one of a few. The longest table must still fit.
_CHEAP_ROWS = 60
# Merely to look over this many runs takes as long as to try a layout.
_CHEAP_RUNS = 1000


class Found(NamedTuple):
    """The readings of one rule that fit best, what its words say, and the line where it starts."""

    fits: list[ReadingFit]
    said: Stated
    line: int


class Budget:
    """Bounds the search for the next rule, over all the spellings of one text."""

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
    """Consecutive runs, taken for one rule, and what `follows` them up to where the text suggests an end."""

    def __init__(
        self,
        runs: Sequence[NumberRun],
        follows: Sequence[NumberRun],
        words: Sequence[str],
        hints: Hints,
        budget: Budget,
    ) -> None:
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
        return fitting(self._budget.charged([grid for grid in self._grids if grid.doubt < RARE]), self._hints)

    @property
    def is_linear(self) -> bool:
        """Whether it is a whole rule of strength 1 in a usual layout."""
        return self.closed and bool(self.likely) and self.likely[0].exact == 1

    @cached_property
    def unexpanded(self) -> list[ReadingFit]:
        """The best of all the layouts with a row for each point."""
        return fitting(self._budget.charged(self._grids), self._hints)

    @cached_property
    def best(self) -> list[ReadingFit]:
        if self._is_unnamed_line:
            return []
        data = [run for run in self.runs if not run.is_optional] or [run for run in self.runs if not run.is_whole]
        grids = [*self._grids, *orbit_grids(self._grids, self.runs), *parameter_grids(data, self._hints)]
        fits = fitting(self._budget.charged(grids), self._hints)
        # The images of a rule on the unit square make one on the biunit square, even if it has lost some rows.
        bare = fits and fits[0].grid.orbits and fits[0].grid.orbits.sizes is None
        return self.likely if bare and self.likely and self.likely[0].convinces else fits

    def as_it_stands(self) -> list[ReadingFit]:
        fit = as_it_stands([g for g in self._grids if g.doubt < RARE], self._hints) if self._hints.forced else None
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
    """Whether two arrays of weights have the same total. Together they would pass for a rule with twice that."""
    arrays = [run.entries for run in runs if run.is_weights and len(run.entries) > 1]
    totals = [round(sum(float(entry.number.value) for entry in entries), 5) for entries in arrays]
    return len(set(totals)) < len(totals)


def _exact(windows: Sequence[Window]) -> tuple[Window, list[ReadingFit]] | None:
    """The shortest that is exact, for two rules together can pass for one."""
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


def _has_holes(window: Window, doubts: Sequence[Doubt]) -> bool:
    lines = {doubt.line for doubt in doubts}
    return any(not lines.isdisjoint(run.lines) for run in window.runs if run.kind != "constant")


def _inexact(windows: Sequence[Window], doubts: Sequence[Doubt]) -> tuple[Window, list[ReadingFit]] | None:
    """The one that is most like a whole rule with a slip. Where we lack a value, the slip may be our own."""
    windows = [window for window in windows if not _has_holes(window, doubts)]
    fitted = [window for window in windows if window.best and len(window.best[0].points) > 2]
    convincing = [window for window in fitted if window.best[0].level >= CONVINCING]
    closed = [window for window in fitted if window.closed and is_orderly(window.best[0])]
    whole = [window for window in closed if abs(window.best[0].total - 1) < LOOSE or window is windows[-1]]
    for window in [*(window for window in convincing if window.closed), *reversed(convincing), *whole]:
        return window, window.best
    forced = windows[-1].as_it_stands() if windows else []
    return (windows[-1], forced) if forced else None


def _no_rule(scan: Scan, runs: Sequence[NumberRun]) -> InputError:
    sizes = [f"{len(run.entries)} in `{run.name[:40]}`" if run.name else str(len(run.entries)) for run in runs]
    listed = ", ".join(sizes[:_MOST_ARRAYS]) + (", …" if sizes[_MOST_ARRAYS:] else "")
    doubts = [doubt for doubt in scan.doubts if doubt.line <= _last_line(runs)]
    near = [doubt for doubt in doubts if doubt.line >= _first_line(runs)] or doubts[-1:]
    cause = str(near[0]) if near else "some may be missing or wrong, or belong to something else"
    if is_on_an_interval(runs):
        cause = "they are a rule on an interval, which is read only with --domain line"
    return InputError(
        f"no reading fits the numbers from line {_first_line(runs)} ({listed}): {cause}. Give one rule alone, "
        "with its points and weights; to check it as it stands, give --domain and --cell"
    )


class _Search:
    def __init__(self, scan: Scan, lines: Sequence[str], hints: Hints, budget: Budget) -> None:
        self.runs, self.lines, self.hints, self.budget = scan.runs, lines, hints, budget
        self.doubts = scan.doubts
        self.above = 0  # the last line of the rule before
        self._last_needed = max((k for k, run in enumerate(self.runs) if not run.is_optional), default=-1)
        self._all_whole = all(run.is_whole for run in self.runs)

    def _windows(self, start: int) -> list[Window]:
        ends, windows = _ends(self.runs, start), []
        self.budget.charge((ends[-1] - start) / _CHEAP_RUNS)
        for stop in sorted({*range(start + 1, min(start + _MOST_ARRAYS, ends[-1]) + 1), *ends}):
            runs = self.runs[start:stop]
            # A single array of whole numbers is more likely counts than a rule.
            counts = len(runs) == 1 and runs[0].kind == "array" and len(runs[0].entries) < _FEWEST_WHOLE
            if stop - start <= 2 * _MOST_ARRAYS and _holds_two_rules(runs):
                continue
            if (self._all_whole and not counts) or not all(run.is_whole for run in runs):
                alone = not self.above and stop > self._last_needed
                words = self.lines[self.above : None if alone else _last_line(runs)]
                follows = self.runs[stop : min(end for end in ends if end >= stop)]
                windows.append(Window(runs, follows, words, self.hints, self.budget))
        return windows

    def rule_from(self, start: int) -> tuple[int, Found] | None:
        """The next rule and where it ends. It starts here, or after a few runs that need be part of none."""
        tried = {}
        chosen = None
        for first in range(start, min(start + _MOST_ARRAYS, len(self.runs))):
            tried[first] = self._windows(first)
            chosen = _exact(tried[first])
            if chosen or not self.runs[first].is_optional:
                break
        for first in tried if not chosen else []:
            chosen = _inexact(tried[first], self.doubts)
            if chosen:
                break
        if not chosen:
            return None
        window, fits = chosen
        self.above = _last_line(window.runs)
        return first + len(window.runs), Found(fits, window.said, _first_line(window.runs))


def rules_among(scan: Scan, lines: Sequence[str], hints: Hints, budget: Budget) -> list[Found]:
    """Every rule. Numbers that belong to none are refused, since they may be a rule that is damaged."""
    runs, search = scan.runs, _Search(scan, lines, hints, budget)
    if not runs:
        raise InputError(str(scan.doubts[0]) if scan.doubts else "it holds no rows of numbers")
    found: list[Found] = []
    start, strays, before = 0, list[NumberRun](), list[NumberRun]()
    while start < len(runs):
        rule = search.rule_from(start)
        if rule:
            own = runs[start : rule[0]]
            both = twice(found[-1].fits[0], rule[1].fits[0]) if found and runs_on(before, own, lines) else None
            if both and rule[1].said.strength in (None, found[-1].said.strength):
                found[-1] = found[-1]._replace(fits=[both])
            else:
                found.append(rule[1])
            start, strays, before = rule[0], [], own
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
