"""The rules that a search has found so far: which are new, which to keep, and when there are enough."""

import numpy as np

from polysearch.orbits.geometry import Geometry
from polysearch.orbits.subgroups import has_symmetry
from polysearch.search.request import Request, answers, meeting, meets
from polysearch.values.duplicates import Seen, fingerprints
from polysearch.values.ensemble import Block, Ensemble
from polysearch.values.key import Key
from polysearch.values.limits import MAX_POINTS
from polysearch.values.rule import Rule

# `minimize` keeps the best rule at this many counts above the fewest.
COUNTS_ABOVE = 3
# Rules of different decompositions that walks may start from, in each group.
POOL_SIZE = 16

# An element is replaced by one whose time step is longer by this fraction. Two results for one optimum differ by less.
_LEAST_GAIN = 1e-5
# `lump` ends when this many starts, times the square of the fewest nodes, have given no better element.
_PATIENCE = 50
_LEAST_PATIENCE = 5000  # but it waits for at least this many starts

ENOUGH, STALLED, TARGET = "enough rules", "no new rules are coming", "target reached"
AT_BOUND = "no rule can have fewer points"


class AtCount:
    """For `find`: every distinct rule, until there are enough new ones or they stop coming."""

    search = "find"  # as its runs are recorded
    target = 0  # the search is over once it has a rule with no more points

    def __init__(self, request: Request, max_rules: int) -> None:
        self.request, self.max_rules = request, max_rules
        self.seen = Seen()
        self.rules: list[Rule] = []  # waiting to be saved or sent
        self.count = 0  # new in this run
        self.npts = request.npts or MAX_POINTS + 1
        self.pool: dict[tuple[str, tuple[int, ...]], Rule] = {}  # by symmetry and decomposition
        self.records: dict[str, Rule] = {}  # the smallest of each symmetry
        self.near_boundary: list[Rule] = []  # stored rules that are smaller, but too near the boundary
        self.unused_records: dict[str, Rule] = {}  # other ranks' records, until a walk has seen them
        self._starts_at_last = self._repeats_at_last = self._count_at_last = 0

    def concerns(self, key: Key) -> bool:
        """Whether the search must see a file's rules with this key."""
        return key.problem.request == self.request.problem.request and self.request.npts in (None, key.npts)

    def answers(self, stored: Ensemble) -> Ensemble:
        """Those of the rules that concern it which are the search's result."""
        return answers(self.request, stored)

    def recall(self, stored: Ensemble) -> None:
        """Take note of the rules that the output file already holds."""
        for block in stored.blocks:
            if not self.request.admits(block.key.problem):
                continue
            for fingerprint in block.fingerprints().tolist():
                self.seen.add(fingerprint)

    def add(self, rule: Rule) -> bool:
        """Keep a rule if it is new, and say whether it was."""
        is_the_only_one = self.max_rules == 1 and not self.seen  # then it needs no fingerprint
        if self.count >= self.max_rules or not (is_the_only_one or self._is_new(rule)):
            return False
        self.rules.append(rule)
        self.count += 1
        return True

    def fewest(self, geometry: Geometry) -> int:
        """The points of the smallest rule so far that has this symmetry; for `find`, the points wanted."""
        counts = [rule.npts for rule in self.records.values() if has_symmetry(rule.geometry, geometry)]
        return min(counts, default=self.request.npts or MAX_POINTS + 1)

    def standing(self, stored: int) -> tuple[int, int, float] | None:
        """The points, strength and value of the result, as in a `Gain`. The file had `stored` answers at the start."""
        return (self.npts, self.request.problem.strength, stored + self.count) if stored + self.count else None

    def learn(self, rule: Rule) -> None:
        """Let the search use a rule, such as one from another rank, without saving it or counting it as new."""

    def _is_new(self, rule: Rule) -> bool:
        return self.seen.add(
            fingerprints(rule.geometry, rule.orbits, rule.parameters, rule.orbit_weights, rule.face_weights).tolist()
        )

    def reason_to_stop(self, starts: int, repeats: int) -> str:
        """The reason to end the search now, or "" to go on."""
        if self.count >= self.max_rules:
            return ENOUGH
        if self.count > self._count_at_last:
            self._starts_at_last, self._repeats_at_last, self._count_at_last = starts, repeats, self.count
        # Rare rules get rarer with the number of equations, and the wait must outlast the search so far.
        patience = max(500, 20 * self.request.program.size**2, 3 * self._starts_at_last)
        has_stalled = starts - self._starts_at_last > patience and repeats - self._repeats_at_last > 20
        return STALLED if has_stalled else ""

    def prune(self, rules: Ensemble) -> Ensemble:
        return rules


