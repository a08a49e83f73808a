"""Rank the readings of some numbers. Every choice between readings is made by `evidence`, which is defined here."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from polysearch.reading.evidence.fit import CONVINCING, DEGREE, LOOSE, ReadingFit
from polysearch.reading.evidence.plausibility import is_plausible, misfit
from polysearch.reading.evidence.unnamed_cell import readings_on_fitted_cells
from polysearch.reading.layouts.array_layouts import AXIS_FIRST, AZIMUTH_FIRST
from polysearch.reading.layouts.candidate_cells import Frame, Hints, frames, frames_of_width
from polysearch.reading.numbers.grid import RARE, Grid
from polysearch.values.errors import InputError

# A penalty of 1 takes this much from the evidence, so that penalties only order readings of one level.
_PENALTY = 0.01
# Readings whose evidence differs by less than this are tied.
_TIED = 0.05 * _PENALTY
# A rare reading is dropped if the total of its weights has this relative error.
_FAR_TOTAL = 0.25
# No table has so few digits that rounding gives its total a larger relative error than this.
_LOOSEST_TOTAL = 0.02


class BestReadings(NamedTuple):
    """The best reading of some numbers, then any others that tie with it, and its evidence."""

    fits: list[ReadingFit]
    evidence: float


def _is_cube(fit: ReadingFit) -> bool:
    """Whether the heights are symmetric about 0, as a hexahedron's are. Such a rule fits the collapsed pyramid too."""
    heights = np.sort(fit.grid.values[:, 2])
    nearest = np.searchsorted(heights, -heights - fit.tolerance).clip(max=len(heights) - 1)
    return bool(np.mean(np.abs(heights[nearest] + heights) <= fit.tolerance) > 0.5)


def _share_of_unit_length(grid: Grid) -> float:
    return float(np.mean(np.abs(np.linalg.norm(grid.values[:, :-1], axis=1) - 1) < LOOSE / 5))


def _suits(grid: Grid, frame: Frame) -> bool:
    if grid.fixed_cell not in (None, (frame.domain.name, frame.convention.cell.name)):
        return False
    if AXIS_FIRST in grid.layout and (frame.padded or len(set(frame.domain.axes)) == 1 or frame.convention.cell.summed):
        return False
    if frame.convention.cell.kind == "angles":
        return not grid.orbits and bool(grid.values[:, 0].min() >= 0)
    if AZIMUTH_FIRST in grid.layout or (frame.domain.is_round and _share_of_unit_length(grid) <= 0.5):
        return False
    return not frame.padded or bool(frame.plane[1]) or bool(np.mean(grid.values[:, 2] == 0) >= 0.5)


def _has_a_chance(grid: Grid, frame: Frame, total: float) -> bool:
    """A test that needs no conversion. `total` is that of the rows' weights, over the frame's."""
    summed, orbits = frame.convention.cell.summed, grid.orbits
    if grid.penalty < RARE and not orbits and frame.convention.cell.kind != "angles":
        return not frame.rare or not summed or grid.share_that_sums_to_one(summed) >= 0.5
    if summed and not grid.fixed_cell and grid.share_that_sums_to_one(summed) < 0.5:
        return False
    if orbits and not orbits.shared:
        return orbits.sizes is not None or -1 < total < 1 + LOOSE  # a negative weight may outweigh the others
    return abs(total - 1) < _FAR_TOTAL or bool(orbits and orbits.sizes and grid.penalty < RARE / 2)


def proposed_fits(grids: Sequence[Grid], hints: Hints, right_total: bool = False) -> Iterator[ReadingFit]:
    """Each grid in each frame that has its columns; with `right_total`, only where the weights have the frame's sum."""
    for grid in grids:
        total = float(grid.values[:, -1].sum())
        # An orbit's parameters are the same on every cell.
        for frame, right in frames_of_width(
            hints._replace(cell=None) if grid.fixed_cell else hints, grid.places.shape[1]
        ):
            if right_total and (abs(total / right - 1) > _LOOSEST_TOTAL if right else not 4 <= total < 9):
                continue
            if _suits(grid, frame) and (not right or _has_a_chance(grid, frame, total / right)):
                fit = ReadingFit(grid, frame)
                pyramid_meant = hints.cell is not None or frame.domain in (hints.domain, hints.mentioned)
                if (right or pyramid_meant or not _is_cube(fit)) and _is_worth_testing(fit):
                    yield fit


