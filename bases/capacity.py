"""Which decompositions have enough unknowns of the right kinds: the consistency conditions.

Orbits on mirrors cannot see the invariants that vanish there. So for every set T of orbit types, the
unknowns outside T must number at least the equations less the rank of the basis on T's points. This is
necessary for a Jacobian of full rank, not for a rule: sporadic rules with too few unknowns exist.
"""

from typing import NamedTuple

import numpy as np

from polysearch.bases.program import Program, evaluate
from polysearch.orbits.geometry import Domain, Ints
from polysearch.orbits.strata import closed_sets, sample_points

# Eigenvalues of a Gram matrix below this fraction of the largest are rounding noise.
_RANK_TOLERANCE = 1e-12


class Capacity(NamedTuple):
    """The conditions `unknowns @ counts >= needed`; the first counts all unknowns against all equations."""

    unknowns: Ints  # (conditions, types)
    needed: Ints  # (conditions,)
    ranks: Ints  # (types,): the rank of the basis on the points of one type

    def surplus(self, counts: Ints) -> Ints:
        """Unknowns to spare in the tightest condition, for decompositions (..., types); negative if short."""
        spare = (self.unknowns.astype(float) @ counts.T).T - self.needed  # only floats are multiplied quickly
        return spare.min(axis=-1).astype(np.int64)


def capacity(domain: Domain, program: Program) -> Capacity:
    """The consistency conditions of a basis."""
    *special, _ = domain.orbit_types
    sets = closed_sets(domain)[:-1]
    needed = np.full(len(sets), program.size)
    if special:
        samples = [sample_points(domain, kind, 2 * program.size + 16 if kind.dim else 1) for kind in special]
        values = evaluate(program, np.vstack(samples))
        values /= np.sqrt((values**2).sum(axis=0))
        parts = np.split(values, np.cumsum([len(sample) for sample in samples[:-1]]), axis=1)
        grams = np.array([part @ part.T / part.shape[1] for part in parts])
        eigenvalues = np.linalg.eigvalsh(np.tensordot(sets[1:, :-1], grams, 1))
        needed[1:] -= (eigenvalues > _RANK_TOLERANCE * eigenvalues[:, -1:]).sum(axis=1)
    ranks = program.size - (sets.T * needed).max(axis=1)
    binding = needed > 0
    return Capacity((~sets * (domain.dims + 1))[binding], needed[binding], ranks)
