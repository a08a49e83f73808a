"""The data of the report's chart: the fewest points at each strength or degree, beside the fewest published."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import ANY
from polysearch.view.page_groups import Group


def _cost(group: Group) -> tuple[int, int, int]:
    """As for `get`: fewer points are better, then a larger group, and then a higher strength."""
    return group.npts, -len(group.problem.geometry.group), -group.problem.strength


def _marks(members: dict[int, Group], symmetry: str, is_whole: bool) -> Iterator[dict[str, Any]]:
    """The best of the numbered groups at each level. For `any`, only where that adds to the curve of full symmetry."""
    held = {group.levels[-1] for group in members.values()}
    cheapest_first = sorted(members.items(), key=lambda member: _cost(member[1]))
    for level in sorted({level for group in members.values() for level in group.levels}):
        number, best = next(member for member in cheapest_first if level in member[1].levels)
        published = best.published(level, symmetry)
        if published is None:
            is_drawn = level in held and (symmetry == FULL or best.problem.symmetry != FULL)
        else:
            is_drawn = level in held or is_whole
        if is_drawn:
            yield {"level": level, "group": number, "npts": best.npts, "published": published}


def _curves(members: dict[int, Group], is_whole: bool) -> list[dict[str, Any]]:
    symmetric = {number: group for number, group in members.items() if group.problem.symmetry == FULL}
    marks = {FULL: list(_marks(symmetric, FULL, is_whole))}
    if is_whole or len(symmetric) < len(members):
        marks[ANY] = list(_marks(members, ANY, is_whole))
    return [{"symmetry": symmetry, "marks": found} for symmetry, found in marks.items() if found]


def charts_of(groups: Sequence[Group], is_whole: bool) -> dict[str, list[dict[str, Any]]]:
    """By `domain, kind`: a curve for full symmetry, and one for any. A single level has no chart.

    With `is_whole`, the groups are all that the catalogue has of their domain and kind. A level that no group has is
    then drawn too, with the stronger rule that `get` gives for it.
    """
    families: dict[str, dict[int, Group]] = defaultdict(dict)
    for number, group in enumerate(groups):
        families[f"{group.problem.shape.name}, {group.kinds[0]}"][number] = group
    return {
        name: _curves(members, is_whole)
        for name, members in families.items()
        if len({group.levels[-1] for group in members.values()}) > 1
    }
