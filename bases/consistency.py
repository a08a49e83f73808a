"""The consistency conditions: whether a decomposition has enough unknowns in each set of orbit types.

Orbits on mirrors contribute nothing to the invariants that vanish there. So for every set T of orbit types, the
unknowns outside T must number at least the equations less the rank of the basis on T's points. This is
necessary for a Jacobian of full rank, not for a rule: sporadic rules with too few unknowns exist.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.bases.basis_structs import Ranking
from polysearch.bases.program import Program, call, make_basis, whole_lanes
from polysearch.compiled.structs import kernel_dimension
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.strata import closed_sets, collapses, sample_points, sample_size


class Capacity(NamedTuple):
    """The conditions `unknowns @ counts >= needed`."""

    unknowns: Ints  # (conditions, types)
    needed: Ints  # (conditions,)
    ranks: Ints  # (types,): the rank of the basis on the points of one type

    def with_spare(self, count: int) -> "Capacity":
        """These conditions, with so many more unknowns needed in all. The first is that of the empty set of types."""
        return self._replace(needed=self.needed + count * (np.arange(len(self.needed)) == 0)) if count else self

    def surplus(self, counts: Ints) -> Ints:
        """Unknowns to spare in the tightest condition, for decompositions (..., types); negative if short."""
        spare = (self.unknowns.astype(float) @ counts.T).T - self.needed  # only floats are multiplied quickly
        return spare.min(axis=-1).astype(np.int64)


class _Sampling(NamedTuple):
    outside: Ints  # (sets, types): the types outside each closed set but that of every type
    largest: Ints  # the members that no other collapses to, whose points span all that the set's do
    samples: Floats  # (types, points, dimension + 1): the coordinates and the ratio
    most: list[int]  # for each type, the points that are of any use
    smallest: list[int]  # for each type, the smallest of the sets that holds it, or -1


@cache
def _sampling(geometry: Geometry, count: int) -> _Sampling:
    sets = closed_sets(geometry)[:-1].astype(np.int64)
    most = np.where(geometry.dims > 0, count, 1 + geometry.face_weighted) * sets.any(axis=0)
    samples = np.zeros((len(most), count, kernel_dimension(geometry.dim) + 1))
    for t in np.flatnonzero(most):
        samples[t, :, : geometry.dim] = sample_points(geometry, geometry.orbit_types[t], count)
    samples[geometry.face_weighted, :, -1] = 1 + np.arange(count) % 2
    largest = sets.copy()
    for collapse in collapses(geometry):
        largest[:, collapse.target] *= 1 - sets[:, collapse.source]
    sizes = np.where(sets, sets.sum(axis=1, keepdims=True), np.inf)
    smallest = np.where(sets.any(axis=0), sizes.argmin(axis=0), -1)
    return _Sampling(1 - sets, largest, samples, most.tolist(), smallest.tolist())


def capacity(geometry: Geometry, program: Program, unknowns: Ints | None = None) -> Capacity:
    """The consistency conditions of a basis. `unknowns` gives each type's count, if the basis depends on only some."""
    size, count = program.size, 2 * program.size + 16
    sampling = _sampling(geometry, sample_size(count))
    counts = [min(points, count) for points in sampling.most]
    spanning = sum([min(points, size) for points in counts])
    ranking = Ranking(
        samples=sampling.samples,
        counts=np.array(counts),
        sets=sampling.largest,
        spans=np.zeros((spanning, whole_lanes(size))),
        starts=np.zeros(len(geometry.sizes) + 1, dtype=np.int64),
        scratch=np.zeros((max(spanning, *counts), whole_lanes(size))),
        ranks=np.zeros(len(sampling.largest), dtype=np.int64),
    )
    call("rank_sets", program.dimension, make_basis(program, np.float64), ranking)
    ranks = [*ranking.ranks.tolist(), size]  # all the types together reach every equation
    (binding,) = (ranking.ranks < size).nonzero()
    outside = sampling.outside.take(binding, axis=0) * (geometry.unknowns if unknowns is None else unknowns)
    return Capacity(outside, size - ranking.ranks[binding], np.array([ranks[s] for s in sampling.smallest]))
