"""What one rank does until its session stops it."""

from collections.abc import Sequence

from polysearch.rule import Rule
from polysearch.search.bandit import RandomStarts
from polysearch.search.explorer import Explorer
from polysearch.search.session import Session
from polysearch.search.walk import Walk

# Neither way of searching gets less than this much of the effort that the other gets.
_LEAST_SHARE = 0.15


def search_at_count(session: Session) -> None:
    """Random starts and elimination in turn, with more steps to the one that yields more new rules."""
    explorer, request = Explorer(session), session.request
    ways: list[RandomStarts | Walk] = [RandomStarts(explorer)]
    # Elimination needs positive weights and a Jacobian of full rank.
    if not (request.projected or request.all_decompositions):
        ways.append(Walk(explorer))
    steps, rules = [1] * len(ways), [0] * len(ways)
    while True:
        yields = [(found + 0.5) / spent for found, spent in zip(rules, steps, strict=True)]
        shares = [max(value / max(yields), _LEAST_SHARE) if any(rules) else 1.0 for value in yields]
        turn = min(range(len(ways)), key=lambda way: steps[way] / shares[way])
        steps_before, rules_before = explorer.solver.steps, explorer.new_rules
        ways[turn].step()
        steps[turn] += explorer.solver.steps - steps_before
        rules[turn] += explorer.new_rules - rules_before


def search_for_fewest(session: Session, starting_rules: Sequence[Rule]) -> None:
    walk = Walk(Explorer(session), starting_rules)
    while True:
        walk.step()
