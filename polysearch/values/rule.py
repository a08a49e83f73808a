"""Rule: one quadrature rule, the value that everything else passes around."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polysearch.bases.faces import face_errors
from polysearch.bases.named_spaces import space_of
from polysearch.bases.space import Space
from polysearch.orbits.boundary import BASE_SIZE, face_strength
from polysearch.orbits.geometry import FULL, INTERIOR, Domain, Floats, Ints
from polysearch.orbits.subgroups import geometry_of
from polysearch.values.cells import Cell, as_cell
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.faces import Face, exact_faces
from polysearch.values.mapping import mapped
from polysearch.values.notebook import html_table
from polysearch.values.provenance import Run
from polysearch.values.slanted import kept_on_slant
from polysearch.values.words import describe, plural

# Orbits are sorted on so many decimal places, so that parameters equal but for noise leave the order to the next one.
_SORTED_PLACES = 10


class Orbit(NamedTuple):
    """One orbit: its type's name in the paper, its number of points, its parameters and each point's weight."""

    type: str
    size: int
    parameters: tuple[Any, ...]
    weight: Any


def _frozen(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    # Backed by bytes, so that the flag cannot be set back.
    return np.frombuffer(array.tobytes()).reshape(array.shape)


@dataclass(frozen=True, eq=False, repr=False)
class Rule:
    """An immutable rule. `points` and `weights` are on `cell`; all else refers to the biunit cell.

    `orbits` counts the orbits of each type. `parameters` and `orbit_weights` list them in the paper's order.
    `residual` is ξ(strength) and `truncation` is ξ(strength + 1). A refined rule has `digits` correct
    digits, and `decimals` holds its parameters and then its orbit weights, with guard digits. `symmetry` names the
    group that the orbits are of.

    `boundary` is empty for an interior rule. A diagonal-E rule has `gauss`, `lobatto` or `free`, and its
    `face_weights` have one for each orbit on the boundary, for the biunit line or triangle; they end its `decimals`.
    A mass-lumped element has `lumped`, and an `enrichment`. The `margin` leaves out the faces that a node lies on.
    """

    domain: str
    strength: int
    orbits: tuple[int, ...]
    parameters: Floats
    orbit_weights: Floats
    residual: float
    truncation: float
    margin: float
    space: str = "total"
    digits: int = 0
    decimals: tuple[str, ...] = ()
    run: Run | None = None
    found_after: float = 0.0
    cell: Cell | None = None
    symmetry: str = FULL
    boundary: str = INTERIOR
    face_weights: Floats = dataclasses.field(default_factory=lambda: np.zeros(0))
    enrichment: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", _frozen(self.parameters))
        object.__setattr__(self, "orbit_weights", _frozen(self.orbit_weights))
        object.__setattr__(self, "face_weights", _frozen(self.face_weights))

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, tuple(getattr(self, item.name) for item in dataclasses.fields(self))

    @property
    def geometry(self) -> Domain:
        return geometry_of(self.domain, self.symmetry, self.boundary)

    @property
    def function_space(self) -> Space:
        """What it integrates exactly at its `strength`: its `space`, or all that a lumped element must."""
        return space_of(self.geometry, self.space, self.strength, self.enrichment)

    @property
    def npts(self) -> int:
        return int(self.geometry.sizes @ self.orbits)

    @property
    def min_weight(self) -> float:
        return float(self.orbit_weights.min())

    @cached_property
    def _table(self) -> Floats:
        if self.decimals or self.cell:
            return _frozen(np.array(self.exact_table(), dtype=float))
        weights = np.repeat(self.orbit_weights, self.geometry.orbit_sizes(self.orbits))
        return _frozen(np.column_stack([self.geometry.expand(self.orbits, self.parameters), weights]))

    @cached_property
    def points(self) -> Floats:
        """The points, (N, dim)."""
        return _frozen(kept_on_slant(self.geometry, self.orbits, self.cell, self._table[:, :-1]))

    @cached_property
    def weights(self) -> Floats:
        """The weights, (N,)."""
        return _frozen(self._table[:, -1])

    def orbit_list(self, exact: bool = False) -> list[Orbit]:
        """The orbits one by one, in floats or, with `exact`, in Fractions that hold every stored digit."""
        numbers: list[Any] = [*self.parameters.tolist(), *self.orbit_weights.tolist()]
        if exact:
            numbers = [Fraction(number) for number in self.decimals or numbers]
        weights = numbers[len(self.parameters) :][: len(self.orbit_weights)]
        orbits, start = [], 0
        for kind, weight in zip(self.geometry.kinds(self.orbits), weights, strict=True):
            orbits.append(Orbit(kind.name, kind.size, tuple(numbers[start : start + kind.dim]), weight))
            start += kind.dim
        return orbits

    def exact_table(self) -> list[list[Fraction]]:
        """Rows of coordinates and weight on `cell`, computed from the stored digits with no rounding."""
        kinds = {kind.name: kind for kind in self.geometry.orbit_types}
        rows = [
            [*point, orbit.weight]
            for orbit in self.orbit_list(exact=True)
            for point in kinds[orbit.type].expand_exactly(orbit.parameters)
        ]
        return [self.cell.from_biunit(row) for row in rows] if self.cell else rows

    def exact_faces(self) -> tuple[Face, ...]:
        """`faces` as lists, with Fractions that hold every stored digit."""
        if not self.boundary:
            return ()
        geometry = self.geometry
        count = int(geometry.on_boundary @ self.orbits)
        kinds, orbits = geometry.kinds(self.orbits)[:count], self.orbit_list(exact=True)
        points = [point for k, kind in enumerate(kinds) for point in kind.expand_exactly(orbits[k].parameters)]
        stored = self.decimals[len(self.parameters) + len(orbits) :] or self.face_weights.tolist()
        weights = [Fraction(weight) for weight, kind in zip(stored, kinds, strict=False) for _ in range(kind.size)]
        return exact_faces(geometry, self.cell, points, weights, self.digits + 2 * GUARD_DIGITS)

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        """The nodes, weights and normal of each face of `cell`; none for an interior rule."""
        faces = []
        for nodes, weights, normal in self.exact_faces():
            numbers = np.frombuffer(np.array(nodes, dtype=np.int64).tobytes(), dtype=np.int64)
            faces.append(Face(numbers, _frozen(weights), _frozen(normal)))
        return tuple(faces)

    def to_cell(self, cell: Any) -> "Rule":
        """The same rule with `points` and `weights` on another cell: a code's name, or the cell's vertices."""
        if self.cell is None and isinstance(cell, str) and cell == "biunit":
            return self
        chosen = as_cell(self.geometry.cell, cell)
        return dataclasses.replace(self, cell=None if chosen.name == "biunit" else chosen)

    def integrate(self, f: Callable[..., ArrayLike], vertices: ArrayLike | None = None) -> Any:
        """The integral of f(x, y[, z]) over the rule's cell, or over each cell of a mesh.

        `vertices` is (corners, dim) for one cell or (cells, corners, dim) for many, in VTK's and Gmsh's
        order. `f` is called once, with arrays (cells, N), and may return more axes in front of those.
        """
        points, weights = self.points, self.weights
        if vertices is not None:
            biunit = self.to_cell("biunit")
            points, weights = mapped(self.geometry.cell, biunit.points, biunit.weights, vertices)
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
        numbers = self.decimals or (
            self.parameters.tobytes(),
            self.orbit_weights.tobytes(),
            self.face_weights.tobytes(),
        )
        kind = self.symmetry, self.boundary, self.enrichment
        return self.domain, self.space, self.strength, kind, self.orbits, numbers, self.cell

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rule) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        parts = [
            describe(self.domain, self.space, self.strength, self.symmetry, self.boundary),
            plural(self.npts, "point"),
            f"orbits {self.orbits}",
            f"ξ({self.strength + 1}) = {self.truncation:.6g}",
        ]
        if self.digits:
            parts.append(plural(self.digits, "digit"))
        if self.cell:
            parts.append(f"{self.cell.name} cell")
        return f"<Rule: {', '.join(parts)}>"


def canonical_order(domain: Domain, counts: Sequence[int], parameters: Floats) -> tuple[Floats, Ints]:
    """Flat parameters with each orbit as the paper writes it, sorted within each type, and where each orbit was."""
    pieces = []
    order: list[int] = []
    for kind, piece in zip(domain.orbit_types, domain.split(counts, parameters), strict=True):
        if not len(piece):
            continue
        piece = kind.canonical(piece)
        keys = piece.round(_SORTED_PLACES).tolist()
        rank = sorted(range(len(piece)), key=keys.__getitem__)
        pieces.append(piece[rank].ravel())
        order += [len(order) + orbit for orbit in rank]
    return np.concatenate(pieces), np.array(order)


def canonical(domain: Domain, counts: Sequence[int], parameters: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The parameters of `canonical_order`, and the orbit weights in that order."""
    parameters, order = canonical_order(domain, counts, parameters)
    return parameters, weights[order]


