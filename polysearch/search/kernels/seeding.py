"""Where new orbits go: anywhere in the cell, or in a cleared patch of a rule."""

from math import inf, sqrt

from polysearch.compiled.compiler import inline, kernel
from polysearch.compiled.structs import DoubleVector
from polysearch.search.kernels.trials import begin_solve
from polysearch.search.search_structs import NOTHING, Descent, Seeds
from polysearch.solver.kernels.foreign import uniform
from polysearch.solver.kernels.orbit_motion import affine_value, copy_orbit, dim_of, draw_in, kind_of
from polysearch.solver.kernels.starts import scatter, weigh
from polysearch.solver.solver_structs import KIND, PENALTY, SHARE, Shapes

# The rows of `Seeds.places`.
_CENTRE, _OTHER = range(2)


@kernel
def _locate(seeds: Seeds, shapes: Shapes, orbit: DoubleVector, place: DoubleVector) -> None:
    """The roots of a point's slacks in the faces: coordinates in which Gauss points are evenly spaced."""
    maps = shapes.maps[kind_of(orbit)]
    x, y, z = affine_value(maps[0], orbit), affine_value(maps[1], orbit), affine_value(maps[2], orbit)
    for f in range(len(place)):
        face = seeds.faces[f]
        place[f] = sqrt(abs(face[0] * x + face[1] * y + face[2] * z + face[3]))


@kernel
def _distance(seeds: Seeds, shapes: Shapes, orbit: DoubleVector) -> float:
    """The squared distance from the centre to the orbit's nearest point."""
    centre, other, nearest = seeds.places[_CENTRE], seeds.places[_OTHER], inf
    _locate(seeds, shapes, orbit, other)
    for symmetry in range(len(seeds.permutations)):
        distance = 0.0
        for f in range(len(other)):
            difference = other[seeds.permutations[symmetry, f]] - centre[f]
            distance += difference * difference
        nearest = min(nearest, distance)
    return nearest


@kernel
def _draw(descent: Descent, orbit: DoubleVector) -> None:
    """A random orbit of a random type."""
    odds, kind = descent.seeds.odds, 0
    chance = uniform(descent.generator) * odds[len(odds) - 1]
    while odds[kind] <= chance:
        kind += 1
    scatter(descent.work.shapes, kind, descent.tactics.first, descent.generator, orbit)


@kernel
def _count_kinds(descent: Descent) -> None:
    counts, trial = descent.seeds.counts, descent.trial
    for kind in range(len(counts)):
        counts[kind] = 0
    for o in range(trial.count):
        if kind_of(trial.rows[o]) != NOTHING:
            counts[kind_of(trial.rows[o])] += 1


@kernel
def _plant(descent: Descent, volume: float) -> None:
    """Add seeds until each type has its least, move all seeds to the trial, and begin a descent from it.

    If `volume` is positive, the seeds' shares are scaled to that total.
    """
    seeds, planted, trial = descent.seeds, descent.seeds.planted, descent.trial
    for kind in range(len(seeds.counts)):
        for _ in range(seeds.least[kind] - seeds.counts[kind]):
            scatter(descent.work.shapes, kind, descent.tactics.first, descent.generator, planted.rows[planted.count])
            planted.count += 1
    weigh(descent.work, planted, descent.tactics.first)
    total = 1e-300
    for o in range(planted.count):
        total += planted.rows[o, SHARE]
    scale = volume / total if volume > 0 else 1.0
    for o in range(planted.count):
        planted.rows[o, SHARE] *= scale
        copy_orbit(trial.rows[trial.count], planted.rows[o])
        trial.count += 1
    planted.count = descent.rule.count = 0
    begin_solve(descent)


def fill(descent: Descent) -> int:
    """Begin a descent from the trial's orbits and as many random ones as each type lacks."""
    draw_in(descent.work.shapes, descent.trial, descent.tactics.comfortable)
    _count_kinds(descent)
    _plant(descent, 0.0)
    return 0


@inline
def _nearest(distances: DoubleVector, count: int) -> int:
    nearest = 0
    for o in range(count):
        if distances[o] < distances[nearest]:
            nearest = o
    return nearest


def regrow(descent: Descent) -> int:
    """Begin a descent from the trial, with a random patch cleared and replanted more densely.

    Orbits merely added to an exact rule get little weight and are the first to go again. Clearing the
    ground forces a new arrangement there, and leaves the rest of the rule as good as it was.
    """
    seeds, planted, trial, shapes = descent.seeds, descent.seeds.planted, descent.trial, descent.work.shapes
    tactics = descent.tactics
    draw_in(shapes, trial, tactics.comfortable)
    centre = trial.rows[int(uniform(descent.generator) * trial.count)]
    if uniform(descent.generator) < 0.5:  # the patch may lie where the rule has no orbit
        centre = planted.rows[0]
        _draw(descent, centre)
    _locate(seeds, shapes, centre, seeds.places[_CENTRE])
    for o in range(trial.count):
        seeds.distances[o] = inf
        if not seeds.fixed[kind_of(trial.rows[o])]:
            seeds.distances[o] = _distance(seeds, shapes, trial.rows[o])
        trial.rows[o, PENALTY] *= tactics.forgiveness
    wanted, volume = tactics.extra, 0.0
    size = 1 + int(uniform(descent.generator) * tactics.patch)
    for _ in range(min(size, trial.count - 1)):
        o = _nearest(seeds.distances, trial.count)
        if seeds.distances[o] == inf:
            break
        wanted += tactics.regrown * (1 + dim_of(shapes, trial.rows[o]))
        volume += trial.rows[o, SHARE]
        trial.rows[o, KIND], seeds.distances[o] = NOTHING, inf
    radius = seeds.distances[_nearest(seeds.distances, trial.count)]
    _count_kinds(descent)
    for _ in range(40 * trial.count + 100):
        if wanted <= 0:
            break
        seed = planted.rows[planted.count]
        _draw(descent, seed)
        kind = kind_of(seed)
        if seeds.counts[kind] < seeds.most[kind] and _distance(seeds, shapes, seed) <= radius:
            seeds.counts[kind] += 1
            planted.count += 1
            wanted -= 1 + shapes.dims[kind]
        radius *= 1 + 0.02 / trial.count  # a tiny patch would take too many draws to fill
    _plant(descent, volume)
    return 0
