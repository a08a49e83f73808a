"""The options of a search, declared once.

A field here is a keyword of `polysearch.find` or `minimize`. With an `Option` it is also a flag of
that command, a key of campaign plans, and part of the command that a run records.
"""

import os
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from polysearch.bases.total_degree import TOTAL
from polysearch.jobs.declaration import Check, Declared, Option, declared
from polysearch.jobs.job import MAX_RULES, Progress
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.orbits.subgroups import ANY
from polysearch.storage.names import default_path
from polysearch.storage.paths import PathLike
from polysearch.values import arguments
from polysearch.values.arguments import as_integer, as_shape, as_space
from polysearch.values.errors import InputError
from polysearch.values.limits import DEFAULT_MARGIN, MAX_POINTS
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection


def whole_number(least: int, most: int | None = None) -> Check:
    return lambda called, value, _options: as_integer(called, value, least, most)


def _seconds(called: str, value: Any, _options: "Options") -> float:
    return arguments.as_seconds(called, value)


def checked_domain(_called: str, value: Any, _options: "Options") -> str:
    return as_shape(value).name


def _space(_called: str, value: Any, _options: "Search") -> str:
    return as_space(value).name


def _symmetry(_called: str, value: Any, options: "Search") -> str:
    return arguments.as_symmetry(as_shape(options.domain), value)


def _faces(_called: str, value: Any, options: "Search") -> str:
    kind = arguments.as_faces(value)
    arguments.check_offered(kind, as_shape(options.domain), options.symmetry, as_space(options.space))
    return kind.name


def _one_group(called: str, options: "Search") -> Geometry:
    """The geometry, for an option that counts orbit types and so needs one definite group."""
    if options.symmetry == ANY:
        raise InputError(f"{called} counts the orbit types of one group: name it with --symmetry, in place of {ANY}")
    return options.problem.geometry


def _strength(_called: str, value: Any, options: "Search") -> int:
    kind = arguments.as_kind(options.faces or INTERIOR.name)
    return arguments.as_problem(
        as_shape(options.domain), value, as_space(options.space), options.symmetry, kind
    ).strength


def _limits(called: str, value: Any, options: "Search") -> tuple[int | None, ...]:
    return arguments.as_copies(called, _one_group(called, options), value, open_ended=True)


def checked_margin(_called: str, value: Any, options: "Options") -> float:
    return arguments.as_margin(options.problem.geometry, value)


def _npts(_called: str, value: Any, _options: "Search") -> int:
    return as_integer("the number of points", value, 1, MAX_POINTS)


def _orbits(called: str, value: Any, options: "Search") -> tuple[int, ...]:
    return arguments.as_copies(called, _one_group(called, options), value)


def _method(_called: str, value: Any, _options: "Search") -> str:
    return arguments.choose("method", value, {"positive": "positive", "projected": "projected"})


def _target(called: str, value: Any, options: "Search") -> int:
    target = as_integer(called, value, 1)
    bound = options.problem.fewest_points
    if target < bound:
        raise InputError(
            f"{called} {target} is out of reach: every rule of strength {options.strength} needs at least "
            f"{bound} points"
        )
    return target


