"""RuleKind: all that the rest of the package needs to know about one kind of rule."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from polysearch.bases.consistency import Capacity, capacity
from polysearch.bases.program import Program
from polysearch.bases.space import Space
from polysearch.orbits.affine import Floats
from polysearch.orbits.boundary_types import with_boundary
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import DOMAINS
from polysearch.orbits.subgroups import geometry_of


class RuleKind:
    """Rules with all their points inside the cell. Every other kind is a subclass that overrides what differs.

    Rules are stored by strength, but users ask for them by *level*. That is the strength itself for most kinds, and
    the polynomial degree for a mass-lumped element.
    """

    name = ""  # as `Rule.boundary` and stored files have it
    label = "none"  # as users type it, to select this kind
    noun = "an interior rule"
    proved_noun = "PI rule"  # as in "an exact PI rule lies within 1e-38"
    flag = ""  # the option that asks for it
    level_name = "strength"
    level_letter = "s"  # in the names of files and arrays, as in tet_s12
    # Which rule a look-up function in exported source code returns.
    lookup_words = "smallest rule of at least this strength"
    # The first version of the file formats that can hold it.
    format_version = 1
    on_boundary = False
    has_face_weights = False
    is_element = False  # whether its points are the nodes of a finite element, which a proof must show too
    # If rules are not ranked by truncation error, the name of what `merit` computes.
    merit_name = ""

    def __repr__(self) -> str:
        return f"<RuleKind: {self.label}>"

    # Where it exists

    def is_offered_on(self, shape: Shape) -> bool:
        return True

    def is_built_on(self, shape: Shape) -> bool:
        """Whether such rules can be built from the classical rules on the line, with no search."""
        return not self.on_boundary

    @property
    def shapes(self) -> list[Shape]:
        return list(filter(self.is_offered_on, DOMAINS))

    def refusal(self, shape: Shape, symmetry: str, space: Space) -> str:
        """Why there are no such rules for this shape, group and space. It is empty if there are."""
        return ""

    def level(self, strength: int) -> int:
        return strength

    def strength(self, level: int) -> int:
        return level

    def levels(self, geometry: Geometry, space: Space) -> range:
        """The levels that are supported."""
        return range(space.max_strength(geometry) + 1)

    # Its unknowns and equations

    def geometry(self, shape: Shape, symmetry: str) -> Geometry:
        return geometry_of(shape, symmetry)

    def function_space(self, shape: Shape, named: Space, strength: int, enrichment: str) -> Space:
        """What a rule must integrate, from the space and the enrichment that its file names. It raises ValueError."""
        if enrichment:
            raise ValueError("only a lumped element has an enrichment")
        return named

    def equations(self, geometry: Geometry, space: Space, strength: int) -> tuple[Program, Capacity]:
        """The solver's equations, and the conditions on a decomposition for it to have enough unknowns."""
        program = space.program(geometry, strength)
        # Turning a rule solves no equation. Below strength 2 its points may lie on the axis, so nothing is lost.
        return program, capacity(geometry, program).with_spare(geometry.free_rotations if strength > 1 else 0)

    def face_errors(
        self, geometry: Geometry, strength: int, counts: Sequence[int], points: Floats, face_weights: Floats
    ) -> Floats:
        """A rule's errors in any equations that it has besides those of its function space."""
        return np.zeros(0)

    def prescribed_orbits(self, strength: int) -> tuple[int, ...]:
        """The number of orbits of each of the first types, if the kind fixes them."""
        return ()

    def prescribed_nodes(self, strength: int) -> tuple[Floats, Floats]:
        """For each of those orbits, its place on the biunit line and its face weight."""
        return np.zeros(0), np.zeros(0)

    def has_sporadic_rules(self, strength: int) -> bool:
        """Whether the smallest rules may have fewer unknowns than equations."""
        return False

    # Which rule answers a request

    def served_strengths(self, shape: Shape, strength: int) -> range:
        """The strengths for which a rule of this strength is an answer."""
        return range(strength + 1)

    @property
    def includes(self) -> tuple["RuleKind", ...]:
        """The kinds whose rules are of this kind too."""
        return (self,)

    @property
    def broadest(self) -> "RuleKind":
        """The most general kind that includes this one."""
        return self

    def merit(self, geometry: Geometry, space: Space, counts: Sequence[int], numbers: tuple[Floats, Floats]) -> float:
        """The `merit_name` of a rule with these parameters and orbit weights. Larger is better."""
        raise TypeError(f"{self.noun} is ranked by its truncation error")

    # In words

    def describe(self, space: Space, strength: int) -> str:
        """Such as `strength 4` or `rational strength 4`."""
        return " ".join([*space.tags, f"strength {strength}"])

    def describe_level(self, where: str) -> str:
        """What an error calls the level, such as `the strength on the triangle`."""
        return f"the strength on {where}"

    def flags(self, strength: int) -> list[str]:
        """The options that select such rules."""
        return ["--strength", str(strength)]

    def search_command(self, shape: Shape, strength: int) -> str:
        return f"mpirun polysearch minimize --domain {shape.name} --strength {strength}"

    def comments(self, space: Space, strength: int) -> list[str]:
        """Lines for the head of an exported table. `verify` reads those of the form `key: value` back."""
        return []

    def record(self, space: Space, strength: int) -> dict[str, Any]:
        """What JSON output adds to a rule's domain, space, strength, count and symmetry."""
        return {}


