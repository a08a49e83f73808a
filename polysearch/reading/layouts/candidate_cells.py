"""The conventions that a table's columns may follow: a domain, a cell, and the total of the weights."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from polysearch.orbits.shape import Axis, Shape
from polysearch.reading.guessed_shapes import GUESSED_SHAPES
from polysearch.values.cells import NAMES, as_cell, named_cell, tensor_order
from polysearch.values.conventions import Barycentric, Cell, Convention, Corners
from polysearch.values.errors import InputError


class Hints(NamedTuple):
    """What the user or the file has said. `weights` is `first` or `last`.

    `mentioned` is a domain that a title or a comment names: it settles a tie, and rules nothing out.
    `among_others` is whether the rule shares its table with others, so that a single row may be a whole orbit.
    `unscaled` is whether its weights are known to have the cell's own total.
    """

    domain: Shape | None = None
    cell: Any = None
    weights: str | None = None
    mentioned: Shape | None = None
    among_others: bool = False
    unscaled: bool = False

    @property
    def forced(self) -> bool:
        """Whether the table is to be checked as it stands, however wrong."""
        return self.domain is not None and self.cell is not None

    @property
    def names_one_dimension(self) -> bool:
        return self.domain is not None and self.domain.dim == 1

    def weight_places(self) -> tuple[str, ...]:
        return (self.weights,) if self.weights else ("last", "first")


class Frame(NamedTuple):
    """`total` is what the weights sum to, in words. A `rare` frame is believed only on strong evidence."""

    domain: Shape
    convention: Convention
    names: tuple[str, ...]  # of the cells that are the same for this domain
    total: str
    rare: bool = False
    padded: bool = False  # whether a flat cell's points have a zero third coordinate
    digits: int | None = None  # to which the cell is known, if it was fitted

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
    """The scales of the weights that are met with on a cell, each with its words and whether it is rare."""
    own = weight_total(domain, cell)
    if cell.kind == "collapsed":
        yield Fraction(1), "the volume", False
        return
    yield Fraction(1), "1" if cell.summed else "the volume", False
    yield own, "1", False
    if cell.summed:
        yield 1 / weight_total(domain, Cell("", "affine", cell.reference, cell.vertices)), "the volume", False
    if cell.name != "explicit" and domain.is_simplex:
        yield own / domain.volume, f"{domain.volume}, the biunit volume", True


def _frames_of(domain: Shape, cell: Cell, names: tuple[str, ...], rare: bool = False) -> Iterator[Frame]:
    scales = set()
    for scale, total, rare_total in _totals(domain, cell):
        if scale not in scales:
            scales.add(scale)
            frame = Frame(domain, Convention(cell, scale), names, total, rare or rare_total)
            yield frame
            if cell.columns == 2:
                yield frame._replace(padded=True)


def _unnamed(domain: Shape) -> Iterator[Frame]:
    """The counterparts of barycentric coordinates, where the domain is not a simplex."""
    if set(domain.axes) == {Axis.SIMPLEX, Axis.INTERVAL}:  # a prism
        for code in ("gmsh", "basix"):
            cell = Barycentric("barycentric", "barycentric", domain.vertices, as_cell(domain, code).vertices)
            yield from _frames_of(domain, cell, (code,))
    corners = as_cell(domain, "biunit").vertices
    orders = {corners: "cyclic order", tuple(corners[v] for v in tensor_order(domain)): "tensor order"}
    for vertices, name in reversed(orders.items()):
        cell_of_corners = Corners(name, "barycentric", domain.vertices, vertices)
        yield Frame(domain, Convention(cell_of_corners), (name,), "1", rare=True)


@cache
def _known(domain: Shape) -> list[Frame]:
    same: dict[Any, list[Cell]] = {}
    for name in NAMES:
        cell = named_cell(domain, name)
        if cell:
            same.setdefault((cell.kind, cell.vertices), []).append(cell)
    found: list[Frame] = []
    for cells in same.values():
        found += _frames_of(domain, cells[0], tuple(cell.name for cell in cells))
    if not domain.is_simplex:
        found += _unnamed(domain)
    return found


def frames(hints: Hints) -> list[Frame]:
    """Every frame that the hints allow, the usual ones first."""
    found: list[Frame] = []
    for domain in [hints.domain] if hints.domain else GUESSED_SHAPES:
        if hints.cell is None:
            found += _known(domain)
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
