"""The catalogue: the best proved rule of each strength, as small TOML files (docs/catalogue.md).

There is a folder for each shape, space and kind of rule, such as `pyramid-rational` or `triangle-gauss`. Rules with
less than full symmetry share one more, such as `prism-any`. A rule is stored only if no stronger one that could answer
for it has as few points, so the first file of a folder that answers a request is the best there. Solution points have
one file for each degree, in a folder such as `triangle-solution-points`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.nodal import highest_degree
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.orbits.shape import Shape
from polysearch.orbits.subgroups import ANY, geometry_of
from polysearch.storage import orbit_text
from polysearch.storage.atomic import write_file
from polysearch.values.arguments import as_integer, as_problem, as_symmetry, check_offered
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import NotFoundError
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection
from polysearch.values.words import plural

# The correct digits of every rule.
STORED_DIGITS = 38

_PACKAGE = Path(__file__).parent.parent
# Inside the package in a wheel, and beside it in a checkout.
FOLDER = (_PACKAGE if (_PACKAGE / "results").is_dir() else _PACKAGE.parent) / "results" / "catalogue"


def _in_ranges(numbers: Iterable[int]) -> str:
    """Rising numbers in words, such as `1 to 4, 7`."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _cost(rule: Rule) -> tuple[int, int, int]:
    """Fewer points are better, then a larger group, and then a higher strength."""
    return rule.npts, -len(rule.geometry.group), -rule.strength


def _with_count(rules: Ensemble, npts: int) -> Ensemble:
    if chosen := rules.select(npts=npts):
        return chosen
    counts = sorted({block.key.npts for block in rules.blocks})
    fewer, more = [count for count in counts if count < npts], [count for count in counts if count > npts]
    nearest = " or ".join(map(str, fewer[-1:] + more[:1]))
    raise NotFoundError(
        f"the catalogue has no such rule with {plural(npts, 'point')}: it holds only the smallest rule of each "
        f"strength. Try --npts {nearest}, or search with `polysearch find`"
    )


