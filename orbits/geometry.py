"""What a domain and an orbit type are, and all that follows from their data."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.groups import closure

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
# An affine function (c₁, …, c_d, c₀) of d variables: c₁x₁ + … + c_d x_d + c₀.
Form = tuple[int | Fraction, ...]

# Every constant in an orbit's formula is a multiple of 1/6, so integers hold them exactly.
DENOMINATOR = 6
# The name of the group of all a cell's symmetries.
FULL = "full"
# The kinds of rule, by what they have on the boundary: nothing, a face rule of one of three kinds, or the nodes of a
# mass-lumped element.
INTERIOR, GAUSS, LOBATTO, FREE, LUMPED = "", "gauss", "lobatto", "free", "lumped"
FACE_KINDS = (GAUSS, LOBATTO, FREE)
# Parameters that are generic for every orbit type, and in canonical order: positive and ascending.
_GENERIC = (0.07, 0.18, 0.31)


def homogeneous(points: Floats) -> Floats:
    """Append a 1 to each point, so that an affine map is a matrix."""
    return np.concatenate([points, np.ones((*points.shape[:-1], 1))], axis=-1)


@dataclass(frozen=True, eq=False)
class OrbitType:
    """The orbits whose points are the same affine functions of `dim` parameters.

    Point k is `images[k] @ (parameters, 1) / DENOMINATOR`, and point 0 is the representative.
    """

    name: str
    parameter_names: tuple[str, ...]
    images: Ints
    metric: Floats

    @property
    def dim(self) -> int:
        return len(self.parameter_names)

    @property
    def size(self) -> int:
        return len(self.images)

    @cached_property
    def maps(self) -> Floats:
        """The affine maps from parameters to points: (size, domain dim, dim + 1)."""
        return self.images / DENOMINATOR

    def expand(self, parameters: Floats) -> Floats:
        """The points (..., size, domain dim) of orbits with parameters (..., dim)."""
        # Summed in a fixed order, not by BLAS, so that every machine gets the same bits.
        points = np.zeros((*parameters.shape[:-1], *self.maps.shape[:2]))
        for j in range(self.dim):
            points += parameters[..., j, None, None] * self.maps[:, :, j]
        return points + self.maps[:, :, -1]

    def expand_exactly(self, parameters: Sequence[Any]) -> list[list[Any]]:
        """The points of one orbit in the parameters' own arithmetic; Fractions give exact points."""
        return [
            [
                sum((c * p for c, p in zip(row, parameters, strict=False)), Fraction(row[-1])) / DENOMINATOR
                for row in image
            ]
            for image in self.images.tolist()
        ]

    @cached_property
    def projections(self) -> Floats:
        """For each image, the map (dim, domain dim + 1) from a point to its nearest point's parameters."""
        basis, origin = self.maps[:, :, :-1], self.maps[:, :, -1:]
        dual = basis.transpose(0, 2, 1) @ self.metric
        linear = np.linalg.solve(dual @ basis, dual)
        return np.concatenate([linear, -linear @ origin], axis=2)

    @cached_property
    def relabellings(self) -> Floats:
        """The affine maps (count, dim, dim + 1) of the parameters that leave the orbit as it is."""
        lifted = np.concatenate([self.maps, np.tile(np.eye(self.dim + 1)[-1], (self.size, 1, 1))], axis=1)
        maps = np.round(self.projections[0] @ lifted * DENOMINATOR) / DENOMINATOR
        back = self.maps[0] @ np.concatenate([maps, lifted[:, -1:]], axis=1)
        return maps[np.abs(back - self.maps).max(axis=(1, 2)) < 1e-9]

    @cached_property
    def _remoteness(self) -> Floats:
        """Affine functions (dim + 1, count): how far each relabelling takes parameters from the generic ones.

        The relabellings are isometries, so the squared distances differ only in these terms.
        """
        metric = self.maps[0, :, :-1].T @ self.metric @ self.maps[0, :, :-1]
        offsets = self.relabellings[:, :, -1] - _GENERIC[: self.dim]
        slopes = 2 * np.einsum("ri,ij,rjk->kr", offsets, metric, self.relabellings[:, :, :-1])
        return np.vstack([slopes, (offsets @ metric * offsets).sum(axis=1)])

    def canonical(self, parameters: Floats) -> Floats:
        """The same orbits (n, dim) with the parameters that the paper prints: positive and ascending."""
        if len(self.relabellings) == 1:
            return parameters
        # The image nearest to a generic point lies in that point's chamber of the reflection group.
        nearest = self.relabellings[(parameters @ self._remoteness[:-1] + self._remoteness[-1]).argmin(axis=1)]
        return (nearest[:, :, :-1] * parameters[:, None]).sum(axis=2) + nearest[:, :, -1]


