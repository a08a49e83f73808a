"""Find the orbits of a table."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polysearch.orbits.geometry import Floats, OrbitType, homogeneous
from polysearch.values.table import Table

# Tables computed in doubles can be this far from symmetric, whatever digits they print.
_LEAST_TOLERANCE = 1e-12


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
        return [
            *(p for orbit in self.orbits for p in orbit.parameters),
            *(orbit.weight for orbit in self.orbits),
        ]


def _parameters(table: Table, kind: OrbitType, rows: list[int], tolerance: float) -> list[Fraction] | None:
    """The canonical parameters, with all the table's digits, if these rows are an orbit of this type."""
    points = table.points[rows]

    def nearest(parameters: Floats) -> tuple[Floats, int]:
        distances = np.abs(kind.expand(parameters)[..., 0, :] - points).max(axis=1)
        return distances, int(distances.argmin())

    candidates = homogeneous(points) @ kind.projections[0].T
    distances, best = nearest(candidates)
    if distances[best] > tolerance:
        return None
    canonical = kind.canonical(candidates[best][None])[0] if kind.dim else candidates[best]
    point = [*table.rows[rows[nearest(canonical)[1]]][:-1], Fraction(1)]
    projection = [[Fraction(c).limit_denominator(1000) for c in form] for form in kind.projections[0].tolist()]
    return [sum((c * x for c, x in zip(form, point, strict=True)), Fraction(0)) for form in projection]


def find_orbits(table: Table) -> Symmetry:
    from scipy.spatial import KDTree

    domain = table.geometry
    tolerance = max(4 * table.resolution, _LEAST_TOLERANCE)
    weight_tolerance = np.maximum(4 * table.slack[:, -1] * 10.0 ** -min(table.digits, 300), _LEAST_TOLERANCE)
    images = (homogeneous(table.points) @ domain.group[:, :-1].transpose(0, 2, 1)).transpose(1, 0, 2)
    distances, partners = KDTree(table.points).query(images, p=np.inf)
    matched = (distances <= tolerance) & (
        np.abs(table.weights[partners] - table.weights[:, None]) <= weight_tolerance[:, None]
    )
    orbits = []
    placed: set[int] = set()
    for row in matched.all(axis=1).nonzero()[0].tolist():
        if row in placed or not placed.isdisjoint(rows := sorted(set(partners[row].tolist()))):
            continue
        for t, kind in enumerate(domain.orbit_types):
            if kind.size == len(rows) and (parameters := _parameters(table, kind, rows, tolerance)) is not None:
                orbits.append(
                    FoundOrbit(t, rows, parameters, sum((table.rows[r][-1] for r in rows), Fraction(0)) / len(rows))
                )
                placed.update(rows)
                break
    orbits.sort(key=lambda orbit: (orbit.kind, [round(float(p), 10) for p in orbit.parameters]))
    return Symmetry(orbits, [row for row in range(len(table.rows)) if row not in placed])
