"""The arrays that kernels work on, all made before the first step."""

import ctypes
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from polysearch.bases.program import Program
from polysearch.orbits.geometry import Domain, Floats, Ints
from polysearch.orbits.strata import collapses
from polysearch.solver.lanes import VECTOR_BYTES

Matrix = NDArray[Any]

# Orbits are the rows of one array: up to three parameters, the orbit's share of the volume, and its type.
Orbits = Floats
SHARE, KIND, COLUMNS = 3, 4, 5

# Rows of `Algebra.vectors`.
RESIDUAL, TRIAL, DUAL, CORRECTION, SCRATCH, PIVOTS = range(6)
# Entries of `Workspace.progress`, which lets a solve pause and go on. Recent costs follow them.
STEPS, DAMPING, COST, HISTORY = range(4)
_LONGEST_WINDOW = 64

# From this many equations on, BLAS and then LAPACK beat the register-tiled kernels (docs/performance.md).
BLAS_FROM, LAPACK_FROM = 230, 500


class Shapes(NamedTuple):
    """A domain's orbit types, padded to three parameters. Affine maps have their constant last."""

    dims: Ints  # (types,)
    maps: Floats  # (types, 3, 4): parameters to the representative point
    walls: Floats  # (types, 6, 4): positive inside
    wall_counts: Ints  # (types,)
    centres: Floats  # (types, 3): parameters of an interior point
    collapse_sources: Ints  # (collapses,)
    gaps: Floats  # (collapses, 4)


class Basis(NamedTuple):
    """A program in one precision, with room to run it on one vector of orbits."""

    program: Program
    inputs: Matrix  # (4, 4 lanes): x, y, z and a scale
    variables: Matrix  # (3 variables, 4 lanes): U, T and T²
    table: Matrix  # (rows + padding, 4 lanes)
    destinations: Ints  # (lanes,)


class Routines(NamedTuple):
    """Addresses of BLAS and LAPACK routines. Kernels that held them as constants could not be cached."""

    syrk: int
    potrf: int
    trsm: int
    gesvd: int


class Algebra(NamedTuple):
    """The linear systems. `jacobian` holds Jᵀ: a row for each weight, then one for each parameter."""

    size: int
    use_blas: bool
    use_lapack: bool
    jacobian: Matrix
    gram: Matrix
    factor: Matrix
    vectors: Matrix
    scalars: Matrix  # 1 and 0, for BLAS
    status: NDArray[np.int32]
    routines: Routines
    flops: Floats  # (1,): the operations of all Gram products and factorisations so far


class Decomposition(NamedTuple):
    """Room for the SVD that eliminates the weights."""

    left: Matrix
    right: Matrix
    singular: Matrix
    norms: Matrix
    scratch: Matrix


class Workspace(NamedTuple):
    shapes: Shapes
    basis: Basis
    algebra: Algebra
    directions: Floats  # (orbits, 3, 3): the change of parameters for a unit step in each scaled unknown
    trials: Floats  # (2, orbits, COLUMNS)
    progress: Floats


def affine(form: Floats) -> Floats:
    """Pad affine functions (..., d + 1) to three variables."""
    return np.insert(form, [-1] * (4 - form.shape[-1]), 0.0, axis=-1)


@cache
def shapes(domain: Domain) -> Shapes:
    count = len(domain.orbit_types)
    maps, walls, centres = np.zeros((count, 3, 4)), np.zeros((count, 6, 4)), np.zeros((count, 3))
    wall_counts = np.zeros(count, dtype=np.int64)
    for t, kind in enumerate(domain.orbit_types):
        forms = domain.walls(kind)
        wall_counts[t] = len(forms)
        maps[t, : domain.dim] = affine(kind.maps[0])
        walls[t, : len(forms)] = affine(forms)
        centres[t, : kind.dim] = domain.interior_parameters(kind)
    sources = np.array([collapse.source for collapse in collapses(domain)])
    gaps = np.array([affine(collapse.gap) for collapse in collapses(domain)])
    return Shapes(domain.dims, maps, walls, wall_counts, centres, sources, gaps)


def _aligned(rows: int, columns: int, dtype: type) -> Matrix:
    """Zeros that start on a cache line."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % 64
    return raw[start : start + size].view(dtype).reshape(rows, columns)


@cache
def _routines(prefix: str) -> Routines:
    modules = ("blas", "lapack", "blas", "lapack")
    return Routines(
        *(
            get_cython_function_address(f"scipy.linalg.cython_{module}", prefix + name)
            for module, name in zip(modules, Routines._fields, strict=True)
        )
    )


def make_workspace(domain: Domain, program: Program, most_orbits: int, dtype: type) -> Workspace:
    """Room to solve for up to `most_orbits` orbits in float32 or float64."""
    lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
    # Tiles may overrun a row by one vector. An odd number of cache lines a row spreads a column over the sets.
    stride = 2 * lanes * (-(-(program.size + lanes) // (2 * lanes)) | 1)
    basis = Basis(
        program._replace(
            forms=program.forms.astype(dtype),
            coefficients=program.coefficients.astype(dtype),
            factors=program.factors.astype(dtype),
        ),
        inputs=_aligned(4, 4 * lanes, dtype),
        variables=_aligned(3 * len(program.forms), 4 * lanes, dtype),
        table=_aligned(len(program.coefficients) + lanes, 4 * lanes, dtype),
        destinations=np.zeros(lanes, dtype=np.int64),
    )
    algebra = Algebra(
        program.size,
        program.size >= BLAS_FROM,
        program.size >= LAPACK_FROM,
        jacobian=_aligned(4 * most_orbits + 1, stride, dtype),
        gram=_aligned(program.size + 4, stride, dtype),
        factor=_aligned(program.size + 4, stride, dtype),
        vectors=_aligned(PIVOTS + 1, stride, dtype),
        scalars=np.array([1, 0], dtype=dtype),
        status=np.zeros(1, dtype=np.int32),
        routines=_routines("s" if dtype is np.float32 else "d"),
        flops=np.zeros(1),
    )
    directions, trials = np.zeros((most_orbits, 3, 3)), np.zeros((2, most_orbits, COLUMNS))
    return Workspace(shapes(domain), basis, algebra, directions, trials, np.zeros(HISTORY + _LONGEST_WINDOW))


def make_decomposition(work: Workspace) -> Decomposition:
    orbits, (size, stride) = len(work.directions), work.algebra.gram.shape
    return Decomposition(
        left=_aligned(orbits, stride, np.float64),
        right=np.zeros((orbits, min(orbits, size))),
        singular=np.zeros(orbits),
        norms=np.zeros(orbits),
        scratch=np.zeros(70 * (orbits + size) + min(orbits, size) ** 2),
    )
