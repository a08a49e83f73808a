"""Allocate the structs of the solver's kernels."""

import ctypes
from functools import cache

import numpy as np

from polysearch.bases.program import Program, make_basis, padded
from polysearch.compiled.structs import SURFACE, aligned, kernel_dimension
from polysearch.compiled.target import lanes_of
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.solver import blas
from polysearch.solver.solver_structs import (
    AFTER_PARAMETERS,
    MOST_STEPS,
    Algebra,
    OrbitRows,
    Rng,
    Svd,
    TypeTables,
    Workspace,
)

# From this many equations on, conjugate gradients on an old factorisation are faster than a new one.
ITERATE_FROM: dict[type, int] = {np.float32: 520, np.float64: 230}
# Factoring n equations costs about as much as n/32 iterations of conjugate gradients.
_EQUATIONS_AN_ITERATION = 32
# The relative residual at which conjugate gradients stop.
_ENOUGH: dict[type, float] = {np.float32: 0.25, np.float64: 0.01}
# A wall keeps a ratio positive. At a ratio of 1 it has this slack, which is typical of the points nearest a face.
_RATIO_SLACK = 0.05
_ROWS_A_TILE = 4  # kernels take this many rows of a matrix at a time
_VECTORS = 11  # of a workspace, each with an entry for each equation
_SVD_BLOCK = 70  # dgesvd's scratch for each row and column: it needs 5, and works in blocks if it has more


class _BitGenerator(ctypes.Structure):
    """The `bitgen_t` of numpy's C interface."""

    _fields_ = tuple((name, ctypes.c_void_p) for name in ("state", "next_uint64", "next_uint32", "next_double"))


def build_for(geometry: Geometry) -> int:
    """The dimension under which the solver's and the search's kernels are compiled for this geometry."""
    return SURFACE if geometry.shape.is_round else kernel_dimension(geometry.dim)


@cache
def type_tables(geometry: Geometry) -> TypeTables:
    types, weighted, dimension = len(geometry.orbit_types), geometry.face_weighted, kernel_dimension(geometry.dim)
    forms = [padded(geometry.walls(orbit_type), dimension) for orbit_type in geometry.orbit_types]
    counts = np.array([len(form) for form in forms]) + weighted
    maps = np.zeros((types, dimension + weighted.any(), dimension + 1))  # the coordinates and any ratio
    walls, centres = np.zeros((types, max(counts.max(), 1), dimension + 1)), np.zeros((types, dimension))
    walls[:, :, -1] = np.inf  # the slack in a wall that a type lacks
    for t, orbit_type in enumerate(geometry.orbit_types):
        maps[t, : geometry.dim] = padded(orbit_type.maps[0], dimension)
        walls[t, : len(forms[t])] = forms[t]
        centres[t, : orbit_type.dim] = geometry.interior_parameters(orbit_type)
        if weighted[t]:
            maps[t, -1, orbit_type.dim] = centres[t, orbit_type.dim] = 1
            walls[t, len(forms[t])] = _RATIO_SLACK * np.eye(dimension + 1)[orbit_type.dim]
    return TypeTables(
        dims=geometry.unknowns - 1,
        point_dims=geometry.dims,
        maps=maps,
        walls=walls,
        wall_counts=counts,
        centres=centres,
        lengths=np.linalg.norm(maps[:, :, :-1], axis=1),
    )


def blank_rows(geometry: Geometry, count: int) -> Floats:
    """Rows of zeros for this many orbits."""
    return np.zeros((count, kernel_dimension(geometry.dim) + AFTER_PARAMETERS))


def make_orbits(geometry: Geometry, room: int) -> OrbitRows:
    return OrbitRows(rows=blank_rows(geometry, room))


def make_rng(rng: np.random.Generator) -> Rng:
    """Let kernels draw from `rng`, which the caller must keep alive."""
    fields = _BitGenerator.from_address(blas.capsule_pointer(rng.bit_generator.capsule, b"BitGenerator"))
    return Rng(next_double=fields.next_double, state=fields.state)


def make_workspace(geometry: Geometry, program: Program, room: int, dtype: type) -> Workspace:
    """Memory to solve for up to `room` orbits in float32 or float64."""
    size, lanes, dimension = program.size, lanes_of(dtype), program.dimension
    # Tiles reach one vector past a row's end. An odd number of vector pairs a row avoids cache conflicts in a column.
    stride = 2 * lanes * (-(-(size + lanes) // (2 * lanes)) | 1)
    unknowns = (dimension + 1) * room + _ROWS_A_TILE  # padding to a whole tile, and a last row for unused lanes
    square = size + _ROWS_A_TILE
    memory = aligned(2 * square + unknowns + _VECTORS, stride, dtype)
    vectors = iter(memory[-_VECTORS:])
    algebra = Algebra(
        size=size,
        jacobian=memory[2 * square : -_VECTORS],
        gram=memory[:square],
        factor=memory[square : 2 * square],
        pivots=next(vectors),
        scratch=next(vectors),
        remainder=next(vectors),
        search=next(vectors),
        image=next(vectors),
        most_iterations=size // _EQUATIONS_AN_ITERATION if size >= ITERATE_FROM[dtype] else 0,
        enough=_ENOUGH[dtype],
    )
    return Workspace(
        types=type_tables(geometry),
        basis=make_basis(program, dtype),
        algebra=algebra,
        directions=np.zeros((room, dimension, dimension)),
        scales=np.zeros(room),
        equation_weights=next(vectors),
        residual=next(vectors),
        trial_residual=next(vectors),
        dual=next(vectors),
        correction=next(vectors),
        correction_dual=next(vectors),
        step=np.zeros(unknowns, dtype=dtype),
        trial=make_orbits(geometry, room),
        corrected=make_orbits(geometry, room),
        costs=np.zeros(MOST_STEPS + 1),
    )


def make_svd(work: Workspace) -> Svd:
    room, (size, stride) = len(work.directions), work.algebra.gram.shape
    return Svd(
        gesvd=blas.lapack_address("dgesvd"),
        left=aligned(room, stride, np.float64),
        right=np.zeros((room, min(room, size))),
        singular=np.zeros(room),
        norms=np.zeros(room),
        scratch=np.zeros(_SVD_BLOCK * (room + size) + min(room, size) ** 2),
    )
