"""An orthonormal basis of the polynomials that the symmetry group leaves unchanged.

A symmetric rule is exact once it is exact for these, and one point then stands for its whole orbit. The
reduction is made in two stages: over the symmetries that fix z after the first two factors, and over the
rest after the third. No mode that the first stage removes is ever multiplied out.
"""

from collections import defaultdict

import numpy as np

from polysearch.bases.jacobi import recurrence
from polysearch.bases.orthonormal import FACTORS, Factor
from polysearch.bases.program import Builder, Program, Variable, run
from polysearch.orbits.geometry import Domain, Floats, Ints, homogeneous
from polysearch.orbits.strata import sample_points

# Rows of a program's table, grouped so that a symmetry mixes each group only with itself.
Blocks = dict[int, list[int]]

# A unit combination of modes either is invariant, to rounding, or changes by about its own size.
_UNCHANGED = 1e-7


def chain_coefficients(factor: Factor, earlier: int, degree: int) -> Floats:
    """The chain of one factor up to `degree`; even degrees only, in u² and t², if the factor is even."""
    alpha = factor.slope * earlier + factor.offset
    if factor.even:
        # P₂ₙ(x) is a multiple of Pₙ^(0,-½)(2x² - 1).
        rows = recurrence(degree // 2 + 1, 0.0, -0.5)
        rows[:, 1] -= rows[:, 0]
        rows[:, 0] *= 2
    else:
        rows = recurrence(degree + 1, alpha)
    rows[0, 0] = np.sqrt((alpha + 1) / (factor.offset + 1))
    return rows


def _unchanged_combinations(values: Floats) -> Floats:
    """Orthonormal rows c for which c·values is the same on each image; `values` is (modes, images, points)."""
    changes = (values[:, 1:] - values[:, :1]).reshape(len(values), -1)
    if (unchanged := np.abs(changes).max() < _UNCHANGED) or len(values) == 1:
        return np.eye(len(values))[: len(values) * unchanged]
    vectors, singular, _ = np.linalg.svd(changes, full_matrices=False)
    kernel = vectors[:, singular < _UNCHANGED * singular[0]]
    if kernel.shape[1] == 1:
        return kernel.T * np.sign(kernel[np.abs(kernel).argmax()])
    # Pivoted Cholesky of the projector gives a basis that is as sparse as the group allows.
    projector, rows = kernel @ kernel.T, np.zeros(kernel.T.shape)
    for row in rows:
        pivot = projector.diagonal().argmax()
        row[:] = projector[pivot] / np.sqrt(projector[pivot, pivot])
        projector -= row[:, None] * row
    return rows


def add_invariants(builder: Builder, domain: Domain, mirrors: Ints, blocks: Blocks) -> Blocks:
    """Add to the program the combinations within each block that `mirrors` leave unchanged."""
    count = 2 * max(map(len, blocks.values())) + 16
    points = homogeneous(sample_points(domain, domain.orbit_types[-1], count))
    images = np.concatenate([points, *(points @ mirror.T for mirror in mirrors)])[:, :-1]
    table = run(builder.program(1), images).reshape(-1, len(mirrors) + 1, count)
    # Modes are far larger near corners, where the rounding errors of a few points would swamp the rest.
    table /= np.sqrt((table**2).mean(axis=(0, 1)))
    combinations = {key: _unchanged_combinations(table[blocks[key]]) for key in sorted(blocks)}
    return {key: list(builder.sums(blocks[key], rows)) for key, rows in combinations.items() if len(rows)}


def invariant_builder(domain: Domain, degree: int) -> tuple[Builder, list[int]]:
    """A program under construction, and its rows that are the invariants up to `degree`, lowest first."""
    factors = FACTORS[domain.short]
    builder = Builder([Variable(factor.u, factor.t, squared=factor.even) for factor in factors])
    blocks: Blocks = {0: [0]}
    for f, factor in enumerate(factors):
        longer: Blocks = defaultdict(list)
        for earlier, sources in blocks.items():
            coefficients = chain_coefficients(factor, earlier, degree - earlier)
            for source in sources:
                for n, row in enumerate(builder.chain(f, source, coefficients)):
                    longer[earlier + n * (1 + factor.even)].append(row)
        blocks = longer
        if f == len(factors) - 1:
            blocks = add_invariants(builder, domain, domain.generators, blocks)
        elif f == 1:
            fixes_z = (domain.generators[:, 2] == (0, 0, 1, 0)).all(axis=1)
            blocks = add_invariants(builder, domain, domain.generators[fixes_z], blocks)
    return builder, [row for rows in blocks.values() for row in rows]


def invariant_program(domain: Domain, degree: int) -> Program:
    """The invariant polynomials up to `degree`, with unit mean square; the first is the constant 1."""
    builder, rows = invariant_builder(domain, degree)
    return builder.program(len(rows))
