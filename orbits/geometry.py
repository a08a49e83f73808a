"""Geometry: a shape, a group of its symmetries, and the orbit types that rules are made of.

A rule's orbits are given by `counts`, the number of orbits of each type, and by one flat array of their parameters.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints, homogeneous
from polysearch.orbits.groups import closure
from polysearch.orbits.orbit_type import OrbitType
from polysearch.orbits.shape import Representative, Shape

# The name of the group of all a shape's symmetries.
FULL = "full"


@dataclass(frozen=True, eq=False, repr=False)
class Geometry:
    """Make one with `subgroups.geometry_of` or `boundary_types.with_boundary`, which return one object for each case.

    `generators` generate the group named `symmetry`. The first orbit types lie on the boundary if `boundary_types` has
    names for them. With `has_face_weights`, each of those orbits has a weight on the faces besides its own.
    """

    shape: Shape
    symmetry: str
    generators: Ints
    representatives: tuple[Representative, ...]
    boundary_types: tuple[str, ...] = ()
    has_face_weights: bool = False

    @property
    def name(self) -> str:
        return self.shape.name

    @property
    def short(self) -> str:
        return self.shape.short

    @property
    def dim(self) -> int:
        return self.shape.dim

    @property
    def vertices(self) -> tuple[tuple[int, ...], ...]:
        return self.shape.vertices

    @property
    def volume(self) -> Fraction:
        return self.shape.volume

    def margin(self, points: Floats) -> Floats:
        return self.shape.margin(points)

    @cached_property
    def group(self) -> Ints:
        """The group's elements as homogeneous matrices: (order, dim + 1, dim + 1), with the identity first."""
        return self.shape.group if self.symmetry == FULL else closure(self.generators)

    @cached_property
    def denominator(self) -> int:
        """The least common denominator of the constants in the orbits' formulas: 3 on the triangle."""
        return lcm(*(c.denominator for _, point in self.representatives for form in point for c in form))

    @cached_property
    def orbit_types(self) -> tuple[OrbitType, ...]:
        inside = len(self.representatives) - len(self.boundary_types)
        type_names = [*self.boundary_types, *(f"S{number}" for number in range(1, inside + 1))]
        types = []
        for name, (parameter_names, point) in zip(type_names, self.representatives, strict=True):
            rows = [*point, (0,) * len(parameter_names) + (1,)]
            first = np.array([[int(c * self.denominator) for c in row] for row in rows], dtype=np.int64)
            distinct = {image.tobytes(): image for image in (self.group @ first)[:, :-1]}
            images = np.array(list(distinct.values()))
            types.append(OrbitType(name, tuple(parameter_names), images, self.denominator, self.shape.metric))
        return tuple(types)

    @cached_property
    def stretch(self) -> Fraction:
        """A bound on the change of any coordinate or weight when no parameter or weight changes by more than 1.

        It holds for the images of a rule under all the shape's symmetries too. Proofs multiply their radius by it.
        """
        linear = self.shape.group[:, :-1, :-1]
        row_sums = [np.abs(linear @ each.images[0, :, :-1]).sum(axis=2).max() for each in self.orbit_types]
        return max(Fraction(int(max(row_sums)), self.denominator), Fraction(1))

    @cached_property
    def sizes(self) -> Ints:
        """The number of points in one orbit of each type."""
        return np.array([orbit_type.size for orbit_type in self.orbit_types])

    @cached_property
    def dims(self) -> Ints:
        """The number of parameters of one orbit of each type."""
        return np.array([orbit_type.dim for orbit_type in self.orbit_types])

    @cached_property
    def freedoms(self) -> Ints:
        """The number of directions in which an orbit of each type can move. On the sphere it has one parameter more."""
        return self.dims - self.shape.is_round

    @cached_property
    def fixed_places(self) -> Ints:
        """For each type that cannot move, how many different orbits it has; 0 for the others.

        That is 1, but for the two ends of an axis of the sphere if no symmetry exchanges them.
        """
        places = (self.freedoms == 0).astype(np.int64)
        for t in np.flatnonzero(places * self.dims):
            places[t] = 2 // len(self.orbit_types[t].relabellings)
        return places

    @cached_property
    def free_rotations(self) -> int:
        """The number of axes about which any rule can be turned and keep this group: 0 on a cell, and 0, 1 or 3.

        Those are the axial vectors that the group fixes, on which a matrix acts as itself times its determinant.
        """
        linear = self.group[:, :-1, :-1]
        return round((np.linalg.det(linear) * np.trace(linear, axis1=1, axis2=2)).mean()) if self.shape.is_round else 0

    @cached_property
    def on_boundary(self) -> NDArray[np.bool_]:
        """Which types lie on the boundary."""
        return np.arange(len(self.representatives)) < len(self.boundary_types)

    @cached_property
    def face_weighted(self) -> NDArray[np.bool_]:
        """Which types have a face weight besides their weight."""
        return self.on_boundary & self.has_face_weights

    @cached_property
    def unknowns(self) -> Ints:
        """The number of free parameters and weights of one orbit of each type."""
        return self.freedoms + 1 + self.face_weighted

    @cached_property
    def incidences(self) -> list[NDArray[np.bool_]]:
        """For each type, whether each of an orbit's points lies on each face, whatever its parameters."""
        faces, found = self.shape.face_forms, []
        for orbit_type in self.orbit_types:
            forms = faces[:, :-1] @ orbit_type.images
            forms[:, :, -1] += self.denominator * faces[:, -1]
            found.append(np.count_nonzero(forms, axis=2) == 0)
        return found

    @cached_property
    def face_counts(self) -> Ints:
        """How many of an orbit's points lie on any one face, for each type."""
        return np.array([incidence[:, 0].sum() for incidence in self.incidences])

    def on_faces(self, counts: Sequence[int]) -> NDArray[np.bool_]:
        """Whether each point of a rule lies on each face: (N, faces)."""
        parts = zip(self.incidences, counts, strict=True)
        return np.concatenate([np.tile(incidence, (copies, 1)) for incidence, copies in parts])

    def clearance(self, counts: Sequence[int], points: Floats) -> float:
        """A rule's margin: the smallest slack of any point in a face that it is not meant to lie on."""
        slacks = self.shape.slacks(points)
        if self.boundary_types:
            slacks = slacks[~self.on_faces(counts)]
        return float(slacks.min())

    def slack_forms(self, orbit_type: OrbitType) -> Floats:
        """The slack of an orbit's first point in each face, as affine functions of its parameters."""
        forms = self.shape.face_forms[:, :-1] @ orbit_type.maps[0]
        forms[:, -1] += self.shape.face_forms[:, -1]
        return forms

    def walls(self, orbit_type: OrbitType) -> Floats:
        """The distinct `slack_forms` that depend on the parameters. An orbit is inside where all are positive."""
        forms = self.slack_forms(orbit_type).round(12).tolist()
        distinct = dict.fromkeys(tuple(form) for form in forms if any(form[:-1]))
        return np.array(list(distinct)).reshape(-1, orbit_type.dim + 1)

    def interior_parameters(self, orbit_type: OrbitType) -> Floats:
        """The parameters of the orbit of this type that is nearest to the shape's centre."""
        return orbit_type.projections[0] @ homogeneous(self.shape.centre)

    def split(self, counts: Sequence[int], parameters: Floats) -> list[Floats]:
        """Cut flat parameters (..., total) into one array (..., copies, dim) for each orbit type."""
        pieces, start = [], 0
        for orbit_type, copies in zip(self.orbit_types, counts, strict=True):
            stop = start + copies * orbit_type.dim
            pieces.append(parameters[..., start:stop].reshape(*parameters.shape[:-1], copies, orbit_type.dim))
            start = stop
        return pieces

    def expand(self, counts: Sequence[int], parameters: Floats) -> Floats:
        """The points (..., N, dim) of rules with flat parameters (..., total)."""
        rules = parameters.shape[:-1]
        points, start = np.empty((*rules, self.sizes @ counts, self.dim)), 0
        for orbit_type, copies, piece in zip(self.orbit_types, counts, self.split(counts, parameters), strict=True):
            if copies:
                stop = start + copies * orbit_type.size
                points[..., start:stop, :] = orbit_type.expand(piece).reshape(*rules, stop - start, self.dim)
                start = stop
        return points

    def types_of(self, counts: Sequence[int]) -> list[OrbitType]:
        """The type of each orbit of a rule."""
        return [each for each, copies in zip(self.orbit_types, counts, strict=True) for _ in range(copies)]

    def parameter_slots(self, counts: Sequence[int]) -> Iterator[tuple[OrbitType, range]]:
        """The type of each orbit of a rule, and the indices of its parameters in the flat array."""
        start = 0
        for orbit_type in self.types_of(counts):
            yield orbit_type, range(start, start + orbit_type.dim)
            start += orbit_type.dim

    def orbit_sizes(self, counts: Sequence[int]) -> Ints:
        """The number of points in each orbit of a rule."""
        return np.repeat(self.sizes, counts)
