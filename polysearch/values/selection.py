"""Selection: the filters by which `get`, `show`, `export` and the stores choose rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from polysearch.bases.space import Space
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import DOMAINS
from polysearch.orbits.subgroups import ANY, NONE, geometry_of, has_symmetry, spellings
from polysearch.values.arguments import as_integer, as_kind, as_shape, as_space, as_symmetry
from polysearch.values.errors import InputError
from polysearch.values.key import Key
from polysearch.values.problem import Problem


@dataclass(frozen=True)
class Selection:
    """The rules that match every field that is not None. They may have more than the `symmetry` named, never less.

    >>> triangles = Selection.named(domain="tri", symmetry="rotation")
    >>> triangles.matches(Key(Problem.named("triangle", 5), npts=7))
    True
    """

    shape: Shape | None = None
    strength: int | None = None
    npts: int | None = None
    space: Space | None = None
    symmetry: str | None = None  # as the user typed it, since each shape has its own names for groups
    kind: RuleKind | None = None

    def __post_init__(self) -> None:
        self._least_groups  # noqa: B018  (an unknown group is refused at once)

    @classmethod
    def named(
        cls,
        domain: str | None = None,
        strength: int | None = None,
        npts: int | None = None,
        space: str | None = None,
        symmetry: str | None = None,
        boundary: str | None = None,
    ) -> "Selection":
        """From the arguments of `load` and `Ensemble.select`."""
        return cls(
            shape=None if domain is None else as_shape(domain),
            strength=strength,
            npts=npts,
            space=None if space is None else as_space(space),
            symmetry=symmetry,
            kind=None if boundary is None else as_kind(boundary),
        )

    @classmethod
    def of(cls, problem: Problem) -> "Selection":
        """The rules for a problem, in any group and with any enrichment."""
        return cls(problem.shape, problem.strength, space=problem.general.space, kind=problem.kind)

    @classmethod
    def from_flags(
        cls, strength: int | None = None, faces: Any = None, lumped: Any = None, **others: Any
    ) -> "Selection":
        """From the options of a command, or of `get`, where `faces` or `lumped` gives the kind."""
        if lumped is not None:
            if faces is not None or strength is not None:
                other = "--strength" if faces is None else "--faces"
                raise InputError(f"--lumped names an element by its degree alone: leave out {other}")
            strength = LUMPED.strength(as_integer("--lumped", lumped, 1))
            return cls.named(strength=strength, boundary=LUMPED.name, **others)
        selection = cls.named(strength=strength, boundary=faces, **others)
        kind = selection.kind
        if kind and kind.level_name != "strength" and strength is not None:
            raise InputError(f"{kind.noun} goes by its {kind.level_name}, not its strength: give {kind.flag} P alone")
        return selection

    @cached_property
    def _least_groups(self) -> dict[Shape, str] | None:
        """The group named, on each shape that has one of that name. None if every rule has the symmetry."""
        name = str(self.symmetry).strip().lower()
        if self.symmetry is None or name in (ANY, NONE):
            return None
        shapes = [self.shape] if self.shape else [each for each in DOMAINS if name == FULL or name in spellings(each)]
        if not shapes:
            raise InputError(f"no cell has the symmetry {self.symmetry!r}; give --domain too, to see its groups")
        return {shape: as_symmetry(shape, self.symmetry) for shape in shapes}

    def has_symmetry(self, geometry: Geometry) -> bool:
        """Whether rules with this geometry have at least the symmetry named."""
        groups, shape = self._least_groups, geometry.shape
        return groups is None or (shape in groups and has_symmetry(geometry, geometry_of(shape, groups[shape])))

    def matches(self, key: Key) -> bool:
        problem = key.problem
        return (
            self.shape in (None, problem.shape)
            and self.strength in (None, problem.strength)
            and self.npts in (None, key.npts)
            and (self.space is None or self.space.on(problem.shape) is problem.general.space)
            and self.kind in (None, problem.kind)
            and self.has_symmetry(problem.geometry)
        )


EVERY_RULE = Selection()
