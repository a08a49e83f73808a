"""Check the faces and operators in our JSON and npz files against the points and weights beside them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from polysearch.bases.total_degree import TOTAL
from polysearch.elements.operators import operators_of
from polysearch.kinds.face_equations import face_strength
from polysearch.kinds.mass_lumped import LUMPED
from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.shape import barycentric
from polysearch.storage.exported.comparing import ROUNDING, compare
from polysearch.values.arguments import as_faces, as_problem
from polysearch.values.decimals import parse_number
from polysearch.values.errors import InputError
from polysearch.values.faces import Face, size_and_normal
from polysearch.values.problem import Problem
from polysearch.values.table import DOUBLE_DIGITS, Table

# Rounding a point moves a mode of high degree, or an entry of Q, by up to this many times as much.
_MAGNIFIED = 1000


def _nodes(record: Mapping[str, Any], places: Floats, noise: float) -> Ints:
    """`places` are the points' barycentric coordinates."""
    on_faces = [np.flatnonzero(np.abs(column) <= noise) for column in places.T]
    if len(set(map(len, on_faces))) > 1 or not len(on_faces[0]):
        raise InputError("its copies of the rule disagree: its points do not lie on the faces as `face_nodes` says")
    compare("sorted face_nodes", np.sort(record["face_nodes"]), "the points", on_faces, 0)
    nodes = np.array(record["face_nodes"], dtype=np.int64)
    within = np.array([np.delete(places[row], face, axis=1) for face, row in enumerate(nodes)])
    if np.ptp(within, axis=0).max() > noise:
        raise InputError("its copies of the rule disagree: `face_nodes` does not list every face in the same order")
    return nodes


def _check_weights(record: Mapping[str, Any], problem: Problem, base: Floats, sizes: Floats, noise: float) -> None:
    """`base` holds the nodes of the last face, on the biunit line or triangle."""
    strength = face_strength(problem.strength)
    weights = np.array(record["face_weights"], dtype=float)
    compare("the shape of face_weights", weights.shape, "`face_nodes`", (len(sizes), len(base)), 0)
    shares = weights[-1] / sizes[-1]
    compare("face_weights", weights, "the last face's", np.outer(sizes, shares), ROUNDING * np.abs(weights))
    if not np.abs(TOTAL.errors(problem.shape.base, strength, base, shares)[0]).max() <= _MAGNIFIED * noise:
        raise InputError(f"its `face_weights` are not exact to strength {strength} on the faces")
    if "face_weight_decimals" in record:
        texts = np.array(record["face_weight_decimals"], dtype=str)
        numbers = [number for number in map(parse_number, texts.ravel().tolist()) if number]
        values = np.reshape([float(number.value) for number in numbers], texts.shape)
        halves = np.reshape([10.0 ** -max(number.places, 0) / 2 for number in numbers], texts.shape)
        compare("face_weights", weights, "`face_weight_decimals`", values, halves + ROUNDING * np.abs(values))


def _check_operators(record: Mapping[str, Any], table: Table, weights: Floats, nodes: Ints, noise: float) -> None:
    faces = [Face(*parts) for parts in zip(nodes, record["face_weights"], record["face_normals"], strict=True)]
    found = operators_of(table.shape, record["strength"], table.points, weights, faces)
    room = _MAGNIFIED * noise * np.abs(found.Q).max()
    compare("operator_degree", record["operator_degree"], "the strength", found.degree, 0)
    compare("H_diagonal", record["H_diagonal"], "`weights`", weights, 0)
    compare("E_diagonal", record["E_diagonal"], "the faces", found.E.diagonal(axis1=1, axis2=2), room / _MAGNIFIED)
    compare("Q", record["Q"], "the points and faces", found.Q, room)


def check_faces(record: Mapping[str, Any], table: Table, values: Floats) -> None:
    """`values` are the record's `points` and `weights`, and `table` holds them on the biunit cell."""
    assert table.source
    shape, cell = table.shape, table.source.cell
    # A small cell far from the origin leaves its points fewer digits.
    noise = ROUNDING * max(1, np.abs(values[:, :-1]).max() / np.ptp(values[:, :-1], axis=0).min())
    nodes = _nodes(record, np.column_stack(barycentric(table.points.T)), _MAGNIFIED * noise)
    measures = [size_and_normal(shape, cell, face, 2 * DOUBLE_DIGITS) for face in range(shape.dim + 1)]
    sizes, normals = (np.array(column, dtype=float) for column in zip(*measures, strict=True))
    if "face_normals" in record:
        compare("face_normals", record["face_normals"], "the cell", normals, ROUNDING)
    if "lumped_degree" in record:
        compare("lumped_degree", record["lumped_degree"], "the strength", LUMPED.level(record["strength"]), 0)
    if "face_weights" in record:
        problem = as_problem(shape, record["strength"], TOTAL, kind=as_faces(record["boundary"]))
        _check_weights(record, problem, table.points[nodes[-1], :-1], sizes, noise)
    if "Q" in record and values[:, -1].min() > 0:
        compare("the shape of Q", np.shape(record["Q"]), "the points", (shape.dim, len(values), len(values)), 0)
        _check_operators(record, table, values[:, -1], nodes, noise)
