"""Divide a search's effort among symmetry groups, by a forecast of the points that each would reach.

A group's *limit* is about the fewest points that a long search finds with it. The forecast is that its excess over that
limit falls as a power of its hops, and that it gets as much effort again as the whole search has had. So a small group,
whose hops are slow, waits until the search has run for long enough to afford it.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

from polysearch.search.context import SearchContext
from polysearch.search.moves import points_an_unknown
from polysearch.search.request import Request

# The limit lies this far from the fewest points that have enough unknowns, towards the count with no orbit on a mirror.
_LIMIT_POSITION = 0.1
# A first descent ends at about this multiple of the limit.
_FIRST_EXCESS = 1.02
# The excess over the limit falls as this power of the hops.
_DECAY = 0.25
# With n equations, a first descent takes about so many processor cycles times n³, and so many more to set up.
_FIRST_CYCLES, _SET_UP_CYCLES = 8, 1e7
_HOPS_A_FIRST_DESCENT = 3
# A group whose forecast is n points above the best, which is N, gets a share of the effort in proportion to
# exp(-n / (_POINTS_BEHIND + _SHARE_BEHIND * N)).
_POINTS_BEHIND = 0.6
_SHARE_BEHIND = 0.002
# The least share of all the groups together that could still find a smaller rule, and of those that cannot.
_LEAST_SHARE, _HOPELESS_SHARE = 0.1, 0.001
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
    """One group's search, which is set up only when it first gets a turn."""

    def __init__(self, request: Request, make_search: Callable[[Request], GroupSearch]) -> None:
        self._request, self._make_search = request, make_search
        problem = request.problem
        self._equations = problem.space.equations(problem.geometry, problem.strength)
        self._first_cost = _FIRST_CYCLES * self._equations**3 + _SET_UP_CYCLES
        self.is_studied = False  # whether its bound is known, which takes a basis
        self.effort = 0.0
        self._hops = 0
        self._fewest = math.inf

    @cached_property
    def _search(self) -> GroupSearch:
        return self._make_search(self._request)

    @cached_property
    def bound(self) -> float:
        """The fewest points at which this group's orbits have enough unknowns; for `find`, the points wanted."""
        if self._request.npts:
            return self._request.npts
        viable = self._request.fewest_viable(1)
        return math.inf if viable is None else int(viable @ self._request.geometry.sizes)

    @cached_property
    def _limit(self) -> float:
        generic = self._equations * points_an_unknown(self._request.geometry)
        return self.bound + _LIMIT_POSITION * max(generic - self.bound, 0) * self._request.prunes

    @property
    def effort_after_turn(self) -> float:
        return self.effort + (_TURN if self._hops else self._first_cost)

    def forecast(self, context: SearchContext, effort: float) -> float:
        """Its fewest points after this much more effort."""
        record = context.collection.records.get(self._request.geometry.symmetry)  # which may be another rank's
        fewest = min(self._fewest, record.npts if record else math.inf)
        if math.isinf(fewest):
            fewest = _FIRST_EXCESS * self._limit * (1 + self._hops) ** (_FIRST_EXCESS - 1)
        cost_of_hop = (self.effort + self._first_cost) / (self._hops + _HOPS_A_FIRST_DESCENT)
        more_hops = 1 + effort / cost_of_hop / (1 + self._hops)
        return fewest - max(fewest - self._limit, 0) * (1 - more_hops**-_DECAY)

    def is_hopeless(self, context: SearchContext) -> bool:
        """Whether it has too few unknowns to improve on the smallest rule, either in points or in symmetry."""
        collection = context.collection
        if context.request.npts:
            return False
        if self.bound != collection.npts:
            return self.bound > collection.npts
        order = len(self._request.geometry.group)
        smallest = [rule for rule in collection.records.values() if rule.npts == collection.npts]
        return any(len(rule.geometry.group) >= order for rule in smallest)

    def take_turn(self) -> None:
        search, until = self._search, self.effort + _TURN
        while search.effort < until:
            search.step()
            self._hops += 1
        self.effort, self._fewest = search.effort, search.fewest


def _shares(groups: list[_Group], context: SearchContext) -> dict[_Group, float]:
    """Each group's share of the effort, relative to the most promising. One that is not yet studied may be that."""
    effort = sum(group.effort for group in groups)
    hopeful = [group for group in groups if group.is_studied and not group.is_hopeless(context)]
    forecasts = {group: group.forecast(context, effort) for group in hopeful}
    shares = {group: _HOPELESS_SHARE / len(groups) if group.is_studied else 1.0 for group in groups}
    best = min(forecasts.values(), default=math.inf)
    for group, forecast in forecasts.items():
        share = math.exp((best - forecast) / (_POINTS_BEHIND + _SHARE_BEHIND * best))
        shares[group] = max(share, _LEAST_SHARE / len(groups))
    return shares


def share_among_groups(context: SearchContext, make_search: Callable[[Request], GroupSearch]) -> None:
    """Search until stopped. Larger groups go first: they are cheaper, and the others can start from their rules."""
    requests = context.request.parts
    if len(requests) == 1:
        search = make_search(requests[0])
        while True:
            search.step()
    groups = [_Group(request, make_search) for request in requests]
    while True:
        shares = _shares(groups, context)
        group = min(groups, key=lambda group: group.effort_after_turn / shares[group])
        if group.is_studied:
            group.take_turn()
        group.is_studied = True
        context.tick()
