"""Measure one reading of a table: the degree to which it is exact, as it stands or after one repair."""

from functools import cache, cached_property
from itertools import product
from math import comb, prod

import numpy as np

from polysearch.bases.orthonormal import indices, modes
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.reading.evidence.orbit_expansion import Expansion, expand
from polysearch.reading.layouts.candidate_cells import Frame
from polysearch.reading.numbers.grid import Grid

# Readings are tested for exactness up to this degree.
DEGREE = 4
# An error below this may be a small typo or lost digits. A wrong reading's errors are larger.
LOOSE = 0.05
# The `level` of a reading that integrates quadratics after one repair. A wrong reading is unlikely to reach it.
CONVINCING = 1.5
# Images of a point that are further apart than this are distinct, however few digits the table has.
_WIDEST_ORBIT_TOLERANCE = 2e-3
# The error in a low moment that arithmetic in doubles can explain.
_DOUBLE_ERROR = 1e-12
# (n - 1)!! for even n, and 0 for odd n. The means of monomials on the sphere are quotients of these.
_ODD_PRODUCTS = (1, 0, 1, 0, 3, 0, 15)


def _monomials(points: Floats) -> Floats:
    powers = np.ones((DEGREE + 1, *points.T.shape))
    for n in range(DEGREE):
        powers[n + 1] = powers[n] * points.T
    dim = points.shape[1]
    return np.asarray(powers[indices(dim, DEGREE), np.arange(dim)].prod(axis=1))


@cache
def _coefficients(domain: Shape) -> Floats:
    """The orthonormal modes up to DEGREE in terms of monomials, which are quicker for so low a degree."""
    if domain.is_round:  # the monomials less their means serve as well
        powers = indices(domain.dim, DEGREE).tolist()
        means = [
            prod(_ODD_PRODUCTS[n] for n in own) / _ODD_PRODUCTS[sum(own) + 2] if sum(own) % 2 == 0 else 0
            for own in powers
        ]
        return np.eye(len(means)) - np.outer([0, *means[1:]], np.eye(len(means))[0])
    lattice = np.array(list(product(np.linspace(-1, 1, DEGREE + 1), repeat=domain.dim)))
    return np.asarray(np.linalg.lstsq(_monomials(lattice).T, modes(domain, DEGREE, lattice).T)[0].T)


def _low_modes(domain: Shape, points: Floats) -> Floats:
    return _coefficients(domain) @ _monomials(points)


def degree_within(domain: Shape, errors: Floats, tolerance: float) -> int:
    """The highest degree up to which some column of `errors` (modes, cases) is within the tolerance."""
    worst = np.maximum.accumulate(np.abs(errors), axis=0)
    last_modes = [comb(degree + domain.dim, degree) - 1 for degree in range(DEGREE + 1)]
    return int((worst[last_modes] < tolerance).sum(axis=0).max(initial=0)) - 1


