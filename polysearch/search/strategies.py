"""What one rank does until its session stops it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polysearch.search.bandit import RandomStarts
from polysearch.search.explorer import Explorer
from polysearch.search.host import Host
from polysearch.search.walk import Walk
from polysearch.values.rule import Rule

# Neither way of searching gets less than this much of the effort that the other gets.
_LEAST_SHARE = 0.15
# Effort is in cycles by a rough model, since the clock would make a seeded run unrepeatable. Besides its
# solves, each step costs this much in Python.
_CYCLES_A_STEP = 2e5
# Elimination is the quicker to a first rule, so random starts wait until it has had this much effort.
_HEAD_START = 3e7


@dataclass
class _Way:
    step: Callable[[], None]
    effort: float
    rules: float  # new ones that it has found, with a prior

    @property
    def rate(self) -> float:
        return self.rules / self.effort


def _repeat(step: Callable[[], None]) -> None:
    while True:
        step()


def search_at_count(session: Host) -> None:
    """Elimination and random starts in turn, with more effort to the one that yields more new rules."""
    explorer = Explorer(session)
    starts = RandomStarts(explorer)
    if session.request.projected:  # elimination needs positive weights
        _repeat(starts.step)
    ways = [_Way(Walk(explorer).step, 1.0, 1.0), _Way(starts.step, _LEAST_SHARE * _HEAD_START, 0.02)]
    while True:
        best = max(way.rate for way in ways)
        way = min(ways, key=lambda way: way.effort / max(way.rate / best, _LEAST_SHARE))
        cycles, found = explorer.descents.cycles, explorer.new_rules
        way.step()
        way.effort += explorer.descents.cycles - cycles + _CYCLES_A_STEP
        way.rules += explorer.new_rules - found


def search_for_fewest(session: Host, starting_rules: Sequence[Rule]) -> None:
    _repeat(Walk(Explorer(session), starting_rules).step)
