"""The step from the solver's arrays to accepted Rules, and back."""

import numpy as np

from polysearch.orbits.geometry import Domain, Floats, Ints, homogeneous
from polysearch.orbits.restriction import parts
from polysearch.orbits.strata import collapses
from polysearch.orbits.subgroups import embeddings
from polysearch.search.descent import Descents
from polysearch.search.host import Host
from polysearch.search.request import Request, acceptable
from polysearch.solver.layouts import COLUMNS, KIND, SHARE
from polysearch.solver.solver import Solver
from polysearch.solver.workspace import shapes
from polysearch.values.acceptance import SAME_POINT
from polysearch.values.duplicates import fingerprints
from polysearch.values.rule import Rule, canonical, measured_rule

# A point this near the boundary, on either side, is on it but for rounding.
_ON_BOUNDARY = 1e-14
# A point that runs into a wall during a solve stays there, though the rule may not need it to. Such a rule
# is solved again with this margin, or less at degrees where Gauss points themselves come nearer.
_COMFORTABLE = 2e-4
# What checking a rule costs in Python, besides the SVD for its weights.
_CYCLES_A_CHECK = 4e6
# And what beginning a descent does.
_CYCLES_A_DESCENT = 2e5


def to_orbits(rule: Rule) -> Floats:
    domain = rule.geometry
    orbits = np.zeros((sum(rule.orbits), COLUMNS))
    orbits[:, KIND] = kinds = np.repeat(range(len(rule.orbits)), rule.orbits)
    orbits[:, :SHARE][np.arange(SHARE) < domain.dims[kinds, None]] = rule.parameters
    orbits[:, SHARE] = rule.orbit_weights * domain.sizes[kinds] / float(domain.volume)
    return orbits


def restricted(orbits: Floats, larger: Domain, smaller: Domain, embedding: int) -> Floats:
    """The same points as orbits of a subgroup."""
    pieces = []
    for t, split in enumerate(parts(larger, smaller, embedding)):
        whole = orbits[orbits[:, KIND] == t]
        for part in split:
            piece = np.zeros_like(whole)
            piece[:, : len(part.parameters)] = homogeneous(whole[:, : larger.dims[t]]) @ part.parameters.T
            piece[:, SHARE], piece[:, KIND] = part.share * whole[:, SHARE], part.kind
            pieces.append(piece)
    return np.concatenate(pieces)


