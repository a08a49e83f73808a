"""The main loops of `find` and `minimize` on one rank. They run until the context stops them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polysearch.search.bandit import RandomStarts
from polysearch.search.context import SearchContext
from polysearch.search.explorer import Explorer
from polysearch.search.request import Request
from polysearch.search.search_structs import Tuning
from polysearch.search.sharing import share_among_groups
from polysearch.search.walk import Walk
from polysearch.values.rule import Rule

# Neither method gets less than this much of the effort that the other gets.
_LEAST_SHARE = 0.15
# Elimination is the quicker to a first rule, so random starts wait until it has had this many cycles, times the square
# of the number of equations.
_HEAD_START = 5e5
# Up to this many equations, `find` makes rougher descents until it has a rule.
_FEW_EQUATIONS = 64


def _tuning_for_first_rule(request: Request, usual: Tuning) -> Tuning:
    """A small problem seldom has a false rule, so its solves stop a step sooner, and it makes more moves at once.

    More of these descents end against a face, where the rules of a family differ little. So later ones are as usual.
    """
    if request.program.size > _FEW_EQUATIONS or not request.prunes or request.problem.kind.on_boundary:
        return usual
    first = usual.first.replace(tolerance=5e-4, damping=0.22, emphasis=0.27, corrections=2, shrink=0.7)
    return Tuning(
        first=first,
        quick=first.replace(window=3, shrink=0.42),
        patient=first.replace(window=4, shrink=0.72),
        start_margin=max(usual.start_margin, min(1.5e-3, 0.5 / (request.degree + 2) ** 2)),
        tries=3,
        move_repairs=2,
        first_batch_ratio=0.26,
        largest_batch_ratio=0.33,
        cost_limit=8.8,
        patch=20,
        regrown=1.6,
        extra=12.0,
    )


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
        self._usual = explorer.descents.tuning
        explorer.descents.retune(_tuning_for_first_rule(explorer.request, self._usual))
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
        if self._explorer.new_rules and not found:
            self._explorer.descents.retune(self._usual)


def search_at_count(context: SearchContext) -> None:
    share_among_groups(context, lambda request: _AtCount(Explorer(context, request)))


def search_for_fewest(context: SearchContext, starting_rules: Sequence[Rule]) -> None:
    share_among_groups(context, lambda request: Walk(Explorer(context, request), starting_rules))
