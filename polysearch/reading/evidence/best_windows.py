"""Choose the rules of a text: the windows of runs, none overlapping, whose readings have the most evidence in sum.

A reading that is exact for quadratics is no accident, so it is taken at once, and the search goes on around it.
"""

from collections.abc import Iterator, Sequence

from polysearch.reading.evidence.window_reading import RuleChoice, TextSearch, Window
from polysearch.reading.layouts.windows import (
    MOST_ARRAYS,
    may_be_data,
    may_be_one_table,
    window_ends,
    with_weights_by_their_points,
)
from polysearch.reading.numbers.series import NumberRun

# A choice gains this much evidence for each run that it explains: more than a typo in that run takes away.
_PER_RUN = 0.6


class _Chooser:
    """Chooses among the windows of some runs. `free` lists the stretches that no rule has taken."""

    def __init__(self, runs: Sequence[NumberRun], search: TextSearch) -> None:
        self.runs, self.search = runs, search
        self.free, self.taken = [range(len(runs))], list[RuleChoice]()
        self._windows: dict[tuple[int, int], Window] = {}

    def _window(self, start: int, stop: int) -> Window:
        if (start, stop) not in self._windows:
            nearby = self.runs[max(start - 2, 0) : stop + 2]
            self._windows[start, stop] = Window(self.runs[start:stop], self.search, nearby)
        return self._windows[start, stop]

    def _ends(self, start: int, stretch: range) -> Iterator[int]:
        at_edge = all(run.is_optional for run in self.runs[max(stretch.start, start - MOST_ARRAYS) : start])
        for stop in window_ends(self.runs, start, stretch.stop, at_edge and start < stretch.start + MOST_ARRAYS):
            runs = self.runs[start:stop]
            has_data = any(not run.is_optional or ((run.is_weights or run.is_helper) and len(runs) > 1) for run in runs)
            is_one_row = len(runs) == 1 and 1 < len(runs[0].entries) < MOST_ARRAYS and runs[0].kind == "array"
            if (has_data or is_one_row or not self.search.data) and may_be_one_table(runs):
                yield stop

    def _certain_from(self, start: int, stretch: range, thorough: bool) -> tuple[int, RuleChoice] | None:
        """The shortest window with a certain rule. A longer one may join two rules, whose union is exact too."""
        for stop in self._ends(start, stretch):
            choice = self._window(start, stop).choice(thorough)
            if choice and choice.is_certain:
                fit = choice.rules[0].fits[0]
                # The next run may be a last barycentric coordinate.
                has_column = stop < stretch.stop and len(self.runs[stop].entries) == len(fit.generators)
                longer = self._window(start, stop + 1).choice(thorough) if has_column else None
                if longer and [rule.fits[0].points.shape for rule in longer.rules] == [fit.points.shape]:
                    return (stop + 1, longer) if longer.is_certain else (stop, choice)
                return stop, choice
        return None

    def take_certain(self, thorough: bool) -> None:
        stretches, self.free = self.free, []
        self.search.renew()
        for stretch in stretches:
            start = stretch.start
            while start < stretch.stop:
                found = self._certain_from(start, stretch, thorough)
                if found:
                    self.free.append(range(stretch.start, start))
                    self.taken.append(found[1])
                    self.search.note(found[1].rules[-1])
                    stretch = range(found[0], stretch.stop)
                start = found[0] if found else start + 1
            self.free.append(stretch)

    def _best_from(self, start: int, stretch: range, totals: dict[int, float]) -> tuple[float, int, RuleChoice]:
        """The evidence, the end and the choice of the best first window, given the `totals` from each later run."""
        options = [(totals[start + 1], start + 1, RuleChoice([], [self.runs[start]]))]
        for stop in self._ends(start, stretch):
            if choice := self._window(start, stop).choice(True):
                explained = sum(1 if run.is_weights or not run.is_optional else 0.25 for run in self.runs[start:stop])
                options.append((choice.evidence + _PER_RUN * explained + totals[stop], stop, choice))
                self.search.note(choice.rules[0])
        return max(options, key=lambda option: round(option[0], 9))

    def take_the_rest(self) -> None:
        """Choose among the windows that remain, by dynamic programming."""
        for stretch in self.free:
            totals, best = {stretch.stop: 0.0}, {}
            for start in reversed(stretch):
                totals[start], stop, choice = self._best_from(start, stretch, totals)
                best[start] = stop, choice
            start = stretch.start
            while start < stretch.stop:
                start, choice = best[start]
                self.taken.append(choice)


def choose(runs: Sequence[NumberRun], search: TextSearch) -> RuleChoice:
    """The best choice of rules among these runs."""
    chooser = _Chooser(with_weights_by_their_points(list(filter(may_be_data, runs))), search)
    chooser.take_certain(thorough=False)
    chooser.take_certain(thorough=True)
    chooser.take_the_rest()
    taken = chooser.taken
    return RuleChoice([rule for own in taken for rule in own.rules], [run for own in taken for run in own.left])