def _typed(value: Any) -> str:
    """A checked value as it is written after its flag."""
    if isinstance(value, tuple):
        return ",".join("*" if item is None else str(item) for item in value)
    return str(value)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options that every search has. A subclass puts its own in a later base class, so they are checked first."""

    name: ClassVar[str]

    walltime: Annotated[
        float | str,
        Option("Stop after this long: 90, 15m, 2h or 01:30:00.", "T", _seconds, shown_default="60s", must_agree=False),
    ] = 60
    max_starts: Annotated[
        int | None,
        Option("Stop after this many solves, over all ranks.", "K", whole_number(1), in_plans=False),
    ] = None
    seed: Annotated[
        int | None,
        Option("Random seed.  [default: a new one]", "K", whole_number(0, 2**63 - 1), must_agree=False),
    ] = None
    output: Annotated[
        PathLike | None,
        Option("The file to add to.  [default: under results/]", "F.h5", flags=("-o", "--output"), recorded=False),
    ] = None
    checkpoint: Annotated[
        float | str,
        Option("Save this often.", "T", _seconds, shown_default="60s", must_agree=False),
    ] = 60
    comm: Any = None
    progress: Callable[[Progress], None] | None = None
    command: str | None = None

    @property
    def problem(self) -> Problem:
        raise NotImplementedError

    def checked(self) -> Self:
        """These options, checked and in standard form. The methods below need that form."""
        options = self
        for entry in declared(type(self)):
            options = entry.check(options, entry.flag)
        return options

    def _recorded(self) -> list[tuple[Declared, Any]]:
        given = [(entry, getattr(self, entry.name)) for entry in declared(type(self)) if entry.option.recorded]
        return [(entry, value) for entry, value in given if value != entry.default]

    def as_call(self) -> str:
        given = ", ".join(f"{entry.name}={value!r}" for entry, value in self._recorded())
        return f"polysearch.{self.name.replace('-', '_')}({given})"

    def as_command_line(self) -> str:
        words = ["polysearch", self.name]
        for entry, value in self._recorded():
            words.append(entry.flag)
            if entry.type is not bool:
                words.append(_typed(value))
        return shlex.join(words)

    def identity(self) -> dict[str, Any]:
        """What the ranks of one search must have in common."""
        shared = {entry.name: getattr(self, entry.name) for entry in declared(type(self)) if entry.option.must_agree}
        shared["output"] = None if self.output is None else os.fspath(self.output)
        return {"the function": self.name, **shared}


@dataclass(frozen=True, kw_only=True)
class _Rules:
    domain: Annotated[str, Option(arguments.DOMAINS_HELP, "D", checked_domain)] = field(kw_only=False)
    space: Annotated[str, Option(f"Function space: {arguments.SPACES_HELP}", "NAME", _space)] = TOTAL.name
    symmetry: Annotated[str, Option(f"The symmetry to impose: {arguments.SYMMETRY_HELP}", "GROUP", _symmetry)] = FULL
    faces: Annotated[str | None, Option(arguments.FACES_HELP, "KIND", _faces)] = None
    strength: Annotated[int, Option("The degree to integrate exactly.", "S", _strength)] = field(kw_only=False)
    limits: Annotated[
        Sequence[int | None] | str | None,
        Option("The most orbits of each type; * for no limit.", "A,B,...", _limits),
    ] = None
    min_margin: Annotated[
        float,
        Option("Least slack to any face; 0 admits the boundary.", "M", checked_margin),
    ] = DEFAULT_MARGIN
    max_rules: Annotated[int, Option("The size of the ensemble.", "K", whole_number(1, MAX_RULES))] = 100


@dataclass(frozen=True, kw_only=True)
class Search(Options, _Rules):
    """What `find` and `minimize` both take."""

    @property
    def problem(self) -> Problem:
        return Problem.named(self.domain, self.strength, self.space, self.symmetry, self.faces or INTERIOR.name)

    @property
    def selection(self) -> Selection:
        """The stored rules that may answer this search."""
        return replace(Selection.of(self.problem), symmetry=self.symmetry)

    def default_output(self) -> Path:
        """The file that the command writes unless told otherwise."""
        return default_path(self.problem, "min")


@dataclass(frozen=True)
class Find(Search):
    name = "find"

    npts: Annotated[int | None, Option("The number of points.", "N", _npts)] = None
    _: KW_ONLY
    orbits: Annotated[
        Sequence[int] | str | None,
        Option("Fix the number of orbits of each type, as in 2,1,1,0.", "A,B,...", _orbits, in_plans=False),
    ] = None
    allow_negative: Annotated[
        bool,
        Option("Accept negative weights; implies --method projected.", in_plans=False),
    ] = False
    method: Annotated[
        str,
        Option("positive (warm-up, then SVD) or projected (SVD alone).", "NAME", _method, in_plans=False),
    ] = "positive"
    all_decompositions: Annotated[
        bool,
        Option("Try decompositions with too few unknowns as well.", in_plans=False),
    ] = False
    optimize: Annotated[str | None, Option(arguments.GOALS_HELP, "GOAL", in_plans=False)] = None

    def count(self) -> int:
        """The number of points, which `orbits` may give."""
        if self.orbits is None:
            if self.npts is None:
                raise InputError("give --npts or --orbits; `polysearch minimize` looks for the fewest points")
            return self.npts
        sizes = self.problem.geometry.sizes
        total = int(sizes @ _orbits("--orbits", self.orbits, self))
        if self.npts not in (None, total):
            raise InputError(f"--orbits gives {total} points, not {self.npts}: the orbit sizes are {sizes.tolist()}")
        return _npts("--orbits", total, self)

    @property
    def selection(self) -> Selection:
        return replace(super().selection, npts=self.count())

    def default_output(self) -> Path:
        return default_path(self.problem, f"n{self.count()}", signed=self.allow_negative)


@dataclass(frozen=True, kw_only=True)
class Minimize(Search):
    name = "minimize"

    target: Annotated[int | None, Option("Stop at this many points or fewer.", "N", _target)] = None
    start: Annotated[
        Rule | Iterable[Rule] | PathLike | None,
        Option(
            "Start from a stored rule of this or a lower strength.",
            "F.h5",
            flags=("--from",),
            in_plans=False,
            recorded=False,
            must_agree=False,
        ),
    ] = None

    def as_call(self) -> str:
        """The starting rules cannot be written out, but the record must show that there were some."""
        call = super().as_call()
        return call if self.start is None else f"{call.removesuffix(')')}, start=...)"
