"""The structs that the search's kernels work on."""

from polysearch.compiled.structs import DoubleMatrix, DoubleTensor, DoubleVector, IntMatrix, IntVector, Matrix, Struct
from polysearch.solver.solver_structs import Generator, Orbits, Settings, Workspace

# The target of a move that removes its orbit.
NOTHING = -1
# Random directions from which moves are ranked: a whole number of vectors.
SAMPLES = 16


class Moves(Struct):
    """The moves that make a rule smaller: remove an orbit, or collapse it onto a smaller type.

    A move is permitted if the tally of the orbits still meets every need after it.
    """

    sizes: IntVector  # (types,): the points of one orbit
    firsts: IntVector  # (types + 1,): where each type's moves start
    targets: IntVector  # (moves,): the type that the orbit becomes
    projections: DoubleTensor  # (moves, 3, 4): its parameters as that type
    gaps: DoubleTensor  # (moves, 3, 4): affine functions of its parameters, which a collapse makes zero
    gap_counts: IntVector  # (moves,)
    biases: DoubleVector  # (moves,): added to the logarithm of a move's cost
    tallies: IntMatrix  # (types, conditions): what one orbit adds to the tally
    effects: IntMatrix  # (moves, conditions): what a move adds
    needs: IntVector  # (conditions,)
    tally: IntVector  # (conditions,)
    permitted: IntVector  # (moves,)


class Seeds(Struct):
    """Where new orbits may go."""

    faces: DoubleMatrix  # (faces, 4): positive inside
    permutations: IntMatrix  # (symmetries, faces): how each symmetry renumbers the faces
    odds: DoubleVector  # (types,): the running sum of the chances of each type
    least: IntVector  # (types,): the copies that a start must have
    most: IntVector
    fixed: IntVector  # (types,): whether its orbits are prescribed, and so never cleared
    counts: IntVector
    places: DoubleMatrix  # (2, faces)
    distances: DoubleVector  # (orbits,)
    planted: Orbits


class Tactics(Struct):
    """The constants of a descent, tuned together over all domains (docs/method.md)."""

    # A solve gets patience by what hangs on it.
    first: Settings  # from new orbits
    passing: Settings  # after a move that leaves too many points to be of interest
    at_stake: Settings  # after any other
    comfortable: float  # the margin that orbits are drawn in to, before a descent begins from them
    tries: int = 7  # single moves that must fail before a rule is a dead end
    # Moves are made together, so many for each spare unknown. That grows after a success and shrinks after a failure.
    first_boldness: float = 0.15
    boldest: float = 0.2
    bolder: float = 1.3
    shyer: float = 0.6
    # When they fail, each with this much of the largest blame has `sentence` added to its score and its penalty.
    guilty: float = 0.4
    sentence: float = 5.0
    # A move's score is the logarithm of its cost, with these terms added.
    noise: float = 1.2
    locality: float = 0.75  # times the logarithm of ‖q(x)‖²: where that is large, orbits are light anyway
    penalty: float = 2.0  # for each failure on this orbit...
    forgiveness: float = 0.5  # ...times this for each hop since
    hopeless: float = 7.0  # a move with a larger logarithm of its relative cost is not tried
    # Regrowth clears up to `patch` orbits, and plants `regrown` times their unknowns and `extra` more.
    patch: int = 15
    regrown: float = 1.45
    extra: float = 10.0


class Descent(Struct):
    work: Workspace
    tactics: Tactics
    settings: Settings  # whichever of the tactics' the present solve uses
    generator: Generator
    moves: Moves
    seeds: Seeds
    rule: Orbits  # the last that was exact; none at first
    trial: Orbits  # being solved
    samples: Matrix  # (unknowns, SAMPLES): random directions in which the rule stays exact
    duals: Matrix  # (equations, SAMPLES)
    block: DoubleMatrix  # (5, 4)
    scores: DoubleMatrix  # (orbits, the most moves of a type): lower is likelier; infinite once tried
    moved: IntVector  # (orbits,)
    npts: int = 0  # of the rule
    spare: int = 0  # its unknowns beyond the equations
    descending: int = 1  # if not, the first rule ends it
    bar: int = 0  # rules of up to this many points are of interest
    together: int = 0  # moves in this trial
    tries_left: int = 0
    boldness: float = 0.0
    starts: int = 0  # solves begun in this call
    most_starts: int = 0  # it pauses rather than go on with one more
