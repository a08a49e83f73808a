"""Find the best reading of one window of runs: as one rule, or as a table of several."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.reading.claims.surroundings import Surroundings
from polysearch.reading.evidence.fit import CONVINCING, DEGREE, LOOSE, ReadingFit
from polysearch.reading.evidence.plausibility import looks_symmetric
from polysearch.reading.evidence.ranking import (
    BestReadings,
    as_it_stands,
    certain_among,
    or_on_a_fitted_cell,
    proposed_fits,
    ranked,
)
from polysearch.reading.layouts import divisions
from polysearch.reading.layouts.array_layouts import counted_orbit_grids, point_grids, uncounted_orbit_grids
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.layouts.orbit_rows import parameter_grids
from polysearch.reading.numbers.grid import RARE, Grid
from polysearch.reading.numbers.series import USUAL_TOTALS, MissingValue, NumberRun, Scan
from polysearch.reading.size_limits import MAX_LAYOUTS

# Each rule takes this much from the evidence of a choice, so that a table is not divided for nothing.
_PER_RULE = 0.05
# In the budget, this many numbers cost as much as one more layout, and a quick test this share of a thorough one.
_CHEAP_NUMBERS, _QUICK = 1000, 0.1
# The layouts that may be tried since the last rule, on numbers that look like one and on others.
_BUDGETS = {True: MAX_LAYOUTS, False: MAX_LAYOUTS / 10}
# A division is given up if none of its first so many pieces is exact.
_FIRST_PIECES = 3


class RuleChoice(NamedTuple):
    """Some rules, and the runs that were left over."""

    rules: list[BestReadings]
    left: list[NumberRun]

    @property
    def evidence(self) -> float:
        return sum(rule.evidence - _PER_RULE for rule in self.rules)

    @property
    def is_certain(self) -> bool:
        return any(rule.fits[0].is_certain for rule in self.rules)


class TextSearch:
    """What the windows of one text share: the styles of its exact rules, and a budget that each such rule renews."""

    def __init__(self, scan: Scan, text: Surroundings, hints: Hints) -> None:
        self.text, self.given, self.missing = text, hints, scan.missing
        self.is_table = all(run.kind == "bare" for run in scan.runs)
        self.data = [run for run in scan.runs if not run.is_optional]
        self.styles: set[object] = set()
        # Numbers that look like a rule have a budget of their own, so that other code cannot use it up.
        self.spent, self.has_stopped = {True: 0.0, False: 0.0}, False

    def gaps_in(self, runs: Sequence[NumberRun]) -> list[MissingValue]:
        """The missing values on the lines of these runs, and the damaged numbers on the lines next to them too."""
        gaps = []
        for lines in (run.lines for run in runs):
            start = bisect_left(self.missing, lines.start - 1, key=lambda gap: gap.line)
            stop = bisect_right(self.missing, lines.stop, key=lambda gap: gap.line)
            near = self.missing[start:stop]
            gaps += [g for g in near if g.line in lines or (g.is_damage and not self.text.has_data(g.line))]
        return gaps

    def note(self, rule: BestReadings) -> None:
        if rule.fits[0].is_certain:
            self.styles.add(rule.fits[0].style)
        self.renew()

    def renew(self) -> None:
        self.spent = {True: 0.0, False: 0.0}


class Window:
    """Consecutive runs that may be one rule, or a table of several. Multiplicities may be in an array `nearby`.

    A piece of such a table is a window too, and has only the `grid` that it was cut from, if that is given.
    """

    def __init__(
        self, runs: Sequence[NumberRun], search: TextSearch, nearby: Sequence[NumberRun] = (), grid: Grid | None = None
    ) -> None:
        self.runs, self._nearby, self._search, self._grid = runs, nearby, search, grid
        self._is_likely = search.is_table or not nearby or any(run.looks_like_a_rule for run in runs)
        self._is_alone = len(search.data) <= len(runs) and set(search.data) <= set(runs)
        self._gaps = search.gaps_in(runs)
        self._rankings: dict[tuple[bool, int], BestReadings | None] = {}

    @cached_property
    def _stated_hints(self) -> Hints:
        hints = self._search.text.hints(self.runs, self._search.given)
        return hints._replace(weights=self.runs[0].weights or hints.weights)

    def _fits(self, grids: Sequence[Grid], right_total: bool = False) -> list[ReadingFit]:
        layouts = sum(1 + grid.places.size / _CHEAP_NUMBERS for grid in grids)
        self._search.spent[self._is_likely] += layouts * (_QUICK if right_total else 1)
        return list(proposed_fits(grids, self._stated_hints, right_total))

    @cached_property
    def _grids(self) -> list[Grid]:
        self._search.spent[self._is_likely] += 1 + sum(len(run.entries) for run in self.runs) / _CHEAP_NUMBERS
        return [self._grid] if self._grid else list(point_grids(self.runs, self._stated_hints))

    @cached_property
    def _named_grids(self) -> list[Grid]:
        """The grids that take the named weights for weights. They are few, and most rules need no others."""
        count = sum(len(run.entries) for run in self.runs if run.is_weights)
        grids = point_grids(self.runs, self._stated_hints, count) if count > 1 else ()
        return [grid for grid in grids if grid.named_weights]

    @cached_property
    def _exact_fits(self) -> list[ReadingFit]:
        named = certain_among(self._fits(self._named_grids, right_total=True), self._stated_hints)
        return named or [fit for fit in self._fits(self._grids, right_total=True) if fit.exact >= 1]

    def _unusual_grids(self, usual: ReadingFit | None) -> Iterator[Iterable[Grid]]:
        """The other layouts, in batches, the likeliest first. Which are tried depends on the best `usual` reading."""
        data = [run for run in self.runs if not run.is_whole or run in (self.runs[0], self.runs[-1])]
        is_labelled = bool(self.runs[0].entries[0].label)
        yield parameter_grids(data, self._stated_hints) if is_labelled else ()
        yield () if self._grid else counted_orbit_grids(self._grids, self._nearby)
        is_half = usual and usual.domain.dim == 1 and usual.exact == 0  # half of Gauss's rule is nearly one on [0, 1]
        if usual and usual.is_convincing and not is_half:
            return
        # Read as orbits, a rule that has lost a row is filled up again, and a few short numbers are exact by chance.
        may_be_orbits = not self._grid and not (usual and usual.exact == 1 and len(usual.points) > 2)
        yield uncounted_orbit_grids(self._grids) if may_be_orbits else ()
        yield parameter_grids(data, self._stated_hints) if may_be_orbits and not is_labelled else ()
        yield (grid for grid in self._grids if grid.penalty >= RARE)

    @cached_property
    def _all_fits(self) -> list[ReadingFit]:
        fits = self._fits([grid for grid in self._grids if grid.penalty < RARE])
        usual = ranked(fits, self._stated_hints)
        for grids in self._unusual_grids(usual.fits[0] if usual else None):
            fits += self._fits(list(grids))
            if certain_among(fits, self._stated_hints):
                break
        return fits

    def _leaves_its_weights_out(self) -> bool:
        """Whether it has no array of weights, while the next run is one that fits it."""
        after = self._nearby[self._nearby.index(self.runs[-1]) + 1 :][:1] if self._nearby else []
        fits = [run for run in after if run.is_weights and len(self.runs[-1].entries) % len(run.entries) == 0]
        return any(len(run.entries) > 1 for run in fits) and not any(run.is_weights for run in self.runs)

    def _leaves_a_column_out(self) -> bool:
        """Whether the run before it could be one more coordinate. The rest of a product rule divides into factors."""
        before = self._nearby[: self._nearby.index(self.runs[0])][-1:] if self._nearby else []
        return any(len(run.entries) == len(self.runs[0].entries) and not run.is_weights for run in before)

    def _is_described(self, fit: ReadingFit) -> bool:
        return fit.grid.named_weights or fit.style in self._search.styles or self._stated_hints.domain is not None

    def _is_believable(self, fit: ReadingFit) -> bool:
        """Whether the reading is more than other code could give by chance, and lacks no number that its source has."""
        is_filled_up = fit.grid.orbits and fit.grid.orbits.sizes is None
        if self._gaps and fit.exact < (DEGREE if is_filled_up else 1 if fit.grid.named_weights else 2):
            return False
        if fit.is_certain or (self._search.is_table and not fit.grid.orbits):
            return True
        if fit.exact >= 1:
            is_unusual = self._is_likely or (len(fit.points) > 2 and not fit.grid.pool.whole.all())
            return is_unusual or self._is_alone or self._is_described(fit)
        if len(fit.points) <= 2:
            return self._is_described(fit)
        has_total = abs(fit.total - 1) < LOOSE or self._is_alone or self._is_described(fit)
        return fit.level >= CONVINCING or (has_total and looks_symmetric(fit))

    def as_one_rule(self, thorough: bool) -> BestReadings | None:
        """Unless `thorough`, only an exact rule with a row for each point is sought."""
        key = thorough, len(self._search.styles)
        if key not in self._rankings:
            self._rankings[key] = self._ranked(thorough)
        return self._rankings[key]

    def _ranked(self, thorough: bool) -> BestReadings | None:
        if any(gap.is_damage for gap in self._gaps) or (not thorough and self._leaves_its_weights_out()):
            return None
        hints = self._stated_hints._replace(styles=frozenset(self._search.styles))
        best = ranked([fit for fit in self._exact_fits if self._is_believable(fit)], hints)
        is_settled = best and (best.fits[0].is_certain or (best.fits[0].grid.named_weights and not hints.forced))
        if not is_settled and self._leaves_its_weights_out():
            return None
        if is_settled or not thorough or not (self._is_likely or self._is_alone):
            return best
        best = or_on_a_fitted_cell(ranked(self._all_fits, hints), self._grids, hints)
        if best and self._is_believable(best.fits[0]):
            return best
        return None if self._gaps else as_it_stands(self._grids, hints)

    @cached_property
    def _divided_by_totals(self) -> list[list["Window"]]:
        usual = [grid for grid in self._named_grids or self._grids if not grid.penalty and len(grid.places) > 1]
        return [
            [Window([NumberRun("", "array", list(own.pool.entries))], self._search, grid=own) for own in pieces]
            for grid in usual
            for pieces in divisions.by_totals(grid)
        ]

    @cached_property
    def _divided_by_marks(self) -> list[list["Window"]]:
        found = [*divisions.by_first_column(self.runs, self._search.text.lines)]
        found += divisions.by_marks(self.runs[0]) if len(self.runs) == 1 else []
        return [[Window([run], self._search) for run in pieces] for pieces in found]

    @staticmethod
    def _divided(pieces: Sequence["Window"], thorough: bool, least: float) -> RuleChoice | None:
        """The pieces as rules of at least level `least`. One must be certain, or all exact."""
        has_exact = False
        for k, piece in enumerate(pieces, start=1):
            rule = piece.as_one_rule(thorough and not piece._grid)
            has_exact = has_exact or bool(rule and rule.fits[0].exact >= 1)
            if least > (rule.fits[0].level if rule else 0) or (k == min(_FIRST_PIECES, len(pieces)) and not has_exact):
                return None
            if rule and rule.fits[0].is_certain and not least:
                piece._search.note(rule)
        rules = {piece: piece.as_one_rule(thorough) for piece in pieces}
        choice = RuleChoice([*filter(None, rules.values())], [own.runs[0] for own in pieces if not rules[own]])
        are_exact = not choice.left and all(rule.fits[0].exact >= 1 for rule in choice.rules)
        return choice if are_exact or (thorough and choice.is_certain) else None

    def _has_a_total(self) -> bool:
        """Whether its first or last run, or the first or last column of a single one, sums as weights do."""
        first, last = self.runs[0].floats, self.runs[-1].floats
        sums = [first.sum(), last.sum(), *(own[::step].sum() for own in (first, last[::-1]) for step in range(2, 6))]
        is_total = np.isclose(np.array(sums)[:, None], USUAL_TOTALS, rtol=1e-6).any()
        return bool(is_total) and (self._is_likely or self.runs[-1].is_weights)

    def choice(self, thorough: bool) -> RuleChoice | None:
        """The best way to read it. Even an exact rule may be the union of several, if each of them is as exact."""
        is_new = not any(was_thorough >= thorough for was_thorough, _ in self._rankings)
        is_spent = is_new and self._search.spent[self._is_likely] > _BUDGETS[self._is_likely]
        if is_spent and (thorough or not self._has_a_total()):
            self._search.has_stopped |= self._is_likely
            return None
        one = self.as_one_rule(thorough)
        choices = [RuleChoice([one], [])] if one else []
        least = one.fits[0].level if one and one.fits[0].is_certain else 0
        if self._is_likely and not self._leaves_its_weights_out() and not self._leaves_a_column_out():
            by_marks = self._divided_by_marks if thorough and not (one and one.fits[0].is_convincing) else []
            for pieces in (*self._divided_by_totals, *by_marks):
                choices += filter(None, [self._divided(pieces, thorough, least)] if len(pieces) > 1 else [])
        return max(choices, key=lambda choice: choice.evidence, default=None)
