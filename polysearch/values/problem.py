"""Problem: what a rule is for. A rule, a search's request and a file's key each hold one."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.named_kinds import KINDS
from polysearch.kinds.rule_kind import INTERIOR, RuleKind
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import BY_NAME, DOMAINS
from polysearch.values.words import symmetry_words


@dataclass(frozen=True, repr=False)
class Problem:
    """The rules of one kind and symmetry on a shape that integrate a space up to a strength.

    `symmetry` names a group, or is `any` for whichever group needs the fewest points.

    >>> Problem.named("tri", 7, symmetry="C3")
    <Problem: triangle, strength 7, C3 symmetry>
    """

    shape: Shape
    strength: int
    space: Space = TOTAL
    symmetry: str = FULL
    kind: RuleKind = INTERIOR

    @staticmethod
    @lru_cache(maxsize=4096)
    def named(
        domain: str,
        strength: int,
        space: str = TOTAL.name,
        symmetry: str = FULL,
        boundary: str = INTERIOR.name,
        enrichment: str | None = None,
    ) -> "Problem":
        """From the names that files and `Rule` use. It raises KeyError or ValueError; `as_problem` checks users' input.

        With no `enrichment`, it stands for the mass-lumped elements of every enrichment.
        """
        shape, kind = BY_NAME[domain], KINDS[boundary]
        functions = SPACES[space].on(shape)
        if enrichment is not None:
            functions = kind.function_space(shape, functions, strength, enrichment)
        return Problem(shape, strength, functions, symmetry, kind)

    def __reduce__(self) -> tuple[Any, ...]:
        """By name, so that another process gets its own shape, space and kind, which are compared by identity."""
        enrichment = None if self.space in SPACES.values() else self.space.enrichment
        return Problem.named, (
            self.shape.name,
            self.strength,
            self.space.name,
            self.symmetry,
            self.kind.name,
            enrichment,
        )

    def __repr__(self) -> str:
        return f"<Problem: {self.describe()}>"

    @cached_property
    def geometry(self) -> Geometry:
        """For `any` symmetry it has the full group."""
        return self.kind.geometry(self.shape, self.symmetry)

    @property
    def level(self) -> int:
        """What users ask for: the strength, or an element's degree."""
        return self.kind.level(self.strength)

    @cached_property
    def degree(self) -> int:
        """The highest total degree of any function that must be integrated."""
        return self.space.degree(self.shape, self.strength)

    @property
    def size(self) -> int:
        """The number of functions that must be integrated."""
        return self.space.size(self.shape, self.strength)

    @property
    def is_measurable(self) -> bool:
        """Whether the space is defined on the shape, and the strength is within its limit."""
        return self.space.is_defined_on(self.shape) and 0 <= self.strength <= self.space.max_checked(self.shape)

    @property
    def is_searchable(self) -> bool:
        """Whether the strength is within the solver's limit for this group."""
        return self.is_measurable and self.strength <= self.space.max_strength(self.geometry)

    @property
    def served_strengths(self) -> range:
        """The strengths for which a rule of this problem is an answer."""
        return self.kind.served_strengths(self.shape, self.strength)

    @property
    def fewest_points(self) -> int:
        """A lower bound on the number of points of any rule."""
        return self.space.fewest_points(self.shape, self.strength)

    @cached_property
    def general(self) -> "Problem":
        """This problem with no group or enrichment chosen. Only rules that share it are ranked together."""
        return replace(self, space=SPACES[self.space.name], symmetry=FULL)

    @property
    def request(self) -> tuple[str, str, int]:
        """The names of the shape and the space, and the strength."""
        return self.shape.name, self.space.name, self.strength

    @property
    def format_version(self) -> int:
        """The first version of the file formats that can hold such rules. Version 1 has only the full group."""
        parts = (self.shape, self.space, self.kind)
        return max(1 if self.symmetry == FULL else 2, *(part.format_version for part in parts))

    def qualifiers(self) -> dict[str, str]:
        """The symmetry, boundary and enrichment, where they differ from the defaults. Files state only these."""
        symmetry = "" if self.symmetry == FULL else self.symmetry
        named = {"symmetry": symmetry, "boundary": self.kind.name, "enrichment": self.space.enrichment}
        return {name: value for name, value in named.items() if value}

    def describe(self) -> str:
        """Such as `pyramid, rational strength 4` or `triangle, strength 7, C3 symmetry`."""
        words = f"{self.shape.name}, {self.kind.describe(self.space, self.strength)}"
        return words if self.symmetry == FULL else f"{words}, {symmetry_words(self.symmetry)}"

    def search_command(self) -> str:
        """The command that looks for the smallest such rule."""
        command = self.kind.search_command(self.shape, self.strength)
        if self.space.tags:
            command += f" --space {self.space.name}"
        if self.symmetry != FULL:
            command += f" --symmetry {self.symmetry}"
        return command

    def order(self) -> tuple[Any, ...]:
        """A sort key: shapes in their listed order, and then interior rules and total degree first."""
        return DOMAINS.index(self.shape), self.kind.name, self.space.tags, self.strength