class ReadingFit:
    """A grid read in a frame: `points` on the biunit cell, and `shares` of its volume."""

    def __init__(self, grid: Grid, frame: Frame) -> None:
        self.grid, self.frame, self.domain = grid, frame, frame.domain
        self.tolerance = grid.pool.tolerance
        columns, summed = list(grid.values.T), frame.convention.cell.summed
        excess: Floats = np.zeros(len(grid.values))
        if frame.padded:
            excess = frame.off_plane(columns)
            del columns[frame.plane[0]]
        if summed:
            excess = grid.values[:, :summed].sum(axis=1) - 1
            columns[:summed] = [column - excess / summed for column in columns[:summed]]
        # The share of the rows whose barycentric coordinates do not sum to 1, or whose padding is not 0.
        self.inconsistent = float(np.mean(np.abs(excess) > LOOSE / 5))
        self._excess = excess
        *point, weights = frame.convention.to_biunit(columns)
        self.generators = np.column_stack(point)
        self._weights = weights / float(self.domain.volume)
        self.listed_total = float(self._weights.sum())  # with each row counted once

    @property
    def has_wrong_redundant_columns(self) -> bool:
        """Whether the sums or padding are too wrong for one typo, which changes few rows, or one orbit equally."""
        if self.frame.padded and not self.frame.plane[1]:
            wrong = self._excess[self._excess != 0]
            return len(wrong) > 0 and bool(np.ptp(wrong) > 0 or self.exact < 2)
        if self.inconsistent <= 1 / 3:
            return False
        wrong = self._excess[np.abs(self._excess) > LOOSE / 5]
        return bool(np.ptp(wrong) > self.tolerance) or self.has_repeats or self.inside < 0.5

    @cached_property
    def expansion(self) -> Expansion | None:
        if self.grid.orbits is None:
            return None
        tolerance = min(self.tolerance / 10, _WIDEST_ORBIT_TOLERANCE)
        return expand(self.domain, self.generators, self.grid.orbits, tolerance)

    @cached_property
    def points(self) -> Floats:
        return self.expansion.points(self.generators) if self.expansion else self.generators

    @cached_property
    def shares(self) -> Floats:
        orbits, expansion = self.grid.orbits, self.expansion
        if not orbits or not expansion:
            return np.asarray(self._weights)
        return np.asarray((self._weights / (expansion.sizes if orbits.shared else 1))[expansion.rows])

    @cached_property
    def miscounted(self) -> float:
        """The share of the orbits that do not have as many points as the file says."""
        orbits = self.grid.orbits
        if not orbits or orbits.sizes is None or not self.expansion:
            return 0.0
        return float(np.mean(self.expansion.sizes != orbits.sizes))

    @cached_property
    def total(self) -> float:
        """The sum of `shares`, using the multiplicities that the file gives. It is 1 for a correct rule."""
        orbits = self.grid.orbits
        if not orbits or orbits.shared:
            return self.listed_total
        return float(self.shares.sum() if orbits.sizes is None else self._weights @ np.array(orbits.sizes))

    @cached_property
    def inside(self) -> float:
        """The share of the rows that lie in the cell, or very near it."""
        return float(np.mean(self.domain.margin(self.generators) > -LOOSE / 5))

    def _errors(self, points: Floats, shares: Floats) -> Floats:
        errors = _low_modes(self.domain, points) @ shares
        errors[0] -= 1
        return np.nan_to_num(errors, nan=np.inf)

    @cached_property
    def errors(self) -> Floats:
        return self._errors(self.points, self.shares)

    @cached_property
    def exact(self) -> int:
        """The degree integrated to within the table's rounding, or -1 if even constants are not."""
        return degree_within(self.domain, self.errors, self.tolerance)

    @cached_property
    def loose_degree(self) -> int:
        return degree_within(self.domain, self.errors, LOOSE)

    @property
    def is_exact_in_full(self) -> bool:
        """Whether it reaches its degree to double precision, however few digits it has."""
        return degree_within(self.domain, self.errors, _DOUBLE_ERROR) == self.exact >= 1

    def reaches(self, degree: int) -> bool:
        """Whether the rule is exact to this degree, as far as doubles and its digits tell."""
        errors, _ = TOTAL.errors(self.domain, degree, self.points, self.shares)
        return self.exact >= 0 and bool(np.abs(errors[1:]).max(initial=0) < self.tolerance * (degree + 1))

    @cached_property
    def _distinct(self) -> Floats:
        """The rows, with none repeated."""
        rows = np.column_stack([self.points, self.shares])
        rows = rows[np.lexsort(rows.T)]
        return np.asarray(rows[np.append(True, np.diff(rows, axis=0).any(axis=1))])

    @property
    def has_repeats(self) -> bool:
        return len(self._distinct) < len(self.points)

    @cached_property
    def has_coinciding_points(self) -> bool:
        return len({point.tobytes() for point in self.points + 0.0}) < len(self.points)

    @property
    def style(self) -> object:
        """What the rules of one file tend to share."""
        frame, grid = self.frame, self.grid
        return (
            self.domain.name,
            frame.names,
            frame.total,
            frame.padded,
            grid.weights,
            grid.places.shape[1],
            bool(grid.orbits),
        )

    @cached_property
    def degree_without_repeats(self) -> int:
        """The degree reached if repeated rows are removed, or -1 if there are none."""
        rows = self._distinct
        if not self.has_repeats:
            return -1
        return degree_within(self.domain, self._errors(rows[:, :-1], rows[:, -1]), self.tolerance)

    @cached_property
    def _modes(self) -> Floats:
        return _low_modes(self.domain, self.points)

    @property
    def _centroid(self) -> Floats:
        return np.array(self.domain.centroid, dtype=float)

    @property
    def _linear_error(self) -> Floats:
        return np.asarray(self.shares @ (self.points - self._centroid))

    def _with_one_weight_repaired(self) -> Floats:
        """The errors left if the rows that share a weight get the one that makes the total right."""
        _, groups, counts = np.unique(self.shares, return_inverse=True, return_counts=True)
        sums = np.array([np.bincount(groups, weights=mode) for mode in self._modes])
        return np.asarray(self.errors[:, None] - self.errors[0] * sums / counts)

    @cached_property
    def scaled_degree(self) -> int:
        """The degree reached if one factor on all the weights makes their total right."""
        errors = self._errors(self.points, self.shares / self.shares.sum())
        return degree_within(self.domain, errors, self.tolerance) if self.shares.sum() > 0 else -1

    def _with_one_point_moved(self) -> Floats:
        """The errors left if each point in turn is moved to make linear functions exact."""
        used = np.abs(self.shares) > self.tolerance / 100
        step = self._linear_error
        moved = _low_modes(self.domain, self.points[used] - step / self.shares[used, None])
        return np.asarray(self.errors[:, None] + (moved - self._modes[:, used]) * self.shares[used])

    def _with_one_point_added(self) -> Floats:
        """The errors left if the one point is added that makes linear functions exact."""
        share = -self.errors[0]
        point = self._centroid - self._linear_error / share
        errors = self.errors[:, None] + share * _low_modes(self.domain, point[None])
        # A lost point shares its weight with its images, if it has any. A new weight may reach degree 2 by chance.
        alone = np.allclose(self.domain.generators[:, :-1] @ np.append(point, 1), point, atol=LOOSE)
        if not alone and np.abs(self.shares - share).min() > self.tolerance:
            errors[1 : self.domain.dim + 1] += np.abs(errors[: comb(self.domain.dim + 3, 3)]).max()
        return np.asarray(errors)

    @cached_property
    def repaired_degree(self) -> int:
        """The highest degree that one repair reaches. Any table can be repaired to degree 1."""
        if not np.isfinite(self.errors).all():
            return -1
        if abs(self.errors[0]) < self.tolerance:
            repairs = [self._with_one_point_moved()]
        elif self.frame.convention.cell.summed and (self._excess == -1).any():
            return -1  # coordinates that sum to 0 are a second typo, or else the origin of a unit cell
        else:
            repairs = [self._with_one_weight_repaired(), self._with_one_point_added()]
        return max(degree_within(self.domain, errors, self.tolerance) for errors in repairs)

    @cached_property
    def level(self) -> float:
        """The score of the reading: its degree, with a deduction if that needs a repair or a loose tolerance."""
        levels: list[float] = [self.exact, 0]
        if self.loose_degree >= 2:
            levels.append(self.loose_degree - 0.25)
        if self.exact < DEGREE and self.repaired_degree >= 2:
            # One named orbit has one weight, which can be repaired to suit any domain that has such an orbit.
            alone = self.grid.fixed_cell and len(self.generators) == 1
            levels.append(0.5 if alone else self.repaired_degree - 0.5)
        if self.exact < 0 and not self.frame.padded and self.scaled_degree >= 3:
            levels.append(self.scaled_degree - 0.5)
        # A rule whose rows are all given twice can pass for one with another total.
        if self.exact < DEGREE and self.degree_without_repeats >= 1:
            levels.append(self.degree_without_repeats + 0.25)
        return max(levels)

    @property
    def is_certain(self) -> bool:
        """Whether no other reading need be tried. Some columns of a rule may be exact too, but then points coincide."""
        return self.exact >= (2 if self.domain.dim > 1 else 3) and not self.has_coinciding_points

    @property
    def is_convincing(self) -> bool:
        """Whether it scores too well to be chance, or is a rule once its repeated rows are removed."""
        return self.level >= CONVINCING or self.degree_without_repeats >= 1
