"""The structs of the solver's kernels. workspace.py allocates them before the first step.

An orbit's *share* is the sum of its weights over the cell's volume. A *wall* is an affine function of its parameters
that must stay positive, such as the distance to a face. A *ratio* is a face weight over a share (face_equations.py).
d is the kernels' dimension. Every point is padded to d coordinates, and every orbit to d parameters, a ratio included.
"""

from polysearch.bases.basis_structs import Basis
from polysearch.compiled.structs import (
    DoubleMatrix,
    DoubleTensor,
    DoubleVector,
    FromEnd,
    IntVector,
    Matrix,
    Struct,
    Vector,
)

# An orbit's row is its parameters, its share, its type, and a penalty that grows each time a move of it fails.
SHARE, TYPE, PENALTY = map(FromEnd, (-3, -2, -1))
AFTER_PARAMETERS = 3  # the number of those columns
CONVERGED, STALLED, PAUSED, RUNNING = range(4)  # the status of a solve
MOST_STEPS = 200


class OrbitRows(Struct):
    """One row for each orbit. The first `count` rows are in use."""

    count: int = 0
    rows: DoubleMatrix


class Rng(Struct):
    """The addresses by which compiled code draws from a numpy bit generator."""

    next_double: int
    state: int


class TypeTables(Struct):
    """The orbit types. Affine maps have their constant last."""

    dims: IntVector  # (types,): the number of free parameters
    point_dims: IntVector  # (types,): the number of parameters, without a ratio
    maps: DoubleTensor  # (types, d or d + 1, d + 1): parameters to the representative point, and to any ratio
    walls: DoubleTensor  # (types, the most walls of a type, d + 1)
    wall_counts: IntVector  # (types,)
    centres: DoubleMatrix  # (types, d): the parameters of an interior point
    lengths: DoubleMatrix  # (types, d): how far a unit of each parameter moves the point, for kernels/tangents.py


class Algebra(Struct):
    """The damped normal equations (JJᵀ + λI) y = b. Rows are padded with zeros to whole vectors."""

    size: int  # the number of equations
    unknowns: int = 0
    jacobian: Matrix  # Jᵀ: for each orbit a row for its share, then one for each parameter
    gram: Matrix
    factor: Matrix
    pivots: Vector  # the reciprocals of the factor's diagonal
    has_gram: int = 0  # whether `gram` is JJᵀ for this Jacobian
    has_factor: int = 0  # whether `factor` is the Cholesky factor for this or any earlier Jacobian
    factor_damping: float = 0.0  # the factor's λ, or 0 if the Jacobian has changed since
    scratch: Vector
    remainder: Vector  # b - (JJᵀ + λI) y, after a solve
    search: Vector
    image: Vector
    cycles: float = 0.0  # an estimate of the processor cycles so far; unlike the clock, it repeats in a seeded run
    most_iterations: int = 0  # of conjugate gradients before the matrix is factored again; 0 turns them off
    iterations: int = 0  # since the last factorisation
    enough: float = 0.0  # conjugate gradients stop at ‖remainder‖ ≤ enough·‖b‖


class Settings(Struct):
    """The tolerances and step controls of one Levenberg-Marquardt solve."""

    spacing: float  # the distance between neighbouring points, in the walls' metric
    margin: float  # points stay this far inside
    emphasis: float  # an orbit's columns of J are scaled by this power of its share, so light orbits move less
    tolerance: float  # converged below this ‖r‖
    damping: float  # μ at the first step
    least_damping: float  # λ's floor, at the rounding error of JJᵀ
    window: int  # the number of steps over which progress is measured
    shrink: float  # stalled unless a window multiplies ‖r‖² by less than this
    corrections: int  # the most second-order corrections in a step
    most_steps: int = MOST_STEPS


class Workspace(Struct):
    types: TypeTables
    basis: Basis
    algebra: Algebra
    directions: DoubleTensor  # (orbits, d, d): the change of parameters for a unit step in each scaled unknown
    scales: DoubleVector  # (orbits,): each orbit's column scale, from `emphasis`
    equation_weights: Vector
    is_weighted: int = 0  # whether r and J are multiplied by them
    residual: Vector
    trial_residual: Vector
    dual: Vector
    correction: Vector
    correction_dual: Vector
    step: Vector  # (unknowns,)
    trial: OrbitRows
    corrected: OrbitRows
    # The state that lets a solve pause and resume.
    pause_at: float = 0.0  # in cycles
    steps: int = 0  # of this solve; 0 begins a new one
    damping: float = 0.0  # μ
    costs: DoubleVector  # ‖r‖² before each step and after the last


class Svd(Struct):
    """Memory for the SVD that eliminates the weights."""

    gesvd: int  # LAPACK's address
    left: DoubleMatrix
    right: DoubleMatrix
    singular: DoubleVector
    norms: DoubleVector
    scratch: DoubleVector