def _is_worth_testing(fit: ReadingFit) -> bool:
    """A cheap test of the points and the weights' total. It is stricter for rare layouts and frames."""
    orbits = fit.grid.orbits
    uncounted = orbits is not None and orbits.sizes is None
    if not (uncounted or fit.frame.rare or fit.grid.penalty >= RARE):
        return fit.inside >= 0.5 or abs(fit.total - 1) < LOOSE
    if fit.frame.rare and not fit.grid.penalty and not orbits:
        return fit.inside >= 0.5
    return fit.inside > 0.5 and abs(fit.total - 1) < _FAR_TOTAL


def _is_beyond_chance(fit: ReadingFit) -> bool:
    """Whether a rare reading fits too well to be luck. Orbits need more, since any are symmetric by construction."""
    if not (fit.grid.values % 1).any():
        return False
    if fit.domain.is_round and fit.frame.total == "the volume" and abs(fit.total - 1) < fit.tolerance:
        return True
    if fit.domain.dim == 1:  # it has only one equation of each degree
        return fit.level >= 3 and fit.inside == 1 and not fit.has_coinciding_points
    if fit.exact >= 2:
        return True
    if fit.grid.orbits:
        return fit.level >= DEGREE - 0.5 and fit.inside > 0.5 and bool((fit.shares > 0).mean() > 0.5)
    return fit.level > 2 or (fit.repaired_degree >= 2 and fit.inside > 0.5 and len(fit.points) > fit.domain.dim + 1)


def _is_admissible(fit: ReadingFit, hints: Hints) -> bool:
    """Whether the evidence is as strong as a reading of this kind needs."""
    orbits = fit.grid.orbits
    if fit.has_wrong_redundant_columns or fit.miscounted * len(fit.generators) > 1.5 or fit.miscounted == 1:
        return False
    weightless = fit.grid.values[:, -1] == 0
    if weightless.any() and fit.domain.margin(fit.generators[weightless]).min() < -1:
        return False  # zeros would let any numbers pass for points
    if fit.exact >= 1 and fit.style in hints.styles and not (fit.expansion and fit.expansion.repeats):
        return fit.inside == 1 or fit.exact >= 2
    if orbits and orbits.sizes is None:
        # Nothing says that these are orbits, and a table that has lost a row must not be filled up again.
        assert fit.expansion
        if fit.inside < 1 and fit.exact < DEGREE:
            return False
        return 2 <= len(fit.generators) < len(fit.points) and not fit.expansion.repeats and _is_beyond_chance(fit)
    if orbits and orbits.rotations:
        return fit.exact >= 2 and not fit.miscounted
    if orbits and not fit.grid.fixed_cell and (len(fit.generators) == 1 or not (fit.grid.values[:, -1] % 1).any()):
        return fit.exact >= 2  # nothing else shows that its whole numbers are multiplicities
    if fit.grid.fixed_cell and not fit.grid.penalty and fit.exact >= 1 and not fit.miscounted:
        return True  # the file names its orbits, and they give a known total
    if fit.domain.dim == 1 and not hints.domain:
        is_described = fit.grid.named_weights or fit.style in hints.styles or hints.mentioned is fit.domain
        is_described = is_described or (len(fit.points) == 1 and fit.exact == 1 and not fit.grid.penalty)
        is_likely = is_described and not fit.frame.convention.cell.summed and fit.inside == 1
        return _is_beyond_chance(fit) or (is_likely and not fit.has_coinciding_points and fit.loose_degree >= 1)
    corners_meant = hints.domain and fit.frame.convention.cell.summed > fit.domain.dim + 1
    if fit.grid.penalty >= RARE or (fit.frame.rare and not corners_meant):
        return _is_beyond_chance(fit)
    return fit.level > 0 or is_plausible(fit)


def _penalty(fit: ReadingFit, hints: Hints) -> float:
    """The penalty for an unusual layout or frame, whatever the moments are."""
    values, frame = fit.grid.values, fit.frame
    flat_solid = fit.domain.dim == 3 and len(values) > 1 and np.mean(values[:, 2] == 0) > 0.75
    on_faces = values.shape == (6, 4) and np.isin(values[:, :-1], (-1, 0, 1)).all()
    penalties = [
        (frame.rare, 1.0),
        (flat_solid, 1.0),
        (not values[:, -1].all(), 0.5),
        (frame.padded and len(values) == 1, 0.5),
        (frame.convention.cell.kind == "collapsed", 0.5),
        (fit.domain.dim == 1 and frame.convention.cell.summed, 1.0),
        (hints.mentioned not in (None, fit.domain), 1.0),
        (fit.style not in hints.styles, 0.75),
        # The centres of a cube's faces, with weights that total 1, are likelier the sphere's. Gauss's points are not.
        (fit.domain.is_round, 0.25),
        (on_faces and not fit.domain.is_round, 0.5),
    ]
    return fit.grid.penalty + frame.penalty + sum(amount for applies, amount in penalties if applies)


