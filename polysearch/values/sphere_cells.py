"""The conventions for a rule on the sphere: x, y, z or two angles, and weights that total 4π or 1."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import log2
from typing import Any

import numpy as np

from polysearch.bases.working_precision import working_precision
from polysearch.orbits.circle_constant import pi_fraction
from polysearch.orbits.shapes import SPHERE
from polysearch.values.conventions import Cell, Row
from polysearch.values.decimals import GUARD_DIGITS

_SPARE_BITS = 16


def _ball(value: Fraction) -> Any:
    from flint import arb  # deferred for start-up time

    return arb(value.numerator) / value.denominator


def _middle(ball: Any) -> Fraction:
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mantissa * Fraction(2) ** exponent


@dataclass(frozen=True)
class SphereCell(Cell):
    """One of the conventions. Unlike a cell's, its maps are irrational, and are right to `digits` and the guard digits.

    The angles are the polar angle from the z axis, and then the azimuth from the x axis towards the y axis.
    """

    angles: str = ""  # their unit, radians or degrees, or nothing for x, y and z
    is_normalised: bool = False  # whether the weights total 1
    digits: int = field(default=38, compare=False)

    def with_digits(self, digits: int) -> "SphereCell":
        return replace(self, digits=digits)

    @property
    def columns(self) -> int:
        return 2 if self.angles else 3

    @property
    def column_names(self) -> list[str]:
        return [f"polar_{self.angles}", f"azimuth_{self.angles}"] if self.angles else super().column_names

    def describe(self) -> str:
        points = f"polar angle and azimuth in {self.angles}" if self.angles else "x, y, z on the unit sphere"
        return f"{points}, with weights that total {'1' if self.is_normalised else '4 pi'}"

    @property
    def convention(self) -> list[str]:
        if not self.angles:
            return [self.describe()]
        half_turn = "180" if self._in_degrees else "pi"
        return [
            self.describe(),
            f"the polar angle p is from the z axis, 0 to {half_turn}; the azimuth a is from x towards y, "
            f"above -{half_turn} and up to {half_turn}",
            "x = sin(p) cos(a), y = sin(p) sin(a), z = cos(p)",
        ]

    @property
    def _in_degrees(self) -> bool:
        return self.angles == "degrees"

    @property
    def _bits(self) -> int:
        return int((self.digits + GUARD_DIGITS) * log2(10)) + _SPARE_BITS

    def _area(self, weight: Any) -> Any:
        """What the weights are divided by, in their arithmetic. All the digits of 4π would make fractions slow."""
        if not self.is_normalised:
            return 1
        if isinstance(weight, Fraction):
            return Fraction((SPHERE.volume.numerator << self._bits) // SPHERE.volume.denominator, 1 << self._bits)
        return 4 * float(pi_fraction())

    def _angles_of(self, point: Row) -> Row:
        if not isinstance(point[0], Fraction):
            radians = [np.arctan2(np.hypot(point[0], point[1]), point[2]), np.arctan2(point[1] + 0.0, point[0] + 0.0)]
            return list(np.degrees(radians)) if self._in_degrees else radians
        with working_precision(self._bits):
            x, y, z = map(_ball, point)
            unit = x.pi() / 180 if self._in_degrees else 1
            return [_middle(x.atan2((x * x + y * y).sqrt(), z) / unit), _middle(x.atan2(y, x) / unit)]

    def _point_at(self, angles: Row) -> Row:
        if not isinstance(angles[0], Fraction):
            polar, azimuth = np.radians(angles) if self._in_degrees else angles
            return [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
        with working_precision(self._bits):
            (radius, z), (sine, cosine) = (
                _ball(angle / 180).sin_cos_pi() if self._in_degrees else _ball(angle).sin_cos() for angle in angles
            )
            return [_middle(radius * cosine), _middle(radius * sine), _middle(z)]

    def from_biunit(self, row: Row) -> Row:
        *point, weight = row
        return [*(self._angles_of(point) if self.angles else point), weight / self._area(weight)]

    def to_biunit(self, row: Row) -> Row:
        *point, weight = row
        return [*(self._point_at(point) if self.angles else point), weight * self._area(weight)]


def _cell(angles: str, is_normalised: bool) -> SphereCell:
    name = "-".join(filter(None, [angles, "normalised" * is_normalised])) or "biunit"
    vertices = tuple(tuple(map(Fraction, vertex)) for vertex in SPHERE.vertices)
    return SphereCell(name, "angles" if angles else "affine", SPHERE.vertices, vertices, angles, is_normalised)


_CELLS = [_cell(angles, is_normalised) for angles in ("", "radians", "degrees") for is_normalised in (False, True)]
SPHERE_CELLS = {cell.name: cell for cell in _CELLS}
