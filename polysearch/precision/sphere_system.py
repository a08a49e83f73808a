"""The equations of a rule on the sphere: its errors in the harmonics, and then |x|² = 1 for each orbit.

An orbit's parameters are coordinates of its points, so the second kind of equation is what keeps it on the sphere.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.exact_harmonics import Harmonics, exact_harmonics
from polysearch.bases.harmonic_program import independent_harmonics
from polysearch.bases.products import Jets
from polysearch.orbits.affine import Ints
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.orbit_type import OrbitType
from polysearch.precision.system import System


class SphereSystem(System):
    """The modes must be `Harmonics` that no symmetry negates."""

    modes: Harmonics

    @property
    def size(self) -> int:
        return len(self.modes.degrees) + len(self.dims)

    def _distinct_images(self, orbit_type: OrbitType) -> list[tuple[Ints, int]]:
        linear = self.modes.unchanged_by(self.geometry.group)[:, :-1, :-1]
        keys = [min(moved.tobytes() for moved in linear @ image) for image in orbit_type.images]
        examples = dict(zip(keys, orbit_type.images, strict=True))
        return [(examples[key], count) for key, count in Counter(keys).items()]

    def _jets(self, coordinates: Sequence[Jets], one: Any) -> Iterator[Jets]:
        return self.modes.jets(coordinates, one)

    def _lengths(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """|x|² - 1 for each orbit, and its Jacobian."""
        repeats = np.concatenate([each.repeats for each in self.geometry.types_of(self.counts)]).astype(x.dtype)
        parameters, slots = x[: self.parameter_count], np.arange(self.parameter_count)
        jacobian = np.full((len(self.dims), len(x)), x[0] * 0, dtype=x.dtype)
        jacobian[np.repeat(range(len(self.dims)), self.dims), slots] = 2 * repeats * parameters
        return np.add.reduceat(repeats * parameters * parameters, self.dims.cumsum() - self.dims) - 1, jacobian

    def onto_sphere(self, x: NDArray[Any]) -> NDArray[Any]:
        """x with each orbit scaled to unit length."""
        lengths = np.sqrt(self._lengths(x)[0] + 1)
        return np.concatenate([x[: self.parameter_count] / lengths.repeat(self.dims), x[self.parameter_count :]])

    def residual(self, x: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([super().residual(x), self._lengths(x)[0]])

    def linearised(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        (errors, slopes), (excesses, normals) = super().linearised(x), self._lengths(x)
        return np.concatenate([errors, excesses]), np.vstack([slopes, normals])


def independent_system(geometry: Geometry, counts: Sequence[int], strength: int) -> SphereSystem:
    """With one harmonic for each invariant. The group chooses them, since a Jacobian may be too ill-conditioned to."""
    harmonics = exact_harmonics(strength, geometry.group).take(independent_harmonics(geometry, strength))
    return SphereSystem(geometry, counts, harmonics)
