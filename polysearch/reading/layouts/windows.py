"""Propose which runs make up one rule: a window of consecutive ones, once each array of weights is by its points."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby

from polysearch.reading.numbers.series import NumberRun

# Windows of up to this many runs are all tried: enough for four coordinates, weights and multiplicities.
MOST_ARRAYS = 6
# A table in several blocks has at most this many.
_MOST_BLOCKS = 2_000
# Arrays of weights are paired by name with the points among this many arrays before or after them.
_MOST_PAIRED = 2_000
# An array of whole numbers with one larger than this holds counts or indices, and no coordinates.
_LARGEST_WHOLE = 48


def may_be_data(run: NumberRun) -> bool:
    """Whether a run could be any part of a rule, even its multiplicities."""
    if run.is_weights or not run.is_whole or run.kind == "bare":
        return True
    return run.kind != "constant" and bool(abs(run.floats).max() <= _LARGEST_WHOLE)


def may_be_one_table(runs: Sequence[NumberRun]) -> bool:
    """Whether these runs could be the parts of one table, by their sizes, names and sections."""
    data = [run for run in runs if run.kind != "constant" and (run.is_weights or not run.is_optional)]
    for edge in {runs[0], runs[-1]}.difference(data) if data else ():
        fits = any(len(edge.entries) % len(run.entries) == 0 for run in data) and edge.section == data[0].section
        if not fits and edge.kind not in ("bare", "constant"):
            return False
    if len(data) < 2 or all(run.kind == "bare" for run in data):
        return True
    weights = [run for run in data if run.is_weights]
    if len({run.name for run in data}) > MOST_ARRAYS:
        return False
    if runs[0].section != runs[-1].section and len(weights) != 1:
        return False
    sizes = [len(run.entries) for run in data]
    if len(data) == 2 or len({run.name for run in data}) < len(data):  # such as orbits of any length, or rows in turn
        return len({run.name for run in weights}) < 2 or len(set(sizes)) == 1
    return len(set(sizes)) <= 2 and max(sizes) % min(sizes) == 0


def window_ends(runs: Sequence[NumberRun], start: int, stop: int, at_edge: bool) -> Iterator[int]:
    """Where a rule that begins with `runs[start]` may end: within a few runs, at a title, or with its section.

    The last two are only for a rule that also begins at one, or `at_edge`, where nothing that is unread precedes it.
    """
    near = min(start + MOST_ARRAYS, stop)
    yield from range(start + 1, near + 1)
    first, end, has_title = runs[start], start + 1, False
    if not (at_edge or first.titled or runs[start - 1].section != first.section):
        return
    while end < min(stop, start + _MOST_BLOCKS) and runs[end].section == first.section:
        if runs[end].titled and not has_title:
            has_title = True
            yield from [end] if end > near else []
            if not at_edge:
                return
        end += 1
    yield from [end] if end > near else []


def _fits(points: NumberRun, weights: NumberRun) -> bool:
    return len(points.entries) / len(weights.entries) in range(1, MOST_ARRAYS)


def _digits(run: NumberRun) -> list[int]:
    return [int(digits[:9]) for digits in re.findall(r"\d+", run.name)]


def _by_names(weights: Sequence[NumberRun], points: Sequence[NumberRun]) -> dict[NumberRun, list[NumberRun]]:
    """For each array of weights, the arrays of points that fit it in size, and have most of its name."""
    owned: dict[NumberRun, list[NumberRun]] = {run: [] for run in weights}
    by_digits: dict[tuple[int, ...], list[NumberRun]] = {}
    for run in weights:
        by_digits.setdefault(tuple(_digits(run)), []).append(run)
    for run in points:
        fitting = [own for own in by_digits.get(tuple(_digits(run)), []) if _fits(run, own)]
        likeness = [SequenceMatcher(None, own.name[-80:], run.name[-80:]).ratio() for own in fitting[:50]]
        if likeness and likeness.count(max(likeness)) == 1:
            owned[fitting[likeness.index(max(likeness))]].append(run)
    return owned


def _in_order(weights: Sequence[NumberRun], points: Sequence[NumberRun]) -> dict[NumberRun, list[NumberRun]]:
    """The same by position: each has the next arrays of points, or one from each series of coordinates."""
    count = len(weights)
    for each in range(min(len(points) // count, MOST_ARRAYS), 0, -1):
        own = points[-each * count :]
        for groups in ([own[k * each : (k + 1) * each] for k in range(count)], [own[k::count] for k in range(count)]):
            owned = {run: list(group) for run, group in zip(weights, groups, strict=True)}
            if all(_fits(p, w) for w, group in owned.items() for p in group):
                return owned
    return {}


def _series(runs: Sequence[NumberRun]) -> Iterator[tuple[list[NumberRun], list[NumberRun]]]:
    """Each series of several arrays of weights, with the other arrays before it, or else those after it."""
    arrays = [
        run for run in runs if run.kind != "constant" and (run.is_weights or run.floats.max() <= 1 or not run.is_whole)
    ]
    groups = [list(group) for _, group in groupby(arrays, lambda run: run.is_weights)]
    step = 1 if groups and groups[0][0].is_weights else -1
    for k, group in enumerate(groups):
        if group[0].is_weights and 1 < len(group) <= _MOST_PAIRED and 0 <= k + step < len(groups):
            yield group, groups[k + step][-_MOST_PAIRED:]


def with_weights_by_their_points(runs: Sequence[NumberRun]) -> list[NumberRun]:
    """The runs, reordered where a text gives the points of several rules and then the weights of them all."""
    before: dict[NumberRun, list[NumberRun]] = {}
    for weights, points in _series(runs):
        pairings = (_by_names(weights, points), _in_order(weights, points))
        before |= max(pairings, key=lambda owned: sum(map(bool, owned.values())))
    moved = {run for group in before.values() for run in group}
    return [own for run in runs if run not in moved for own in (*before.get(run, []), run)]
