"""Convert between Rules and the solver's rows of orbits, and submit the rules that a search finds."""

from operator import mul

import numpy as np

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.subgroups import embeddings
from polysearch.search.context import SearchContext
from polysearch.search.descent import Descents
from polysearch.search.request import Request, acceptable
from polysearch.search.solver_rows import collapsed, numbers_of_rows, prescribed_rows, restricted, to_orbits
from polysearch.solver.solver import Solver
from polysearch.solver.solver_structs import TYPE
from polysearch.values.acceptance import ON_BOUNDARY
from polysearch.values.duplicates import fingerprints
from polysearch.values.measuring import measured_rule
from polysearch.values.rule import Rule

# The processor cycles that Python takes to check a rule: a fixed part, and a part for each mode at each point.
_CYCLES_A_CHECK = 2e6
_CYCLES_A_VALUE = 3
# The cycles that it takes to begin a descent.
_CYCLES_A_DESCENT = 1e5
# A rule on the sphere whose scaled Jacobian has a smaller singular value is solved again beyond double precision. Its
# doubles could otherwise be further from the root than a proof allows.
_WELL_PLACED = 2e-4
# With fewer equations, such a rule is a multiple root, which refinement deals with.
_FEW_HARMONICS = 40
# The cycles that the test and that solve take, over the cube of the number of equations.
_CYCLES_AN_SVD, _CYCLES_A_ROOT = 1, 500


class Explorer:
    """The solvers for one symmetry group of the context's request. It checks what they find, and submits it."""

    def __init__(self, context: SearchContext, request: Request) -> None:
        self.context, self.request, self.rng = context, request, context.rng
        self.geometry = request.geometry
        self.solver = Solver(self.geometry, request.program, request.degree, request.min_margin, context.tick)
        self.descents, self.collection = Descents(context, request), context.collection
        self.prescribed = prescribed_rows(request.problem)  # every random start has these orbits
        self.new_rules, self._checking = 0, 0.0
        self._last_numbers, self._last_accepted = b"", False

    @property
    def cycles(self) -> float:
        """The cycles spent so far on polishing and checking rules."""
        return self.solver.cycles + self._checking

    @property
    def effort(self) -> float:
        """All the work so far, in cycles."""
        return self.cycles + self.descents.cycles + _CYCLES_A_DESCENT * self.descents.begun

    def orbits_of(self, rule: Rule) -> Floats:
        """The solver's rows for a rule of this group or a larger one."""
        orbits = to_orbits(rule, self.request.problem.strength)
        if self.request.prescribed and rule.strength != self.request.problem.strength:  # its edges may have other nodes
            orbits = np.concatenate([self.prescribed, orbits[orbits[:, TYPE] >= len(self.request.prescribed)]])
        if rule.geometry is not self.geometry:
            embedding = int(self.rng.choice(embeddings(rule.geometry, self.geometry)))
            orbits = restricted(orbits, rule.geometry, self.geometry, embedding)
        return orbits

    def counts(self, orbits: Floats) -> Ints:
        return np.bincount(orbits[:, TYPE].astype(np.intp), minlength=len(self.geometry.sizes))

    def npts(self, orbits: Floats) -> int:
        return int(self.geometry.sizes[orbits[:, TYPE].astype(np.intp)].sum())

    def _onto_boundary(self, counts: list[int], parameters: Floats) -> None:
        """Move inward, by one rounding error at a time, the orbits that are outside the cell only by rounding."""
        for orbit_type, piece in zip(self.geometry.orbit_types, self.geometry.split(counts, parameters), strict=True):
            for _ in range(100):
                margins = self.geometry.margin(orbit_type.expand(piece)).min(axis=-1)
                if not (outside := (margins < 0) & (margins > -ON_BOUNDARY)).any():
                    break
                inward = self.geometry.interior_parameters(orbit_type) - piece[outside]
                piece[outside] += inward * np.finfo(float).eps

    def submit(self, orbits: Floats) -> bool:
        """Check solved orbits and offer them to the context; say whether they are a rule, new or not."""
        geometry, request, context = self.geometry, self.request, self.context
        counts = self.counts(orbits).tolist()
        values = sum(map(mul, counts, geometry.sizes.tolist())) * request.problem.size
        self._checking += _CYCLES_A_CHECK + _CYCLES_A_VALUE * values
        parameters, weights, face_weights = numbers_of_rows(geometry, request.problem.strength, orbits)
        seen = context.collection.seen
        if seen and fingerprints(geometry, counts, parameters, weights, face_weights).tolist() in seen:
            context.repeats += 1
            return True
        if not (request.allow_negative or min(weights.tolist()) > 0):
            return False
        if request.min_margin == 0 and not request.problem.kind.on_boundary:
            self._onto_boundary(counts, parameters)
        points = geometry.expand(counts, parameters)
        rule = measured_rule(request.problem, counts, parameters, weights, face_weights, points)
        if not acceptable(request, rule, points):
            return False
        if request.goal:
            from polysearch.quality.optimization import optimize

            rule = optimize(rule, request.goal, request.min_margin, context.tick)
        self.new_rules += context.offer(rule)
        return True

    def _polish(self, orbits: Floats, margin: float | None = None) -> bool:
        if not self.solver.polish(orbits, margin):
            return False
        size = self.request.program.size
        if not self.geometry.shape.is_round or size < _FEW_HARMONICS:
            return True
        self._checking += _CYCLES_AN_SVD * size**3
        is_sporadic = self.geometry.unknowns @ self.counts(orbits) < size + self.geometry.free_rotations
        if is_sporadic or self.solver.least_singular_value(orbits) > _WELL_PLACED:
            return True
        from polysearch.search.sphere_roots import settle  # loads flint

        self._checking += _CYCLES_A_ROOT * size**3
        return settle(self.request.problem, orbits, self.context.tick)

    def _polish_and_submit(self, orbits: Floats) -> bool:
        eased = orbits.copy()
        if self._polish(eased, self.request.preferred_margin) and self.submit(eased):
            return True
        polished = orbits.copy()
        if not self._polish(polished):
            return False
        if self.submit(polished):
            return True
        smaller = collapsed(self.geometry, polished)
        if self.request.npts or self.npts(smaller) == self.npts(polished):
            return False
        return self._polish(smaller) and self.submit(smaller)

    def finish(self, orbits: Floats) -> bool:
        """Polish a copy of single-precision orbits and submit it, with the request's preferred margin if possible."""
        numbers = orbits[:, :TYPE].tobytes()
        if numbers != self._last_numbers:  # a dead end may have been submitted during its descent
            self._last_numbers, self._last_accepted = numbers, self._polish_and_submit(orbits)
        elif self._last_accepted:
            self.context.repeats += 1
        return self._last_accepted