class BoundaryKind(RuleKind):
    """Fully symmetric rules for total degree with nodes on the boundary of the triangle or the tetrahedron."""

    proved_noun = "positive rule"
    flag = "--faces"
    format_version = 3
    on_boundary = True
    # The highest level, by the dimension of the simplex.
    highest_levels: Mapping[int, int]

    def is_offered_on(self, shape: Shape) -> bool:
        return shape.is_simplex and shape.dim in self.highest_levels

    def refusal(self, shape: Shape, symmetry: str, space: Space) -> str:
        if self.is_built_on(shape):
            return f"this rule needs no search: polysearch get --domain {shape.name} --strength S --faces {self.name}"
        if shape.is_round:
            return f"the {shape.name} has no boundary, so {self.flag} does not apply"
        if not self.broadest.is_offered_on(shape):
            names = " and the ".join(offered.name for offered in self.broadest.shapes)
            return f"{self.flag} is offered on the {names}, not on the {shape.name}"
        if symmetry != FULL:
            return f"rules with {self.flag} are fully symmetric: leave out --symmetry {symmetry}"
        if not space.is_complete:
            return f"rules with {self.flag} are for total degree: leave out --space {space.name}"
        return ""

    def levels(self, geometry: Geometry, space: Space) -> range:
        return range(1, self.highest_levels[geometry.dim] + 1)

    def geometry(self, shape: Shape, symmetry: str) -> Geometry:
        if symmetry != FULL or not (self.is_offered_on(shape) or self.is_built_on(shape)):
            raise ValueError(f"the {shape.name} has no {self.name} rules with {symmetry} symmetry")
        return with_boundary(shape, self.has_face_weights)

    def describe(self, space: Space, strength: int) -> str:
        return f"strength {strength}, {self.name} faces"

    def describe_level(self, where: str) -> str:
        return f"the strength on {where} with --faces"

    def flags(self, strength: int) -> list[str]:
        return [*super().flags(strength), "--faces", self.name]

    def search_command(self, shape: Shape, strength: int) -> str:
        return f"{super().search_command(shape, strength)} --faces {self.name}"

    def comments(self, space: Space, strength: int) -> list[str]:
        return [f"faces: {self.name}"]

    def record(self, space: Space, strength: int) -> dict[str, Any]:
        return {"boundary": self.name}


INTERIOR = RuleKind()
