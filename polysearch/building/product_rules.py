"""Rules that are built on request, as a rule on the cell's base times a rule along its last coordinate.

On the prism that is a triangle's rule times Gauss's. The triangle, tetrahedron and pyramid narrow to an apex, so there
the copies of the base shrink, and the second rule is Gauss-Jacobi. The line's base is a single point.
"""

import dataclasses
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polysearch.building.line_rules import Pair, gauss_jacobi, lobatto
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.point_sets import representatives
from polysearch.orbits.subgroups import NONE, spellings
from polysearch.precision.refinement import rule_from_numbers
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.verifying.largest_group import refine_own

# The factors have this many more decimal places than the product stores.
_SPARE_PLACES = 8
# An orbit's parameters are affine functions of its first point, with fractions of at most this denominator.
_LARGEST_DENOMINATOR = 1000

Row = list[Fraction]  # a point's coordinates, and then its weight


def _as_orbits(geometry: Geometry, rows: list[Row]) -> tuple[list[int], list[Fraction]]:
    """The orbit counts of symmetric rows, and their numbers in the order of `Rule.decimals`, but for face weights."""
    counts, parameters, weights = [], [], []
    firsts = representatives(geometry, np.array(rows, dtype=float)[:, :-1])
    for orbit_type, numbers in zip(geometry.orbit_types, firsts, strict=True):
        forms = [
            [Fraction(c).limit_denominator(_LARGEST_DENOMINATOR) for c in form] for form in orbit_type.projections[0]
        ]
        counts.append(len(numbers))
        for *point, weight in (rows[number] for number in numbers):
            parameters += [sum((c * x for c, x in zip(form, point, strict=False) if c), form[-1]) for form in forms]
            weights.append(weight)
    return counts, parameters + weights


@dataclass(frozen=True)
class Product:
    """The recipe for a rule of at least the problem's strength. `base` is None on the line."""

    problem: Problem
    base: Rule | None

    @property
    def _layers(self) -> int:
        """The number of points along the last coordinate. Nodes at both ends cost one more."""
        return self.problem.strength // 2 + 1 + self.problem.kind.on_boundary

    @property
    def _narrowing(self) -> int:
        """The power of (1 - z)/2 by which the size of a layer shrinks: 0, or the base's dimension."""
        return self.problem.shape.factors[-1].offset

    @property
    def npts(self) -> int:
        return self._layers * (self.base.npts if self.base else 1)

    @property
    def strength(self) -> int:
        along = self.problem.strength | 1
        return min(along, self.base.strength) if self.base else along

    @property
    def is_fully_symmetric(self) -> bool:
        """Whether the cell's symmetries keep the layers, or else all its coordinates have the same Gauss rule."""
        shape, base = self.problem.shape, self.base
        if base is None:
            return True
        keeps_layers = not shape.group[:, -2, :-2].any()
        is_power = not self._narrowing and base.npts == self._layers**base.geometry.dim
        return base.symmetry == FULL and (keeps_layers or (is_power and (bool(base.construction) or shape.dim == 2)))

    @property
    def label(self) -> str:
        if self.base is None:
            return "Gauss-Lobatto rule" if self.problem.kind.on_boundary else "Gauss-Legendre rule"
        kind, name = ("collapsed product", "Gauss-Jacobi") if self._narrowing else ("product", "Gauss")
        return f"{kind} of a {self.base.npts}-point {self.base.domain} rule and the {self._layers}-point {name} rule"

    def _line_rule(self, places: int) -> list[Pair]:
        if self.problem.kind.on_boundary:
            return lobatto(self._layers, places)
        return gauss_jacobi(self._layers, self._narrowing, 0, places)

    def _rows(self, digits: int) -> list[Row]:
        shape = self.problem.shape
        base_rows = refine_own(self.base, digits).exact_table() if self.base else [[Fraction(1)]]
        apex, height = shape.vertices[-1], shape.volume / shape.base.volume
        rows = []
        for z, share in self._line_rule(digits + GUARD_DIGITS + _SPARE_PLACES):
            size, thickness = (1 - z) / 2, share * height
            for *point, weight in base_rows:
                if self._narrowing:
                    point = [top + (x - top) * size for x, top in zip(point, apex, strict=False)]
                rows.append([*point, z, weight * thickness])
        return rows

    def rule(self, digits: int) -> Rule:
        """The rule, correct to so many digits. It is given no symmetry unless it has all."""
        symmetry = FULL if self.is_fully_symmetric else spellings(self.problem.shape)[NONE]
        problem = dataclasses.replace(self.problem, strength=self.strength, symmetry=symmetry)
        counts, numbers = _as_orbits(problem.geometry, self._rows(digits))
        face_weights = [Fraction(1)] * int(problem.geometry.face_weighted @ counts)  # each end of the line is a face
        return dataclasses.replace(
            rule_from_numbers(problem, counts, numbers + face_weights, digits), construction=self
        )
