"""What the report's page must know of a domain: how to expand its orbits, draw it, and map a rule to its cells."""

from fractions import Fraction
from typing import Any

from polysearch.kinds.diagonal_e import FREE
from polysearch.orbits.boundary_types import with_boundary
from polysearch.orbits.geometry import Geometry
from polysearch.orbits.shape import Shape
from polysearch.values.cells import NAMES, as_cell, named_cell
from polysearch.values.conventions import Cell
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.faces import size_and_normal
from polysearch.values.slanted import slant_of
from polysearch.values.sphere_cells import SPHERE_CELLS, SphereCell
from polysearch.view.drawing import edges, regular

# Users know one of the codes' cells by this name too.
_UNIT = "unit"


def cells_of(shape: Shape) -> dict[str, Cell]:
    """The cells that the shape has, by name. The biunit one is the first."""
    return {name: cell for name in (SPHERE_CELLS if shape.is_round else NAMES) if (cell := named_cell(shape, name))}


def columns_of(cell: Cell) -> str:
    return " ".join(cell.column_names)


def _affine_forms(cell: Cell, dim: int) -> list[list[Fraction]]:
    """Each column of a row on the cell, as its coefficients in a biunit row and then a constant."""
    size = dim + 1
    constants = cell.from_biunit([Fraction(0)] * size)
    images = [cell.from_biunit([Fraction(int(j == k)) for j in range(size)]) for k in range(size)]
    return [[*(image[column] - constant for image in images), constant] for column, constant in enumerate(constants)]


def _quotient(value: Fraction) -> list[str]:
    return list(map(str, value.as_integer_ratio()))


def _face_record(shape: Shape, cell: Cell, face: int, digits: int) -> dict[str, Any]:
    """The factor on face weights, and the normal, with guard digits so that they round correctly to `digits`."""
    size, normal = size_and_normal(shape, cell, face, digits + 2 * GUARD_DIGITS)
    return {"factor": _quotient(size / shape.base.volume), "normal": list(map(_quotient, normal))}


def _cell_record(name: str, cell: Cell, shape: Shape, digits: int) -> dict[str, Any]:
    record: dict[str, Any] = {"name": cell.name, "spellings": [name], "label": cell.name, "kind": cell.kind}
    record |= {"columns": columns_of(cell), "convention": cell.convention}
    if isinstance(cell, SphereCell):
        label = f"{name} ({'angles' if cell.angles else 'x y z'}, total {'1' if cell.is_normalised else '4π'})"
        return record | {"label": label, "sphere": {"angles": cell.angles, "isNormalised": cell.is_normalised}}
    if cell == as_cell(shape, _UNIT):
        record["spellings"].append(_UNIT)
        record["label"] = _UNIT if cell.name == _UNIT else f"{_UNIT} ({cell.name})"
    if cell.kind != "collapsed":
        record["forms"] = [[value.as_integer_ratio() for value in form] for form in _affine_forms(cell, shape.dim)]
    if any(kind.is_offered_on(shape) or kind.is_built_on(shape) for kind in FREE.includes):
        record["faces"] = [_face_record(shape, cell, face, digits) for face in range(shape.dim + 1)]
        if slant := slant_of(with_boundary(shape, True), cell):
            record["slant"] = slant._asdict() | {"doubleSteps": str(slant.double_steps)}
    return record


def orbit_type_records(geometry: Geometry) -> list[dict[str, Any]]:
    return [
        {
            "name": orbit_type.name,
            "dim": orbit_type.dim,
            "images": orbit_type.images.tolist(),
            "denominator": orbit_type.denominator,
            "onBoundary": on_boundary,
        }
        for orbit_type, on_boundary in zip(geometry.orbit_types, geometry.on_boundary.tolist(), strict=True)
    ]


def domain_record(shape: Shape, digits: int) -> dict[str, Any]:
    """`digits` are the most that a rule with faces has."""
    return {
        "toRegular": regular(shape, least_dim=2).T.tolist(),
        "edges": edges(shape).tolist(),
        "isRound": shape.is_round,
        "cells": [_cell_record(name, cell, shape, digits) for name, cell in cells_of(shape).items()],
    }