@dataclass(frozen=True, eq=False)
class Domain:
    """A biunit reference cell.

    `faces` are affine functions that are positive inside, `mirrors` generate the symmetry group, and
    `representatives` gives each orbit type's parameter names and one of its points, in the paper's order.
    With less `symmetry`, those two are a subgroup's (subgroups.py), whose generators need not be mirrors.
    With a `boundary` (boundary.py), the first orbit types lie on it, and `boundary_types` names them.
    """

    name: str
    short: str
    aliases: tuple[str, ...]
    volume: Fraction
    vertices: tuple[tuple[int, ...], ...]
    faces: tuple[Form, ...]
    mirrors: tuple[tuple[Form, ...], ...]
    representatives: tuple[tuple[str, tuple[Form, ...]], ...]
    max_strength: int
    symmetry: str = FULL
    parent: "Domain | None" = None
    boundary: str = INTERIOR
    boundary_types: tuple[str, ...] = ()

    @property
    def cell(self) -> "Domain":
        """The same cell with all its symmetry, and interior orbits alone."""
        return self.parent or self

    @property
    def dim(self) -> int:
        return len(self.vertices[0])

    @cached_property
    def generators(self) -> Ints:
        """The mirrors as homogeneous matrices."""
        matrices = [(*mirror, (0,) * self.dim + (1,)) for mirror in self.mirrors]
        return np.array(matrices, dtype=np.int64).reshape(-1, self.dim + 1, self.dim + 1)

    @cached_property
    def group(self) -> Ints:
        """Every symmetry as a homogeneous matrix (order, dim + 1, dim + 1), the identity first."""
        return closure(self.generators)

    @cached_property
    def metric(self) -> Floats:
        """The inner product in which the cell is regular and every symmetry is an isometry."""
        linear = self.cell.group[:, :-1, :-1]
        return (linear.transpose(0, 2, 1) @ linear).mean(axis=0)

    @cached_property
    def orbit_types(self) -> tuple[OrbitType, ...]:
        inside = len(self.representatives) - len(self.boundary_types)
        type_names = [*self.boundary_types, *(f"S{number}" for number in range(1, inside + 1))]
        types = []
        for name, (names, point) in zip(type_names, self.representatives, strict=True):
            rows = [*point, (0,) * len(names) + (1,)]
            first = np.array([[int(c * DENOMINATOR) for c in row] for row in rows], dtype=np.int64)
            images = {image.tobytes(): image for image in (self.group @ first)[:, :-1]}
            types.append(OrbitType(name, tuple(names), np.array(list(images.values())), self.metric))
        return tuple(types)

    @cached_property
    def sizes(self) -> Ints:
        """Points in one orbit of each type."""
        return np.array([kind.size for kind in self.orbit_types])

    @cached_property
    def dims(self) -> Ints:
        """Parameters of one orbit of each type."""
        return np.array([kind.dim for kind in self.orbit_types])

    @cached_property
    def on_boundary(self) -> NDArray[np.bool_]:
        """Which types lie on the boundary."""
        return np.arange(len(self.representatives)) < len(self.boundary_types)

    @cached_property
    def face_weighted(self) -> NDArray[np.bool_]:
        """Which types have a face weight besides their weight."""
        return self.on_boundary & (self.boundary in FACE_KINDS)

    @cached_property
    def unknowns(self) -> Ints:
        """The parameters and weights of one orbit of each type."""
        return self.dims + 1 + self.face_weighted

    @cached_property
    def face_forms(self) -> Floats:
        return np.array(self.faces, dtype=float)

    def margin(self, points: Floats) -> Floats:
        """The smallest slack of each point (..., dim) in any face inequality; negative outside."""
        return (points @ self.face_forms[:, :-1].T + self.face_forms[:, -1]).min(axis=-1)

    @cached_property
    def incidences(self) -> list[NDArray[np.bool_]]:
        """For each type, whether each of an orbit's points lies on each face, whatever its parameters."""
        found = []
        for kind in self.orbit_types:
            forms = self.face_forms[:, :-1] @ kind.images
            forms[:, :, -1] += DENOMINATOR * self.face_forms[:, -1]
            found.append(np.count_nonzero(forms, axis=2) == 0)
        return found

    @cached_property
    def face_counts(self) -> Ints:
        """How many of an orbit's points lie on any one face, for each type."""
        return np.array([incidence[:, 0].sum() for incidence in self.incidences])

    def on_faces(self, counts: Sequence[int]) -> NDArray[np.bool_]:
        """Whether each point of a rule with `counts` orbits of each type lies on each face: (N, faces)."""
        parts = zip(self.incidences, counts, strict=True)
        return np.concatenate([np.tile(incidence, (copies, 1)) for incidence, copies in parts])

    def clearance(self, counts: Sequence[int], points: Floats) -> float:
        """A rule's margin: the smallest slack of any point in a face that it is not meant to lie on."""
        slacks = points @ self.face_forms[:, :-1].T + self.face_forms[:, -1]
        if self.boundary:
            slacks = slacks[~self.on_faces(counts)]
        return float(slacks.min())

    @cached_property
    def room(self) -> float:
        """The margin of the centre of the vertices."""
        return float(self.margin(np.mean(self.vertices, axis=0)))

    def walls(self, kind: OrbitType) -> Floats:
        """The distinct face inequalities (count, kind.dim + 1) as affine functions of the parameters."""
        forms = self.face_forms[:, :-1] @ kind.maps[0]
        forms[:, -1] += self.face_forms[:, -1]
        distinct = dict.fromkeys(tuple(form) for form in forms.round(12).tolist() if any(form[:-1]))
        return np.array(list(distinct)).reshape(-1, kind.dim + 1)

    def interior_parameters(self, kind: OrbitType) -> Floats:
        """The parameters of the point of this type at the centre of the vertices."""
        return kind.projections[0] @ homogeneous(np.mean(self.vertices, axis=0))

    def split(self, counts: Sequence[int], parameters: Floats) -> list[Floats]:
        """Cut flat parameters (..., total) into one array (..., copies, dim) for each orbit type."""
        pieces, start = [], 0
        for kind, copies in zip(self.orbit_types, counts, strict=True):
            stop = start + copies * kind.dim
            pieces.append(parameters[..., start:stop].reshape(*parameters.shape[:-1], copies, kind.dim))
            start = stop
        return pieces

    def expand(self, counts: Sequence[int], parameters: Floats) -> Floats:
        """The points (..., N, dim) of rules with `counts` orbits of each type and flat parameters."""
        points, start = np.empty((*parameters.shape[:-1], self.sizes @ counts, self.dim)), 0
        for kind, copies, piece in zip(self.orbit_types, counts, self.split(counts, parameters), strict=True):
            if copies:
                stop = start + copies * kind.size
                points[..., start:stop, :] = kind.expand(piece).reshape(*parameters.shape[:-1], stop - start, self.dim)
                start = stop
        return points

    def kinds(self, counts: Sequence[int]) -> list[OrbitType]:
        """The type of each orbit of a rule with `counts` orbits of each type."""
        return [kind for kind, copies in zip(self.orbit_types, counts, strict=True) for _ in range(copies)]

    def orbit_sizes(self, counts: Sequence[int]) -> Ints:
        """Points in each orbit of a rule with `counts` orbits of each type."""
        return np.repeat(self.sizes, counts)
