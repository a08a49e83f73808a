"""Add random orbits to a trial: anywhere in the cell, or in place of a patch of neighbouring orbits."""

from math import inf, sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.memory import dimension, local_vector
from polysearch.compiled.structs import DoubleVector
from polysearch.search.kernels.trials import begin_solve
from polysearch.search.search_structs import NOTHING, Descent, Insertion
from polysearch.solver.kernels.foreign import uniform
from polysearch.solver.kernels.orbit_motion import affine_value, copy_orbit, dim_of, move_inward, type_of
from polysearch.solver.kernels.starts import random_orbit, set_gauss_shares
from polysearch.solver.solver_structs import PENALTY, SHARE, TYPE, TypeTables

# The rows of `Insertion.places`.
_CENTRE, _OTHER = range(2)


@kernel
def _locate(insertion: Insertion, types: TypeTables, orbit: DoubleVector, place: DoubleVector) -> None:
    """Set `place` to the square roots of a point's slacks in the faces. Gauss points are evenly spaced in these."""
    maps, point = types.maps[type_of(orbit)], local_vector(orbit)
    for axis in range(dimension(point)):
        point[axis] = affine_value(maps[axis], orbit)
    for f in range(len(place)):
        place[f] = sqrt(abs(affine_value(insertion.faces[f], point)))


@kernel
def _distance(insertion: Insertion, types: TypeTables, orbit: DoubleVector) -> float:
    """The squared distance from the patch's centre to the orbit's nearest point."""
    centre, other, nearest = insertion.places[_CENTRE], insertion.places[_OTHER], inf
    _locate(insertion, types, orbit, other)
    for symmetry in range(len(insertion.permutations)):
        distance = 0.0
        for f in range(len(other)):
            difference = other[insertion.permutations[symmetry, f]] - centre[f]
            distance += difference * difference
        nearest = min(nearest, distance)
    return nearest


@kernel
def draw_type(descent: Descent) -> int:
    """A random orbit type. If `limits` leave no type any odds, it is the last."""
    odds, t = descent.insertion.cumulative_odds, 0
    chance = uniform(descent.rng) * odds[len(odds) - 1]
    while t < len(odds) - 1 and odds[t] <= chance:
        t += 1
    return t


@kernel
def _draw(descent: Descent, orbit: DoubleVector) -> None:
    random_orbit(descent.work.types, draw_type(descent), descent.tuning.first, descent.rng, orbit)


@kernel
def _count_types(descent: Descent) -> None:
    counts, trial = descent.insertion.counts, descent.trial
    for t in range(len(counts)):
        counts[t] = 0
    for o in range(trial.count):
        if type_of(trial.rows[o]) != NOTHING:
            counts[type_of(trial.rows[o])] += 1


@kernel
def _add_and_begin(descent: Descent, volume: float) -> None:
    """Add random orbits until each type has its least, append all new orbits to the trial, and begin a descent.

    If `volume` is positive, the new orbits' shares are scaled to that total.
    """
    insertion, added, trial = descent.insertion, descent.insertion.added, descent.trial
    for t in range(len(insertion.counts)):
        for _ in range(insertion.least[t] - insertion.counts[t]):
            random_orbit(descent.work.types, t, descent.tuning.first, descent.rng, added.rows[added.count])
            added.count += 1
    set_gauss_shares(descent.work, added, descent.tuning.first)
    total = 1e-300
    for o in range(added.count):
        total += added.rows[o, SHARE]
    scale = volume / total if volume > 0 else 1.0
    for o in range(added.count):
        added.rows[o, SHARE] *= scale
        copy_orbit(trial.rows[trial.count], added.rows[o])
        trial.count += 1
    added.count = descent.rule.count = 0
    begin_solve(descent)


def fill(descent: Descent) -> int:
    """Begin a descent from the trial's orbits and as many random ones as each type lacks."""
    move_inward(descent.work.types, descent.trial, descent.tuning.start_margin)
    _count_types(descent)
    _add_and_begin(descent, 0.0)
    return 0


@inline
def _nearest(distances: DoubleVector, count: int) -> int:
    nearest = 0
    for o in range(count):
        if distances[o] < distances[nearest]:
            nearest = o
    return nearest


def regrow(descent: Descent) -> int:
    """Begin a descent from the trial, in which more orbits replace those of a random patch.

    Orbits merely added to an exact rule get little weight and are the first to be removed. Emptying a patch
    forces a new arrangement there, and leaves the rest of the rule as it was.
    """
    insertion, added, trial, types = descent.insertion, descent.insertion.added, descent.trial, descent.work.types
    tuning = descent.tuning
    move_inward(types, trial, tuning.start_margin)
    centre = trial.rows[int(uniform(descent.rng) * trial.count)]
    if uniform(descent.rng) < 0.5:  # the patch may lie where the rule has no orbit
        centre = added.rows[0]
        _draw(descent, centre)
    _locate(insertion, types, centre, insertion.places[_CENTRE])
    for o in range(trial.count):
        insertion.distances[o] = inf
        if not insertion.fixed[type_of(trial.rows[o])]:
            insertion.distances[o] = _distance(insertion, types, trial.rows[o])
        trial.rows[o, PENALTY] *= tuning.penalty_decay
    wanted, volume = tuning.extra, 0.0
    size = 1 + int(uniform(descent.rng) * tuning.patch)
    for _ in range(min(size, trial.count - 1)):
        o = _nearest(insertion.distances, trial.count)
        if insertion.distances[o] == inf:
            break
        wanted += tuning.regrown * (1 + dim_of(types, trial.rows[o]))
        volume += trial.rows[o, SHARE]
        trial.rows[o, TYPE], insertion.distances[o] = NOTHING, inf
    radius = insertion.distances[_nearest(insertion.distances, trial.count)]
    _count_types(descent)
    for _ in range(40 * trial.count + 100):
        if wanted <= 0:
            break
        orbit = added.rows[added.count]
        _draw(descent, orbit)
        t = type_of(orbit)
        if insertion.counts[t] < insertion.most[t] and _distance(insertion, types, orbit) <= radius:
            insertion.counts[t] += 1
            added.count += 1
            wanted -= 1 + types.dims[t]
        radius *= 1 + 0.02 / trial.count  # a tiny patch would take too many draws to fill
    _add_and_begin(descent, volume)
    return 0
