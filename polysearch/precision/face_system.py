"""The equations of the rule on a face, alone and together with those of the volume."""

import dataclasses
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.face_equations import face_strength
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Representative, barycentric
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.system import System


@cache
def _on_base(geometry: Geometry) -> Geometry:
    """The geometry of the base, whose orbit types are those on the boundary, with the same parameters."""
    on_boundary = geometry.representatives[: len(geometry.boundary_types)]
    representatives = tuple(Representative(names, point[:-1]) for names, point in on_boundary)
    return dataclasses.replace(geometry_of(geometry.shape.base), representatives=representatives)


def on_face(point: Sequence[Fraction], face: int) -> list[Fraction]:
    """Where a point of the face opposite vertex `face` lies on the biunit line or triangle."""
    place = barycentric(point)
    del place[face]
    return [2 * share - 1 for share in place[1:]]


class FaceSystem:
    """A diagonal-E rule's equations: the volume's and then the base's. x ends with the face weights."""

    def __init__(self, volume: System, strength: int) -> None:
        geometry = volume.geometry
        counts = volume.counts[: len(geometry.boundary_types)]
        self._volume = volume
        modes = TOTAL.modes(geometry_of(geometry.shape.base), face_strength(strength), True)
        self._face = System(_on_base(geometry), counts, modes)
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
