"""How each code numbers a cell's facets, and in what order it lists their vertices.

A table has a word for each facet and a digit for each vertex. docs/facets.md says where each code states its own.
A cell with no table follows basix's principle, which holds in any dimension.
"""

from collections.abc import Mapping
from typing import NamedTuple

from polysearch.orbits.shape import Shape
from polysearch.values.cells import tensor_order
from polysearch.values.conventions import Cell


class _Numbering(NamedTuple):
    facets: Mapping[str, str]  # by the shape's short name
    in_tensor_order: bool  # whether the code's vertices run along x, then y, then z; or else round the base, like ours


_BASIX = _Numbering({}, in_tensor_order=True)
_ROUND_THE_EDGE = {"tri": "01 12 20", "quad": "01 12 23 30"}
_LIBMESH = _Numbering(
    {
        **_ROUND_THE_EDGE,
        "tet": "021 013 123 203",
        "pri": "021 0143 1254 2035 345",
        "pyr": "014 124 234 304 0321",
        "hex": "0321 0154 1265 2376 3047 4567",
    },
    in_tensor_order=False,
)
_BY_CELL = {
    "biunit": _Numbering(  # PyFR's
        {
            "tri": "01 12 02",
            "quad": "01 13 23 02",
            "tet": "012 013 032 312",
            "pri": "012 345 0134 1245 0235",
            "pyr": "0123 014 314 324 024",
            "hex": "0123 0145 1357 2367 0246 4567",
        },
        in_tensor_order=True,
    ),
    "mfem": _Numbering(
        {
            **_ROUND_THE_EDGE,
            "tet": "123 032 013 021",
            "pri": "021 345 0143 1254 2035",
            "pyr": "3210 014 124 234 304",
            "hex": "3210 0154 1265 2376 3047 4567",
        },
        in_tensor_order=False,
    ),
    "dune": _Numbering(
        {
            "tri": "01 02 12",
            "quad": "02 13 01 23",
            "tet": "012 013 023 123",
            "pri": "0134 0235 1245 012 345",
            "pyr": "0123 024 134 014 234",
            "hex": "0246 1357 0145 2367 0123 4567",
        },
        in_tensor_order=True,
    ),
    "dealii": _Numbering(
        {
            "tri": "01 12 20",
            "quad": "02 13 01 23",
            "tet": "012 103 023 213",
            "pri": "102 345 0134 1245 2053",
            "pyr": "0123 024 314 104 234",
            "hex": "0246 1357 0415 2637 0123 4567",
        },
        in_tensor_order=True,
    ),
    "gmsh": _Numbering(
        {
            **_ROUND_THE_EDGE,
            "tet": "021 013 032 312",
            "pri": "021 345 0143 0352 1254",
            "pyr": "014 304 124 234 0321",
            "hex": "0321 0154 0473 1265 2376 4567",
        },
        in_tensor_order=False,
    ),
    "libmesh": _LIBMESH,
    "opengeosys": _LIBMESH,
}


class NumberedFacet(NamedTuple):
    """A facet's vertices in a code's order, twice: by that code's numbers, and as indices into `Shape.vertices`."""

    numbers: tuple[int, ...]
    indices: tuple[int, ...]


def _sorted_facets(shape: Shape, indices: list[int]) -> list[tuple[int, ...]]:
    """Each facet's vertex numbers ascend, and so do the facets. But a simplex's facet k is opposite its vertex k."""
    facets = [tuple(sorted(map(indices.index, facet.vertices))) for facet in shape.facets]
    return sorted(facets, reverse=shape.is_simplex and shape.dim > 1)


def numbered_facets(shape: Shape, cell: Cell) -> list[NumberedFacet]:
    """The facets in the order of the code that the cell is named for."""
    numbering = _BY_CELL.get(cell.name, _BASIX)
    indices = tensor_order(shape) if numbering.in_tensor_order else list(range(len(shape.vertices)))
    listed = [tuple(map(int, word)) for word in numbering.facets.get(shape.short, "").split()]
    return [
        NumberedFacet(numbers, tuple(indices[number] for number in numbers))
        for numbers in listed or _sorted_facets(shape, indices)
    ]
