"""The moment equations of one decomposition, in floats or in balls."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import flint
import numpy as np
from numpy.typing import NDArray

from polysearch.bases.products import Jets, evaluate
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.orbit_type import OrbitType
from polysearch.precision.balls import ball, balls, matrix_product, volume_ball

# For modes so far from orthogonal that floats are obtained from balls.
_MIXING_BITS = 256
# Singular values of a float Jacobian below this fraction of the largest cannot be told from zero.
RANK_TOLERANCE = 1e-12
# A column of a Jacobian below this fraction of the longest may be noise.
_NOISY_COLUMN = 1e-8


class Equations(Protocol):
    def residual(self, x: NDArray[Any]) -> NDArray[Any]: ...
    def linearised(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]: ...


class System:
    """F(x) is the error in each mode's mean; x is the flat parameters and then the orbit weights.

    The modes must be those for symmetric rules: even wherever a factor is.
    """

    def __init__(self, geometry: Geometry, counts: Sequence[int], modes: Any) -> None:
        self.geometry, self.counts, self.modes = geometry, counts, modes
        types = geometry.types_of(counts)
        self.dims = np.array([orbit_type.dim for orbit_type in types])
        self.parameter_count = int(self.dims.sum())
        distinct = {orbit_type: self._distinct_images(orbit_type) for orbit_type in set(types)}
        maps, slots, multiples, owners = [], [], [], []
        for o, (orbit_type, own_slots) in enumerate(geometry.parameter_slots(counts)):
            for image, count in distinct[orbit_type]:
                maps.append(np.insert(image, [-1] * (geometry.dim - orbit_type.dim), 0, axis=1))
                slots.append([*own_slots, *[0] * (geometry.dim - orbit_type.dim)])
                multiples.append(count)
                owners.append(o)
        self._maps = np.array(maps).transpose(1, 2, 0)  # (axis, parameter or constant, point)
        self._slots, self._multiples = np.array(slots).T, np.array(multiples)
        self._firsts = np.searchsorted(owners, range(len(types)))

    @property
    def size(self) -> int:
        """The number of equations."""
        return len(self.modes.degrees)

    def _distinct_images(self, orbit_type: OrbitType) -> list[tuple[Ints, int]]:
        """The points of an orbit at which the modes have distinct values, each with its multiplicity."""
        counts: Counter[bytes] = Counter()
        examples = {}
        for image in orbit_type.images:
            forms = []
            for factor in self.modes.factors:
                for form, either_sign in ((factor.u, factor.even), (factor.t, False)):
                    row = np.array(form[: len(image)]) @ image
                    row[-1] += form[-1] * orbit_type.denominator
                    forms.append(max(row.tolist(), (-row).tolist()) if either_sign else row)
            key = (np.array(forms) + 0.0).tobytes()  # adding zero turns -0.0 into 0.0
            counts[key] += 1
            examples[key] = image
        return [(examples[key], count) for key, count in counts.items()]

    def _jets(self, coordinates: Sequence[Jets], one: Any) -> Iterator[Jets]:
        return evaluate(self.modes, coordinates, one)

    def restricted(self, rows: Ints) -> "System":
        return System(self.geometry, self.counts, self.modes.take(rows))

    def _evaluate(self, x: NDArray[Any], with_jacobian: bool) -> tuple[NDArray[Any], Any]:
        exact, modes = x.dtype == object, self.modes
        one, number = (flint.arb(1), ball) if exact else (1.0, float)
        maps = self._maps.astype(x.dtype) * one / self.geometry.denominator
        points = (maps[:, :-1] * x[self._slots]).sum(axis=1) + maps[:, -1]
        coordinates = [
            np.vstack([axis, *slopes[:-1] * one]) if with_jacobian else axis[None]
            for axis, slopes in zip(points, maps, strict=True)
        ]
        weights = x[self.parameter_count :]
        volume = volume_ball(self.geometry.shape) if exact else float(self.geometry.volume)
        multiples = self._multiples.astype(x.dtype) * one
        sums = np.array(
            [np.add.reduceat(jets * multiples, self._firsts, axis=1) for jets in self._jets(coordinates, one)]
        )
        scales = modes.scales.astype(x.dtype)
        sums = sums * (scales / volume)[:, None, None]
        residual = sums[:, 0] @ weights - scales * np.array([number(mean) for mean in modes.means])
        jacobian = None
        if with_jacobian:
            slopes = (sums[:, 1:] * weights).transpose(0, 2, 1)[:, np.arange(self.geometry.dim) < self.dims[:, None]]
            jacobian = np.hstack([slopes, sums[:, 0]])
        if modes.mixing is None:
            return residual, jacobian
        if jacobian is not None:
            jacobian = matrix_product(modes.mixing, jacobian)
        return modes.mixing @ residual, jacobian

    def _in_own_arithmetic(self, x: NDArray[Any], with_jacobian: bool) -> tuple[NDArray[Any], Any]:
        if x.dtype == object or self.modes.mixing is None:
            return self._evaluate(x, with_jacobian)
        with working_precision(_MIXING_BITS):
            residual, jacobian = self._evaluate(balls(x.tolist()), with_jacobian)
        return residual.astype(float), jacobian.astype(float) if with_jacobian else None

    def residual(self, x: NDArray[Any]) -> NDArray[Any]:
        return self._in_own_arithmetic(x, False)[0]

    def linearised(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """F and its Jacobian."""
        return self._in_own_arithmetic(x, True)


class ChosenEquations:
    """Some of the equations of any system."""

    def __init__(self, system: Equations, rows: Ints) -> None:
        self._system, self._rows = system, rows

    def residual(self, x: NDArray[Any]) -> NDArray[Any]:
        return self._system.residual(x)[self._rows]

    def linearised(self, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        residual, jacobian = self._system.linearised(x)
        return residual[self._rows], jacobian[self._rows]


def essential_rows(jacobian: Floats, equations: int) -> Ints | None:
    """A well-conditioned choice of just `equations` rows, or None if the rank is lower."""
    from scipy.linalg import qr

    left, singular, _ = np.linalg.svd(jacobian * column_scales(jacobian), full_matrices=False)
    if len(singular) < equations or singular[equations - 1] < RANK_TOLERANCE * singular[0]:
        return None
    if len(jacobian) == equations:
        return np.arange(equations)
    return np.sort(qr(left[:, :equations].T, mode="r", pivoting=True)[1][:equations])


def column_scales(jacobian: Floats) -> Floats:
    """Factors that scale the columns to unit length. A column that is only rounding error stays small."""
    norms = np.linalg.norm(jacobian, axis=0)
    return 1 / np.maximum(norms, _NOISY_COLUMN * norms.max())
