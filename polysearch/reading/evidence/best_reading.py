"""Work out what a table's columns mean, by trying every reading and keeping the one that integrates."""

from collections.abc import Iterator, Sequence

import numpy as np

from polysearch.reading.evidence.fit import CONVINCING, DEGREE, LOOSE, ReadingFit
from polysearch.reading.evidence.plausibility import is_plausible, misfit
from polysearch.reading.evidence.unnamed_cell import readings_on_fitted_cells
from polysearch.reading.layouts.candidate_cells import Hints, frames
from polysearch.reading.numbers.grid import RARE, Grid
from polysearch.values.errors import InputError

# Readings whose misfits differ by less than this are tied.
_TIED = 0.05
# The misfit added to a reading on another domain than the title names.
_UNMENTIONED = 1.0
# A rare reading is dropped if the total of its weights has this relative error.
_FAR_TOTAL = 0.25


def _is_cube(fit: ReadingFit) -> bool:
    """Whether the heights are symmetric about 0, as a hexahedron's are. Such a rule fits the collapsed pyramid too."""
    heights = np.sort(fit.grid.values[:, 2])
    nearest = np.searchsorted(heights, -heights - fit.tolerance).clip(max=len(heights) - 1)
    return bool(np.mean(np.abs(heights[nearest] + heights) <= fit.tolerance) > 0.5)


def _proposed(grids: Sequence[Grid], hints: Hints) -> Iterator[ReadingFit]:
    allowed = frames(hints)
    for grid in grids:
        # An orbit's parameters are the same on every cell.
        for frame in frames(hints._replace(cell=None)) if grid.fixed_cell else allowed:
            cell = frame.convention.cell
            if frame.columns != grid.places.shape[1] or grid.fixed_cell not in (None, (frame.domain.name, cell.name)):
                continue
            if frame.padded and np.mean(grid.values[:, 2] == 0) < 0.5:
                continue
            fit = ReadingFit(grid, frame)
            pyramid_meant = hints.cell is not None or frame.domain in (hints.domain, hints.mentioned)
            if cell.kind != "collapsed" or pyramid_meant or not _is_cube(fit):
                yield fit


def _is_worth_testing(fit: ReadingFit) -> bool:
    """A cheap test of the points and the weights' total. It is stricter for rare layouts and frames."""
    orbits = fit.grid.orbits
    uncounted = orbits is not None and orbits.sizes is None
    if not (uncounted or fit.frame.rare or fit.grid.penalty >= RARE):
        return fit.inside >= 0.5 or abs(fit.total - 1) < LOOSE
    if fit.frame.rare and not fit.grid.penalty and not orbits:
        return fit.inside >= 0.5
    if uncounted and not -1 < fit.listed_total < 1 + LOOSE:  # a negative weight may outweigh the others
        return False
    return fit.inside > 0.5 and abs(fit.total - 1) < _FAR_TOTAL


def _is_beyond_chance(fit: ReadingFit) -> bool:
    """Whether a rare reading fits too well to be luck. Orbits need more, since any are symmetric by construction."""
    if not (fit.grid.values % 1).any():
        return False
    if fit.exact >= 2:
        return True
    if fit.grid.orbits:
        return fit.level >= DEGREE - 0.5 and fit.inside > 0.5 and bool((fit.shares > 0).mean() > 0.5)
    return fit.level > 2 or (fit.repaired_degree >= 2 and fit.inside > 0.5 and len(fit.points) > fit.domain.dim + 1)


def _is_admissible(fit: ReadingFit, hints: Hints) -> bool:
    """Whether the evidence is as strong as a reading of this kind needs."""
    orbits = fit.grid.orbits
    if fit.has_wrong_redundant_columns or fit.miscounted * len(fit.generators) > 1.5:
        return False
    weightless = fit.grid.values[:, -1] == 0
    if weightless.any() and fit.domain.margin(fit.generators[weightless]).min() < -1:
        return False  # zeros would let any numbers pass for points
    if orbits and orbits.sizes is None:
        # Nothing says that these are orbits, and a table that has lost a row must not be filled up again.
        assert fit.expansion
        if fit.inside < 1 and fit.exact < DEGREE:
            return False
        fewest = 1 if hints.among_others else 2
        return fewest <= len(fit.generators) < len(fit.points) and not fit.expansion.repeats and _is_beyond_chance(fit)
    if orbits and orbits.rotations:
        return fit.exact >= 2 and not fit.miscounted
    if orbits and not fit.grid.fixed_cell and (len(fit.generators) == 1 or not (fit.grid.values[:, -1] % 1).any()):
        return fit.exact >= 2  # nothing else shows that its whole numbers are multiplicities
    if fit.grid.fixed_cell and not fit.grid.penalty and fit.exact >= 1 and not fit.miscounted:
        return True  # the file names its orbits, and they give a known total
    corners_meant = hints.domain and fit.frame.convention.cell.summed > fit.domain.dim + 1
    if fit.grid.penalty >= RARE or (fit.frame.rare and not corners_meant):
        return _is_beyond_chance(fit)
    return fit.level > 0 or is_plausible(fit)


