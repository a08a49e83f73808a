"""Make the structs that the solver's kernels work on."""

import ctypes
from functools import cache

import numpy as np

from polysearch.bases.program import Program, make_basis
from polysearch.compiled.structs import aligned
from polysearch.compiled.target import lanes_of
from polysearch.orbits.geometry import Domain, Floats
from polysearch.solver import blas
from polysearch.solver.solver_structs import (
    COLUMNS,
    MOST_STEPS,
    Algebra,
    Decomposition,
    Generator,
    Orbits,
    Shapes,
    Workspace,
)

# From this many equations on, a step is found sooner by conjugate gradients on an old factorisation.
ITERATE_FROM: dict[type, int] = {np.float32: 520, np.float64: 230}
# A factorisation costs about one of their iterations for so many equations.
_EQUATIONS_AN_ITERATION = 32
# They end when the remainder is this much of the right-hand side.
_ENOUGH: dict[type, float] = {np.float32: 0.25, np.float64: 0.01}
# A ratio is kept positive by a wall. At the usual ratio it is this far away, much as a face is from the nearest points.
_RATIO_SLACK = 0.05


def affine(form: Floats) -> Floats:
    """Pad affine functions (..., d + 1) to three variables."""
    return np.insert(form, [-1] * (4 - form.shape[-1]), 0.0, axis=-1)


@cache
def shapes(domain: Domain) -> Shapes:
    count = len(domain.orbit_types)
    maps = np.zeros((count, 4 if domain.face_weighted.any() else 3, 4))
    walls, centres = np.zeros((count, 6, 4)), np.zeros((count, 3))
    walls[:, :, 3] = np.inf  # for those that a type lacks
    wall_counts = np.zeros(count, dtype=np.int64)
    for t, kind in enumerate(domain.orbit_types):
        forms = domain.walls(kind)
        wall_counts[t] = len(forms)
        maps[t, : domain.dim] = affine(kind.maps[0])
        walls[t, : len(forms)] = affine(forms)
        centres[t, : kind.dim] = domain.interior_parameters(kind)
        if domain.face_weighted[t]:
            maps[t, 3, kind.dim] = centres[t, kind.dim] = 1
            walls[t, len(forms)] = _RATIO_SLACK * np.eye(4)[kind.dim]
            wall_counts[t] += 1
    return Shapes(
        dims=domain.unknowns - 1, placing=domain.dims, maps=maps, walls=walls, wall_counts=wall_counts, centres=centres
    )


def make_orbits(room: int) -> Orbits:
    return Orbits(rows=np.zeros((room, COLUMNS)))


def make_generator(rng: np.random.Generator) -> Generator:
    """Kernels then draw from `rng`'s own stream, for as long as `rng` lives."""
    interface = rng.bit_generator.ctypes
    next_double = ctypes.cast(interface.next_double, ctypes.c_void_p).value
    assert next_double
    return Generator(next_double=next_double, state=interface.state_address)


def make_workspace(domain: Domain, program: Program, room: int, dtype: type) -> Workspace:
    """Room to solve for up to `room` orbits in float32 or float64."""
    size, lanes = program.size, lanes_of(dtype)
    # Tiles may overrun a row by one vector. An odd number of cache lines a row spreads a column over the sets.
    stride = 2 * lanes * (-(-(size + lanes) // (2 * lanes)) | 1)
    unknowns = 4 * room + 4  # with the padding to four rows, and one to discard into
    vectors = iter(aligned(10, stride, dtype))
    algebra = Algebra(
        size=size,
        jacobian=aligned(unknowns, stride, dtype),
        gram=aligned(size + 4, stride, dtype),
        factor=aligned(size + 4, stride, dtype),
        pivots=next(vectors),
        scratch=next(vectors),
        remainder=next(vectors),
        search=next(vectors),
        image=next(vectors),
        most_iterations=size // _EQUATIONS_AN_ITERATION if size >= ITERATE_FROM[dtype] else 0,
        enough=_ENOUGH[dtype],
    )
    return Workspace(
        shapes=shapes(domain),
        basis=make_basis(program, dtype),
        algebra=algebra,
        directions=np.zeros((room, 3, 3)),
        scales=np.zeros(room),
        residual=next(vectors),
        trial_residual=next(vectors),
        dual=next(vectors),
        correction=next(vectors),
        correction_dual=next(vectors),
        step=np.zeros(unknowns, dtype=dtype),
        trial=make_orbits(room),
        corrected=make_orbits(room),
        costs=np.zeros(MOST_STEPS + 1),
    )


def make_decomposition(work: Workspace) -> Decomposition:
    room, (size, stride) = len(work.directions), work.algebra.gram.shape
    return Decomposition(
        gesvd=blas.lapack_address("dgesvd"),
        left=aligned(room, stride, np.float64),
        right=np.zeros((room, min(room, size))),
        singular=np.zeros(room),
        norms=np.zeros(room),
        scratch=np.zeros(70 * (room + size) + min(room, size) ** 2),
    )
