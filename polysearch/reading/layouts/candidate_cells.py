"""The frames that a table may be in. A frame is a domain, a reference cell, and a total of the weights."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from polysearch.orbits.shape import Axis, Shape
from polysearch.orbits.shapes import SHAPES
from polysearch.values.cells import NAMES, as_cell, named_cell, tensor_order
from polysearch.values.conventions import Barycentric, Cell, Convention, Corners
from polysearch.values.errors import InputError

# A shape in four dimensions is tried only if it is named: five columns are a tetrahedron's barycentric rule.
GUESSED_SHAPES = tuple(shape for shape in SHAPES if shape.dim <= 3)


class Hints(NamedTuple):
    """What the user or the file says about a rule, which narrows the readings to try."""

    domain: Shape | None = None
    cell: Any = None
    weights: str | None = None  # "first" or "last"
    mentioned: Shape | None = None  # a domain named in a title or a comment, which only breaks ties
    styles: frozenset[object] = frozenset()  # the `style` of each exact rule that the same file has
    unscaled: bool = False  # whether the weights are known to sum to the cell's own total

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The shapes to try."""
        return (self.domain,) if self.domain else GUESSED_SHAPES

    @property
    def forced(self) -> bool:
        """Whether the table is to be checked as it stands, however wrong."""
        return self.domain is not None and self.cell is not None

    @property
    def solids(self) -> tuple[Shape, ...]:
        """The shapes to try for forms in which almost any numbers would pass for a rule on the line."""
        return tuple(shape for shape in self.shapes if shape.dim > 1 or self.domain)

    def weight_places(self) -> tuple[str, ...]:
        return (self.weights,) if self.weights else ("last", "first")


class Frame(NamedTuple):
    """One convention for a table's coordinates and weights."""

    domain: Shape
    convention: Convention
    names: tuple[str, ...]  # the names of the cell: codes may share one
    total: str  # what the weights sum to, in words
    rare: bool = False  # whether it is accepted only for a rule that integrates quadratics
    padded: bool = False  # whether a flat cell's points have a zero third coordinate
    digits: int | None = None  # the accuracy of the cell's vertices, if they were fitted
    penalty: float = 0.0  # it ranks a fitted cell below a simpler one that fits as well

    @property
    def columns(self) -> int:
        return self.convention.cell.columns + self.padded + 1

    def describe(self) -> str:
        cell = self.convention.cell
        if self.names[0] != cell.name and cell.kind == "affine":
            return f"{self.domain.name}, the cell {self.names[0]} (recovered from the rule)"
        also = f" (as in {', '.join(self.names[1:])})" if self.names[1:] else ""
        padding = ", a zero third coordinate" if self.padded else ""
        return f"{self.domain.name}, {cell.describe()}{also}{padding}"

    def flags(self) -> str:
        if self.convention.cell.summed and self.names[0] != "barycentric":
            return f"--domain {self.domain.short}"
        quoted = self.names[0] if self.names[0].isalpha() else f"'{self.names[0]}'"
        return f"--domain {self.domain.short} --cell {quoted}"


def weight_total(domain: Shape, cell: Cell) -> Fraction:
    """What the weights sum to in this convention."""
    return Fraction(cell.from_biunit([Fraction(0)] * domain.dim + [domain.volume])[-1])


def _totals(domain: Shape, cell: Cell) -> Iterator[tuple[Fraction, str, bool]]:
    """The scales of the weights in use on a cell, each with its total in words and whether it is rare."""
    own = weight_total(domain, cell)
    if cell.kind == "collapsed":
        yield Fraction(1), "the volume", False
        return
    yield Fraction(1), "1" if cell.summed else "the volume", False
    yield own, "1", False
    if cell.summed:
        yield 1 / weight_total(domain, Cell("", "affine", cell.reference, cell.vertices)), "the volume", False
    if cell.name != "explicit" and domain.is_simplex and domain.dim > 1:
        yield own / domain.volume, f"{domain.volume}, the biunit volume", True


def _frames_of(domain: Shape, cell: Cell, names: tuple[str, ...]) -> Iterator[Frame]:
    scales = set()
    for scale, total, rare in _totals(domain, cell):
        if scale not in scales:
            scales.add(scale)
            frame = Frame(domain, Convention(cell, scale), names, total, rare)
            yield frame
            if cell.columns == domain.dim == 2:
                yield frame._replace(padded=True)


def _vertex_coordinate_frames(domain: Shape) -> Iterator[Frame]:
    """The counterparts of barycentric coordinates, where the domain is not a simplex."""
    if set(domain.axes) == {Axis.SIMPLEX, Axis.INTERVAL}:  # a prism
        for code in filter(partial(named_cell, domain), ("gmsh", "basix")):
            cell = Barycentric("barycentric", "barycentric", domain.vertices, as_cell(domain, code).vertices)
            yield from _frames_of(domain, cell, (code,))
    corners = as_cell(domain, "biunit").vertices
    orders = {corners: "cyclic order", tuple(corners[v] for v in tensor_order(domain)): "tensor order"}
    for vertices, name in reversed(orders.items()):
        cell_of_corners = Corners(name, "barycentric", domain.vertices, vertices)
        yield Frame(domain, Convention(cell_of_corners), (name,), "1", rare=True)


@cache
def _named_frames(domain: Shape) -> list[Frame]:
    same: dict[Any, list[Cell]] = {}
    for name in NAMES:
        cell = named_cell(domain, name)
        if cell:
            same.setdefault((cell.kind, frozenset(cell.vertices)), []).append(cell)
    found: list[Frame] = []
    for cells in same.values():
        found += _frames_of(domain, cells[0], tuple(cell.name for cell in cells))
    if not domain.is_simplex:
        found += _vertex_coordinate_frames(domain)
    return found


def frames(hints: Hints) -> list[Frame]:
    """Every frame that the hints allow, the usual ones first."""
    found: list[Frame] = []
    for domain in hints.shapes:
        if hints.cell is None:
            found += _named_frames(domain)
            continue
        try:
            cell = as_cell(domain, hints.cell)
        except InputError:
            # Vertices and barycentric coordinates suit only some domains; an unknown name suits none.
            if hints.domain or (isinstance(hints.cell, str) and hints.cell.isalpha() and hints.cell != "barycentric"):
                raise
            continue
        found += _frames_of(domain, cell, (cell.name,))
    return [frame for frame in found if frame.convention.scale == 1 or not hints.unscaled]


@lru_cache(256)
def _frames_of_width(domain: Shape | None, cell: Any, unscaled: bool, columns: int) -> list[tuple[Frame, float]]:
    own = [frame for frame in frames(Hints(domain, cell, unscaled=unscaled)) if frame.columns == columns]
    return [
        (frame, float(weight_total(frame.domain, cell) / scale) if cell.kind != "collapsed" else 0.0)
        for frame in own
        for cell, scale in [frame.convention]
    ]


def frames_of_width(hints: Hints, columns: int) -> list[tuple[Frame, float]]:
    """The frames with so many columns, each with the sum of its weights; that is 0 if it depends on the points."""
    listed = _frames_of_width if isinstance(hints.cell, str | None) else _frames_of_width.__wrapped__
    return listed(hints.domain, hints.cell, hints.unscaled, columns)
