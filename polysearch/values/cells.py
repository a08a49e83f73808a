"""The reference cells of other codes, and cells given by their vertices."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from polysearch.orbits.geometry import Domain
from polysearch.values.arguments import choose
from polysearch.values.errors import InputError
from polysearch.values.numbers import parse_number

Row = list[Any]  # coordinates and then the weight, as Fractions; or as columns of floats

_UNIT, _WIDE = (0, 1), (-1, 1)
# For each code: the side of a square or cube, the height of a prism, and the side of a pyramid's base.
# Triangles and tetrahedra are the unit ones, and a pyramid stands on z = 0 with its apex at (0, 0, 1).
_CODES = {
    "basix": (_UNIT, _UNIT, _UNIT),
    "mfem": (_UNIT, _UNIT, _UNIT),
    "dune": (_UNIT, _UNIT, _UNIT),
    "dealii": (_UNIT, _UNIT, _WIDE),
    "libmesh": (_WIDE, _WIDE, _WIDE),
    "gmsh": (_WIDE, _WIDE, _WIDE),
    "opengeosys": (_WIDE, _WIDE, _WIDE),
}
NAMES = ("biunit", *_CODES, "barycentric")
_SPELLINGS = {name: name for name in NAMES} | {
    "unit": "basix",
    "pyfr": "biunit",
    "polyquad": "biunit",
    "deal.ii": "dealii",
    "ogs": "opengeosys",
}
_LISTED = ("biunit", "unit", *NAMES[1:])
# Vertices typed as decimals or computed in floats are an affine image to about this, relative to their size.
_AFFINE_TOLERANCE = 1e-13


@dataclass(frozen=True)
class Cell:
    """A convention for coordinates and weights.

    `affine`: the image of the biunit cell with these vertices, the weights summing to its volume.
    `barycentric`: d + 1 coordinates of a simplex, the weights summing to 1.
    `collapsed`: the pyramid as a cube (r, s, t); with h = (1 - t)/2, the point is (rh, sh, t), the weight wh².
    """

    name: str
    kind: str
    reference: tuple[tuple[int, ...], ...]
    vertices: tuple[tuple[Fraction, ...], ...]

    @property
    def columns(self) -> int:
        """Coordinates of a point."""
        return len(self.reference[0]) + (self.kind == "barycentric")

    @cached_property
    def _maps(self) -> tuple[list[Row], list[Row], Fraction]:
        """The affine map from the biunit cell, its inverse and its |determinant|, exactly."""
        from flint import fmpq, fmpq_mat

        def lifted(vertices: Sequence[Sequence[Any]]) -> fmpq_mat:
            return fmpq_mat([[fmpq(*Fraction(c).as_integer_ratio()) for c in (*vertex, 1)] for vertex in vertices])

        def rows(matrix: fmpq_mat) -> list[Row]:
            return [[Fraction(int(c.p), int(c.q)) for c in row] for row in matrix.tolist()[:-1]]

        source = lifted(self.reference)
        forward = (source.transpose() * source).solve(source.transpose() * lifted(self.vertices)).transpose()
        determinant = abs(forward.det())
        return (
            rows(forward),
            rows(forward.inv()) if determinant else [],
            Fraction(int(determinant.p), int(determinant.q)),
        )

    def _apply(self, which: int, row: Row) -> Row:
        number = Fraction if isinstance(row[-1], Fraction) else float
        point = [
            sum((number(c) * x for c, x in zip(form, row[:-1], strict=False) if c), number(form[-1]))
            for form in self._maps[which]  # type: ignore[union-attr]
        ]
        return [*point, row[-1] * number(self._maps[2] ** (1 - 2 * which))]

    def from_biunit(self, row: Row) -> Row:
        if self.kind == "collapsed":
            x, y, z, weight = row
            if z == 1:
                raise InputError("a point at the apex has no place on the collapsed cube")
            return [2 * x / (1 - z), 2 * y / (1 - z), z, 4 * weight / (1 - z) ** 2]
        *point, weight = self._apply(0, row)
        if self.kind == "barycentric":
            return [1 - sum(point), *point, weight * (2, 6)[len(point) - 2]]
        return [*point, weight]

    def to_biunit(self, row: Row) -> Row:
        if self.kind == "collapsed":
            r, s, t, weight = row
            return [r * (1 - t) / 2, s * (1 - t) / 2, t, weight * (1 - t) ** 2 / 4]
        if self.kind == "barycentric":
            row = [*row[1:-1], row[-1] / (2, 6)[len(row) - 4]]
        return self._apply(1, row)


class Convention(NamedTuple):
    """A cell, and the factor by which a table's weights must be multiplied to be that cell's."""

    cell: Cell
    scale: Fraction = Fraction(1)

    def from_biunit(self, row: Row) -> Row:
        *point, weight = self.cell.from_biunit(row)
        return [*point, weight / self.scale]

    def to_biunit(self, row: Row) -> Row:
        return self.cell.to_biunit(
            [*row[:-1], row[-1] * (self.scale if isinstance(row[-1], Fraction) else float(self.scale))]
        )


@cache
def named_cell(domain: Domain, name: str) -> Cell | None:
    """A code's reference cell, or None for barycentric coordinates where there are none."""
    simplex = len(domain.vertices) == domain.dim + 1
    if name == "barycentric" and not simplex:
        return None
    box, height, base = _CODES.get(name, _CODES["basix"])
    sides = {"quad": (box,) * 2, "hex": (box,) * 3, "pri": (_UNIT, _UNIT, height), "pyr": (base, base, _UNIT)}
    ends = sides.get(domain.short, (_UNIT,) * domain.dim)
    vertices = tuple(
        tuple(Fraction(end[c > 0] if c else 0) for c, end in zip(vertex, ends, strict=True))
        for vertex in domain.vertices
    )
    kind = {("opengeosys", "pyr"): "collapsed"}.get((name, domain.short), name if name == "barycentric" else "affine")
    if name == "biunit" or kind == "collapsed":
        vertices = tuple(tuple(map(Fraction, vertex)) for vertex in domain.vertices)
    return Cell(name, kind, domain.vertices, vertices)


