"""An orthonormal basis of the polynomials that the symmetry group leaves unchanged.

A symmetric rule is exact once it is exact for these, and one point then stands for its whole orbit. The
reduction is made in two stages: over the symmetries that fix z after the first two factors, and over the
rest after the third. No mode that the first stage removes is ever multiplied out.
"""

from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polysearch.bases.basis_structs import Combinations, Reduction, SampledModes, Stages
from polysearch.bases.jacobi import recurrence, table_size
from polysearch.bases.program import LANES, Builder, Variable, call, whole_lanes
from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.groups import further_generators
from polysearch.orbits.shape import Factor
from polysearch.orbits.strata import sample_points


def padded(forms: ArrayLike) -> Floats:
    """Affine functions (..., dim + 1), or homogeneous points, with zeros for the coordinates up to z.

    The kernels work in three coordinates.
    """
    forms = np.asarray(forms, dtype=float)
    dim = forms.shape[-1] - 1
    if dim > 3:
        raise ValueError(f"the compiled basis takes up to three coordinates, not {dim}")
    return np.insert(forms, [-1] * (3 - dim), 0, axis=-1)


class _Plan(NamedTuple):
    """How a group reduces the basis."""

    factors: tuple[Factor, ...]  # `even` where this group has the mirror
    symmetries: Ints  # with those mirrors, they generate the group
    tested: tuple[range, ...]  # for each factor, the symmetries that reduce the modes after it
    planar_order: int  # of the subgroup that fixes z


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
    planar = group[(group[:, 2:] == group[0, 2:]).all(axis=(1, 2))]
    first = further_generators(planar, np.concatenate(mirrors[:2]))
    second = further_generators(group, np.concatenate([*mirrors, first]))
    symmetries = np.concatenate([group[:1], first, second])
    tested = (range(0), range(1, 1 + len(first)), range(1 + len(first), len(symmetries)))
    return _Plan(factors, symmetries, tested[: geometry.dim], len(planar))


def factors_of(geometry: Geometry) -> tuple[Factor, ...]:
    """The basis's factors, `even` only where this geometry's group has that mirror."""
    return _plan(geometry).factors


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
    images = padded(forms @ plan.symmetries)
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
    )


def _reduction(geometry: Geometry, degree: int, chains: int, first_variable: int) -> Reduction:
    """The kernel's work arrays for up to so many chains a stage, with enough sample points to tell the modes apart."""
    plan, stages = _plan(geometry), _stages(geometry, table_size(degree))
    widest = chains if stages.last_tested == 2 else degree + 1  # of the blocks that are tested
    points = padded(homogeneous(sample_points(geometry, geometry.orbit_types[-1], whole_lanes(2 * widest + 16))))
    columns = len(plan.symmetries) * len(points)
    values = np.empty((3, widest, columns))
    numbers = np.zeros((8, chains * (degree + 1)), dtype=np.int64)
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


def add_invariants(builder: Builder, geometry: Geometry, degree: int, source: int = 0) -> Ints:
    """Add the invariants up to `degree`, times the row `source`, and return their rows, lowest first."""
    plan = _plan(geometry)
    # A stage has a chain for each mode of the stage before. Molien's formula bounds the modes left after two stages.
    chains = degree + 1
    if geometry.dim == 3:
        chains += comb(degree + 2, 2) // plan.planar_order
    work = _reduction(geometry, degree, chains, len(builder.variables))
    for factor in plan.factors:
        u, t = padded([factor.u, factor.t]).tolist()
        builder.variables.append(Variable(u, t, squared=factor.even))
    work.modes.rows[0], work.modes.values[0] = source, 1
    # For each degree, a block has a mode of each chain, and as many sums of them at most, rounded up to pairs.
    widths = (1, degree + 1, chains)[: geometry.dim]
    rows = sum(2 * width + 1 for width in widths)
    terms = sum(comb(width + 1, 2) for width, tested in zip(widths, plan.tested, strict=True) if tested)
    count = call("reduce", builder.room_for((degree + 1) * rows, (degree + 1) * terms), work)
    invariants = work.fresh if geometry.dim % 2 else work.modes  # each stage swaps the two
    return invariants.rows[:count]
