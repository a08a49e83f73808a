"""Regular equations for a singular rule of the rational space.

Its best rules have points on Gauss nodes of the collapsed coordinates, on mirrors, or on shared levels. To be there is
a linear condition on an orbit's parameters. Those conditions take the place of the equations that they make dependent.
Floats only suggest the conditions: a root of the new system meets them exactly, whichever were chosen.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from flint import arb
from numpy.typing import NDArray

from polysearch.bases.rational import RATIONAL
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.shapes import PYRAMID
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.pyramid_dependence import Locus, needed_modes
from polysearch.precision.system import RANK_TOLERANCE, System, column_scales

# A point this near a locus or a level may be on it: doubles place a double root only to about 1e-7.
_NEAR = 1e-5
# At most this many systems are solved, the best conditioned first.
_MOST_SYSTEMS = 3
_AXES, _DIAGONALS = (Locus(along_a=1), Locus(along_b=1)), (Locus(slope=1), Locus(slope=-1))


# The denominator of the constants in the pyramid's orbit types. It is the same for all its groups.
_DENOMINATOR = geometry_of(PYRAMID).denominator


class Condition(NamedTuple):
    """The equation (form - g · height) · (unknowns, 1) = 0. g is root number `root` of P_degree, from the largest."""

    form: tuple[int, ...]
    height: tuple[int, ...] = ()
    degree: int = 0
    root: int = 0

    def row(self, exact: bool) -> NDArray[Any]:
        """Its coefficients, as balls that hold the true ones or as floats."""
        row = np.array(self.form, dtype=object) * arb(1) if exact else np.array(self.form, dtype=float)
        if self.height:
            node = arb.legendre_p_root(self.degree, self.root) if exact else _nodes(self.degree)[self.root]
            row = row - np.array(self.height, dtype=row.dtype) * node
        return row / (2 * _DENOMINATOR)


class Structured:
    """The needed moment equations, and then the conditions that make them enough."""

    def __init__(self, moments: System, conditions: Sequence[Condition]) -> None:
        self.moments, self.conditions = moments, conditions

    def _linear_part(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        rows = _rows(self.conditions, len(x), exact=x.dtype == object)
        return rows[:, :-1] @ x + rows[:, -1], rows[:, :-1]

    def residual(self, x: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([self.moments.residual(x), self._linear_part(x)[0]])

    def linearised(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        (residual, jacobian), (gaps, slopes) = self.moments.linearised(x), self._linear_part(x)
        return np.concatenate([residual, gaps]), np.vstack([jacobian, slopes])


def _rows(conditions: Sequence[Condition], unknowns: int, exact: bool) -> NDArray[Any]:
    rows = [condition.row(exact) for condition in conditions]
    return np.array(rows, dtype=object if exact else float).reshape(len(rows), unknowns + 1)


class _Point(NamedTuple):
    """x, y and t = (1-z)/2, as integer forms in (unknowns, 1), times 2 · _DENOMINATOR."""

    x: Ints
    y: Ints
    t: Ints


# For each orbit that has a point near some locus, the conditions that put it there.
_Members = dict[int, set[Condition]]


@cache
def _nodes(degree: int) -> Floats:
    """The Gauss nodes in descending order, as Arb numbers them."""
    return np.polynomial.legendre.leggauss(degree)[0][::-1]


def _orbits(system: System, unknowns: int) -> list[list[_Point]]:
    orbits = []
    for orbit_type, slots in system.geometry.parameter_slots(system.counts):
        forms = np.zeros((orbit_type.size, 3, unknowns + 1), dtype=np.int64)
        forms[:, :, [*slots, -1]] = orbit_type.images
        forms[:, 2, -1] -= _DENOMINATOR
        orbits.append([_Point(2 * x, 2 * y, -z) for x, y, z in forms])
    return orbits


def _vanishing(form: Ints) -> set[Condition]:
    """The condition that an affine form is zero. There is none if the orbit's type already makes it so."""
    return {Condition(max(tuple(form.tolist()), tuple((-form).tolist())))} if form.any() else set()


