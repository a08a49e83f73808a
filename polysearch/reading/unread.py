"""Say why numbers that look like a rule were not read as one."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polysearch.reading.evidence.window_reading import TextSearch
from polysearch.reading.layouts.candidate_cells import Hints, frames
from polysearch.reading.layouts.windows import MOST_ARRAYS
from polysearch.reading.numbers.grid import counts_up
from polysearch.reading.numbers.series import NumberRun, by_line
from polysearch.reading.size_limits import MAX_LAYOUTS
from polysearch.values.limits import MAX_POINTS, check_points
from polysearch.values.words import plural

NO_ROWS = "it holds no rows of numbers"
HOW_TO_PIPE = (
    "To check a rule that a program computes, have the program print a line `x y z w` for each point, with all its "
    "digits and a blank line between rules, and pipe that in: ./print_rules | polysearch verify -"
)


class Unread(NamedTuple):
    """Numbers that look like a rule and were not read: their first and last lines, and a message that says why."""

    line: int
    last_line: int
    cause: str


def why_not_rows(runs: Sequence[NumberRun], hints: Hints) -> str:
    lines = by_line(entry for run in runs for entry in run.entries)
    columns = Counter(map(len, lines)).most_common(1)[0][0]
    for line in lines:
        if len(line) != columns:
            return f"line {line[0].line} has {plural(len(line), 'number')}, where the other rows have {columns}"
    values, domain = np.concatenate([run.floats for run in runs]).reshape(-1, columns), hints.domain
    if columns > 1:
        check_points(len(lines))
    if len(lines) > 2 and columns > 1 and counts_up(values[:, 0]):
        values, columns = values[:, 1:], columns - 1
    if columns == 1 and len(lines) > 1:
        return f"no reading fits its {len(lines):,} numbers, one to a line, as a rule of up to {MAX_POINTS} points"
    if columns == 2 and not domain:
        return "it has no weights: its rows of 2 are coordinates, or else a faulty rule that needs --domain line"
    if columns == 1 or (domain and columns <= domain.dim):
        return f"it has no weights: its rows of {columns} can only be coordinates"
    if columns not in {frame.columns for frame in frames(hints)} or (columns > 5 and not domain):
        return f"rows of {columns} numbers are not the coordinates and weight of a point on that cell"
    sums, where = values.sum(axis=0), f"cell of the {domain.name}" if domain else "cell"
    return (
        f"no reading fits its {plural(len(lines), 'row')}: the last column sums to {sums[-1]:.6g} and the first to "
        f"{sums[0]:.6g}, and on no known {where} are they a rule's weights. Either it has no weights, or rows are "
        "missing or wrong; to check it as it stands, give --domain and --cell (and --weights first, if so)"
    )


def _why_not(runs: Sequence[NumberRun], search: TextSearch) -> str:
    gaps = search.gaps_in(runs)
    if damage := [gap for gap in gaps if gap.is_damage]:
        return str(damage[0])
    if search.text.code is search.text.lines:
        return why_not_rows(runs, search.text.hints(runs, search.given))
    sizes = [f"{len(run.entries)} in `{run.name[:40]}`" if run.name else str(len(run.entries)) for run in runs]
    listed = ", ".join(sizes[:MOST_ARRAYS]) + (", …" if sizes[MOST_ARRAYS:] else "")
    cause = str(gaps[0]) if gaps else "some may be missing or wrong, or the code may compute the rule from them"
    if search.has_stopped and not gaps:
        cause = f"the search stopped at its limit of {MAX_LAYOUTS:,} layouts"
    return f"no reading fits the numbers from line {runs[0].lines.start} ({listed}): {cause}"


def unread_among(left: Sequence[NumberRun], search: TextSearch, everything: bool) -> list[Unread]:
    """The groups of leftover runs that look like a rule, or with `everything`, all of them."""
    groups: list[list[NumberRun]] = []
    for run in sorted(left, key=lambda run: run.lines.start):
        before = groups[-1][-1] if groups else None
        if before and before.section == run.section and search.text.above(run.lines.start).start <= before.lines.stop:
            groups[-1].append(run)
        else:
            groups.append([run])
    found = []
    for runs in groups:
        is_damaged = any(gap.is_damage for gap in search.gaps_in(runs))
        is_table = search.is_table and not all(run.is_optional for run in runs)
        if everything or is_table or is_damaged or any(run.looks_like_a_rule for run in runs):
            runs = [run for run in runs if not run.is_optional or run.is_weights] or runs
            found.append(Unread(runs[0].lines.start, max(run.lines[-1] for run in runs), _why_not(runs, search)))
    return found
