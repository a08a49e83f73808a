"""The linear and quadratic Lagrange elements on the biunit cells, with their nodes in VTK's order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import (
    HEXAHEDRON,
    LINE,
    PENTATOPE,
    PRISM,
    PYRAMID,
    QUADRILATERAL,
    TESSERACT,
    TETPRISM,
    TETRAHEDRON,
    TRIANGLE,
)


@dataclass(frozen=True, eq=False)
class LagrangeElement:
    """One element. `span` gives functions that span its space.

    `extra` lists the nodes after the vertices, each as the vertices whose mean it is: "01 12" is two edges' midpoints.
    """

    name: str
    shape: Shape
    extra: str
    span: Callable[..., list[Any]]

    @cached_property
    def nodes(self) -> Floats:
        vertices = np.array(self.shape.vertices, dtype=float)
        return np.array([*vertices, *(vertices[list(map(int, group))].mean(axis=0) for group in self.extra.split())])

    def _spanning(self, points: Floats) -> Floats:
        return np.stack(np.broadcast_arrays(*self.span(*points.T)), axis=1)

    def shapes(self, points: Floats) -> Floats:
        """The shape functions (points, nodes)."""
        return self._spanning(points) @ np.linalg.inv(self._spanning(self.nodes))

    def gradients(self, points: Floats) -> Floats:
        """The shape functions' gradients (points, nodes, dim), by complex steps, which are exact to rounding."""
        return np.stack([self.shapes(points + 1e-100j * axis).imag * 1e100 for axis in np.eye(self.shape.dim)], axis=2)


def _monomials(keep: Callable[..., bool]) -> Callable[..., list[Any]]:
    def span(*coordinates: Any) -> list[Any]:
        exponents = (e for e in product(range(3), repeat=len(coordinates)) if keep(*e))
        return [np.prod([x**n for x, n in zip(coordinates, e, strict=True)], axis=0) for e in exponents]

    return span


def _collapsed(x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
    """The pyramid's (x/h, y/h, h). Every function of them that is used vanishes at the apex, where h = 0."""
    h = (1 - z) / 2
    safe = np.where(h == 0, 1, h)
    return x / safe, y / safe, h


def _rational(degree: int, base_centre: bool = True) -> Callable[..., list[Any]]:
    def span(*point: Any) -> list[Any]:
        r, s, h = _collapsed(*point)
        exponents = (e for e in product(range(degree + 1), repeat=3) if max(e[:2]) <= e[2])
        return [r**i * s**j * h**k for i, j, k in exponents if base_centre or (i, j) != (2, 2)]

    return span


def _opengeosys_pyramid(*point: Any) -> list[Any]:
    """The fields of OpenGeoSys' 13-node pyramid, which do not include every quadratic."""
    r, s, h = _collapsed(*point)
    edges = [(1 - a * a) * (1 + b) * h * (1 - b * (1 - h)) for a, b in ((r, s), (r, -s), (s, r), (s, -r))]
    return [h**0, *(factor * h**k for factor in (1, r, s, r * s) for k in (1, 2)), *edges]


_LINEAR, _QUADRATIC = _monomials(lambda *e: sum(e) <= 1), _monomials(lambda *e: sum(e) <= 2)
_MULTILINEAR, _MULTIQUADRATIC = _monomials(lambda *e: max(e) <= 1), _monomials(lambda *e: True)
_SERENDIPITY = _monomials(lambda *e: e.count(2) <= 1)
_RING, _CUBE_EDGES = "01 12 23 30", "01 12 23 30 45 56 67 74 04 15 26 37"

ELEMENTS = (
    LagrangeElement("Line2", LINE, "", _LINEAR),
    LagrangeElement("Line3", LINE, "01", _QUADRATIC),
    LagrangeElement("Tri3", TRIANGLE, "", _LINEAR),
    LagrangeElement("Tri6", TRIANGLE, "01 12 20", _QUADRATIC),
    LagrangeElement("Quad4", QUADRILATERAL, "", _MULTILINEAR),
    LagrangeElement("Quad8", QUADRILATERAL, _RING, _SERENDIPITY),
    LagrangeElement("Quad9", QUADRILATERAL, f"{_RING} 0123", _MULTIQUADRATIC),
    LagrangeElement("Tet4", TETRAHEDRON, "", _LINEAR),
    LagrangeElement("Tet10", TETRAHEDRON, "01 12 20 03 13 23", _QUADRATIC),
    LagrangeElement("Prism6", PRISM, "", _monomials(lambda i, j, k: i + j <= 1 and k <= 1)),
    LagrangeElement(
        "Prism15",
        PRISM,
        "01 12 20 34 45 53 03 14 25",
        _monomials(lambda i, j, k: i + j <= 2 and i + j + k <= 3),
    ),
    LagrangeElement("Pyramid5", PYRAMID, "", _rational(1)),
    LagrangeElement("Pyramid13", PYRAMID, f"{_RING} 04 14 24 34", _rational(2, base_centre=False)),
    LagrangeElement("Pyramid13-OGS", PYRAMID, f"{_RING} 04 14 24 34", _opengeosys_pyramid),
    LagrangeElement("Pyramid14", PYRAMID, f"{_RING} 04 14 24 34 0123", _rational(2)),
    LagrangeElement("Hex8", HEXAHEDRON, "", _MULTILINEAR),
    LagrangeElement("Hex20", HEXAHEDRON, _CUBE_EDGES, _SERENDIPITY),
    LagrangeElement("Hex27", HEXAHEDRON, f"{_CUBE_EDGES} 0347 1256 0145 2367 0123 4567 01234567", _MULTIQUADRATIC),
    LagrangeElement("Pentatope5", PENTATOPE, "", _LINEAR),
    LagrangeElement("Pentatope15", PENTATOPE, "01 12 20 03 13 23 04 14 24 34", _QUADRATIC),
    LagrangeElement("Tetprism8", TETPRISM, "", _monomials(lambda *e: sum(e[:-1]) <= 1 and e[-1] <= 1)),
    LagrangeElement("Tesseract16", TESSERACT, "", _MULTILINEAR),
)


def elements_of(shape: Shape) -> list[LagrangeElement]:
    """The shape's elements, the linear one first."""
    return [element for element in ELEMENTS if element.shape is shape]
