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
        spare = counts @ self.unknowns.T - self.needed
        return spare.min(axis=-1)


def capacity(domain: Domain, program: Program) -> Capacity:
    """The consistency conditions of a basis."""
    *special, _ = domain.orbit_types
    samples = [sample_points(domain, kind, 2 * program.size + 16 if kind.dim else 1) for kind in special]
    values = evaluate(program, np.vstack(samples))
    values /= np.linalg.norm(values, axis=0)
    parts = np.split(values, np.cumsum([len(sample) for sample in samples[:-1]]), axis=1)
    grams = [part @ part.T / part.shape[1] for part in parts]

    def rank(members: np.ndarray) -> int:
        eigenvalues = np.linalg.eigvalsh(sum(grams[t] for t in members.nonzero()[0]))
        return int((eigenvalues > _RANK_TOLERANCE * eigenvalues[-1]).sum())

    sets = closed_sets(domain)[:-1]
    needed = np.array([program.size - (rank(members) if members.any() else 0) for members in sets])
    ranks = [program.size - needed[sets[:, t]].max() for t in range(len(special))]
    binding = needed > 0
    return Capacity((~sets * (domain.dims + 1))[binding], needed[binding], np.array([*ranks, program.size]))
