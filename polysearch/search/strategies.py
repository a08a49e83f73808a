"""What one rank does until its session stops it."""

from collections.abc import Callable, Sequence
from functools import cache

from polysearch.search.bandit import RandomStarts
from polysearch.search.explorer import Explorer
from polysearch.search.host import Host
from polysearch.search.walk import Walk
from polysearch.values.rule import Rule

# Neither way of searching gets less than this much of the effort that the other gets.
_LEAST_SHARE = 0.15
# Until there is a rule to judge by, elimination gets more: it is the quicker on all but the smallest requests.
_FIRST_SHARES = (0.3, 1.0)
# Effort is microseconds by a rough model, since the clock would make a seeded run unrepeatable. Besides its
# steps, each solve of random starts and of elimination costs this much in Python.
_OVERHEAD = (40, 150)
# With this few equations, random starts often succeed in less time than one descent takes, so they go first.
_FEW_EQUATIONS, _HEAD_START = 20, 60_000.0


def search_at_count(session: Host) -> None:
    """Random starts and elimination in turn, with more effort to the one that yields more new rules."""
    explorer, request = Explorer(session), session.request
    size = request.program.size
    ways: list[Callable[[], None]] = [RandomStarts(explorer).step]
    if not request.projected:  # elimination needs positive weights
        walk = cache(lambda: Walk(explorer))
        ways.append(lambda: walk().step())
    efforts, rules = [1.0, _HEAD_START if size <= _FEW_EQUATIONS else 2.0], [0] * len(ways)
    while True:
        yields = [(found + 0.5) / spent for found, spent in zip(rules, efforts, strict=False)]
        shares = [max(value / max(yields), _LEAST_SHARE) for value in yields] if any(rules) else _FIRST_SHARES
        turn = min(range(len(ways)), key=lambda way: efforts[way] / shares[way])
        steps, starts, found = explorer.solver.steps, session.starts, explorer.new_rules
        ways[turn]()
        efforts[turn] += (explorer.solver.steps - steps) * (3 + size**2 / 200) + (session.starts - starts) * _OVERHEAD[
            turn
        ]
        rules[turn] += explorer.new_rules - found


def search_for_fewest(session: Host, starting_rules: Sequence[Rule]) -> None:
    walk = Walk(Explorer(session), starting_rules)
    while True:
        walk.step()
