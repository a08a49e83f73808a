"""The equations of the rule on a face, alone and together with those of the volume."""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.orthonormal import FACTORS
from polysearch.bases.products import Modes, orthogonal_modes
from polysearch.bases.total_degree import TOTAL
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.boundary import BASE_SIZE, face_strength
from polysearch.orbits.domains import TRIANGLE
from polysearch.orbits.geometry import Domain
from polysearch.precision.balls import Balls, ball, balls, bits, middles
from polysearch.precision.moments import Rows, sums_by_mode
from polysearch.precision.system import System

_LINE = Domain(
    name="line",
    short="line",
    aliases=(),
    volume=BASE_SIZE,
    vertices=((-1,), (1,)),
    faces=((1, 1), (-1, 1)),
    mirrors=(((-1, 0),),),
    representatives=(),
    max_strength=TRIANGLE.max_strength,
)


@cache
def _base(domain: Domain) -> Domain:
    """The base as a cell of its own. Its orbit types are the domain's on the boundary, with the same parameters."""
    pieces = domain.representatives[: len(domain.boundary_types)]
    shape = _LINE if domain.dim == 2 else TRIANGLE
    return dataclasses.replace(shape, representatives=tuple((names, point[:-1]) for names, point in pieces))


def face_modes(domain: Domain, strength: int, symmetric: bool) -> Modes:
    """The orthonormal modes of a face. Those of an edge are the square's that do not depend on y."""
    if domain.dim == 3:
        return TOTAL.modes(TRIANGLE, strength, symmetric)
    degrees = np.outer(np.arange(strength + 1), [1, 0])
    return orthogonal_modes(FACTORS["quad"], degrees, np.zeros_like(degrees), degrees[:, 1], symmetric)


def face_equations(domain: Domain, strength: int) -> int:
    """The number of a face's invariants up to this degree."""
    return TOTAL.equations(TRIANGLE, strength) if domain.dim == 3 else strength // 2 + 1


def on_face(point: Sequence[Fraction], face: int) -> list[Fraction]:
    """Where a point of the face opposite vertex `face` lies on the biunit line or triangle."""
    coordinates = [2 - len(point) - sum(point, Fraction(0)), *point]  # each is 2λ - 1
    del coordinates[face]
    return coordinates[1:]


def exact_face_errors(domain: Domain, strength: int, rows: Rows, digits: int) -> Balls:
    """The error in the mean of every mode of a face, for rows on the biunit line or triangle."""
    modes = face_modes(domain, strength, False)
    with working_precision(bits(digits + 5, strength)):
        means = sums_by_mode(modes, rows) / ball(BASE_SIZE)
        return middles((means - balls(modes.means)) * modes.scales.astype(object))


class FaceSystem:
    """A diagonal-E rule's equations: the volume's and then the base's. x ends with the face weights."""

    def __init__(self, volume: System, strength: int) -> None:
        domain = volume.domain
        counts = volume.counts[: len(domain.boundary_types)]
        self._volume = volume
        self._face = System(_base(domain), counts, face_modes(domain, face_strength(strength), True))
        self._volume_unknowns = volume.parameter_count + len(volume.dims)
        # The boundary's orbits come first, and so do their parameters.
        self._face_unknowns = np.concatenate(
            [np.arange(self._face.parameter_count), self._volume_unknowns + np.arange(sum(counts))]
        )

    def residual(self, x: NDArray[Any]) -> NDArray[Any]:
        volume = self._volume.residual(x[: self._volume_unknowns])
        return np.concatenate([volume, self._face.residual(x[self._face_unknowns])])

    def linearised(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        volume, volume_slopes = self._volume.linearised(x[: self._volume_unknowns])
        face, face_slopes = self._face.linearised(x[self._face_unknowns])
        jacobian = np.full((len(volume) + len(face), len(x)), x[0] * 0, dtype=x.dtype)
        jacobian[: len(volume), : self._volume_unknowns] = volume_slopes
        jacobian[len(volume) :, self._face_unknowns] = face_slopes
        return np.concatenate([volume, face]), jacobian
