"""Solve from random starts, and give more starts to the orbit decompositions that have done well."""

import numpy as np

from polysearch.search.explorer import Explorer
from polysearch.search.request import SAMPLE

# The most decompositions tried at once. If there are more, the worse half is regularly replaced by others.
_ARMS = 256
# Starts that one decomposition gets each time it is chosen.
_STARTS = 4
# A new rule earns a reward of 1. A failed solve that ends at residual ‖r‖ earns 0.1 (_NEAR / (_NEAR + ‖r‖))².
_NEAR = 0.01


class RandomStarts:
    """A multi-armed bandit: each decomposition (an arm) is chosen in proportion to its mean reward per start."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer, self._rounds = explorer, 0

    def _draw_arms(self) -> None:
        explorer, request = self._explorer, self._explorer.request
        self._drawn = explorer.rng.permutation(request.draw(explorer.rng))
        self._complete = bool(request.orbits) or request.decompositions.count <= SAMPLE
        self._arms, self._waiting = self._drawn[:_ARMS].copy(), self._drawn[_ARMS:]
        self._rewards, self._starts = np.zeros(len(self._arms)), np.zeros(len(self._arms))

    def _replace_the_worst(self) -> None:
        explorer = self._explorer
        if not len(self._waiting):
            fresh = self._drawn if self._complete else explorer.request.draw(explorer.rng)
            self._waiting = explorer.rng.permutation(fresh)
        worst = np.argsort(self._rewards / self._starts)[: min(len(self._arms) // 2, len(self._waiting))]
        self._arms[worst], self._waiting = self._waiting[: len(worst)], self._waiting[len(worst) :]
        self._rewards[worst] = self._starts[worst] = 0

    def _choose(self) -> int:
        if not self._rounds:  # most searches are over before their first random start
            self._draw_arms()
        self._rounds += 1
        if self._rounds % (8 * _ARMS) == 0 and (len(self._drawn) > _ARMS or not self._complete):
            self._replace_the_worst()
        if self._starts.min() == 0:
            return int(self._starts.argmin())
        # Each arm is credited with one extra start at the best mean reward, so that every arm can still be chosen.
        odds = np.cumsum((self._rewards + (self._rewards / self._starts).max() + 1e-12) / (self._starts + 1))
        return int(np.searchsorted(odds, self._explorer.rng.random() * odds[-1]))

    def step(self) -> None:
        """Choose a decomposition, and solve from a few random starts with it."""
        explorer, solver, arm = self._explorer, self._explorer.solver, self._choose()
        for _ in range(_STARTS if self._starts[arm] else 1):
            before = explorer.new_rules
            explorer.descents.fill(explorer.prescribed, self._arms[arm])
            if explorer.request.projected:
                orbits = explorer.descents.trial
                explorer.context.tick(1)
                solved = solver.project(orbits)
                accepted = solved and explorer.submit(orbits)
            else:
                solved = explorer.descents.solve()
                accepted = solved and explorer.finish(explorer.descents.rule)
            self._starts[arm] += 1
            if explorer.new_rules > before:
                self._rewards[arm] += 1
            elif accepted or solved:  # a repeat, or a solution that is not an acceptable rule
                self._rewards[arm] += 0.01
            elif np.isfinite(explorer.descents.norm):
                self._rewards[arm] += 0.1 * (_NEAR / (_NEAR + explorer.descents.norm)) ** 2