class Fewest(AtCount):
    """For `minimize`: an ensemble at the fewest points, and the best rule at the counts just above."""

    search = "minimize"

    def __init__(self, request: Request, max_rules: int, target: int) -> None:
        super().__init__(request, max_rules)
        self.target, self._bound = target, request.problem.fewest_points

    def recall(self, stored: Ensemble) -> None:
        for block in answers(self.request, stored).blocks:
            for _, rows in block.by_decomposition():
                self.remember(block.rule(rows[0]))
        super().recall(stored.select(npts=self.npts))
        for block in stored.blocks:
            if block.key.npts < self.npts and self.request.admits(block.key.problem):
                but_for_margin = meets(
                    self.request, block.key.problem, block.columns["min_weight"], 1, block.columns["orbits"]
                )
                room = POOL_SIZE - len(self.near_boundary)
                self.near_boundary += map(block.rule, np.flatnonzero(but_for_margin)[:room])

    def _is_record(self, rule: Rule) -> bool:
        return rule.symmetry not in self.records or rule.npts < self.records[rule.symmetry].npts

    def remember(self, rule: Rule) -> None:
        """Let walks start from this rule. The pool holds the latest rule of each of the smallest decompositions."""
        if rule.npts < self.npts:
            self.npts, self.count, self.seen = rule.npts, 0, Seen()
        if self._is_record(rule):
            self.records[rule.symmetry] = rule
        self.pool[rule.symmetry, rule.orbits] = rule
        alike = [other for other in self.pool.values() if other.symmetry == rule.symmetry]
        if len(alike) > POOL_SIZE:
            del self.pool[rule.symmetry, max(alike, key=len).orbits]

    def learn(self, rule: Rule) -> None:
        if self._is_record(rule):
            self.unused_records[rule.symmetry] = rule
        self.remember(rule)

    def add(self, rule: Rule) -> bool:
        self.remember(rule)
        if len(self.seen) > 10 * self.max_rules + 10_000:  # bounds the memory; a merge drops repeats anyway
            self.seen = Seen()
        if not self._is_new(rule):
            return False
        self.rules.append(rule)
        if len(self.rules) > 2 * self.max_rules + 100:
            self.rules = list(self._thinned(Ensemble(self.rules), spare_others=False))
        self.count = min(self.count + (rule.npts == self.npts), self.max_rules)
        return True

    def reason_to_stop(self, starts: int, repeats: int) -> str:
        if self.records and self.npts <= self.target:
            return TARGET
        return AT_BOUND if self.npts <= self._bound else ""

    def standing(self, stored: int) -> tuple[int, int, float] | None:
        return (self.npts, self.request.problem.strength, 0.0) if self.records else None

    def _thinned(self, rules: Ensemble, spare_others: bool) -> Ensemble:
        def thin(block: Block, quota: int) -> Block:
            ours = np.array(
                [not spare_others or bool(run and run.search == self.search) for run in block.columns["run"]]
            )
            fit = meeting(self.request, block)
            spared = ~ours | ~fit | (block.columns["digits"] > 0) | (fit.cumsum() <= quota)
            return block if spared.all() else block.take(spared)

        # Each group is thinned by itself, so that a rule is never dropped for one with less symmetry.
        searched = [part.problem for part in self.request.parts if part.problem.symmetry in self.records]
        kept = [block for block in rules.blocks if block.key.problem not in searched]
        for problem in searched:
            blocks = [block for block in rules.blocks if block.key.problem == problem]
            # Rules with fewer points that this request would not accept (on the boundary, say) are left alone.
            fewer = [block for block in blocks if block.key.npts < self.records[problem.symmetry].npts]
            rest = blocks[len(fewer) :]
            kept += [*fewer, *map(thin, rest, [self.max_rules, *[1] * COUNTS_ABOVE, *[0] * len(rest)])]
        return Ensemble.from_blocks(kept)

    def prune(self, rules: Ensemble) -> Ensemble:
        """Drop the surplus rules of a file. Only unrefined rules that `minimize` found are dropped."""
        return self._thinned(rules, spare_others=True)


