"""Find the orbits of a table under a group of the cell's symmetries, and the largest group that it has."""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.bases.space import Space
from polysearch.orbits.affine import Floats, exact_value, homogeneous
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.orbit_type import OrbitType
from polysearch.orbits.subgroups import NONE, geometry_of
from polysearch.precision.refinement import rule_from_numbers
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.values.table import Table
from polysearch.verifying.group_placement import Placement, placements
from polysearch.verifying.mirror_images import Mirrors

# The projections' coefficients are fractions with far smaller denominators than this.
_DENOMINATOR = 1000
# Parameters that are equal to this many places leave the order of two orbits to the next one.
_ORDER_PLACES = 10


class FoundOrbit(NamedTuple):
    type_number: int
    rows: list[int]
    parameters: list[Fraction]
    weight: Fraction


class Symmetry(NamedTuple):
    """`orbits` are in canonical order. `strays` are the rows that lack a mirror image of equal weight.

    The parameters are those of a rule that `placement` moves onto the table.
    """

    orbits: list[FoundOrbit]
    strays: list[int]
    placement: Placement

    @property
    def geometry(self) -> Geometry:
        return self.placement.geometry

    def counts(self) -> tuple[int, ...]:
        types = len(self.geometry.orbit_types)
        return tuple(sum(orbit.type_number == t for orbit in self.orbits) for t in range(types))

    def numbers(self) -> list[Fraction]:
        parameters = [parameter for orbit in self.orbits for parameter in orbit.parameters]
        return parameters + [orbit.weight for orbit in self.orbits]


@cache
def _exact_projection(orbit_type: OrbitType) -> list[list[Fraction]]:
    return [[Fraction(c).limit_denominator(_DENOMINATOR) for c in form] for form in orbit_type.projections[0].tolist()]


def _parameters(table: Table, orbit_type: OrbitType, rows: list[int], tolerance: float) -> list[Fraction] | None:
    """The canonical parameters, with all the table's digits, if these rows are an orbit of this type."""
    points = table.points[rows]

    def distances_to(parameters: Floats) -> Floats:
        return np.abs(orbit_type.expand(parameters)[..., 0, :] - points).max(axis=1)

    candidates = homogeneous(points) @ orbit_type.projections[0].T
    distances = distances_to(candidates)
    if distances.min() > tolerance:
        return None
    parameters = candidates[distances.argmin()]
    if orbit_type.dim:
        parameters = orbit_type.canonical(parameters[None])[0]
    representative = rows[distances_to(parameters).argmin()]
    return [exact_value(form, table.rows[representative][:-1]) for form in _exact_projection(orbit_type)]


def _orbit(table: Table, geometry: Geometry, rows: list[int], tolerance: float) -> FoundOrbit | None:
    for number, orbit_type in enumerate(geometry.orbit_types):
        parameters = _parameters(table, orbit_type, rows, tolerance) if orbit_type.size == len(rows) else None
        if parameters is not None:
            weight = sum((table.rows[row][-1] for row in rows), Fraction(0)) / len(rows)
            return FoundOrbit(number, rows, parameters, weight)
    return None


def find_orbits(mirrors: Mirrors, placement: Placement | None = None) -> Symmetry:
    """The table's orbits under the group of `placement`, or by default under the full group."""
    placement = placement or Placement(mirrors.table.geometry)
    table, members, orbits = mirrors.table, placement.members(), []
    if placement.turn:
        table = dataclasses.replace(table, rows=placement.to_rule(table.rows))
    placed: set[int] = set()
    for row in np.flatnonzero(mirrors.matched[:, members].all(axis=1)).tolist():
        if row in placed:
            continue
        rows = sorted(set(mirrors.partners[row, members].tolist()))
        orbit = _orbit(table, placement.geometry, rows, mirrors.tolerance) if placed.isdisjoint(rows) else None
        if orbit:
            orbits.append(orbit)
            placed.update(rows)
    orbits.sort(key=lambda orbit: (orbit.type_number, [round(float(p), _ORDER_PLACES) for p in orbit.parameters]))
    return Symmetry(orbits, [row for row in range(len(table.rows)) if row not in placed], placement)


def largest_symmetry(mirrors: Mirrors, turns: Sequence[int] | None = None) -> Symmetry:
    """The orbits of the largest group that the table has to its digits, in any position or in those of `turns`.

    There are strays only if points coincide.
    """
    shape, kept = mirrors.table.shape, np.asarray(mirrors.matched.all(axis=0))
    for placement in placements(shape, kept, turns or range(len(shape.group))):
        symmetry = find_orbits(mirrors, placement)
        if not symmetry.strays:
            return symmetry
    return without_symmetry(mirrors)


def without_symmetry(mirrors: Mirrors) -> Symmetry:
    """Each point as an orbit of its own."""
    return find_orbits(mirrors, Placement(geometry_of(mirrors.table.shape, NONE)))


def unsymmetric_rows(mirrors: Mirrors) -> list[int]:
    """The rows that lack a symmetry which most rows have."""
    return np.flatnonzero((~mirrors.matched & mirrors.mostly_kept).any(axis=1)).tolist()


def rule_of(symmetry: Symmetry, space: Space, strength: int) -> Rule:
    """A table's orbits as a Rule in doubles."""
    problem = Problem(symmetry.geometry.shape, strength, space, symmetry.geometry.symmetry)
    return rule_from_numbers(problem, symmetry.counts(), symmetry.numbers())
