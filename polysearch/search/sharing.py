"""Share a search's effort among the groups, by how near each has come to the fewest points."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

from polysearch.search.context import SearchContext
from polysearch.search.request import Request

# A group's share of the effort falls by a factor of e for each (this many points + this share of the fewest)
# that it is behind...
_POINTS_BEHIND, _SHARE_BEHIND = 0.7, 0.015
# ...but not below this.
_LEAST_SHARE = 0.01
# A group keeps its turn for this many cycles.
_TURN = 1e7


class Way(Protocol):
    """A search within one group."""

    @property
    def effort(self) -> float:
        """In cycles by a rough model, since the clock would make a seeded run unrepeatable."""

    @property
    def fewest(self) -> float:
        """The fewest points that it has reached by its own work."""

    def step(self) -> None: ...


class _Group:
    def __init__(self, request: Request, way: Way) -> None:
        self.way, self.symmetry = way, request.domain.symmetry
        self._request = request

    @cached_property
    def bound(self) -> float:
        """The fewest points that have enough unknowns. Only `minimize` asks."""
        viable = self._request.fewest_viable(1)
        return math.inf if viable is None else int(viable @ self._request.domain.sizes)

    def take_turn(self) -> None:
        until = self.way.effort + _TURN
        while self.way.effort < until:
            self.way.step()


def _share(group: _Group, context: SearchContext) -> float:
    collection = context.collection
    record = collection.records.get(group.symmetry)  # which may be another rank's
    fewest = min(group.way.fewest, record.npts if record else math.inf)
    behind = max(fewest - collection.npts, 0)
    if not context.request.npts:
        if group.bound > collection.npts or group.bound == fewest:  # it has too few unknowns to do better
            return _LEAST_SHARE**2
        if group.bound == collection.npts:  # it can at best draw level
            behind += 2 * _POINTS_BEHIND
    return max(math.exp(-behind / (_POINTS_BEHIND + _SHARE_BEHIND * collection.npts)), _LEAST_SHARE)


def share_among_groups(context: SearchContext, make_way: Callable[[Request], Way]) -> None:
    """Search until stopped. The larger groups begin: they are the cheaper, and their rules are starts for the rest."""
    requests = context.request.parts
    if len(requests) == 1:
        way = make_way(requests[0])
        while True:
            way.step()
    groups = []
    for request in requests:
        groups.append(_Group(request, make_way(request)))
        groups[-1].take_turn()
    while True:
        min(groups, key=lambda group: group.way.effort / _share(group, context)).take_turn()