class Elements(AtCount):
    """For `lump`: the element with the fewest nodes, and each larger one whose time step beats all that are smaller."""

    search = "lump"

    def __init__(self, request: Request, target: int) -> None:
        super().__init__(request, max_rules=1)
        self.target = target
        self._steps: dict[Rule, float] = {}  # of those that are kept
        self._gains = 0

    def would_keep(self, npts: int, step: float) -> bool:
        rivals = [longest for rule, longest in self._steps.items() if rule.npts <= npts]
        return step > (1 + _LEAST_GAIN) * max(rivals, default=0.0)

    def recall(self, stored: Ensemble) -> None:
        for rule in answers(self.request, stored):
            self.learn(rule)

    def learn(self, rule: Rule) -> None:
        if rule in self._steps or not self.would_keep(rule.npts, step := rule.merit()):
            return
        unbeaten = {other: its for other, its in self._steps.items() if other.npts < rule.npts or its > step}
        self._steps = unbeaten | {rule: step}
        self.pool = {(kept.enrichment, kept.orbits): kept for kept in self._steps}
        self.records = {rule.symmetry: min(self._steps, key=len)}
        self.npts = min(self.npts, rule.npts)

    def add(self, rule: Rule) -> bool:
        self.learn(rule)
        if not any(kept is rule for kept in self._steps):
            return False
        self.rules = [*(waiting for waiting in self.rules if waiting in self._steps), rule]
        self._gains += 1
        if rule.npts == self.npts:
            self.count = 1
        return True

    def reason_to_stop(self, starts: int, repeats: int) -> str:
        if self._steps and self.npts <= self.target:
            return TARGET
        if self._gains > self._count_at_last:
            self._starts_at_last, self._count_at_last = starts, self._gains
        # With no element yet, the search goes on to the walltime.
        patience = max(_LEAST_PATIENCE, _PATIENCE * self.npts**2, 3 * self._starts_at_last)
        return STALLED if self._steps and starts - self._starts_at_last > patience else ""

    def standing(self, stored: int) -> tuple[int, int, float] | None:
        steps = [step for rule, step in self._steps.items() if rule.npts == self.npts]
        return (self.npts, self.request.problem.strength, max(steps)) if steps else None

    def prune(self, rules: Ensemble) -> Ensemble:
        """Drop each unrefined element from `lump` if another has no more nodes and at least as long a time step."""
        is_kept, longest = [], 0.0
        for block in rules.blocks:
            is_kept.append(np.ones(len(block), dtype=bool))
            for row in np.flatnonzero(meeting(self.request, block)).tolist():
                rule = block.rule(row)
                step, is_ours = rule.merit(), rule.run and rule.run.search == self.search and not rule.digits
                is_kept[-1][row] = step > longest or not is_ours
                longest = max(longest, step)
        return Ensemble.from_blocks(block.take(mask) for block, mask in zip(rules.blocks, is_kept, strict=True))
