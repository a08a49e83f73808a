"""The structs that the solver's kernels work on. workspace.py makes them, all before the first step."""

from polysearch.bases.basis_structs import Basis
from polysearch.compiled.structs import (
    DoubleMatrix,
    DoubleTensor,
    DoubleVector,
    IntVector,
    Matrix,
    Struct,
    Vector,
)

# The columns of an orbit's row: up to three parameters, its share of the volume, its type, and a penalty on
# moves of it, which grows when they fail. The ratio of an orbit with a face weight is its last parameter.
SHARE, KIND, PENALTY, COLUMNS = 3, 4, 5, 6
# How a solve stands.
CONVERGED, STALLED, PAUSED, RUNNING = range(4)
MOST_STEPS = 200


class Orbits(Struct):
    """The first `count` rows are in use."""

    count: int = 0
    rows: DoubleMatrix


class Generator(Struct):
    """The addresses that a numpy bit generator offers to compiled code."""

    next_double: int
    state: int


class Shapes(Struct):
    """A domain's orbit types, padded to three parameters. Affine maps have their constant last."""

    dims: IntVector  # (types,)
    placing: IntVector  # (types,): the parameters that place the point, which are all but a ratio
    maps: DoubleTensor  # (types, 3 or 4, 4): parameters to the representative point, and to any ratio
    walls: DoubleTensor  # (types, 6, 4): positive inside
    wall_counts: IntVector  # (types,)
    centres: DoubleMatrix  # (types, 3): the parameters of an interior point


class Algebra(Struct):
    """The damped normal equations (JJᵀ + λI) y = b. Rows are padded with zeros to whole vectors."""

    size: int  # the number of equations
    unknowns: int = 0
    jacobian: Matrix  # Jᵀ: for each orbit a row for its share, then one for each parameter
    gram: Matrix
    factor: Matrix
    pivots: Vector  # the reciprocals of the factor's diagonal
    has_gram: int = 0  # of this Jacobian
    has_factor: int = 0  # of this or any earlier Jacobian
    factor_damping: float = 0.0  # its λ if it is of this Jacobian, and otherwise 0
    scratch: Vector
    remainder: Vector  # b - (JJᵀ + λI) y, after a solve
    search: Vector
    image: Vector
    cycles: float = 0.0  # of all work so far, by a rough model: unlike the clock, it repeats in a seeded run
    most_iterations: int = 0  # of conjugate gradients, on one factorisation; 0 for none
    iterations: int = 0  # on this one so far
    enough: float = 0.0  # they end when the remainder is this much of b


class Settings(Struct):
    """How one solve runs."""

    spacing: float  # the distance between neighbouring points, in the walls' metric
    margin: float  # points stay this far inside
    emphasis: float  # an orbit's columns of J are scaled by this power of its share, so light orbits move less
    tolerance: float  # converged below this ‖r‖
    damping: float  # μ at the first step
    least_damping: float  # λ's floor, at the rounding error of JJᵀ
    window: int  # stalled when this many steps...
    shrink: float  # ...fail to multiply ‖r‖² by this or less
    corrections: int  # second-order corrections a step
    most_steps: int = MOST_STEPS


class Workspace(Struct):
    shapes: Shapes
    basis: Basis
    algebra: Algebra
    directions: DoubleTensor  # (orbits, 3, 3): the change of parameters for a unit step in each scaled unknown
    scales: DoubleVector  # (orbits,): the factor that `emphasis` gives each
    residual: Vector
    trial_residual: Vector
    dual: Vector
    correction: Vector
    correction_dual: Vector
    step: Vector  # (unknowns,)
    trial: Orbits
    corrected: Orbits
    # What lets a solve pause and go on.
    pause_at: float = 0.0  # in cycles
    steps: int = 0  # of this solve; 0 begins a new one
    damping: float = 0.0  # μ
    costs: DoubleVector  # ‖r‖² before each step and after the last


class Decomposition(Struct):
    """Room for the SVD that eliminates the weights."""

    gesvd: int  # LAPACK's address
    left: DoubleMatrix
    right: DoubleMatrix
    singular: DoubleVector
    norms: DoubleVector
    scratch: DoubleVector
