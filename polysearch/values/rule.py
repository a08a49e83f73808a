"""Rule: one quadrature rule, the value that everything else passes around."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from polysearch.bases.space import Space
from polysearch.bases.total_degree import TOTAL
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.values.cells import as_cell
from polysearch.values.conventions import Cell
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.faces import Face, exact_faces
from polysearch.values.mapping import mapped, on_spheres
from polysearch.values.notebook import html_table
from polysearch.values.problem import Problem
from polysearch.values.provenance import Run
from polysearch.values.slanted import kept_on_slant
from polysearch.values.words import plural


class Orbit(NamedTuple):
    """One orbit: the name of its `type`, its `size` in points, its `parameters`, and the `weight` of each point.

    >>> polysearch.get("quad", 1).orbit_list()
    [Orbit(type='S1', size=1, parameters=(), weight=4.0)]
    """

    type: str
    size: int
    parameters: tuple[Any, ...]
    weight: Any


class Construction(Protocol):
    """How a rule was built with no search."""

    @property
    def label(self) -> str:
        """Such as `product of a 7-point triangle rule and the 3-point Gauss rule`."""

    def rule(self, digits: int) -> "Rule":
        """Build it again, to so many digits."""


def problem_fields(problem: Problem) -> dict[str, Any]:
    """The fields of a Rule that name its problem."""
    return {
        "domain": problem.shape.name,
        "strength": problem.strength,
        "space": problem.space.name,
        "symmetry": problem.symmetry,
        "boundary": problem.kind.name,
        "enrichment": problem.space.enrichment,
    }


def doubles_of(rule: "Rule") -> list[float]:
    """A rule's parameters, orbit weights and face weights, in the order of its `decimals`."""
    return np.concatenate([rule.parameters, rule.orbit_weights, rule.face_weights]).tolist()


