"""Our JSON and npz files hold a rule several times over. Check each copy against the one that was read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polysearch.bases.named_spaces import SPACES
from polysearch.bases.total_degree import TOTAL
from polysearch.elements.extrapolation import extrapolation
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL, Geometry
from polysearch.storage.exported.comparing import ROUNDING, compare
from polysearch.storage.exported.face_copies import check_faces
from polysearch.values.arguments import as_kind, as_symmetry, check_offered
from polysearch.values.decimals import Number
from polysearch.values.errors import InputError
from polysearch.values.limits import check_points
from polysearch.values.problem import Problem
from polysearch.values.table import DOUBLE_DIGITS, Table
from polysearch.values.words import plural

# Figures that are computed from the rule agree to this; and an error above it is one that `verify` must see.
_DERIVED = 1e-9


def _compare_rows(values: Floats, source: str, expected: Floats, room: Floats) -> None:
    room = room + ROUNDING * np.abs(expected)
    room[:, :-1] += ROUNDING * np.abs(expected[:, :-1]).max(initial=1)
    compare("points", values[:, :-1], source, expected[:, :-1], room[:, :-1])
    compare("weights", values[:, -1], source, expected[:, -1], room[:, -1])


def _geometry(record: Mapping[str, Any], table: Table) -> Geometry:
    """The cell with the group or the boundary whose orbits the record counts and lists."""
    symmetry, kind = record.get("symmetry", FULL), as_kind(record.get("boundary", INTERIOR.name))
    check_offered(kind, table.shape, symmetry, TOTAL)
    return kind.geometry(table.shape, as_symmetry(table.shape, symmetry))


def _from_orbits(record: Mapping[str, Any], table: Table) -> Floats:
    """The rows that `orbit_list` gives, on the biunit cell."""
    types = {orbit_type.name: orbit_type for orbit_type in _geometry(record, table).orbit_types}
    names, blocks = [orbit["type"] for orbit in record["orbit_list"]], []
    if not names or not set(names) <= set(types):
        raise InputError(f"`orbit_list` must hold orbits of the types {', '.join(types)}")
    check_points(sum(types[name].size for name in names))
    for k, orbit in enumerate(record["orbit_list"]):
        orbit_type = types[orbit["type"]]
        compare(f"orbit_list[{k}].size", orbit["size"], "its type", orbit_type.size, 0)
        compare(
            f"orbit_list[{k}].parameters", np.zeros(len(orbit["parameters"])), "its type", np.zeros(orbit_type.dim), 0
        )
        points = orbit_type.expand(np.array(orbit["parameters"], dtype=float))
        blocks.append(np.column_stack([points, np.full(orbit_type.size, orbit["weight"], dtype=float)]))
    if "orbits" in record:
        compare("orbits", record["orbits"], "`orbit_list`", [names.count(name) for name in types], 0)
    return np.vstack(blocks)


def _check_orbits(record: Mapping[str, Any], table: Table, values: Floats) -> None:
    from scipy.spatial import KDTree

    assert table.source
    rows = _from_orbits(record, table)
    if len(rows) != len(values) or not np.isfinite(rows).all():
        points = plural(len(values), "point")
        raise InputError(f"its copies of the rule disagree: `orbit_list` does not give its {points}")
    # The rows may have been put in another order.
    own = np.column_stack(table.source.to_biunit(list(values.T)))
    partners = KDTree(rows.clip(-1e6, 1e6)).query(own.clip(-1e6, 1e6))[1]
    if len(set(partners.tolist())) == len(rows):
        rows = rows[partners]
    given = np.array([table.as_given(list(map(Fraction, row))) for row in rows.tolist()], dtype=float)
    room = np.zeros_like(given)
    if table.source.cell.kind == "collapsed":  # which divides by the distance from the apex
        room = 4 * ROUNDING * np.abs(given) / (1 - rows[:, 2:3])
    _compare_rows(values, "`orbit_list`", given, room)


def _check_figures(record: Mapping[str, Any], table: Table) -> None:
    """The counts and the measures, all of which refer to the biunit cell."""
    geometry = _geometry(record, table)
    slacks = table.shape.slacks(table.points)
    if geometry.boundary_types:
        slacks = slacks[np.abs(slacks) > _DERIVED]
    figures = {"npts": len(table.rows), "min_weight": table.weights.min(), "margin": slacks.min()}
    for name, figure in figures.items():
        if name in record:
            compare(name, record[name], "the points and weights", figure, _DERIVED)
    compare("orbits", np.shape(record["orbits"]), "the domain", geometry.sizes.shape, 0)
    compare("the count of points in `orbits`", geometry.sizes @ record["orbits"], "`points`", len(table.rows), 0)
    if record.get("element") is not None:
        _, nodes, matrix = extrapolation(table, str(record["element"]))
        compare("nodes", record["nodes"], "the element", nodes, ROUNDING)
        compare("extrapolation", record["extrapolation"], "the points", matrix, 1e-12 * np.abs(matrix).max() ** 2)


def _plainly_fails(table: Table) -> bool:
    """Whether the copy that was read is itself so far out that `verify` will say where."""
    space, shape = SPACES.get(table.space or TOTAL.name), table.shape
    if space is None or table.strength is None or not Problem(shape, table.strength, space.on(shape)).is_measurable:
        return False
    errors = space.errors(shape, table.strength, table.points, table.weights / float(shape.volume))[0]
    return bool(np.abs(errors).max() > max(_DERIVED, 10.0 ** (6 - table.digits)))


def check_copies(
    record: Mapping[str, Any], table: Table, rows: Sequence[Sequence[Number]], values: Floats | None
) -> None:
    """`rows` are the numbers that `table` was read from, and `values` the record's `points` and `weights`."""
    ours = "orbits" in record and "cell" in record
    if ours and table.source and table.source.scale != 1:
        raise InputError(f"its weights do not sum to the volume of its cell, {str(record['cell'])[:80]}")
    if values is None or not table.source:
        return
    try:
        if "decimals" in record:
            decimals = np.array([[number.value for number in row] for row in rows], dtype=float)
            compare("decimals", np.shape(decimals), "`points` and `weights`", values.shape, 0)
            room = np.array([[10.0 ** -max(n.places, 0) / 2 if n.digits else 0.0 for n in row] for row in rows])
            if "face_nodes" in record:  # a coordinate on the slanted face takes up the rounding of the others
                room[record["face_nodes"][0], :-1] += 10.0 ** -max(row[-1].digits for row in rows)
            _compare_rows(values, "`decimals`", decimals, room)
        if "orbit_list" in record:
            _check_orbits(record, table, values)
        if ours:
            doubles = np.column_stack(table.source.to_biunit(list(values.T)))
            in_doubles = replace(table, rows=doubles.tolist(), digits=DOUBLE_DIGITS, slack=np.abs(doubles))
            _check_figures(record, in_doubles)
            if "face_nodes" in record:
                check_faces(record, in_doubles, values)
    except InputError:
        if not _plainly_fails(table):
            raise
