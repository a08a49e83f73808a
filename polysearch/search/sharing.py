"""Divide a search's effort among symmetry groups: the smaller a group's best rule, the more effort it gets."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

from polysearch.search.context import SearchContext
from polysearch.search.request import Request

# A group that is n points behind the smallest rule, which has N, gets a share of the effort in proportion to
# exp(-n / (_POINTS_BEHIND + _SHARE_BEHIND * N)).
_POINTS_BEHIND = 0.7
_SHARE_BEHIND = 0.015
# The least share of a group that could still find a smaller rule.
_LEAST_SHARE = 0.01
# A group searches for this many processor cycles before the next group is chosen.
_TURN = 1e7


class GroupSearch(Protocol):
    """A search for rules with one symmetry group."""

    @property
    def effort(self) -> float:
        """The work so far, in estimated processor cycles. Measured time would make a seeded run unrepeatable."""

    @property
    def fewest(self) -> float:
        """The fewest points that this search has reached, not counting other ranks' rules."""

    def step(self) -> None: ...


class _Group:
    def __init__(self, request: Request, search: GroupSearch) -> None:
        self.search, self.symmetry = search, request.geometry.symmetry
        self._request = request

    @cached_property
    def bound(self) -> float:
        """The fewest points at which this group's orbits have enough unknowns. Only `minimize` uses it."""
        viable = self._request.fewest_viable(1)
        return math.inf if viable is None else int(viable @ self._request.geometry.sizes)

    def take_turn(self) -> None:
        until = self.search.effort + _TURN
        while self.search.effort < until:
            self.search.step()


def _share(group: _Group, context: SearchContext) -> float:
    collection = context.collection
    record = collection.records.get(group.symmetry)  # which may be another rank's
    fewest = min(group.search.fewest, record.npts if record else math.inf)
    behind = max(fewest - collection.npts, 0)
    if not context.request.npts:
        if group.bound > collection.npts or group.bound == fewest:  # it has too few unknowns to do better
            return _LEAST_SHARE**2
        if group.bound == collection.npts:  # it can at best equal the smallest rule
            behind += 2 * _POINTS_BEHIND
    return max(math.exp(-behind / (_POINTS_BEHIND + _SHARE_BEHIND * collection.npts)), _LEAST_SHARE)


def share_among_groups(context: SearchContext, make_search: Callable[[Request], GroupSearch]) -> None:
    """Search until stopped. Larger groups go first: they are cheaper, and the others can start from their rules."""
    requests = context.request.parts
    if len(requests) == 1:
        search = make_search(requests[0])
        while True:
            search.step()
    groups = []
    for request in requests:
        groups.append(_Group(request, make_search(request)))
        groups[-1].take_turn()
    while True:
        min(groups, key=lambda group: group.search.effort / _share(group, context)).take_turn()