class Catalogue:
    """The rules under one folder. Only `path_of`, `answer` and `get` look at the strength of the problem given."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._rules: dict[Path, Rule] = {}

    def path_of(self, problem: Problem) -> Path:
        """The file that a rule for this problem is stored in."""
        parts = [problem.shape.name, *problem.space.tags, "" if problem.symmetry == FULL else ANY, problem.kind.name]
        return self.folder / "-".join(filter(None, parts)) / f"s{problem.strength:02}.toml"

    def files(self, problem: Problem) -> dict[int, Path]:
        """The files in the problem's folder, by rising strength."""
        paths = self.path_of(problem).parent.glob("s[0-9][0-9]*.toml")
        return dict(sorted((int(path.stem[1:]), path) for path in paths if path.stem[1:].isdecimal()))

    def folders_for(self, problem: Problem) -> Iterator[dict[int, Path]]:
        """The result of `files` for each folder that may hold a rule for the problem."""
        for kind in problem.kind.includes:
            for symmetry in dict.fromkeys([FULL, problem.symmetry]):
                yield self.files(replace(problem, kind=kind, symmetry=symmetry))

    def read(self, path: Path) -> Rule:
        if path not in self._rules:
            self._rules[path] = orbit_text.loads(path.read_text(encoding="utf-8"))
        return self._rules[path]

    def path_of_solution_points(self, shape: Shape, degree: int) -> Path:
        return self.folder / f"{shape.name}-solution-points" / f"p{degree:02}.toml"

    def solution_point_degrees(self, shape: Shape) -> list[int]:
        paths = self.path_of_solution_points(shape, 0).parent.glob("p[0-9][0-9].toml")
        return sorted(int(path.stem[1:]) for path in paths)

    def solution_points(self, shape: Shape, degree: int) -> Rule:
        """The stored set of this degree, or an error that says how to search for one."""
        degrees = self.solution_point_degrees(shape)
        if degree in degrees:
            return self.read(self.path_of_solution_points(shape, degree))
        message = (
            f"the catalogue has solution points on the {shape.name} of degree {_in_ranges([0, *degrees])}, not {degree}"
        )
        if degree <= highest_degree(shape):
            message += f". Search for them with\n  polysearch solution-points --domain {shape.name} --degree {degree}"
        raise NotFoundError(message)

    def write(self, rule: Rule, proof_radius: str, path: Path | None = None) -> None:
        path = path or self.path_of(rule.problem)
        write_file(path, orbit_text.dumps(rule, proof_radius).encode())
        self._rules.pop(path, None)

    def answer(self, problem: Problem) -> Rule | None:
        """The best stored rule that serves for this strength, with at least this symmetry."""
        wanted, found = Selection(problem.shape, symmetry=problem.symmetry), list[Rule]()
        for files in self.folders_for(problem):
            serving = (
                path
                for held, path in files.items()
                if problem.strength in replace(problem, strength=held).served_strengths
            )
            for rule in map(self.read, serving):
                if any(other.npts < rule.npts for other in found):
                    break
                if wanted.has_symmetry(rule.geometry):
                    found.append(rule)
                    break
        tied = [rule for rule in found if _cost(rule) == min(map(_cost, found))]
        if len(tied) > 1:  # such as a free rule and a Gauss one
            from polysearch.elements.operators import time_step  # deferred for start-up time

            return max(tied, key=time_step)
        return tied[0] if tied else None

    def answered_strengths(self, problem: Problem) -> list[int]:
        """The strengths that have an answer, rising."""
        answered: set[int] = set()
        for held in sorted({held for files in self.folders_for(problem) for held in files}, reverse=True):
            if held not in answered and self.answer(replace(problem, strength=held)):
                answered.update(replace(problem, strength=held).served_strengths)
        return sorted(answered)

    def answers(self, problem: Problem) -> list[Rule]:
        """Each rule that is the answer for some strength, the weakest first."""
        strengths = sorted({held for files in self.folders_for(problem) for held in files})
        rules = (self.answer(replace(problem, strength=strength)) for strength in strengths)
        return list(dict.fromkeys(filter(None, rules)))

    def _extent(self, problem: Problem) -> str:
        """Such as `on the triangle it has strength 0 to 84`."""
        levels = [problem.kind.level(strength) for strength in self.answered_strengths(problem)]
        if not levels:
            return (
                "it has no rules for that space" if problem.space.tags else f"on the {problem.shape.name} it has none"
            )
        return f"on the {problem.shape.name} it has {problem.kind.level_name} {_in_ranges(levels)}"

    def get(self, problem: Problem) -> Rule:
        """The `answer`, or an error that says how to search for one."""
        if rule := self.answer(problem):
            return rule
        raise NotFoundError(
            f"the catalogue has no rule for {problem.describe()}: {self._extent(problem)}. "
            f"Search for one with\n  {problem.search_command()} --walltime 10m"
        )

    def select(self, selection: Selection) -> Ensemble:
        """The rules that `get` gives and that match the selection, of which there is at least one.

        As for `get`, they are interior and fully symmetric unless another kind or group is named. A strength means
        at least that, and in total degree unless a space is named.
        """
        problems = list(_problems_in(selection))
        if selection.strength is None:
            rules = [rule for problem in problems for rule in self.answers(problem)]
        elif selection.shape:
            rules = list(map(self.get, problems))
        else:
            rules = list(filter(None, map(self.answer, problems)))
        if not rules:
            held = [problem for problem in problems if any(self.folders_for(problem))] or problems[:1]
            extents = "; ".join(map(self._extent, held)) or "no cell has that kind, space and symmetry"
            raise NotFoundError(f"the catalogue has no such rule: {extents}")
        return Ensemble(rules) if selection.npts is None else _with_count(Ensemble(rules), selection.npts)


def _problems_in(selection: Selection) -> Iterator[Problem]:
    """A problem for each shape and space that a selection allows, with strength 0 if it names none."""
    kind, symmetry = selection.kind or INTERIOR, FULL if selection.symmetry is None else selection.symmetry
    space = selection.space or TOTAL
    if selection.shape and selection.strength is not None:
        yield as_problem(selection.shape, selection.strength, space, symmetry, kind)
        return
    strength = 0 if selection.strength is None else as_integer("the strength", selection.strength, 0)
    spaces = [space] if selection.space or selection.strength is not None or kind.on_boundary else SPACES.values()
    offered = [
        shape
        for shape in kind.shapes
        if space.on(shape).is_defined_on(shape) and selection.has_symmetry(geometry_of(shape))
    ]
    for shape in [selection.shape] if selection.shape else offered:
        check_offered(kind, shape, symmetry, space)
        for each in dict.fromkeys(named.on(shape) for named in spaces):
            yield Problem(shape, strength, each, as_symmetry(shape, symmetry), kind)


CATALOGUE = Catalogue(FOLDER)
