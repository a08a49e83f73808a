"""The reference cells of other codes, and cells given by their vertices."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from polysearch.orbits.shape import Axis, Shape
from polysearch.values.arguments import choose
from polysearch.values.conventions import Barycentric, Cell, Collapsed
from polysearch.values.decimals import parse_number
from polysearch.values.errors import InputError
from polysearch.values.sphere_cells import SPHERE_CELLS

_UNIT, _WIDE = (0, 1), (-1, 1)
# Each code's range of coordinates on each type of axis. All have unit simplices, and a pyramid of height 1.
_ALL_UNIT = {Axis.SIMPLEX: _UNIT, Axis.INTERVAL: _UNIT, Axis.BASE: _UNIT}
_WIDE_BOXES = {Axis.SIMPLEX: _UNIT, Axis.INTERVAL: _WIDE, Axis.BASE: _WIDE}
_CODES = {
    "basix": _ALL_UNIT,
    "mfem": _ALL_UNIT,
    "dune": _ALL_UNIT,
    "dealii": _ALL_UNIT | {Axis.BASE: _WIDE},
    "libmesh": _WIDE_BOXES,
    "gmsh": _WIDE_BOXES,
    "opengeosys": _WIDE_BOXES,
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


@cache
def named_cell(shape: Shape, name: str) -> Cell | None:
    """The reference cell with one of NAMES. It is None for `barycentric` on a shape that is no simplex.

    The codes have no cells in four dimensions, so there it is None for them too. But `basix` stands for `unit`.
    The sphere has names of its own, and None for all others.
    """
    if shape.is_round:
        return SPHERE_CELLS.get(name)
    if shape.dim > 3 and name in _CODES:
        return replace(_cell(shape, name), name="unit") if name == _SPELLINGS["unit"] else None
    return _cell(shape, name) if shape.is_simplex or name != "barycentric" else None


def _cell(shape: Shape, name: str) -> Cell:
    biunit = tuple(tuple(map(Fraction, vertex)) for vertex in shape.vertices)
    if name == "biunit":
        return Cell(name, "affine", shape.vertices, biunit)
    if name == "opengeosys" and Axis.BASE in shape.axes:
        return Collapsed(name, "collapsed", shape.vertices, biunit)
    ranges = [_CODES.get(name, _ALL_UNIT)[axis] for axis in shape.axes]
    vertices = tuple(
        tuple(Fraction({-1: low, 0: 0, 1: high}[c]) for c, (low, high) in zip(vertex, ranges, strict=True))
        for vertex in shape.vertices
    )
    if name == "opengeosys" and shape.axes == (Axis.INTERVAL, Axis.INTERVAL):
        vertices = (*vertices[2:], *vertices[:2])  # its quadrilateral starts at (1, 1), unlike its hexahedron
    if name != "barycentric":
        return Cell(name, "affine", shape.vertices, vertices)
    return Barycentric(name, name, shape.vertices, vertices)


def tensor_order(shape: Shape) -> list[int]:
    """The rows of a list of vertices in tensor order (basix, deal.II, DUNE) that give our order, and back."""
    return sorted(range(len(shape.vertices)), key=lambda v: shape.vertices[v][::-1])


def _coordinate(given: Any) -> Fraction:
    number = parse_number(str(given))
    if number is None:
        raise ValueError(given)
    return number.value


def _explicit_cell(shape: Shape, given: Any) -> Cell:
    wanted = f"{len(shape.vertices)} vertices of {shape.dim} coordinates"
    if isinstance(given, str):
        given = [re.split(r"[,\s]+", part.strip(" ()[]")) for part in re.split(r";|(?<=[)\]])\s*,", given.strip("; "))]
    try:
        vertices = tuple(tuple(map(_coordinate, vertex)) for vertex in given)
        floats = np.array(vertices, dtype=float).reshape(len(shape.vertices), shape.dim)
        if len(vertices) != len(floats):
            raise ValueError
    except (ValueError, TypeError):
        example = ";".join(",".join(map(str, vertex)) for vertex in shape.vertices)
        raise InputError(f"a {shape.name} needs {wanted}, as in --cell '{example}'") from None
    for order in (range(len(vertices)), tensor_order(shape)):
        cell = Cell("explicit", "affine", shape.vertices, tuple(vertices[v] for v in order))
        images = np.array(cell.from_biunit([*np.array(shape.vertices, dtype=float).T, 1.0])[:-1], dtype=object)
        misfit = max(np.abs(image - column).max() for image, column in zip(images, floats[order].T, strict=True))
        if misfit <= _AFFINE_TOLERANCE * np.abs(floats).max():
            if cell.is_flat:
                raise InputError("the vertices enclose no volume")
            return cell
    raise InputError(
        f"the vertices are not an affine image of the {shape.name}, so the rule would lose its strength there; "
        "Rule.integrate takes such cells"
    )


def _sphere_cell(shape: Shape, given: Any) -> Cell:
    name = given.strip().lower().replace("normalized", "normalised") if isinstance(given, str) else ""
    if name not in SPHERE_CELLS:
        raise InputError(
            f"the {shape.name} has no vertices and no cell of another code. Choose from {', '.join(SPHERE_CELLS)}: "
            "biunit is x, y, z with weights that total 4 pi, and normalised weights total 1"
        )
    return SPHERE_CELLS[name]


def as_cell(shape: Shape, cell: Any) -> Cell:
    """A cell from its name, or from its vertices as an array or as text such as `0,0;2,0;0,1`."""
    if isinstance(cell, Cell) and cell.reference == shape.vertices:
        return cell
    if shape.is_round:
        return _sphere_cell(shape, cell)
    if isinstance(cell, str) and cell != "biunit" and cell in SPHERE_CELLS:
        raise InputError(f"the {cell} cell is for the sphere, not for a {shape.name}; choose from {', '.join(_LISTED)}")
    if not isinstance(cell, str) or "," in cell or ";" in cell:
        return _explicit_cell(shape, cell)
    name = choose("cell", cell, _SPELLINGS, _LISTED)
    found = named_cell(shape, name)
    if found is None and name in _CODES:
        raise InputError(f"no {shape.name} is known for {name}; choose biunit or unit, or give the cell's vertices")
    if found is None:
        raise InputError(
            f"barycentric coordinates are for lines, triangles, tetrahedra and pentatopes, not for a {shape.name}"
        )
    return found
