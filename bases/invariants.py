"""An orthonormal basis of the polynomials that the symmetry group leaves unchanged.

A symmetric rule is exact once it is exact for these, and one point then stands for its whole orbit. The
reduction has a stage for each factor, over the symmetries that fix the later coordinates. On the tetrahedron, the first
two factors are reduced by those that fix z. No mode that one stage removes is ever multiplied out by the next.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.bases.basis_structs import Combinations, Reduction, SampledModes, Stages
from polysearch.bases.jacobi import recurrence, table_size
from polysearch.bases.program import LANES, Builder, Variable, call, padded, whole_lanes
from polysearch.compiled.structs import kernel_dimension
from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.groups import further_generators, invariant_counts
from polysearch.orbits.shape import Factor
from polysearch.orbits.strata import sample_points


class _Plan(NamedTuple):
    """How a group reduces the basis."""

    factors: tuple[Factor, ...]  # `even` where this group has the mirror
    symmetries: Ints  # with those mirrors, they generate the group
    tested: tuple[range, ...]  # for each factor, the symmetries that reduce the modes after it
    stage_groups: tuple[Ints, ...]  # for each factor, the symmetries that fix the later coordinates, without those


def _mirrors_of(geometry: Geometry, f: int) -> Ints:
    """The symmetry, if there is one, that changes the sign of factor f's u and of no other u or t."""
    forms = np.array([(factor.u, factor.t) for factor in geometry.shape.factors], dtype=float)
    wanted = forms.copy()
    wanted[f, 0] *= -1
    return geometry.group[(forms @ geometry.group[:, None] == wanted).all(axis=(1, 2, 3))]


@cache
def _plan(geometry: Geometry) -> _Plan:
    group, mirrors = geometry.group, [_mirrors_of(geometry, f) for f in range(geometry.dim)]
    factors = tuple(factor._replace(even=len(mirrors[f]) > 0) for f, factor in enumerate(geometry.shape.factors))
    symmetries, tested, stage_groups = group[:1], [], []
    for f in range(geometry.dim):
        fixing = group[(group[:, f + 1 :] == group[0, f + 1 :]).all(axis=(1, 2))]
        further = further_generators(fixing, np.concatenate([*mirrors[: f + 1], symmetries[1:]]))
        tested.append(range(len(symmetries), len(symmetries) + len(further)))
        symmetries = np.concatenate([symmetries, further])
        kept = [*range(f + 1), geometry.dim]
        stage_groups.append(fixing[:, kept][:, :, kept])
    return _Plan(factors, symmetries, tuple(tested), tuple(stage_groups))


def factors_of(geometry: Geometry) -> tuple[Factor, ...]:
    """The basis's factors, `even` only where this geometry's group has that mirror."""
    return _plan(geometry).factors


def compared_modes(geometry: Geometry, degree: int) -> int:
    """The most modes of one degree that are tested together. The reduction's memory grows as the square of this."""
    plan = _plan(geometry)
    last = max((f for f, tested in enumerate(plan.tested) if tested), default=0)
    return max((int(invariant_counts(group, degree)[-1]) for group in plan.stage_groups[:last]), default=0)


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


@cache
def _stages(geometry: Geometry, degrees: int) -> Stages:
    """The plan as a struct for the kernels, with the recurrences for this many degrees."""
    plan = _plan(geometry)
    forms = np.array([form for factor in plan.factors for form in (factor.u, factor.t)], dtype=float)
    images = padded(forms @ plan.symmetries, kernel_dimension(geometry.dim))
    recurrences = np.zeros((geometry.dim, degrees, degrees, 3))
    for f, factor in enumerate(plan.factors):
        rows = chain_coefficients(factor, np.arange(degrees), degrees - 1)
        recurrences[f, :, : len(rows)] = rows.transpose(2, 0, 1)
    return Stages(
        forms=np.ascontiguousarray(images.transpose(1, 0, 2)),
        degree_steps=np.array([2 if factor.even else 1 for factor in plan.factors]),
        tested=np.array([(tested.start, tested.stop) for tested in plan.tested]),
        last_tested=max((f for f, tested in enumerate(plan.tested) if tested), default=-1),
        recurrences=recurrences.reshape(-1, degrees, 3),
        counts=np.array([invariant_counts(group, degrees - 1) for group in plan.stage_groups]),
    )


def _reduction(geometry: Geometry, stages: Stages, degree: int, first_variable: int) -> Reduction:
    """The kernel's work arrays, with enough sample points to tell the modes apart."""
    # A stage has a chain for each mode of the stage before, and a block has at most one mode of each chain.
    counts = stages.counts[:, degree].tolist()
    widest = max([degree + 1, *counts[: max(stages.last_tested, 0)]])  # of the blocks that are tested
    sample = sample_points(geometry, geometry.orbit_types[-1], whole_lanes(2 * widest + 16))
    points = padded(homogeneous(sample), kernel_dimension(geometry.dim))
    columns = stages.forms.shape[1] * len(points)
    values = np.empty((3, widest, columns))
    numbers = np.zeros((8, max(counts)), dtype=np.int64)
    matrix = np.empty((widest, columns + whole_lanes(widest) + LANES))
    return Reduction(
        degree=degree,
        first_variable=first_variable,
        stages=stages,
        points=points,
        modes=SampledModes(count=1, rows=numbers[0], degrees=numbers[1], values=values[0]),
        fresh=SampledModes(rows=numbers[2], degrees=numbers[3], values=values[1]),
        previous=values[2],
        firsts=numbers[4],
        variable=np.empty((2, columns)),
        squares=np.empty(columns),
        block=Combinations(count=0, width=0, members=numbers[5], matrix=matrix, results=numbers[6]),
        owners=numbers[7],
    )


@cache
def _rows_and_terms(stages: Stages) -> list[list[int]]:
    """For each degree, bounds on the rows and terms that the invariants up to it add to a program."""
    widths = np.vstack([np.ones_like(stages.counts[0]), stages.counts[:-1]])
    is_tested = stages.tested[:, :1] < stages.tested[:, 1:]
    pairs = (np.diff(stages.counts, prepend=0) + 1) // 2 * is_tested
    return list(np.stack([widths + 2 * pairs, widths * pairs]).sum(axis=1).cumsum(axis=1).T.tolist())


def add_invariants(builder: Builder, geometry: Geometry, degree: int, source: int = 0) -> Ints:
    """Add the invariants up to `degree`, times the row `source`, and return their rows, lowest first."""
    stages = _stages(geometry, table_size(degree))
    work = _reduction(geometry, stages, degree, len(builder.variables))
    builder.variables += [Variable(factor.u, factor.t, squared=factor.even) for factor in factors_of(geometry)]
    work.modes.rows[0], work.modes.values[0] = source, 1
    count = call("reduce", builder.dimension, builder.room_for(*_rows_and_terms(stages)[degree]), work)
    if not count:
        raise ArithmeticError(f"rounding errors hide the {geometry.name}'s invariants of degree {degree}")
    invariants = work.fresh if geometry.dim % 2 else work.modes  # each stage swaps the two
    return invariants.rows[:count]