def _on_node(form: Ints, height: Ints, degree: int, at: Floats) -> set[Condition] | None:
    """The condition that form/height is a root of P_degree, or None if it is near none."""
    if not degree:
        return set()
    value = form @ at
    gaps = np.abs(abs(value) - _nodes(degree)[: (degree + 1) // 2] * (height @ at))
    root = int(gaps.argmin())
    if gaps[root] > _NEAR:
        return None
    if 2 * root + 1 == degree:  # the middle root is 0
        return _vanishing(form)
    # The roots are symmetric, so only the positive ones are used. Equal conditions are then equal tuples.
    positive = form if value > 0 else -form
    return {Condition(tuple(positive.tolist()), tuple(height.tolist()), degree, root)}


def _on_locus(point: _Point, locus: Locus, at: Floats) -> set[Condition] | None:
    if locus.slope:
        form = point.y - locus.slope * point.x
        return _vanishing(form) if abs(form @ at) <= _NEAR else None
    first, second = _on_node(point.x, point.t, locus.along_a, at), _on_node(point.y, point.t, locus.along_b, at)
    return None if first is None or second is None else first | second


def _occupied(orbits: list[list[_Point]], loci: Sequence[Locus], at: Floats) -> dict[Locus, _Members]:
    """The loci that hold orbits. Of loci that the group maps to each other, only the first is kept."""
    occupied: dict[Locus, _Members] = {}
    for locus in loci:
        members = {}
        for orbit, points in enumerate(orbits):
            ways = [way for point in points if (way := _on_locus(point, locus, at)) is not None]
            if ways:
                members[orbit] = min(ways, key=len)
        if members and members not in occupied.values():
            occupied[locus] = members
    return occupied


def _choices(orbits: list[list[_Point]], strength: int, at: Floats) -> Iterator[dict[Locus, _Members]]:
    """Every set of occupied loci, among the mirrors and the lines and crossings of one Gauss grid."""
    mirrors = _occupied(orbits, _AXES, at) | _occupied(orbits, _DIAGONALS, at)
    grids: list[dict[Locus, _Members]] = [{}]
    for n in range(2, strength + 2):
        grid = _occupied(orbits, [Locus(along_a=n), Locus(along_b=n)], at)
        if any(condition.height for members in grid.values() for way in members.values() for condition in way):
            grids.append(grid | _occupied(orbits, [Locus(n, n)], at))
    for grid in grids:
        available = mirrors | grid
        for count in range(len(available) + 1):
            for loci in combinations(available, count):
                if not grid or grid.keys() & loci:
                    yield {locus: available[locus] for locus in loci}


def _placed(orbits: list[list[_Point]], loci: dict[Locus, _Members], at: Floats) -> tuple[list[Condition], int]:
    """Conditions that put every orbit on one of the loci or else on a level, and the number of those levels."""
    conditions: set[Condition] = set()
    levels: list[Ints] = []
    for orbit, points in enumerate(orbits):
        ways = [members[orbit] for members in loci.values() if orbit in members]
        height = points[0].t
        shared = [level for level in levels if abs((level - height) @ at) <= _NEAR]
        if ways:
            conditions |= min(ways, key=len)
        elif shared:
            conditions |= _vanishing(height - shared[0])
        else:
            levels.append(height)
    return sorted(conditions), len(levels)


def structured_systems(system: System, strength: int, x: Floats) -> list[Structured]:
    """Systems that are regular near x, and whose roots are exact rules. `system` has all the symmetric modes."""
    orbits, at = _orbits(system, len(x)), np.append(x, 1) / (2 * _DENOMINATOR)
    jacobian, equations = system.linearised(x)[1], RATIONAL.equations(system.geometry, strength)
    regular = []
    for loci in _choices(orbits, strength, at):
        conditions, levels = _placed(orbits, loci, at)
        modes = needed_modes(system.geometry, strength, tuple(loci), levels)
        if len(modes) == equations or len(modes) + len(conditions) > len(x):
            continue
        matrix = np.vstack([jacobian[modes], _rows(conditions, len(x), exact=False)[:, :-1]])
        singular = np.linalg.svd(matrix * column_scales(matrix), compute_uv=False)
        if singular[-1] > RANK_TOLERANCE * singular[0]:
            regular.append((singular[0] / singular[-1], modes, conditions))
    best = sorted(regular)[:_MOST_SYSTEMS]
    return [Structured(system.restricted(np.array(modes)), conditions) for _, modes, conditions in best]