def tensor_order(domain: Domain) -> list[int]:
    """The rows of a list of vertices in tensor order (basix, deal.II, DUNE) that give our order, and back."""
    return sorted(range(len(domain.vertices)), key=lambda v: domain.vertices[v][::-1])


def _coordinate(given: Any) -> Fraction:
    if (number := parse_number(str(given))) is None:
        raise ValueError(given)
    return number.value


def _explicit_cell(domain: Domain, given: Any) -> Cell:
    wanted = f"{len(domain.vertices)} vertices of {domain.dim} coordinates"
    if isinstance(given, str):
        given = [re.split(r"[,\s]+", part.strip(" ()[]")) for part in re.split(r";|(?<=[)\]])\s*,", given.strip("; "))]
    try:
        vertices = tuple(tuple(map(_coordinate, vertex)) for vertex in given)
        floats = np.array(vertices, dtype=float).reshape(len(domain.vertices), domain.dim)
        if len(vertices) != len(floats):
            raise ValueError
    except (ValueError, TypeError):
        example = ";".join(",".join(map(str, vertex)) for vertex in domain.vertices)
        raise InputError(f"a {domain.name} needs {wanted}, as in --cell '{example}'") from None
    for order in (range(len(vertices)), tensor_order(domain)):
        cell = Cell("explicit", "affine", domain.vertices, tuple(vertices[v] for v in order))
        images = np.array(cell.from_biunit([*np.array(domain.vertices, dtype=float).T, 1.0])[:-1], dtype=object)
        misfit = max(np.abs(image - column).max() for image, column in zip(images, floats[order].T, strict=True))
        if misfit <= _AFFINE_TOLERANCE * np.abs(floats).max():
            if not cell._maps[2]:
                raise InputError("the vertices enclose no volume")
            return cell
    raise InputError(
        f"the vertices are not an affine image of the {domain.name}, so the rule would lose its strength there; "
        "Rule.integrate takes such cells"
    )


def as_cell(domain: Domain, cell: Any) -> Cell:
    """A cell from its name, or from its vertices as an array or as text such as `0,0;2,0;0,1`."""
    if isinstance(cell, Cell) and cell.reference == domain.vertices:
        return cell
    if not isinstance(cell, str) or "," in cell or ";" in cell:
        return _explicit_cell(domain, cell)
    if (found := named_cell(domain, choose("cell", cell, _SPELLINGS, _LISTED))) is None:
        raise InputError(f"barycentric coordinates are for triangles and tetrahedra, not for a {domain.name}")
    return found
