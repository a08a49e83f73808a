"""The rows of the report's overview: those of an ensemble, or every rule that the catalogue ships."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, product

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.space import Space
from polysearch.exporting.source_code import family_name
from polysearch.kinds.named_kinds import KINDS
from polysearch.kinds.rule_kind import RuleKind
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import DOMAINS
from polysearch.orbits.subgroups import ANY
from polysearch.storage.catalogue import CATALOGUE
from polysearch.storage.published import fewest_published
from polysearch.values.ensemble import Block, Ensemble
from polysearch.values.key import Key
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection
from polysearch.values.words import plural


def _kind_words(kind: RuleKind, space: Space) -> str:
    """Such as `interior`, `rational space`, `gauss faces` or `lumped`."""
    if kind.on_boundary:
        return f"{kind.name} faces" if kind.has_face_weights else kind.name
    return " ".join([*space.tags, "space"]) if space.tags else "interior"


@dataclass(frozen=True)
class Group:
    """The rules of one problem and number of points. Users ask for them by level: a strength, or a degree."""

    block: Block
    first_number: int | None = None  # as `show` numbers the rules of files; the catalogue's go by their `flags`

    @property
    def problem(self) -> Problem:
        return self.block.key.problem

    @property
    def npts(self) -> int:
        return self.block.key.npts

    @property
    def kinds(self) -> list[str]:
        """Its own kind in words, and then any that includes it."""
        if self.problem.shape.is_round:
            return ["surface"]
        own = self.problem.kind
        return list(dict.fromkeys(_kind_words(kind, self.problem.general.space) for kind in (own, own.broadest)))

    @property
    def level_name(self) -> str:
        return self.problem.kind.level_name

    @property
    def levels(self) -> range:
        """The levels for which it is an answer. The last is its own."""
        return range(self.problem.kind.level(self.problem.served_strengths.start), self.problem.level + 1)

    def published(self, level: int, symmetry: str) -> int | None:
        """The fewest published points for a rule of this kind, with `full` or `any` symmetry."""
        return fewest_published(replace(self.problem, strength=self.problem.kind.strength(level), symmetry=symmetry))

    def title(self) -> str:
        return f"{self.problem.describe()}, {plural(self.npts, 'point')}"

    def stem(self) -> str:
        """Its name in links and downloads, such as triangle_sym_c3_s7_n12. Python can import a file of that name."""
        problem, shape = self.problem, self.problem.shape
        family = shape.name + family_name(problem).removeprefix(shape.short)
        return f"{family}_{problem.kind.level_letter}{problem.level}_n{self.npts}"

    def flags(self) -> list[str]:
        """The options with which `get` gives a rule of the catalogue, besides --domain."""
        problem = self.problem
        flags = problem.kind.flags(problem.strength)
        if problem.general.space.tags:
            flags += ["--space", problem.space.name]
        if problem.symmetry != FULL:
            flags += ["--symmetry", ANY]
        return flags


@dataclass(frozen=True, kw_only=True)
class SolutionPointGroup(Group):
    """One of the catalogue's sets of solution points. Its degree fixes its number of points."""

    degree: int

    @property
    def kinds(self) -> list[str]:
        return ["solution points"]

    @property
    def level_name(self) -> str:
        return "degree"

    @property
    def levels(self) -> range:
        return range(self.degree, self.degree + 1)

    def published(self, level: int, symmetry: str) -> int | None:
        return None

    def title(self) -> str:
        return f"{super().title()}, solution points of degree {self.degree}"

    def stem(self) -> str:
        return f"{self.problem.shape.name}_solution_points_p{self.degree}_n{self.npts}"

    def flags(self) -> list[str]:
        return ["--solution-points", str(self.degree)]


def groups_of(rules: Ensemble) -> list[Group]:
    return list(map(Group, rules.blocks, accumulate(map(len, rules.blocks), initial=0)))


def _block_of(rule: Rule) -> Block:
    return Block.of(Key.of(rule), [rule])


def _shipped_on(shape: Shape) -> Iterator[Group]:
    problems = (
        Problem(shape, 0, space.on(shape), symmetry, kind)
        for space, symmetry, kind in product(SPACES.values(), (FULL, ANY), KINDS.values())
    )
    paths = {path for problem in problems for path in CATALOGUE.files(problem).values()}
    blocks = (_block_of(CATALOGUE.read(path)) for path in sorted(paths))
    yield from map(Group, sorted(blocks, key=lambda block: block.key.order()))
    for degree in CATALOGUE.solution_point_degrees(shape):
        yield SolutionPointGroup(_block_of(CATALOGUE.solution_points(shape, degree)), degree=degree)


def catalogue_groups(selection: Selection) -> list[Group]:
    """Every shipped rule that matches, of which there is at least one. A strength means what it does to `get`."""
    if selection.strength is None:
        kinds = selection.kind.includes if selection.kind else KINDS.values()
        narrower = [replace(selection, kind=kind) for kind in kinds]
        shipped = (
            group for shape in ([selection.shape] if selection.shape else DOMAINS) for group in _shipped_on(shape)
        )
        if groups := [group for group in shipped if any(each.matches(group.block.key) for each in narrower)]:
            return groups
    # If the catalogue has no such rule, this says what it has.
    return list(map(Group, CATALOGUE.select(selection).blocks))
