"""The frames that a table may be in. A frame is a domain, a reference cell, and a total of the weights."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from polysearch.orbits.shape import Axis, Shape
from polysearch.orbits.shapes import DOMAINS
from polysearch.values.cells import NAMES, as_cell, named_cell, tensor_order
from polysearch.values.conventions import Barycentric, Cell, Convention, Corners, affine_forms
from polysearch.values.decimals import MOST_DIGITS
from polysearch.values.errors import InputError
from polysearch.values.sphere_cells import SPHERE_CELLS

# A shape in four dimensions is tried only if it is named: five columns are a tetrahedron's barycentric rule.
GUESSED_SHAPES = tuple(shape for shape in DOMAINS if shape.dim <= 3)


class Hints(NamedTuple):
    """What the user or the file says about a rule, which narrows the readings to try."""

    domain: Shape | None = None
    cell: Any = None
    weights: str | None = None  # "first" or "last"
    mentioned: Shape | None = None  # a domain named in a title or a comment, which only breaks ties
    styles: frozenset[object] = frozenset()  # the `style` of each exact rule that the same file has
    unscaled: bool = False  # whether the weights are known to sum to the cell's own total
    in_four_dimensions: bool = False  # whether a header names four coordinates
    facet: "Frame | None" = None  # the only frame, if the file says that its rule is on a facet

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The shapes to try."""
        guessed = tuple(shape for shape in DOMAINS if shape.dim == 4) if self.in_four_dimensions else GUESSED_SHAPES
        return (self.domain,) if self.domain else guessed

    @property
    def forced(self) -> bool:
        """Whether the table is to be checked as it stands, however wrong."""
        return self.domain is not None and self.cell is not None

    @property
    def solids(self) -> tuple[Shape, ...]:
        """The shapes to try for forms in which almost any numbers would pass for a rule on the line or sphere."""
        return tuple(shape for shape in self.shapes if (shape.dim > 1 and not shape.is_round) or self.domain)

    def weight_places(self) -> tuple[str, ...]:
        return (self.weights,) if self.weights else ("last", "first")


class Frame(NamedTuple):
    """One convention for a table's coordinates and weights."""

    domain: Shape
    convention: Convention
    names: tuple[str, ...]  # the names of the cell: codes may share one
    total: str  # what the weights sum to, in words
    rare: bool = False  # whether it is accepted only for a rule that integrates quadratics
    padded: bool = False  # whether a flat cell's points have a further coordinate, which `plane` gives
    plane: tuple[int, tuple[Fraction, ...]] = (2, ())  # its column, and its affine form in the others, if that is not 0
    digits: int | None = None  # the accuracy of the cell's vertices, if they were fitted
    penalty: float = 0.0  # it ranks a fitted cell below a simpler one that fits as well

    @property
    def columns(self) -> int:
        return self.convention.cell.columns + self.padded + 1

    def off_plane(self, row: Sequence[Any]) -> Any:
        """How far the further coordinate of a row is from where the others put it. Entries may be whole columns."""
        column, form = self.plane
        others = [*row[:column], *row[column + 1 : -1], 1]
        number = Fraction if isinstance(row[0], Fraction) else float
        return row[column] - sum(number(c) * x for c, x in zip(form, others, strict=False))

    def describe(self) -> str:
        cell = self.convention.cell
        if self.plane[1]:
            return f"{self.domain.name}, {self.names[0]}"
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
    if cell.kind == "collapsed" or domain.is_round:
        yield (
            Fraction(1),
            "1" if weight_total(domain, cell) < 2 and domain.is_round else "the volume",
            cell.kind == "angles",
        )
        return
    own = weight_total(domain, cell)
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
    for name in SPHERE_CELLS if domain.is_round else NAMES:
        cell = named_cell(domain, name)
        if cell:
            same.setdefault(name if domain.is_round else (cell.kind, frozenset(cell.vertices)), []).append(cell)
    found: list[Frame] = []
    for cells in same.values():
        found += _frames_of(domain, cells[0], tuple(cell.name for cell in cells))
    if not domain.is_simplex and not domain.is_round:
        found += _vertex_coordinate_frames(domain)
    return found


def frames(hints: Hints) -> list[Frame]:
    """Every frame that the hints allow, the usual ones first."""
    if hints.facet:
        return [hints.facet]
    found: list[Frame] = []
    for domain in hints.shapes:
        if hints.cell is None:
            found += _named_frames(domain)
            continue
        try:
            cell = as_cell(domain, hints.cell)
        except InputError:
            # Vertices and barycentric coordinates suit only some domains; an unknown name suits none.
            is_name = isinstance(hints.cell, str) and hints.cell.isalpha()
            if hints.domain or (is_name and not domain.is_round and hints.cell not in ("barycentric", *SPHERE_CELLS)):
                raise
            continue
        found += _frames_of(domain, cell, (cell.name,))
    return [frame for frame in found if frame.convention.scale == 1 or not hints.unscaled]


@lru_cache(256)
def _frames_of_width(hints: Hints, columns: int) -> list[tuple[Frame, float]]:
    def total(frame: Frame) -> float:
        cell, scale = frame.convention
        return float(weight_total(frame.domain, cell) / scale) if cell.kind != "collapsed" else 0.0

    return [(frame, total(frame)) for frame in frames(hints) if frame.columns == columns]


def frames_of_width(hints: Hints, columns: int) -> list[tuple[Frame, float]]:
    """The frames with so many columns, each with the sum of its weights; that is 0 if it depends on the points."""
    listed = _frames_of_width if isinstance(hints.cell, str | None) else _frames_of_width.__wrapped__
    return listed(hints._replace(weights=None, mentioned=None, styles=frozenset()), columns)


def facet_frame(shape: Shape, number: str, vertices: str) -> Frame:
    """The frame of a facet with these vertices: its shadow along one axis, and the plane that gives that coordinate."""
    try:
        corners = [[Fraction(word) for word in vertex.split(",")] for vertex in vertices.split(";")]
        own = next(
            f for f in shape.facet_shapes if f.dim and (len(f.vertices), f.dim + 1) == (len(corners), len(corners[0]))
        )
        normal = np.linalg.svd(np.array(corners[1:], dtype=float) - np.array(corners[0], dtype=float))[2][-1]
    except (ValueError, ZeroDivisionError, StopIteration):
        raise InputError("a rule on a facet is read only with the Cartesian vertices of an edge or a face") from None
    column = int(np.abs(normal).argmax())
    shadow = [[*corner[:column], *corner[column + 1 :]] for corner in corners]
    (form,) = affine_forms(shadow, [[corner[column]] for corner in corners])
    stretch = 1 + sum(c * c for c in form[:-1])
    scale = Fraction(math.isqrt(int(10 ** (2 * MOST_DIGITS) / stretch)), 10**MOST_DIGITS)
    name, convention = f"facet {number} of the {shape.name}", Convention(as_cell(own, shadow), scale)
    return Frame(own, convention, (name,), "its measure", padded=True, plane=(column, tuple(form)))
