"""The solution points that a search has found so far: which set is best, and which sets a file keeps."""

from dataclasses import replace

import numpy as np

from polysearch.bases.nodal import NodalSpace
from polysearch.quality.goals import SOLUTION_POINTS
from polysearch.quality.interpolation import interpolation
from polysearch.search.collection import STALLED, AtCount
from polysearch.search.request import Request, meeting
from polysearch.values.ensemble import Ensemble
from polysearch.values.key import Key
from polysearch.values.rule import Rule

# A set gives way to one of the same strength whose cost is lower by this fraction.
_LEAST_GAIN = 1e-3
# The search ends after this many starts with no gain for each square of the number of points, and no fewer than this.
_PATIENCE, _LEAST_PATIENCE = 20, 2000


class SolutionSets(AtCount):
    """For `solution-points`: the strongest set whose Lebesgue constant is within a limit.

    Sets of one strength are ranked by `SOLUTION_POINTS.cost`, and so are all the sets that are over the limit.
    """

    search = "solution-points"

    def __init__(self, request: Request, space: NodalSpace, strengths: range, max_lebesgue: float) -> None:
        super().__init__(request, max_rules=1)
        self.space, self.strengths, self.max_lebesgue = space, strengths, max_lebesgue
        self._best_rank = (-1, -np.inf)
        self._stored: set[Rule] = set()  # by earlier runs
        self._gains = 0

    @property
    def best(self) -> Rule:
        return self.records[self.request.problem.symmetry]

    @property
    def is_within_limit(self) -> bool:
        """Whether there is a set with a small enough Lebesgue constant."""
        return self._best_rank[0] >= 0

    def _rank(self, rule: Rule) -> tuple[int, float]:
        """Larger is better."""
        is_within_limit = interpolation(rule).lebesgue <= self.max_lebesgue
        return rule.strength if is_within_limit else -1, -SOLUTION_POINTS.cost(rule)

    def concerns(self, key: Key) -> bool:
        problem = self.request.problem
        is_alike = key == Key(replace(problem, strength=key.problem.strength), self.space.size)
        return is_alike and key.problem.strength in self.strengths

    def _unisolvent(self, rules: Ensemble) -> list[Rule]:
        blocks = [block.take(meeting(self.request, block)) for block in rules.blocks if self.concerns(block.key)]
        return [rule for rule in Ensemble.from_blocks(blocks) if interpolation(rule).unisolvent]

    def answers(self, stored: Ensemble) -> Ensemble:
        return Ensemble(sorted(self._unisolvent(stored), key=self._rank)[-1:])

    def recall(self, stored: Ensemble) -> None:
        self._stored = set(stored)
        for rule in self._unisolvent(stored):
            self.learn(rule)

    def learn(self, rule: Rule) -> None:
        strength, merit = self._rank(rule)
        if np.isfinite(merit) and (strength, merit * (1 + _LEAST_GAIN)) > self._best_rank:
            self._best_rank = strength, merit
            self.records, self.pool = {rule.symmetry: rule}, {(rule.symmetry, rule.orbits): rule}

    def add(self, rule: Rule) -> bool:
        self.learn(rule)
        if not self.records or self.best is not rule:
            return False
        self.rules, self.count = [rule], 1
        self._gains += 1
        return True

    def reason_to_stop(self, starts: int, repeats: int) -> str:
        if self._gains > self._count_at_last:
            self._starts_at_last, self._count_at_last = starts, self._gains
        patience = max(_LEAST_PATIENCE, _PATIENCE * self.npts**2, 3 * self._starts_at_last)
        return STALLED if self.records and starts - self._starts_at_last > patience else ""

    def standing(self, stored: int) -> tuple[int, int, float] | None:
        return (self.npts, self.best.strength, -self._best_rank[1]) if self.records else None

    def prune(self, rules: Ensemble) -> Ensemble:
        """Keep the best set alone of this run's. An earlier run's goes only for a set as strong and of lower cost."""
        candidates = self._unisolvent(rules)
        if not candidates:
            return rules
        best = max(candidates, key=self._rank)

        def is_dropped(rule: Rule) -> bool:
            if rule == best or rule.digits or not rule.run or rule.run.search != self.search:
                return False
            is_beaten = rule.strength <= best.strength and SOLUTION_POINTS.cost(rule) > SOLUTION_POINTS.cost(best)
            return is_beaten or rule not in self._stored

        dropped = set(filter(is_dropped, candidates))
        return Ensemble.from_blocks(
            block.take(np.array([block.rule(row) not in dropped for row in range(len(block))]))
            if self.concerns(block.key)
            else block
            for block in rules.blocks
        )
