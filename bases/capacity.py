"""Which decompositions have enough unknowns of the right kinds: the consistency conditions.

Orbits on mirrors cannot see the invariants that vanish there. So for every set T of orbit types, the
unknowns outside T must number at least the equations less the rank of the basis on T's points. This is
necessary for a Jacobian of full rank, not for a rule: sporadic rules with too few unknowns exist.
"""

from typing import NamedTuple

import numpy as np

from polysearch.bases.faces import FacePrograms
from polysearch.bases.program import Program, evaluate
from polysearch.orbits.geometry import Domain, Floats, Ints
from polysearch.orbits.strata import closed_sets, sample_points

# Eigenvalues of a Gram matrix below this fraction of the largest are rounding noise.
_RANK_TOLERANCE = 1e-12


class Capacity(NamedTuple):
    """The conditions `unknowns @ counts >= needed`."""

    unknowns: Ints  # (conditions, types)
    needed: Ints  # (conditions,)
    ranks: Ints  # (types,): the rank of the basis on the points of one type

    def surplus(self, counts: Ints) -> Ints:
        """Unknowns to spare in the tightest condition, for decompositions (..., types); negative if short."""
        spare = (self.unknowns.astype(float) @ counts.T).T - self.needed  # only floats are multiplied quickly
        return spare.min(axis=-1).astype(np.int64)


def _sample(domain: Domain, t: int, size: int) -> tuple[Floats, Floats]:
    """Enough points of type t to show its rank among `size` functions, and their ratios."""
    kind, weighted = domain.orbit_types[t], domain.face_weighted[t]
    points = sample_points(domain, kind, 2 * size + 16 if kind.dim or weighted else 1)
    if not weighted:
        return points, np.zeros(len(points))
    return points, 1.0 + np.arange(len(points)) % 2


def capacity(domain: Domain, program: Program, unknowns: Ints | None = None) -> Capacity:
    """The consistency conditions of a basis, which may see only so many of each type's `unknowns`."""
    sets = closed_sets(domain)[:-1]
    needed, sampled = np.full(len(sets), program.size), sets.any(axis=0)
    if sampled.any():
        points, ratios = zip(*(_sample(domain, t, program.size) for t in np.flatnonzero(sampled).tolist()), strict=True)
        values = evaluate(program, np.vstack(points), np.concatenate(ratios))
        values /= np.sqrt((values**2).sum(axis=0)) + np.finfo(float).tiny
        parts = np.split(values, np.cumsum([len(sample) for sample in points[:-1]]), axis=1)
        grams = np.array([part @ part.T / part.shape[1] for part in parts])
        eigenvalues = np.linalg.eigvalsh(np.tensordot(sets[1:, sampled], grams, 1))
        needed[1:] -= (eigenvalues > _RANK_TOLERANCE * eigenvalues[:, -1:]).sum(axis=1)
    ranks = program.size - (sets.T * needed).max(axis=1)
    binding = needed > 0
    return Capacity((~sets * (domain.unknowns if unknowns is None else unknowns))[binding], needed[binding], ranks)


def capacity_with_faces(domain: Domain, programs: FacePrograms) -> Capacity:
    """Each part of the system sees one weight of an orbit, and must have enough unknowns by itself too."""
    parts = [
        capacity(domain, programs.joint),
        capacity(domain, programs.volume, domain.dims + 1),
        capacity(domain, programs.face, (domain.dims + 1) * domain.face_weighted),
    ]
    unknowns, needed = np.vstack([part.unknowns for part in parts]), np.concatenate([part.needed for part in parts])
    implies = (unknowns[:, None] <= unknowns).all(axis=2) & (needed[:, None] >= needed)
    # Of conditions that imply each other, the first stays.
    is_implied = (implies & (~implies.T | ~np.tri(len(needed), dtype=bool))).any(axis=0)
    return Capacity(unknowns[~is_implied], needed[~is_implied], parts[0].ranks)
