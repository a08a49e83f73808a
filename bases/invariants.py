"""An orthonormal basis of the polynomials that the symmetry group leaves unchanged.

A symmetric rule is exact once it is exact for these, and one point then stands for its whole orbit. The
reduction is made in two stages: over the symmetries that fix z after the first two factors, and over the
rest after the third. No mode that the first stage removes is ever multiplied out.

On a small request this takes as long as the search, so each stage is a few operations on whole arrays.
"""

from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np

from polysearch.bases.jacobi import homogenised_rows, recurrence
from polysearch.bases.orthonormal import FACTORS, Factor, padded
from polysearch.bases.program import Builder, Program, Variable
from polysearch.orbits.geometry import Domain, Floats, Ints, homogeneous
from polysearch.orbits.groups import further_generators
from polysearch.orbits.strata import sample_points

# A unit combination of modes either is invariant, to rounding, or changes by about its own size.
_UNCHANGED = 1e-7
# Blocks of up to this many modes are padded to one size, and decomposed together.
_SMALL_BLOCK = 20


class _Stages(NamedTuple):
    """How a group reduces the basis."""

    factors: tuple[Factor, ...]  # `even` where this group has the mirror
    symmetries: Ints  # with those mirrors, they generate the group
    tested: tuple[range, ...]  # for each factor, the symmetries that reduce the modes after it
    planar_order: int  # of the subgroup that fixes z


class _Modes(NamedTuple):
    """Rows of a program's table. A symmetry mixes only those of one degree."""

    rows: Ints
    degrees: Ints
    values: Floats  # (modes, images, points): the identity's image comes first


def _mirrors_of(domain: Domain, f: int) -> Ints:
    """The symmetry, if there is one, that changes the sign of factor f's u and of no other u or t."""
    forms = np.array([(factor.u, factor.t) for factor in FACTORS[domain.short]], dtype=float)
    forms = np.delete(forms, range(domain.dim, 3), axis=2)
    wanted = forms.copy()
    wanted[f, 0] *= -1
    return domain.group[(forms @ domain.group[:, None] == wanted).all(axis=(1, 2, 3))]


@cache
def _stages(domain: Domain) -> _Stages:
    group, mirrors = domain.group, [_mirrors_of(domain, f) for f in range(domain.dim)]
    factors = tuple(factor._replace(even=len(mirrors[f]) > 0) for f, factor in enumerate(FACTORS[domain.short]))
    planar = group[(group[:, 2] == group[0, 2]).all(axis=1)]
    first = further_generators(planar, np.concatenate(mirrors[:2]))
    second = further_generators(group, np.concatenate([*mirrors, first]))
    symmetries = np.concatenate([group[:1], first, second])
    tested = (range(0), range(1, 1 + len(first)), range(1 + len(first), len(symmetries)))
    return _Stages(factors, symmetries, tested, len(planar))


def factors_of(domain: Domain) -> tuple[Factor, ...]:
    """The basis's factors, `even` only where this domain's group has that mirror."""
    return _stages(domain).factors


