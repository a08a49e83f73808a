"""Mass-lumped elements: rules whose points are the nodes of a continuous element, so its mass matrix is diagonal."""

from collections.abc import Sequence
from typing import Any

from polysearch.bases.space import Space
from polysearch.kinds.enriched.element_space import ElementSpace
from polysearch.kinds.enriched.enrichments import MOST_DEGREE, element_strength, parse_enrichment
from polysearch.kinds.enriched.shape_functions import step_of_orbits
from polysearch.kinds.rule_kind import BoundaryKind
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Shape


class MassLumped(BoundaryKind):
    """Its level is the element's degree P. It is stored under strength 2P - 2, which every such element has."""

    name = label = "lumped"
    noun = "a mass-lumped element"
    flag = "--lumped"
    level_name = "degree"
    level_letter = "p"
    lookup_words = "element of this degree"
    is_element = True
    merit_name = "time step"
    highest_levels = MOST_DEGREE

    def level(self, strength: int) -> int:
        return strength // 2 + 1

    def strength(self, level: int) -> int:
        return element_strength(level)

    def function_space(self, shape: Shape, named: Space, strength: int, enrichment: str) -> Space:
        degree = self.level(strength)
        if not named.is_complete or strength != self.strength(degree):
            raise ValueError(f"no lumped element is filed under {named.name} strength {strength}")
        return ElementSpace(shape, parse_enrichment(shape.dim, degree, enrichment))

    def served_strengths(self, shape: Shape, strength: int) -> range:
        return range(strength, strength + 1)

    def merit(self, geometry: Geometry, space: Space, counts: Sequence[int], numbers: tuple[Floats, Floats]) -> float:
        assert isinstance(space, ElementSpace)
        return step_of_orbits(geometry, space.trial, counts, *numbers)

    def describe(self, space: Space, strength: int) -> str:
        return f"lumped degree {self.level(strength)}"

    def describe_level(self, where: str) -> str:
        return f"--lumped on {where}"

    def flags(self, strength: int) -> list[str]:
        return ["--lumped", str(self.level(strength))]

    def search_command(self, shape: Shape, strength: int) -> str:
        return f"polysearch lump --domain {shape.name} --degree {self.level(strength)}"

    def comments(self, space: Space, strength: int) -> list[str]:
        return [
            f"lumped: {self.level(strength)}",
            f"enrichment: {space.enrichment or 'none'}",
            "note: the nodes of a mass-lumped element, some of which lie on the boundary",
        ]

    def record(self, space: Space, strength: int) -> dict[str, Any]:
        return {"boundary": self.name, "enrichment": space.enrichment, "lumped_degree": self.level(strength)}


LUMPED = MassLumped()
