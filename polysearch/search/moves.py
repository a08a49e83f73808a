"""The moves that make a rule smaller: remove an orbit, or collapse it onto a mirror."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from polysearch.orbits.geometry import Floats, Ints
from polysearch.orbits.strata import collapses
from polysearch.search.explorer import Explorer
from polysearch.solver.workspace import KIND, SHARE, Orbits, affine

# An orbit's row, and 0 to remove it or 1 + the number of a collapse.
Move = tuple[int, int]

# A move is ranked by the logarithm of its cost, less this much for each orbit's worth of points that it
# saves beyond what its lost unknowns are worth, plus Gaussian noise.
_THRIFT = 1.8
_NOISE = 0.9
# Collapses are likelier to succeed than their first-order cost says.
_COLLAPSE_BONUS = 1.0
# λ in the costs. It matters only where the rule has no freedom left.
_COST_DAMPING = 3e-4


class Moves:
    def __init__(self, explorer: Explorer) -> None:
        self._explorer, domain = explorer, explorer.domain
        self._collapses = collapses(domain)
        types = len(domain.sizes)
        # changes[t, move]: what a move on an orbit of type t adds to the counts of each type.
        self.changes = np.zeros((types, 1 + len(self._collapses), types), dtype=np.int64)
        self.changes[range(types), 0, range(types)] = -1
        self._projections = np.zeros((len(self._collapses), 3, 4))
        for c, collapse in enumerate(self._collapses):
            self.changes[collapse.source, 1 + c, [collapse.source, collapse.target]] = -1, 1
            self._projections[c, : len(collapse.projection)] = affine(collapse.projection)
        self.unknowns = domain.dims + 1
        # The points that one unknown costs in a generic orbit. Orbits on mirrors cost less.
        self.unit = float(domain.sizes[-1] / self.unknowns[-1])
        self._bias = _THRIFT * self.changes @ (domain.sizes / self.unit - self.unknowns)
        self._bias[:, 1:] -= _COLLAPSE_BONUS
        self._most = explorer.request.most
        self._priors = lru_cache(maxsize=4096)(self._prior)

    def permitted(self, counts: Ints) -> np.ndarray:
        """Whether decompositions (..., types) have enough unknowns, and can still shrink to the one wanted."""
        request = self._explorer.request
        fits = request.viable(counts) & (counts <= self._most).all(axis=-1)
        fits &= (counts >= (request.orbits or 0)).all(axis=-1)
        return fits & (counts @ request.domain.sizes >= (request.npts or 1))

    def _prior(self, counts: tuple[int, ...]) -> Floats | None:
        """The bias of each (type, move), infinite where it is not permitted; None if none is."""
        permitted = self.permitted(counts + self.changes) & self.changes.any(axis=-1)
        return np.where(permitted, self._bias, np.inf) if permitted.any() else None

    def ranked(self, orbits: Orbits, count: int) -> list[Move]:
        """Up to `count` permitted moves, the likeliest to leave a rule first."""
        explorer = self._explorer
        prior = self._priors(tuple(explorer.counts(orbits).tolist()))
        if prior is None:
            return []
        scores = np.log(explorer.solver.move_costs(orbits, _COST_DAMPING) + 1e-30)
        scores += prior[orbits[:, KIND].astype(np.intp)] + _NOISE * explorer.rng.standard_normal(scores.shape)
        order = scores.argsort(axis=None)[:count]
        return [divmod(flat, scores.shape[1]) for flat in order[scores.ravel()[order] < np.inf].tolist()]

    def compatible(self, orbits: Orbits, moves: Iterable[Move]) -> list[Move]:
        """Those of `moves`, taken in order, that can be made together."""
        chosen: dict[int, int] = {}
        counts = self._explorer.counts(orbits)
        for row, move in moves:
            after = counts + self.changes[int(orbits[row, KIND]), move]
            if row not in chosen and self.permitted(after):
                chosen[row], counts = move, after
        return list(chosen.items())

    def applied(self, orbits: Orbits, moves: Iterable[Move]) -> Orbits:
        orbits, kept = orbits.copy(), np.ones(len(orbits), dtype=bool)
        for row, move in moves:
            if move == 0:
                kept[row] = False
            else:
                projection = self._projections[move - 1]
                orbits[row, :SHARE] = projection[:, :3] @ orbits[row, :SHARE] + projection[:, 3]
                orbits[row, KIND] = self._collapses[move - 1].target
        return orbits[kept]
