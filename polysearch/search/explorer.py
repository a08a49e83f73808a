"""The step from the solver's arrays to accepted Rules, and back."""

import numpy as np

from polysearch.orbits.geometry import Floats, Ints
from polysearch.search.host import Host
from polysearch.search.request import acceptable
from polysearch.solver.solver import Solver
from polysearch.solver.workspace import COLUMNS, KIND, SHARE, Orbits, shapes
from polysearch.values.duplicates import fingerprints
from polysearch.values.rule import Rule, canonical, measured_rule

# A point this near the boundary, on either side, is on it but for rounding.
_ON_BOUNDARY = 1e-14
# A point that runs into a wall during a solve stays there, though the rule may not need it to. Such a rule
# is solved again with this margin, or less at degrees where Gauss points themselves come nearer.
_COMFORTABLE = 2e-4


def to_orbits(rule: Rule) -> Orbits:
    domain = rule.geometry
    orbits = np.zeros((sum(rule.orbits), COLUMNS))
    orbits[:, KIND] = kinds = np.repeat(range(len(rule.orbits)), rule.orbits)
    orbits[:, :SHARE][np.arange(SHARE) < domain.dims[kinds, None]] = rule.parameters
    orbits[:, SHARE] = rule.orbit_weights * domain.sizes[kinds] / float(domain.volume)
    return orbits


class Explorer:
    """A solver for the session's request, and the way to hand in what it finds."""

    def __init__(self, session: Host) -> None:
        self.session, self.request, self.rng = session, session.request, session.rng
        self.domain = self.request.domain
        request = self.request
        self.solver = Solver(self.domain, request.program, request.degree, request.min_margin, session.tick)
        self.new_rules = 0
        self._comfortable = max(request.min_margin, min(_COMFORTABLE, 0.5 / (request.degree + 2) ** 2))

    def counts(self, orbits: Orbits) -> Ints:
        return np.bincount(orbits[:, KIND].astype(np.intp), minlength=len(self.domain.sizes))

    def npts(self, orbits: Orbits) -> int:
        return int(self.domain.sizes[orbits[:, KIND].astype(np.intp)].sum())

    def random_start(self, counts: Ints) -> Orbits:
        return self.solver.random_orbits(np.arange(len(counts)).repeat(counts), self.rng)

    def within_margin(self, orbits: Orbits) -> Orbits:
        """A copy in which any orbit that is uncomfortably near the boundary is drawn towards the centre."""
        centres = orbits.copy()
        centres[:, :SHARE] = shapes(self.domain).centres[orbits[:, KIND].astype(np.intp)]
        margins, room = (self.domain.margin(self.solver.points(some)) for some in (orbits, centres))
        wanted = np.minimum(1.5 * self._comfortable, room)
        return (
            orbits + (centres - orbits) * ((wanted - margins) / np.maximum(room - margins, 1e-300)).clip(0, 1)[:, None]
        )

    def _onto_boundary(self, counts: Ints, parameters: Floats) -> None:
        """Pull in, by a rounding error at a time, the orbits that lie on the boundary but for rounding."""
        for kind, piece in zip(self.domain.orbit_types, self.domain.split(counts.tolist(), parameters), strict=True):
            for _ in range(100):
                margins = self.domain.margin(kind.expand(piece)).min(axis=-1)
                if not (outside := (margins < 0) & (margins > -_ON_BOUNDARY)).any():
                    break
                inward = self.domain.interior_parameters(kind) - piece[outside]
                piece[outside] += inward * np.finfo(float).eps

    def hand_in(self, orbits: Orbits) -> bool:
        """Check solved orbits and offer them to the session; say whether they are a rule, new or not."""
        domain, request, session = self.domain, self.request, self.session
        orbits = orbits[orbits[:, KIND].argsort(kind="stable")]
        kinds, counts = orbits[:, KIND].astype(np.intp), self.counts(orbits)
        parameters, weights = canonical(
            domain,
            counts.tolist(),
            orbits[:, :SHARE][np.arange(SHARE) < domain.dims[kinds, None]],
            orbits[:, SHARE] * float(domain.volume) / domain.sizes[kinds],
        )
        if fingerprints(domain, counts.tolist(), parameters).tolist() in session.collection.seen:
            session.repeats += 1
            return True
        if not (request.allow_negative or weights.min() > 0):
            return False
        if request.min_margin == 0:
            self._onto_boundary(counts, parameters)
        rule = measured_rule(domain, request.space.name, request.strength, counts.tolist(), parameters, weights)
        if not acceptable(request, rule):
            return False
        if request.goal:
            from polysearch.analysis.design import optimize

            rule = optimize(rule, request.goal, request.min_margin, session.tick)
        self.new_rules += session.offer(rule)
        return True

    def finish(self, orbits: Orbits) -> bool:
        """Polish a copy of warmed-up orbits and hand it in, with a comfortable margin if the rule allows."""
        if self.domain.margin(self.solver.points(orbits)).min() < self._comfortable:
            eased = self.within_margin(orbits)
            if self.solver.polish(eased, self._comfortable) and self.hand_in(eased):
                return True
        polished = orbits.copy()
        return self.solver.polish(polished) and self.hand_in(polished)