class Explorer:
    """A solver for one group of the session's request, and the way to hand in what it finds."""

    def __init__(self, session: Host, request: Request) -> None:
        self.session, self.request, self.rng = session, request, session.rng
        self.domain = request.domain
        self.solver = Solver(self.domain, request.program, request.degree, request.min_margin, session.tick)
        self.descents, self.collection = Descents(session, request), session.collection
        self.new_rules = self._checks = 0
        self._last_numbers, self._last_accepted = b"", False
        self._comfortable = max(request.min_margin, min(_COMFORTABLE, 0.5 / (request.degree + 2) ** 2))

    @property
    def cycles(self) -> float:
        """The work so far on rules that were to be handed in."""
        return self.solver.cycles + self._checks * (_CYCLES_A_CHECK + self.request.program.size**3 / 2)

    @property
    def effort(self) -> float:
        """All the work so far, in cycles."""
        return self.cycles + self.descents.cycles + _CYCLES_A_DESCENT * self.descents.begun

    def orbits_of(self, rule: Rule) -> Floats:
        """A rule of this group or a larger one, ready to walk from."""
        orbits = to_orbits(rule)
        if rule.geometry is not self.domain:
            embedding = int(self.rng.choice(embeddings(rule.geometry, self.domain)))
            orbits = restricted(orbits, rule.geometry, self.domain, embedding)
        return self.within_margin(orbits)

    def counts(self, orbits: Floats) -> Ints:
        return np.bincount(orbits[:, KIND].astype(np.intp), minlength=len(self.domain.sizes))

    def npts(self, orbits: Floats) -> int:
        return int(self.domain.sizes[orbits[:, KIND].astype(np.intp)].sum())

    def within_margin(self, orbits: Floats) -> Floats:
        """A copy in which any orbit that is uncomfortably near the boundary is drawn towards the centre."""
        margins = self.domain.margin(self.solver.points(orbits))
        if margins.min() >= 1.5 * self._comfortable:
            return orbits.copy()
        centres = orbits.copy()
        centres[:, :SHARE] = shapes(self.domain).centres[orbits[:, KIND].astype(np.intp)]
        room = self.domain.margin(self.solver.points(centres))
        lacking = np.minimum(1.5 * self._comfortable, room) - margins
        part_of_the_way = (lacking / np.maximum(room - margins, 1e-300)).clip(0, 1)
        return orbits + (centres - orbits) * part_of_the_way[:, None]

    def _onto_boundary(self, counts: Ints, parameters: Floats) -> None:
        """Pull in, by a rounding error at a time, the orbits that lie on the boundary but for rounding."""
        for kind, piece in zip(self.domain.orbit_types, self.domain.split(counts.tolist(), parameters), strict=True):
            for _ in range(100):
                margins = self.domain.margin(kind.expand(piece)).min(axis=-1)
                if not (outside := (margins < 0) & (margins > -_ON_BOUNDARY)).any():
                    break
                inward = self.domain.interior_parameters(kind) - piece[outside]
                piece[outside] += inward * np.finfo(float).eps

    def hand_in(self, orbits: Floats) -> bool:
        """Check solved orbits and offer them to the session; say whether they are a rule, new or not."""
        domain, request, session = self.domain, self.request, self.session
        self._checks += 1
        orbits = orbits[orbits[:, KIND].argsort(kind="stable")]
        kinds, counts = orbits[:, KIND].astype(np.intp), self.counts(orbits)
        parameters, weights = canonical(
            domain,
            counts.tolist(),
            orbits[:, :SHARE][np.arange(SHARE) < domain.dims[kinds, None]],
            orbits[:, SHARE] * float(domain.volume) / domain.sizes[kinds],
        )
        seen = session.collection.seen
        if seen and fingerprints(domain, counts.tolist(), parameters).tolist() in seen:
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

    def _collapsed(self, orbits: Floats) -> Floats:
        """A copy in which an orbit that has run onto a smaller type is of that type. The centre occurs once."""
        orbits = orbits.copy()
        for source, target, gaps, projection in reversed(collapses(self.domain)):
            parameters = homogeneous(orbits[:, : self.domain.dims[source]])
            landed = (orbits[:, KIND] == source) & (np.abs(parameters @ gaps.T).max(axis=1) < SAME_POINT)
            orbits[landed, :SHARE], orbits[landed, KIND] = 0, target
            orbits[landed, : len(projection)] = parameters[landed] @ projection.T
        centres = np.flatnonzero(self.domain.dims[orbits[:, KIND].astype(np.intp)] == 0)
        orbits[centres[:1], SHARE] = orbits[centres, SHARE].sum()
        return np.delete(orbits, centres[1:], axis=0)

    def _polish_and_hand_in(self, orbits: Floats) -> bool:
        polished = orbits.copy()
        if not self.solver.polish(polished):
            return False
        if self.domain.margin(self.solver.points(polished)).min() < self._comfortable:
            eased = self.within_margin(polished)
            if self.solver.polish(eased, self._comfortable) and self.hand_in(eased):
                return True
        if self.hand_in(polished):
            return True
        smaller = self._collapsed(polished)
        if self.request.npts or self.npts(smaller) == self.npts(polished):
            return False
        return self.solver.polish(smaller) and self.hand_in(smaller)

    def finish(self, orbits: Floats) -> bool:
        """Polish a copy of rough orbits and hand it in, with a comfortable margin if the rule allows."""
        numbers = orbits[:, :KIND].tobytes()
        if numbers != self._last_numbers:  # a dead end may have been handed in on the way down
            self._last_numbers, self._last_accepted = numbers, self._polish_and_hand_in(orbits)
        elif self._last_accepted:
            self.session.repeats += 1
        return self._last_accepted
