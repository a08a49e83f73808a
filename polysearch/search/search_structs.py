"""The structs of the search's kernels. d is the kernels' dimension.

A *move* removes an orbit, or collapses it to a type with fewer points. A *descent* makes moves and solves again,
until it reaches a *dead end*: a rule from which the moves that it tries all fail. A *repair* adds orbits to a solve
that has stalled.
"""

from polysearch.compiled.structs import DoubleMatrix, DoubleTensor, DoubleVector, IntMatrix, IntVector, Matrix, Struct
from polysearch.solver.solver_structs import OrbitRows, Rng, Settings, Workspace

# The target of a move that removes its orbit.
NOTHING = -1
# The number of random directions from which moves are ranked. It must fill whole float32 vectors of any width.
SAMPLES = 16


class Moves(Struct):
    """The moves of each orbit type in turn: its collapses, and then its removal."""

    sizes: IntVector  # (types,): the points of one orbit
    firsts: IntVector  # (types + 1,): where each type's moves start
    targets: IntVector  # (moves,): the type that the orbit becomes
    projections: DoubleTensor  # (moves, d, d + 1): its parameters as that type
    gaps: DoubleTensor  # (moves, d, d + 1): affine functions of its parameters, which a collapse makes zero
    gap_counts: IntVector  # (moves,)
    changes: IntMatrix  # (moves, types): what a move adds to the count of each type
    savings: DoubleVector  # (moves,): the points saved, in units of `points_an_unknown`, less the unknowns lost


class Conditions(Struct):
    """Inequalities `totals >= least`, linear in the counts of orbits, that moves must keep. The first counts points."""

    per_orbit: IntMatrix  # (types, conditions): what one orbit adds to the totals
    per_move: IntMatrix  # (moves, conditions)
    least: IntVector  # (conditions,)
    totals: IntVector  # (conditions,)
    permitted: IntVector  # (moves,): whether a move would keep all the conditions


class Insertion(Struct):
    """The data for adding random orbits to a trial."""

    faces: DoubleMatrix  # (faces, d + 1): positive inside
    permutations: IntMatrix  # (symmetries, faces): how each symmetry renumbers the faces
    cumulative_odds: DoubleVector  # (types,): of drawing each type
    least: IntVector  # (types,): the copies that a start must have
    most: IntVector
    fixed: IntVector  # (types,): whether its orbits are prescribed, and so never removed
    counts: IntVector  # (types,): the copies so far
    places: DoubleMatrix  # (2, faces): the coordinates of the patch's centre and of another point
    distances: DoubleVector  # (orbits,): from the patch's centre, squared
    added: OrbitRows


class Tuning(Struct):
    """The constants of a descent, tuned together over all domains (docs/method.md)."""

    first: Settings  # for the solve from new orbits
    patient: Settings  # after a single move that leaves at most `patient_npts` points
    quick: Settings  # after any other moves
    start_margin: float  # orbits are moved inward to this margin before a descent begins
    tries: int = 5  # single moves that must fail before a rule is a dead end
    # A trial makes a batch of moves: the batch ratio times the spare unknowns, and at least one.
    first_batch_ratio: float = 0.15
    largest_batch_ratio: float = 0.2
    batch_growth: float = 1.3  # the factor on the ratio after a success
    batch_shrinkage: float = 0.6  # the factor on the ratio after a failure
    gradient_threshold: float = 0.4  # after a failed batch, orbits with this part of the largest ‖Jᵀr‖² are penalised
    batch_penalty: float = 5.0  # added to the penalties of their orbits
    # A move's score is the logarithm of its cost, plus its orbit's penalty and the next four terms.
    saving_bonus: float = 1.6  # times minus its saving, since the best rules have many orbits on mirrors
    collapse_bonus: float = 0.5  # taken off if it is a collapse
    noise: float = 1.2  # times a sum of three uniform numbers
    locality: float = 0.75  # times log(‖q(x)‖²/orbits), since all weights are small where the basis q is large
    penalty: float = 2.0  # added to an orbit's penalty when a single move of it fails
    penalty_decay: float = 0.5  # the factor on all penalties at each regrowth
    cost_limit: float = 7.0  # a move with a larger logarithm of its relative cost is not tried
    patch: int = 15  # regrowth removes at most this many orbits
    regrown: float = 1.2  # it adds this many unknowns for each that it removed
    extra: float = 6.0  # and this many more
    special_odds: float = 3.0  # a new orbit is of a special type this many times as often as the equations suggest
    first_repairs: int = 6  # the most repairs of the solve from new orbits
    move_repairs: int = 1  # and of the solve after a single move
    orbits_a_repair: int = 50  # the first kind adds one orbit, and one more for each so many in the trial
    candidates: int = 3  # an orbit is chosen among this many random ones for each in the trial
    repair_share: float = 0.15  # it begins with this part of a Gauss point's share
    repair_penalty: float = 5.0  # and this penalty, or it would be the next to be removed


class Descent(Struct):
    work: Workspace
    tuning: Tuning
    settings: Settings  # of the present solve: one of the three in `tuning`
    rng: Rng
    moves: Moves
    conditions: Conditions
    insertion: Insertion
    rule: OrbitRows  # the last exact rule; empty at first
    trial: OrbitRows  # the orbits being solved
    samples: Matrix  # (unknowns, SAMPLES): random directions in which the rule stays exact
    duals: Matrix  # (equations, SAMPLES)
    block: DoubleMatrix  # (d + 1, d + 1): one orbit's diagonal block of the projector (kernels/move_ranking.py)
    slopes: DoubleVector  # (d,): of a gap, along that orbit's directions
    scores: DoubleMatrix  # (orbits, the most moves of a type): the lowest is tried first; infinite once tried
    moved: IntVector  # (orbits,): whether the trial moved each orbit of the rule
    npts: int = 0  # of the rule
    spare: int = 0  # the rule's unknowns less its equations
    descending: int = 1  # 0 stops at the first rule
    patient_npts: int = 0
    target_npts: int = 0  # the descent ends at a rule with no more points
    batch: int = 0  # moves in this trial
    batch_ratio: float = 0.0
    tries_left: int = 0
    repairs_left: int = 0
    starts: int = 0  # solves begun in this call
    most_starts: int = 0  # the call pauses when `starts` exceeds this
