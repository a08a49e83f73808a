"""OrbitType: a family of orbits, such as the triangle's three points with barycentric coordinates (α, α, 1-2α)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from math import factorial
from typing import Any

import numpy as np

from polysearch.orbits.affine import Floats, Ints, exact_value, generic_direction

# Affine maps with small rational coefficients are equal if they agree to this in doubles.
SAME_MAP = 1e-9


@dataclass(frozen=True, eq=False)
class OrbitType:
    """The orbits whose points are the same affine functions of `dim` parameters.

    Point k is `images[k] @ (parameters, 1) / denominator`, and point 0 is the representative. `metric` is the shape's.
    """

    name: str
    parameter_names: tuple[str, ...]
    images: Ints
    denominator: int
    metric: Floats

    @property
    def dim(self) -> int:
        return len(self.parameter_names)

    @property
    def size(self) -> int:
        return len(self.images)

    @cached_property
    def maps(self) -> Floats:
        """The affine maps from parameters to points: (size, the shape's dim, dim + 1)."""
        return self.images / self.denominator

    @cached_property
    def repeats(self) -> Ints:
        """How many coordinates each parameter gives, where each is zero or ± a parameter, as on the sphere."""
        return np.count_nonzero(self.images[0, :, :-1], axis=0)

    def with_unit_length(self, parameters: Floats) -> Floats:
        """The multiples of such parameters (..., dim) that put their orbits on the unit sphere."""
        return parameters / np.sqrt(parameters**2 @ self.repeats)[..., None]

    def expand(self, parameters: Floats) -> Floats:
        """The points (..., size, the shape's dim) of orbits with parameters (..., dim)."""
        # Summed in a fixed order, not by BLAS, so that every machine gets the same bits.
        points = np.zeros((*parameters.shape[:-1], *self.maps.shape[:2]))
        for j in range(self.dim):
            points += parameters[..., j, None, None] * self.maps[:, :, j]
        return points + self.maps[:, :, -1]

    def expand_exactly(self, parameters: Sequence[Any]) -> list[list[Any]]:
        """The points of one orbit in the parameters' own arithmetic; Fractions give exact points."""
        images = [list(map(tuple, image)) for image in self.images.tolist()]
        # An orbit's coordinates repeat: the cube's 48 points have only six values among them.
        values = {form: exact_value(form, parameters) / self.denominator for form in set(chain(*images))}
        return [[values[form] for form in image] for image in images]

    @cached_property
    def projections(self) -> Floats:
        """For each image, the affine map from any point to the parameters of the nearest point of that image."""
        basis, origin = self.maps[:, :, :-1], self.maps[:, :, -1:]
        dual = basis.transpose(0, 2, 1) @ self.metric
        linear = np.linalg.solve(dual @ basis, dual)
        return np.concatenate([linear, -linear @ origin], axis=2)

    @cached_property
    def relabellings(self) -> Floats:
        """The affine maps (count, dim, dim + 1) of the parameters that give the same orbit, such as α → -α."""
        last_rows = np.tile(np.eye(self.dim + 1)[-1], (self.size, 1, 1))
        maps = self.projections[0] @ np.concatenate([self.maps, last_rows], axis=1)
        back = self.maps[0] @ np.concatenate([maps, last_rows], axis=1)
        maps = maps[np.abs(back - self.maps).max(axis=(1, 2)) < SAME_MAP]
        steps = self.denominator * factorial(len(self.metric))
        rounded = np.round(maps * steps) / steps
        if (np.abs(rounded - maps) > SAME_MAP).any():
            raise ValueError(f"the parameters of {self.name} are relabelled by maps that are no multiples of 1/{steps}")
        return rounded

    @cached_property
    def distances_from_generic(self) -> Floats:
        """Affine functions (dim + 1, count): the squared distance of each relabelling from some ascending parameters.

        The relabellings are isometries, so the quadratic terms are the same for all, and are left out.
        """
        metric = self.maps[0, :, :-1].T @ self.metric @ self.maps[0, :, :-1]
        offsets = self.relabellings[:, :, -1] - generic_direction(len(self.metric))[: self.dim]
        slopes = 2 * np.einsum("ri,ij,rjk->kr", offsets, metric, self.relabellings[:, :, :-1])
        return np.vstack([slopes, (offsets @ metric * offsets).sum(axis=1)])

    def canonical(self, parameters: Floats) -> Floats:
        """The same orbits (n, dim) with the parameters that the paper prints: positive and ascending."""
        if len(self.relabellings) == 1:
            return parameters
        # The image nearest to a generic point lies in that point's chamber of the reflection group.
        distances = parameters @ self.distances_from_generic[:-1] + self.distances_from_generic[-1]
        nearest = self.relabellings[distances.argmin(axis=1)]
        return (nearest[:, :, :-1] * parameters[:, None]).sum(axis=2) + nearest[:, :, -1]
