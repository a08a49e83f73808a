"""Read plain rows of numbers: decide which lines make up each rule, and explain why if no reading fits."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import takewhile

import numpy as np

from polysearch.reading.evidence.best_reading import as_it_stands, best_readings, is_ever_exact
from polysearch.reading.evidence.fit import CONVINCING, ReadingFit
from polysearch.reading.layouts.candidate_cells import Hints, frames
from polysearch.reading.numbers.grid import Grid, NumberPool, counts_up, weight_last
from polysearch.reading.numbers.text_lines import Line, Passage
from polysearch.reading.statements import stated
from polysearch.values.errors import InputError, LimitError
from polysearch.values.limits import MAX_POINTS, check_points
from polysearch.values.words import plural

# In a file of more rows than one rule may have, the first rule is sought among this many passages.
_FIRST_PARTS = 200
# A later rule is sought among this many.
_LATER_PARTS = 20
NO_ROWS = "it holds no rows of numbers"


def _is_whole(line: Line) -> bool:
    return all(number.is_whole for number in line.values)


def _without_counts(found: Sequence[Passage]) -> list[Passage]:
    """Treat as titles the short lines of whole numbers (a count, a degree) that stand before rows of data."""
    widths = Counter(len(line.values) for passage in found for line in passage.lines if not _is_whole(line))
    width = widths.most_common(1)[0][0] if widths else max(len(line.values) for line in found[-1].lines)
    result: list[Passage] = []
    words: list[str] = []
    for passage in found:
        words += passage.words
        running = False
        for line in passage.lines:
            if _is_whole(line) and len(line.values) < min(width, 3) and min(n.value for n in line.values) >= 1:
                words.append("count")
                running = False
                continue
            if not running:
                result.append(Passage(words, [], passage.named))
                words, running = [], True
            result[-1].lines.append(line)
    return result


class PlainRule:
    """A passage, and its readings as one rule."""

    def __init__(self, passage: Passage, given: Hints) -> None:
        self.passage, self.said = passage, stated(passage.words)
        self.hints = self.said.hints(given._replace(weights="last") if passage.named else given)

    @cached_property
    def grids(self) -> list[Grid]:
        lines = self.passage.lines
        width = Counter(len(line.values) for line in lines).most_common(1)[0][0]
        for line in lines:
            if len(line.values) != width:
                count = plural(len(line.values), "number")
                raise InputError(f"line {line.number} has {count}, where the other rows have {width}")
        check_points(len(lines))
        numbers = [number for line in lines for number in line.values]
        pool = NumberPool(numbers, [line.number for line in lines for _ in line.values])
        places = np.arange(len(pool.numbers)).reshape(len(lines), width)
        layout: tuple[str, ...] = ()
        if len(lines) > 2 and width > 1 and counts_up(pool.floats[places[:, 0]]):
            places, layout = places[:, 1:], ("first column row numbers",)
        return [Grid(pool, weight_last(places, side), side, layout) for side in self.hints.weight_places()]

    @cached_property
    def fits(self) -> list[ReadingFit]:
        try:
            return best_readings(self.grids, self.hints)
        except InputError:
            return []

    @property
    def is_rule(self) -> bool:
        """Whether it is a rule by itself, and not only some of the orbits of one."""
        return bool(self.fits) and (self.fits[0].loose_degree >= 1 or self.fits[0].level >= CONVINCING)

    @property
    def is_exact(self) -> bool:
        return bool(self.fits) and self.fits[0].exact >= 1

    @property
    def may_be_exact(self) -> bool:
        try:
            return is_ever_exact(self.grids, self.hints)
        except InputError:
            return False

    def best(self) -> list[ReadingFit]:
        """The readings that fit best. With the domain and the cell given, the nearest even if none does."""
        if self.fits:
            return self.fits
        nearest = as_it_stands(self.grids, self.hints) if self.hints.forced else None
        if nearest is None:
            raise self._no_fit()
        return [nearest]

    def _no_fit(self) -> InputError:
        grid, domain = self.grids[0], self.hints.domain
        count, columns = grid.values.shape
        widths = {frame.columns for frame in frames(self.hints)}
        if columns == 2 and not domain:
            return InputError("it has no weights: its rows of 2 are coordinates, unless you give --domain line")
        if columns == 1 or (domain and columns <= domain.dim):
            return InputError(f"it has no weights: its rows of {columns} can only be coordinates")
        if columns not in widths or (columns > 5 and not domain):
            return InputError(f"rows of {columns} numbers are not the coordinates and weight of a point on that cell")
        sums = np.roll(grid.values.sum(axis=0), 1 if grid.weights == "first" else 0)
        where = f"cell of the {domain.name}" if domain else "cell"
        return InputError(
            f"no reading fits its {plural(count, 'row')}: the last column sums to {sums[-1]:.6g} and the first to "
            f"{sums[0]:.6g}, and on no known {where} are they a rule's weights. Either it has no weights, or rows are "
            "missing or wrong; to check it as it stands, give --domain and --cell (and --weights first, if so)"
        )


def _joined(parts: Sequence[PlainRule], hints: Hints) -> PlainRule:
    if len(parts) == 1:
        return parts[0]
    first = parts[0].passage
    return PlainRule(Passage(first.words, [line for part in parts for line in part.passage.lines], first.named), hints)


def _may_be_several_rules(stretch: Sequence[Passage], starts_file: bool, hints: Hints) -> bool:
    """Whether these passages, which have too many rows for one rule, may be several rules."""
    parts = [PlainRule(part, hints) for part in _without_counts(stretch)[:_FIRST_PARTS]]
    if not starts_file:  # it may begin within a rule, so only an unbroken series of parts is judged
        return any(passage.words for passage in stretch) or any(part.may_be_exact for part in parts[:_LATER_PARTS])
    untitled = list(takewhile(lambda part: not part.passage.words, parts[1:]))
    return any(rows.may_be_exact for rows in [*parts[:3], _joined([parts[0], *untitled], hints)])


def within_limits(found: Iterator[Passage], hints: Hints) -> list[Passage]:
    """Collect the passages, but raise LimitError as soon as they appear to hold one rule with too many points."""
    passages: list[Passage] = []
    start, count = 0, 0
    for passage in found:
        passages.append(passage)
        count += sum(len(line.values) >= 3 and not _is_whole(line) for line in passage.lines)
        if count > MAX_POINTS:
            if not _may_be_several_rules(passages[start:], start == 0, hints):
                raise LimitError(f"a rule is limited to {MAX_POINTS} points, and this one has more")
            start, count = len(passages), 0
    return passages


def rules_in(found: Sequence[Passage], hints: Hints) -> list[PlainRule]:
    """Group the passages into rules. A blank line or a comment may separate two rules, or two orbits of one."""
    parts = [PlainRule(passage, hints) for passage in _without_counts(found)] if found else []
    if not parts:
        raise InputError(NO_ROWS)
    if len(parts) == 1 or all(part.is_exact for part in parts):
        return parts
    starts = [k for k, part in enumerate(parts) if k == 0 or part.passage.words]
    titled = [_joined(parts[start:stop], hints) for start, stop in zip(starts, [*starts[1:], len(parts)], strict=True)]
    whole = [_joined(parts, hints)]
    for grouping in (whole, titled, parts):
        if all(rows.is_rule for rows in grouping):
            return grouping
    return next((grouping for grouping in (titled, parts) if any(rows.is_exact for rows in grouping)), whole)