def chain_coefficients(factor: Factor, earlier: int | Ints, degree: int) -> Floats:
    """The chain of one factor up to `degree`; even degrees only, in u² and t², if the factor is even.

    With an array of `earlier` degrees, they are the last axis.
    """
    alpha = factor.slope * earlier + factor.offset
    if factor.even:
        # P₂ₙ(x) is a multiple of Pₙ^(0,-½)(2x² - 1).
        rows = recurrence(degree // 2 + 1, alpha, -0.5)
        rows[:, 1] -= rows[:, 0]
        rows[:, 0] *= 2
    else:
        rows = recurrence(degree + 1, alpha)
    rows[0, 0] = np.sqrt((alpha + 1) / (factor.offset + 1))
    return rows


def _multiplied(builder: Builder, modes: _Modes, factor: Factor, points: Floats, degree: int) -> _Modes:
    """Add each mode's chain in one more factor."""
    variable = builder.variable(Variable(factor.u, factor.t, squared=factor.even))
    step = 2 if factor.even else 1
    coefficients = chain_coefficients(factor, np.arange(degree + 1 if factor.slope else 1), degree)
    table = homogenised_rows(coefficients, (points @ factor.u) ** step, (points @ factor.t) ** step)
    source, n = np.nonzero(modes.degrees[:, None] + step * np.arange(len(table)) <= degree)
    earlier = modes.degrees[source]
    chain = earlier if factor.slope else 0
    rows = builder.chains(variable, modes.rows, np.bincount(source), coefficients[n, :, chain])
    values = modes.values[source] * table[n, chain].reshape(-1, *modes.values.shape[1:])
    return _Modes(rows, earlier + step * n, values)


def _sparse_bases(projectors: Floats, counts: Ints) -> Floats:
    """Orthonormal rows for each projector's range, as sparse as the group allows, by pivoted Cholesky."""
    blocks = np.arange(len(projectors))
    bases = np.zeros((len(projectors), counts.max(), projectors.shape[-1]))
    for k in range(counts.max()):
        pivots = projectors.diagonal(axis1=1, axis2=2).argmax(axis=1)
        rows = projectors[blocks, pivots]
        rows /= np.sqrt(np.where(k < counts, rows[blocks, pivots], np.inf))[:, None]
        projectors -= rows[:, :, None] * rows[:, None]
        bases[:, k] = rows
    return bases


def _unchanged_combinations(changes: Floats, members: Ints) -> tuple[Floats, Ints]:
    """Combinations (blocks, k, modes) that do not change, and how many each block has. Padding is member -1."""
    is_mode = members >= 0
    vectors, singular, _ = np.linalg.svd(changes[members] * is_mode[:, :, None], full_matrices=False)
    kernels = vectors * is_mode[:, :, None] * (singular < _UNCHANGED * np.sqrt(changes.shape[1]))[:, None]
    projectors = kernels @ kernels.transpose(0, 2, 1)
    counts = np.trace(projectors, axis1=1, axis2=2).round().astype(np.int64)
    return _sparse_bases(projectors, counts), counts


def _reduced(builder: Builder, modes: _Modes, tested: range) -> _Modes:
    """Add the combinations of each degree that the `tested` symmetries leave unchanged."""
    order, sizes = modes.degrees.argsort(kind="stable"), np.bincount(modes.degrees)
    points = 2 * sizes.max() + 16
    images = modes.values[:, [0, *tested], :points]
    # Modes are far larger near corners, where the rounding errors of a few points would swamp the rest.
    images /= np.sqrt((images**2).mean(axis=(0, 1)))
    changes = (images[:, 1:] - images[:, :1]).reshape(len(images), -1)
    members = np.full((len(sizes), sizes.max()), -1)
    members[np.arange(sizes.max()) < sizes[:, None]] = order
    small = np.flatnonzero((sizes > 0) & (sizes <= _SMALL_BLOCK))
    parts = []
    for degrees in (small, *np.flatnonzero(sizes > _SMALL_BLOCK)[:, None]):
        batch = members[degrees, : sizes[degrees].max()]
        bases, counts = _unchanged_combinations(changes, batch)
        if not counts.any():
            continue
        block, k = np.nonzero(np.arange(counts.max()) < counts[:, None])
        rows = builder.sums(modes.rows[batch], bases)[block, k]
        values = (bases @ modes.values[batch].reshape(*batch.shape, -1))[block, k]
        parts.append((rows, degrees[block], values.reshape(-1, *modes.values.shape[1:])))
    return _Modes(*map(np.concatenate, zip(*parts, strict=True)))


def add_invariants(builder: Builder, domain: Domain, degree: int, source: int = 0) -> Ints:
    """Add the invariants up to `degree`, times the row `source`, and return their rows, lowest first."""
    stages = _stages(domain)
    largest_block = degree + 1
    if stages.tested[2]:
        largest_block += comb(degree + 2, 2) // stages.planar_order
    sample = homogeneous(sample_points(domain, domain.orbit_types[-1], 2 * largest_block + 16))
    points = padded((sample @ stages.symmetries[:, :-1].transpose(0, 2, 1)).reshape(-1, domain.dim))
    modes = _Modes(np.array([source]), np.array([0]), np.ones((1, len(stages.symmetries), len(sample))))
    for f, factor in enumerate(stages.factors):
        modes = _multiplied(builder, modes, factor, points, degree)
        if stages.tested[f]:
            modes = _reduced(builder, modes, stages.tested[f])
    return modes.rows[modes.degrees.argsort(kind="stable")]


def invariant_program(domain: Domain, degree: int) -> Program:
    """The invariant polynomials up to `degree`, with unit mean square; the first is the constant 1."""
    builder = Builder()
    return builder.program(add_invariants(builder, domain, degree))
