"""Rank readings that are not exact, by what a typo leaves intact: symmetry, inside points and positive weights."""

from functools import lru_cache
from math import comb, log

import numpy as np

from polysearch.orbits.affine import homogeneous
from polysearch.orbits.subgroups import geometry_of
from polysearch.reading.evidence.fit import LOOSE, ReadingFit

# A weight and its repair are compared in this many decimal places.
_PLACES = 6


@lru_cache(64)
def _mirrored(fit: ReadingFit) -> tuple[float, float]:
    """The share of mirror images that are in the table with the same weight, and of points with all their images."""
    from scipy.spatial import KDTree

    rows = np.column_stack([fit.points, fit.shares]).clip(-1e6, 1e6)
    mirrors = fit.domain.generators[:, :-1]
    images = np.tile(rows, (len(mirrors), 1, 1))
    images[:, :, :-1] = homogeneous(rows[:, :-1]) @ mirrors.transpose(0, 2, 1)
    tree = KDTree(np.unique(rows, axis=0))  # it searches equal rows one by one
    found = np.isfinite(tree.query(images, p=np.inf, distance_upper_bound=fit.tolerance)[0])
    moved = np.abs(images - rows).max(axis=2) > fit.tolerance
    return float(found[moved].mean()) if moved.any() else 1.0, float(found.all(axis=0).mean())


def _in_orbits(fit: ReadingFit) -> float:
    """The share of the points whose weight occurs as often as an orbit of this domain has points."""
    counts = np.unique(fit.shares, return_counts=True)[1]
    return float(counts[np.isin(counts, geometry_of(fit.domain).sizes)].sum() / counts.sum())


def _is_typo_in_a_weight(fit: ReadingFit) -> bool:
    """Whether the total comes right if some weight changes its sign or two of its digits at most."""
    given = fit.grid.values[:, -1]
    weights, counts = np.unique(given, return_counts=True)
    if fit.grid.orbits or not fit.total:
        return False
    for wrong, right in zip(weights, weights + given.sum() * (1 / fit.total - 1) / counts, strict=True):
        words = [f"{abs(weight):.{_PLACES}f}" for weight in (wrong, right)]
        if len(words[0]) == len(words[1]) and sum(a != b for a, b in zip(*words, strict=True)) <= 2:
            return True
    return False


def misfit(fit: ReadingFit) -> float:
    """A sum of penalties, one for each way in which a reading is unlike a rule. They are tuned on seeded typos."""
    dim, total = fit.domain.dim, fit.total
    wrong_total = 0.0
    if abs(total - 1) > fit.tolerance:
        wrong_total = 0.5 + min(abs(log(max(abs(total), 1e-9))), 4) / 4
        if not _is_typo_in_a_weight(fit):
            # A lost orbit makes the total too small, never too large.
            wrong_total += 1.0 if total > 1 + LOOSE else 0.5
    off_centre = float(np.abs(fit.errors[1 : dim + 1]).max() / max(abs(total), LOOSE))
    images, points = _mirrored(fit)
    # On a cell about the origin, some coordinates would be negative.
    one_sided = min(map(min, fit.frame.convention.cell.vertices)) < 0 and np.mean(fit.grid.values[:, :-1] > 0) > 0.8
    against = [
        0.75 if one_sided else 0.0,
        1.5 * (1 - fit.inside),
        3 * (fit.inconsistent + fit.miscounted),
        2 * (1 - images) + (1 - points),
        1.5 * (1 - _in_orbits(fit)),
        2 * float(np.mean(fit.shares <= 0)),
        wrong_total,
        0.0 if off_centre < fit.tolerance else 0.5 + min(off_centre, 1) / 2,
        min(float(np.abs(np.median(fit.points, axis=0) - fit.domain.centre).max()), 1),
        min(float(np.abs(fit.errors[dim + 1 : comb(dim + 2, 2)]).max()), 1) / 4,
    ]
    return sum(against)


def _has_only_coordinates(fit: ReadingFit) -> bool:
    """Whether the weights complete a sum of 1, or are the same numbers as all the other columns."""
    values = fit.grid.values
    columns = np.sort(values, axis=0)
    return bool((np.abs(values.sum(axis=1) - 1) < 1e-6).all() or (columns == columns[:, -1:]).all())


def is_plausible(fit: ReadingFit) -> bool:
    """Whether this may be a rule with a typo that no single repair corrects, such as one in a whole orbit."""
    total_right = abs(fit.total - 1) < fit.tolerance
    if fit.grid.orbits:
        # The points are symmetric by construction, so only the file's multiplicities are evidence.
        if fit.miscounted:
            return total_right and len(fit.generators) > 1
        is_usual = not fit.grid.penalty and fit.inside == 1 and len(fit.generators) > 2
        return total_right or (is_usual and 0 < fit.total < 2)
    if fit.loose_degree >= 1:
        return True
    if fit.total <= 0 or np.mean(fit.shares > 0) <= 0.5 or _has_only_coordinates(fit):
        return False
    images = _mirrored(fit)[0]
    if total_right:
        return fit.inside > 0.5 or images > 0.3 or (_in_orbits(fit) == 1 and len(fit.points) > 2)
    few = len(fit.points) <= len(fit.domain.vertices) + 1
    return fit.inside > 0.75 and images >= 0.5 and (few or fit.total < 1 + LOOSE)


def looks_symmetric(fit: ReadingFit) -> bool:
    """Whether it has more mirror images, or more equal weights, than numbers in the wrong layout would have."""
    if fit.grid.orbits:
        return True
    with np.errstate(all="ignore"):
        return _mirrored(fit)[0] >= 0.3 or (_in_orbits(fit) > 0.5 and len(set(fit.shares)) < len(fit.shares) / 2)