def evidence(fit: ReadingFit, hints: Hints) -> float:
    """The degree that a reading integrates, less a deduction for any repair, and a far smaller one if it is odd."""
    flaws = fit.inconsistent + fit.miscounted if fit.exact == fit.level >= 1 else misfit(fit)
    return fit.level - _PENALTY * (_penalty(fit, hints) + flaws)


def _same_rule(one: ReadingFit, other: ReadingFit) -> bool:
    def summary(fit: ReadingFit) -> np.ndarray:
        """Unchanged by the order of the rows and of the axes."""
        return np.sort(np.column_stack([fit.domain.margin(fit.points), fit.shares]), axis=0)

    if one.grid is other.grid and one.frame.convention.cell is other.frame.convention.cell:
        return True  # they differ only in the weights' total, which is wrong in both
    if one.domain is not other.domain or len(one.points) != len(other.points):
        return False
    return bool(np.allclose(summary(one), summary(other), rtol=0, atol=max(one.tolerance, 1e-9)))


def certain_among(fits: Sequence[ReadingFit], hints: Hints) -> list[ReadingFit]:
    """The readings that need no repair. Most tables have one, and then no repair has to be tried."""
    # Wrong multiplicities spoil the total of a rule whose orbits are right.
    may_be_exact = (f for f in fits if abs(f.total - 1) < LOOSE or (f.grid.orbits and f.grid.penalty < RARE / 2))
    return [fit for fit in may_be_exact if fit.is_certain and _is_admissible(fit, hints)]


def ranked(fits: Sequence[ReadingFit], hints: Hints) -> BestReadings | None:
    """The readings with the most evidence, one for each different rule; None if none has enough."""
    if certain := certain_among(fits, hints):
        return _best(certain, hints)
    for _, own in groupby(sorted(fits, key=lambda fit: -fit.level), lambda fit: fit.level):
        if admitted := [fit for fit in own if _is_admissible(fit, hints)]:
            return _best(admitted, hints)
    return None


def _best(fits: Sequence[ReadingFit], hints: Hints) -> BestReadings | None:
    if not fits:
        return None
    level = max(fit.level for fit in fits)
    scores = {fit: evidence(fit, hints) for fit in fits if fit.level == level}
    best, distinct = max(scores.values()), list[ReadingFit]()
    for fit in sorted(scores, key=lambda fit: -round(scores[fit], 11)):
        if scores[fit] > best - _TIED and not any(_same_rule(fit, other) for other in distinct):
            distinct.append(fit)
    return BestReadings([fit for fit in distinct if not fit.has_repeats] or distinct, best)


def or_on_a_fitted_cell(named: BestReadings | None, grids: Sequence[Grid], hints: Hints) -> BestReadings | None:
    """The ranking on the named cells, unless that is not convincing and a cell that is fitted to the rule is."""
    if hints.cell is not None or (named and named.fits[0].level >= CONVINCING):
        return named
    return _best(list(readings_on_fitted_cells(grids, hints, named_cell_fits=bool(named))), hints) or named


def as_it_stands(grids: Sequence[Grid], hints: Hints) -> BestReadings | None:
    """With the domain and the cell given, the reading in a usual layout whose weights have the nearest total."""
    usual = [grid for grid in grids if grid.weights == (hints.weights or "last") and not grid.penalty]
    allowed = [frame for frame in frames(hints) if not frame.rare] if hints.forced else []
    fits = [ReadingFit(g, f) for g in usual for f in allowed if f.columns == g.places.shape[1] and _suits(g, f)]
    return BestReadings([min(fits, key=lambda fit: abs(fit.total - 1))], 0.0) if fits else None


def describe(fit: ReadingFit) -> str:
    grid = fit.grid
    parts = [fit.frame.describe(), f"weight {grid.weights}", f"weights for a total of {fit.frame.total}", *grid.layout]
    if grid.orbits:
        parts.append(grid.orbits.describe())
    return ", ".join(parts)


def unique_reading(fits: Sequence[ReadingFit]) -> ReadingFit:
    """The one reading, unless several tie."""
    if len(fits) > 1:
        listed = "".join(f"\n  {fit.frame.flags()} --weights {fit.grid.weights}   ({describe(fit)})" for fit in fits)
        raise InputError(f"more than one reading fits; choose with{listed}")
    return fits[0]
