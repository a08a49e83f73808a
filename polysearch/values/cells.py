"""The reference cells of other codes, and cells given by their vertices."""

import re
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from polysearch.orbits.geometry import Domain
from polysearch.values.arguments import choose
from polysearch.values.conventions import Barycentric, Cell, Collapsed, Convention
from polysearch.values.decimals import parse_number
from polysearch.values.errors import InputError

__all__ = ["NAMES", "Cell", "Convention", "as_cell", "named_cell", "tensor_order"]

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


@cache
def named_cell(domain: Domain, name: str) -> Cell | None:
    """A code's reference cell, or None for barycentric coordinates where there are none."""
    biunit = tuple(tuple(map(Fraction, vertex)) for vertex in domain.vertices)
    if name == "biunit":
        return Cell(name, "affine", domain.vertices, biunit)
    if (name, domain.short) == ("opengeosys", "pyr"):
        return Collapsed(name, "collapsed", domain.vertices, biunit)
    box, height, base = _CODES.get(name, _CODES["basix"])
    sides = {"quad": (box,) * 2, "hex": (box,) * 3, "pri": (_UNIT, _UNIT, height), "pyr": (base, base, _UNIT)}
    ends = sides.get(domain.short, (_UNIT,) * domain.dim)
    vertices = tuple(
        tuple(Fraction({-1: low, 0: 0, 1: high}[c]) for c, (low, high) in zip(vertex, ends, strict=True))
        for vertex in domain.vertices
    )
    if name != "barycentric":
        return Cell(name, "affine", domain.vertices, vertices)
    return Barycentric(name, name, domain.vertices, vertices) if len(vertices) == domain.dim + 1 else None


def tensor_order(domain: Domain) -> list[int]:
    """The rows of a list of vertices in tensor order (basix, deal.II, DUNE) that give our order, and back."""
    return sorted(range(len(domain.vertices)), key=lambda v: domain.vertices[v][::-1])


def _coordinate(given: Any) -> Fraction:
    number = parse_number(str(given))
    if number is None:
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
            if cell.is_flat:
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
    found = named_cell(domain, choose("cell", cell, _SPELLINGS, _LISTED))
    if found is None:
        raise InputError(f"barycentric coordinates are for triangles and tetrahedra, not for a {domain.name}")
    return found
