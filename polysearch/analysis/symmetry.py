"""Find the orbits of a table under the cell's full group."""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from polysearch.analysis.mirrors import Mirrors
from polysearch.orbits.geometry import Floats, OrbitType, homogeneous
from polysearch.precision.refinement import blank_rule, with_numbers
from polysearch.values.rule import Rule
from polysearch.values.table import Table

# The projections' coefficients are fractions with far smaller denominators than this.
_DENOMINATOR = 1000
# Parameters that are equal to this many places leave the order of two orbits to the next one.
_ORDER_PLACES = 10


class FoundOrbit(NamedTuple):
    kind: int
    rows: list[int]
    parameters: list[Fraction]
    weight: Fraction


class Symmetry(NamedTuple):
    """`orbits` are in canonical order. `strays` are the rows that lack a mirror image of equal weight."""

    orbits: list[FoundOrbit]
    strays: list[int]

    def counts(self, types: int) -> tuple[int, ...]:
        return tuple(sum(orbit.kind == t for orbit in self.orbits) for t in range(types))

    def numbers(self) -> list[Fraction]:
        parameters = [parameter for orbit in self.orbits for parameter in orbit.parameters]
        return parameters + [orbit.weight for orbit in self.orbits]


@cache
def _exact_projection(kind: OrbitType) -> list[list[Fraction]]:
    return [[Fraction(c).limit_denominator(_DENOMINATOR) for c in form] for form in kind.projections[0].tolist()]


def _parameters(table: Table, kind: OrbitType, rows: list[int], tolerance: float) -> list[Fraction] | None:
    """The canonical parameters, with all the table's digits, if these rows are an orbit of this type."""
    points = table.points[rows]

    def distances_to(parameters: Floats) -> Floats:
        return np.abs(kind.expand(parameters)[..., 0, :] - points).max(axis=1)

    candidates = homogeneous(points) @ kind.projections[0].T
    distances = distances_to(candidates)
    if distances.min() > tolerance:
        return None
    parameters = candidates[distances.argmin()]
    if kind.dim:
        parameters = kind.canonical(parameters[None])[0]
    representative = rows[distances_to(parameters).argmin()]
    point = [*table.rows[representative][:-1], Fraction(1)]
    return [sum((c * x for c, x in zip(form, point, strict=True)), Fraction(0)) for form in _exact_projection(kind)]


def _orbit(table: Table, rows: list[int], tolerance: float) -> FoundOrbit | None:
    for number, kind in enumerate(table.geometry.orbit_types):
        parameters = _parameters(table, kind, rows, tolerance) if kind.size == len(rows) else None
        if parameters is not None:
            weight = sum((table.rows[row][-1] for row in rows), Fraction(0)) / len(rows)
            return FoundOrbit(number, rows, parameters, weight)
    return None


def find_orbits(mirrors: Mirrors) -> Symmetry:
    table, orbits = mirrors.table, []
    placed: set[int] = set()
    for row in np.flatnonzero(mirrors.matched.all(axis=1)).tolist():
        if row in placed:
            continue
        rows = sorted(set(mirrors.partners[row].tolist()))
        orbit = _orbit(table, rows, mirrors.tolerance) if placed.isdisjoint(rows) else None
        if orbit:
            orbits.append(orbit)
            placed.update(rows)
    orbits.sort(key=lambda orbit: (orbit.kind, [round(float(p), _ORDER_PLACES) for p in orbit.parameters]))
    return Symmetry(orbits, [row for row in range(len(table.rows)) if row not in placed])


def rule_of(table: Table, symmetry: Symmetry, space: str, strength: int) -> Rule:
    """A symmetric table as a Rule in doubles."""
    counts = symmetry.counts(len(table.geometry.sizes))
    return with_numbers(blank_rule(table.geometry, space, strength, counts), symmetry.numbers())