def _base_errors(domain: Domain, strength: int, counts: Sequence[int], points: Floats, face_weights: Floats) -> Floats:
    """Those of the rule on the base. The other faces are its images."""
    sizes = domain.orbit_sizes(counts)[: len(face_weights)]
    nodes = np.flatnonzero(domain.on_faces(counts)[:, domain.dim - 1])
    shares = np.repeat(face_weights, sizes)[nodes] / float(BASE_SIZE)
    return face_errors(face_strength(strength), points[nodes, :-1], shares)


def measured_rule(
    domain: Domain,
    space: str,
    strength: int,
    counts: Sequence[int],
    parameters: Floats,
    weights: Floats,
    face_weights: ArrayLike = (),
    enrichment: str = "",
) -> Rule:
    """The Rule with these orbits, its errors measured on its expanded points against the full basis."""
    points, volume = domain.expand(counts, parameters), float(domain.volume)
    shares = np.repeat(weights, domain.orbit_sizes(counts)) / volume
    within, beyond = space_of(domain, space, strength, enrichment).errors(domain, strength, points, shares)
    face_weights = np.asarray(face_weights, dtype=float)
    if domain.face_weighted.any():
        within = np.concatenate([within, _base_errors(domain, strength, counts, points, face_weights)])
    return Rule(
        domain=domain.name,
        space=space,
        strength=strength,
        orbits=tuple(int(count) for count in counts),
        parameters=parameters,
        orbit_weights=weights,
        residual=float(np.linalg.norm(within)) * volume**0.5,
        truncation=float(np.linalg.norm(beyond)) * volume**0.5,
        margin=domain.clearance(counts, points),
        symmetry=domain.symmetry,
        boundary=domain.boundary,
        face_weights=face_weights,
        enrichment=enrichment,
    )


def remeasured(rule: Rule) -> Rule:
    """The rule's doubles alone, measured afresh."""
    numbers = rule.parameters, rule.orbit_weights, rule.face_weights
    return measured_rule(rule.geometry, rule.space, rule.strength, rule.orbits, *numbers, rule.enrichment)
