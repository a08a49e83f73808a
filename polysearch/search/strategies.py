"""The main loops of `find` and `minimize` on one rank. They run until the context stops them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polysearch.search.bandit import RandomStarts
from polysearch.search.context import SearchContext
from polysearch.search.explorer import Explorer
from polysearch.search.sharing import share_among_groups
from polysearch.search.walk import Walk
from polysearch.values.rule import Rule

# Neither method gets less than this much of the effort that the other gets.
_LEAST_SHARE = 0.15
# Elimination is the quicker to a first rule, so random starts wait until it has had this many cycles, times the square
# of the number of equations.
_HEAD_START = 5e5


@dataclass
class _Method:
    step: Callable[[], None]
    effort: float
    rules: float  # new ones that it has found, with a prior

    @property
    def rate(self) -> float:
        return self.rules / self.effort


class _AtCount:
    """Elimination and random starts in turn, with more effort to the one that yields more new rules."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._walk = explorer, Walk(explorer)
        head_start = _HEAD_START * explorer.request.program.size**2
        self._methods = [_Method(RandomStarts(explorer).step, _LEAST_SHARE * head_start, 0.02)]
        if not explorer.request.projected:  # elimination needs positive weights
            self._methods.append(_Method(self._walk.step, 1.0, 1.0))

    @property
    def effort(self) -> float:
        return self._explorer.effort

    @property
    def fewest(self) -> float:
        return self._walk.fewest

    def step(self) -> None:
        best = max(method.rate for method in self._methods)
        method = min(self._methods, key=lambda method: method.effort / max(method.rate / best, _LEAST_SHARE))
        effort, found = self.effort, self._explorer.new_rules
        method.step()
        method.effort += self.effort - effort
        method.rules += self._explorer.new_rules - found


def search_at_count(context: SearchContext) -> None:
    share_among_groups(context, lambda request: _AtCount(Explorer(context, request)))


def search_for_fewest(context: SearchContext, starting_rules: Sequence[Rule]) -> None:
    share_among_groups(context, lambda request: Walk(Explorer(context, request), starting_rules))