def frozen(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    # An array that is backed by bytes cannot be made writeable again.
    return np.frombuffer(array.tobytes()).reshape(array.shape)


@dataclass(frozen=True, eq=False, repr=False)
class Rule:
    """An immutable quadrature rule. `points` and `weights` are on `cell`; all else refers to the biunit cell.

    Attributes:
        domain, strength, space, symmetry: What it integrates exactly, and the group of its orbits. See `problem` too.
        orbits: The number of orbits of each type.
        parameters, orbit_weights: The orbits' parameters, and the weight of one point of each orbit.
        residual, truncation: The errors ξ(strength) and ξ(strength + 1).
        margin: The least slack between a point and a face that it does not lie on. It is 1 on the sphere.
        digits: The number of correct digits of a refined rule, or 0.
        decimals: A refined rule's parameters, orbit weights and face weights, as text with guard digits.
        run, found_after: The search that found it, and after how many seconds.
        cell: Where `to_cell` has put it, or None for the biunit cell.
        boundary: Empty for an interior rule, `gauss`, `lobatto` or `free` for a diagonal-E rule, or `lumped`.
        face_weights: A diagonal-E rule's weight for each orbit on the boundary, on the biunit line or triangle.
        enrichment: A mass-lumped element's bubble functions.
        construction: None, unless the rule was built on request. Then its `label` says from what.

    >>> rule = polysearch.get("tri", 5, cell="unit")
    >>> rule.problem, rule.points.shape
    (<Problem: triangle, strength 5>, (7, 2))
    >>> print(round(1 / rule.integrate(lambda x, y: x * y), 10))
    24.0
    """

    domain: str
    strength: int
    orbits: tuple[int, ...]
    parameters: Floats
    orbit_weights: Floats
    residual: float
    truncation: float
    margin: float
    space: str = TOTAL.name
    digits: int = 0
    decimals: tuple[str, ...] = ()
    run: Run | None = None
    found_after: float = 0.0
    cell: Cell | None = None
    symmetry: str = FULL
    boundary: str = INTERIOR.name
    face_weights: Floats = dataclasses.field(default_factory=lambda: np.zeros(0))
    enrichment: str = ""
    construction: Construction | None = None

    def __post_init__(self) -> None:
        for name in ("parameters", "orbit_weights", "face_weights"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, tuple(getattr(self, item.name) for item in dataclasses.fields(self))

    @cached_property
    def problem(self) -> Problem:
        """What the rule is for: its shape, strength, function space, symmetry and kind."""
        return Problem.named(self.domain, self.strength, self.space, self.symmetry, self.boundary, self.enrichment)

    @property
    def geometry(self) -> Geometry:
        return self.problem.geometry

    @property
    def function_space(self) -> Space:
        """The functions that it integrates exactly. For a lumped element, they depend on the enrichment."""
        return self.problem.space

    @property
    def npts(self) -> int:
        return int(self.geometry.sizes @ self.orbits)

    @property
    def min_weight(self) -> float:
        return float(self.orbit_weights.min())

    def merit(self) -> float:
        """A lumped element's time step, by which such rules are ranked in place of the truncation error."""
        numbers = self.parameters, self.orbit_weights
        return self.problem.kind.merit(self.geometry, self.problem.space, self.orbits, numbers)

    @cached_property
    def _table(self) -> Floats:
        if self.decimals or self.cell:
            return frozen(np.array(self.exact_table(), dtype=float))
        weights = np.repeat(self.orbit_weights, self.geometry.orbit_sizes(self.orbits))
        return frozen(np.column_stack([self.geometry.expand(self.orbits, self.parameters), weights]))

    @cached_property
    def points(self) -> Floats:
        """The points, (N, dim)."""
        return frozen(kept_on_slant(self.geometry, self.orbits, self.cell, self._table[:, :-1]))

    @cached_property
    def weights(self) -> Floats:
        """The weights, (N,)."""
        return frozen(self._table[:, -1])

    def orbit_list(self, exact: bool = False) -> list[Orbit]:
        """The orbits one by one, in floats or, with `exact`, in Fractions that hold every stored digit."""
        numbers: list[Any] = doubles_of(self)
        if exact:
            numbers = [Fraction(number) for number in self.decimals or numbers]
        weights = numbers[len(self.parameters) :][: len(self.orbit_weights)]
        orbits, start = [], 0
        for orbit_type, weight in zip(self.geometry.types_of(self.orbits), weights, strict=True):
            orbits.append(
                Orbit(orbit_type.name, orbit_type.size, tuple(numbers[start : start + orbit_type.dim]), weight)
            )
            start += orbit_type.dim
        return orbits

    def exact_table(self) -> list[list[Fraction]]:
        """Rows of coordinates and weight on `cell`, computed from the stored digits with no rounding.

        The sphere's other conventions are irrational, and are rounded past the guard digits.
        """
        rows = [
            [*point, orbit.weight]
            for orbit_type, orbit in zip(self.geometry.types_of(self.orbits), self.orbit_list(exact=True), strict=True)
            for point in orbit_type.expand_exactly(orbit.parameters)
        ]
        return list(map(self.cell.with_digits(self.digits).from_biunit, rows)) if self.cell else rows

    def exact_faces(self) -> tuple[Face, ...]:
        """`faces` as lists, with Fractions that hold every stored digit."""
        if not self.problem.kind.on_boundary:
            return ()
        geometry = self.geometry
        count = int(geometry.on_boundary @ self.orbits)
        types, orbits = geometry.types_of(self.orbits)[:count], self.orbit_list(exact=True)
        points = [
            point for k, orbit_type in enumerate(types) for point in orbit_type.expand_exactly(orbits[k].parameters)
        ]
        stored = self.decimals[len(self.parameters) + len(orbits) :] or self.face_weights.tolist()
        weights = [
            Fraction(weight) for weight, orbit_type in zip(stored, types, strict=False) for _ in range(orbit_type.size)
        ]
        return exact_faces(geometry.shape, self.cell, points, weights, self.digits + 2 * GUARD_DIGITS)

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        """The nodes, weights and normal of each face of `cell`; none for an interior rule."""
        faces = []
        for nodes, weights, normal in self.exact_faces():
            numbers = np.frombuffer(np.array(nodes, dtype=np.int64).tobytes(), dtype=np.int64)
            faces.append(Face(numbers, frozen(weights), frozen(normal)))
        return tuple(faces)

    def to_cell(self, cell: Any) -> "Rule":
        """The same rule with `points` and `weights` on another cell: a code's name, or the cell's vertices."""
        if self.cell is None and isinstance(cell, str) and cell == "biunit":
            return self
        chosen = as_cell(self.geometry.shape, cell)
        return dataclasses.replace(self, cell=None if chosen.name == "biunit" else chosen)

    def integrate(
        self,
        f: Callable[..., ArrayLike],
        vertices: ArrayLike | None = None,
        *,
        centre: ArrayLike | None = None,
        radius: ArrayLike | None = None,
    ) -> Any:
        """The integral of f(x, y, …) over the rule's cell, over each cell of a mesh, or over spheres.

        `vertices` is (corners, dim) for one cell or (cells, corners, dim) for many, in VTK's and Gmsh's
        order. `f` is called once, with arrays (cells, N), and may return more axes in front of those.
        A rule on the sphere takes a `centre` (..., 3) and a `radius` (...) instead, which are broadcast together.
        With either, the result is the integral of f(x, y, z) by area, whatever the rule's `cell`.
        """
        points, weights = self.points, self.weights
        if centre is not None or radius is not None:
            biunit = self.to_cell("biunit")
            points, weights = on_spheres(self.geometry.shape, biunit.points, biunit.weights, centre, radius)
        if vertices is not None:
            biunit = self.to_cell("biunit")
            points, weights = mapped(self.geometry.shape, biunit.points, biunit.weights, vertices)
        return (np.asarray(f(*np.moveaxis(points, -1, 0))) * weights).sum(axis=-1)

    def _repr_html_(self) -> str:
        rows = [
            (orbit.type, orbit.size, orbit.weight, ", ".join(map(repr, orbit.parameters)))
            for orbit in self.orbit_list()
        ]
        header = ["orbit", "points", "weight (biunit cell)", "parameters"]
        if not len(self.face_weights):
            return html_table(repr(self)[1:-1], header, rows)
        longer = [(*row, weight) for row, weight in zip_longest(rows, self.face_weights.tolist(), fillvalue="")]
        return html_table(repr(self)[1:-1], [*header, "face weight"], longer)

    def __len__(self) -> int:
        return self.npts

    def _identity(self) -> tuple[Any, ...]:
        return self.problem, self.orbits, self.decimals or np.array(doubles_of(self)).tobytes(), self.cell

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rule) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        parts = [
            self.problem.describe(),
            plural(self.npts, "point"),
            f"orbits {self.orbits}",
            f"ξ({self.strength + 1}) = {self.truncation:.6g}",
        ]
        if self.construction:
            parts.append(self.construction.label)
        if self.digits:
            parts.append(plural(self.digits, "digit"))
        if self.cell:
            parts.append(f"{self.cell.name} cell")
        return f"<Rule: {', '.join(parts)}>"
