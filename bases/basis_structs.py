"""The structs of the kernels that build and run basis programs. d is the kernels' dimension."""

from polysearch.compiled.structs import (
    DoubleMatrix,
    DoubleTensor,
    DoubleVector,
    FromEnd,
    IntMatrix,
    IntVector,
    Matrix,
    Struct,
    Tensor,
)

# A step's first column is one of these, or for a chain the number of its variable.
SUM, RATIO = -1, -2
# The rows of a program's inputs: a scale, then the d coordinates, then the ratio.
SCALE_INPUT, X_INPUT, RATIO_INPUT = 0, 1, FromEnd(-1)


class Basis(Struct):
    """A Program (program.py) in one precision, with the memory to run it on one vector of orbits."""

    size: int
    forms: Tensor
    squared: IntVector
    plain: IntVector
    steps: IntMatrix
    coefficients: Matrix
    starts: IntVector
    sources: IntVector
    factors: Matrix
    outputs: IntVector  # padded to whole vectors with the number of a row of zeros
    inputs: Matrix  # (d + 2, a bundle)
    variables: Matrix  # (3 variables, a bundle): U, T and T²
    table: Matrix  # (rows + 1, a bundle)
    destinations: IntVector  # (lanes,)
    cycles: float  # the estimated cost of one run


class Tabulation(Struct):
    points: DoubleMatrix  # (points, d + 1): the coordinates and the ratio
    values: DoubleMatrix  # (points, functions)


class Draft(Struct):
    """A Program's arrays, with room to grow."""

    step_count: int = 0
    row_count: int = 1
    steps: IntMatrix
    coefficients: DoubleMatrix
    starts: IntVector
    sources: IntVector
    factors: DoubleMatrix


class Combinations(Struct):
    """Sums of a program's rows: table[results[i]] = Σⱼ matrix[i, j]·table[members[j]], for i < count, j < width."""

    count: int
    width: int
    members: IntVector
    matrix: DoubleMatrix
    results: IntVector


class SampledModes(Struct):
    """Rows of a program's table, with their values at sample points and then at each symmetry's images of those."""

    count: int = 0
    rows: IntVector
    degrees: IntVector
    values: DoubleMatrix


class Stages(Struct):
    """How a group reduces the basis, with one stage for each factor."""

    forms: DoubleTensor  # (2 factors, images, d + 1): u and then t of each, at a point's images under some symmetries
    degree_steps: IntVector  # (factors,): 2 where only even degrees are kept, and otherwise 1
    tested: IntMatrix  # (factors, 2): the range of the images that must agree with the first, after each factor
    last_tested: int  # the last factor that has any; later ones need no values
    recurrences: DoubleTensor  # (factors · earlier degrees, own degrees, 3)
    counts: IntMatrix  # (factors, degrees): the modes up to each degree that are left after each factor


class Reduction(Struct):
    """Memory to find the invariants up to a degree."""

    degree: int
    first_variable: int
    stages: Stages
    points: DoubleMatrix  # (points, d + 1), a whole number of vectors
    modes: SampledModes  # before a stage, and at the end the invariants
    fresh: SampledModes  # after it
    previous: DoubleMatrix  # the values of each mode's chain, a step behind those in `modes`
    firsts: IntVector  # the first row of each mode's chain
    variable: DoubleMatrix  # (2, images · points): U and T
    squares: DoubleVector  # at each point, the sum of squares of the modes so far
    block: Combinations  # the modes of one degree
    owners: IntVector  # for each mode of the block, the earlier mode whose chain made it


class Ranking(Struct):
    """Memory to find, for each set of orbit types, the rank of a basis on the points of those types."""

    samples: DoubleTensor  # (types, points, d + 1), as in a Tabulation
    counts: IntVector  # (types,): the most points to use
    sets: IntMatrix  # (sets, types)
    spans: DoubleMatrix  # orthonormal rows for each type in turn
    starts: IntVector  # (types + 1,): each type's first row in `spans`
    scratch: DoubleMatrix
    ranks: IntVector  # (sets,)