def _penalty(fit: ReadingFit, hints: Hints) -> float:
    """The penalty for an unusual layout or frame, whatever the moments are."""
    values, frame = fit.grid.values, fit.frame
    flat_solid = fit.domain.dim == 3 and len(values) > 1 and np.mean(values[:, 2] == 0) > 0.75
    penalties = [
        (frame.rare, 1.0),
        (flat_solid, 1.0),
        (frame.padded and len(values) == 1, 0.5),
        (frame.convention.cell.kind == "collapsed", 0.5),
        (hints.mentioned not in (None, fit.domain), _UNMENTIONED),
    ]
    return fit.grid.penalty + sum(amount for applies, amount in penalties if applies)


def _same_rule(one: ReadingFit, other: ReadingFit) -> bool:
    def summary(fit: ReadingFit) -> np.ndarray:
        """Unchanged by the order of the rows and of the axes."""
        return np.sort(np.column_stack([fit.domain.margin(fit.points), fit.shares]), axis=0)

    if one.grid is other.grid and one.frame.convention.cell is other.frame.convention.cell:
        return True  # they differ only in the weights' total, which is wrong in both
    if one.domain is not other.domain or len(one.points) != len(other.points):
        return False
    return bool(np.allclose(summary(one), summary(other), rtol=0, atol=max(one.tolerance, 1e-9)))


def _top_ranked(fits: Sequence[ReadingFit], hints: Hints) -> list[ReadingFit]:
    """The readings with the highest level and the least penalty, one for each different rule."""
    level = max(fit.level for fit in fits)
    fits = [fit for fit in fits if fit.level == level]
    if len(fits) == 1:
        return fits

    def rank(fit: ReadingFit) -> float:
        flaws = fit.inconsistent + fit.miscounted if fit.exact == level >= 1 else misfit(fit)
        return _penalty(fit, hints) + flaws

    ranks = {fit: rank(fit) for fit in fits}
    best, distinct = min(ranks.values()), list[ReadingFit]()
    for fit in sorted(fits, key=lambda fit: round(ranks[fit], 9)):
        if ranks[fit] < best + _TIED and not any(_same_rule(fit, other) for other in distinct):
            distinct.append(fit)
    return [fit for fit in distinct if not fit.has_repeats] or distinct


def is_ever_exact(grids: Sequence[Grid], hints: Hints) -> bool:
    """Whether some reading on a known cell integrates linear functions. It is far cheaper than `best_readings`."""
    with np.errstate(all="ignore"):
        return any(abs(fit.total - 1) < fit.tolerance and fit.exact >= 1 for fit in _proposed(grids, hints))


def best_readings(grids: Sequence[Grid], hints: Hints) -> list[ReadingFit]:
    """The readings that fit best: none, one, or several that tie."""
    with np.errstate(all="ignore"):
        proposed = [fit for fit in _proposed(grids, hints) if _is_worth_testing(fit)]
        # Most tables are exact, and then no repair needs to be tried.
        exact = [fit for fit in proposed if abs(fit.total - 1) < fit.tolerance and fit.exact >= 2]
        exact = [fit for fit in exact if _is_admissible(fit, hints) and not fit.has_repeats]
        fits = exact or [fit for fit in proposed if _is_admissible(fit, hints)]
        best = _top_ranked(fits, hints) if fits else []
        if hints.cell is None and not (best and best[0].level >= CONVINCING):
            return readings_on_fitted_cells(grids, hints, named_cell_fits=bool(best)) or best
        return best


def as_it_stands(grids: Sequence[Grid], hints: Hints) -> ReadingFit | None:
    """With the domain and the cell given, the reading whose weights have the nearest total."""
    usual = [grid for grid in grids if grid.weights == (hints.weights or "last") and not grid.orbits]
    with np.errstate(all="ignore"):
        fits = [fit for fit in _proposed(usual, hints) if not fit.frame.rare]
        return min(fits, key=lambda fit: abs(fit.total - 1), default=None)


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
