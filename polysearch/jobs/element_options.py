"""The options of the searches for an element's nodes, `lump` and `solution_points`, declared as in options.py."""

from dataclasses import KW_ONLY, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from polysearch.bases.nodal import element_space, highest_degree
from polysearch.bases.total_degree import TOTAL
from polysearch.jobs.declaration import Option
from polysearch.jobs.options import Options, checked_domain, checked_margin, whole_number
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.orbits.geometry import FULL
from polysearch.storage.names import default_path
from polysearch.values import arguments
from polysearch.values.arguments import as_integer, as_shape
from polysearch.values.errors import InputError
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.problem import Problem
from polysearch.values.selection import Selection


def _simplex(_called: str, value: Any, _options: "Lump") -> str:
    shape = as_shape(value)
    arguments.check_cell(shape, "mass-lumped elements")
    if not LUMPED.is_offered_on(shape):
        names = " and the ".join(offered.name for offered in LUMPED.shapes)
        raise InputError(f"mass-lumped elements are offered on the {names}, not on the {shape.name}")
    return shape.name


def _degree(_called: str, value: Any, options: "Lump") -> int:
    most = LUMPED.highest_levels[as_shape(options.domain).dim]
    return as_integer(f"the degree of a mass-lumped {options.domain}", value, 1, most)


def _target_nodes(called: str, value: Any, options: "Lump") -> int:
    target, bound = as_integer(called, value, 1), TOTAL.size(options.problem.shape, options.degree)
    if target < bound:
        raise InputError(
            f"{called} {target} is out of reach: every element of degree {options.degree} has at least {bound} nodes"
        )
    return target


def _nodal_degree(_called: str, value: Any, options: "SolutionPoints") -> int:
    shape = as_shape(options.domain)
    arguments.check_cell(shape, "solution points")
    return as_integer(f"the degree of solution points on the {shape.name}", value, 1, highest_degree(shape))


def _lebesgue(called: str, value: Any, _options: "SolutionPoints") -> float:
    if not arguments.as_double(called, value) >= 1:
        raise InputError(f"{called} must be a number of at least 1, as every Lebesgue constant is, not {value!r}")
    return float(value)


@dataclass(frozen=True)
class _Element:
    domain: Annotated[str, Option("triangle or tetrahedron.", "D", _simplex)]
    degree: Annotated[int, Option("The element's polynomial degree.", "P", _degree)]
    _: KW_ONLY
    target: Annotated[int | None, Option("Stop at this many nodes or fewer.", "N", _target_nodes)] = None
    min_margin: Annotated[
        float,
        Option("Least slack to any face that a node is not on.", "M", checked_margin),
    ] = DEFAULT_MARGIN


@dataclass(frozen=True, kw_only=True)
class Lump(Options, _Element):
    name = "lump"

    @property
    def problem(self) -> Problem:
        return Problem.named(self.domain, LUMPED.strength(self.degree), boundary=LUMPED.name)

    @property
    def selection(self) -> Selection:
        return Selection.of(self.problem)

    def default_output(self) -> Path:
        return default_path(self.problem)


@dataclass(frozen=True)
class _Nodes:
    domain: Annotated[str, Option(arguments.DOMAINS_HELP, "D", checked_domain)]
    degree: Annotated[int, Option("The element's polynomial degree.", "P", _nodal_degree)]
    _: KW_ONLY
    strength: Annotated[
        int | None,
        Option("Search at this strength alone.  [default: the highest that can be found]", "S", whole_number(0)),
    ] = None
    max_lebesgue: Annotated[
        float | None,
        Option("Prefer a weaker set to a Lebesgue constant above this.  [default: the points' number]", "L", _lebesgue),
    ] = None
    min_margin: Annotated[float, Option("Least slack to any face.", "M", checked_margin)] = DEFAULT_MARGIN


@dataclass(frozen=True, kw_only=True)
class SolutionPoints(Options, _Nodes):
    name = "solution-points"

    @property
    def problem(self) -> Problem:
        """At the least strength that is searched. Every unisolvent set can be given that of its degree."""
        return Problem(as_shape(self.domain), self.degree if self.strength is None else self.strength)

    @property
    def selection(self) -> Selection:
        npts = element_space(self.problem.shape, self.degree).size
        return replace(Selection.of(self.problem), strength=self.strength, npts=npts, symmetry=FULL)

    def default_output(self) -> Path:
        strength = "" if self.strength is None else f"-s{self.strength}"
        return Path("results", f"{self.domain}-p{self.degree}{strength}-{self.name}.h5")
