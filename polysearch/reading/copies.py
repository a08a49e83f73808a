"""Our JSON and npz files hold a rule several times over. Check each copy against the one that was read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polysearch.analysis.extrapolation import extrapolation
from polysearch.bases.spaces import SPACES
from polysearch.orbits.geometry import FULL, Domain, Floats
from polysearch.reading.size import check_points
from polysearch.values.arguments import as_geometry
from polysearch.values.errors import InputError
from polysearch.values.numbers import Number
from polysearch.values.table import DOUBLE_DIGITS, Table
from polysearch.values.words import plural

# Copies in doubles differ by a few roundings, relative to the size of the cell or of the weight.
_ROUNDING = 8 * np.finfo(float).eps
# Figures that are computed from the rule agree to this; and an error above it is one that `verify` must see.
_DERIVED = 1e-9


def _compare(what: str, found: Any, source: str, expected: Any, room: Any) -> None:
    found, expected = np.array(found, dtype=float), np.array(expected, dtype=float)
    if found.shape != expected.shape:
        raise InputError(f"its copies of the rule disagree: `{what}` does not have the size that {source} gives")
    wrong = np.argwhere(~(np.abs(found - expected) <= room))
    if len(wrong):
        place = tuple(wrong[0].tolist())
        index = "".join(f"[{k}]" for k in place)
        raise InputError(
            f"its copies of the rule disagree: `{what}{index}` is {found[place].item()!r}, "
            f"but {expected[place].item()!r} by {source}"
        )


def _compare_rows(values: Floats, source: str, expected: Floats, room: Floats) -> None:
    room = room + _ROUNDING * np.abs(expected)
    room[:, :-1] += _ROUNDING * np.abs(expected[:, :-1]).max(initial=1)
    _compare("points", values[:, :-1], source, expected[:, :-1], room[:, :-1])
    _compare("weights", values[:, -1], source, expected[:, -1], room[:, -1])


def _geometry(record: Mapping[str, Any], table: Table) -> Domain:
    """The cell with the group whose orbits the record counts and lists."""
    return as_geometry(table.domain, record.get("symmetry", FULL))


def _from_orbits(record: Mapping[str, Any], table: Table) -> Floats:
    """The rows that `orbit_list` gives, on the biunit cell."""
    kinds = {kind.name: kind for kind in _geometry(record, table).orbit_types}
    names, blocks = [orbit["type"] for orbit in record["orbit_list"]], []
    if not names or not set(names) <= set(kinds):
        raise InputError(f"`orbit_list` must hold orbits of the types {', '.join(kinds)}")
    check_points(sum(kinds[name].size for name in names))
    for k, orbit in enumerate(record["orbit_list"]):
        kind = kinds[orbit["type"]]
        _compare(f"orbit_list[{k}].size", orbit["size"], "its type", kind.size, 0)
        _compare(f"orbit_list[{k}].parameters", np.zeros(len(orbit["parameters"])), "its type", np.zeros(kind.dim), 0)
        points = kind.expand(np.array(orbit["parameters"], dtype=float))
        blocks.append(np.column_stack([points, np.full(kind.size, orbit["weight"], dtype=float)]))
    if "orbits" in record:
        _compare("orbits", record["orbits"], "`orbit_list`", [names.count(name) for name in kinds], 0)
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
        room = 4 * _ROUNDING * np.abs(given) / (1 - rows[:, 2:3])
    _compare_rows(values, "`orbit_list`", given, room)


def _check_figures(record: Mapping[str, Any], table: Table) -> None:
    """The counts and the measures, all of which refer to the biunit cell."""
    domain = _geometry(record, table)
    figures = {"npts": len(table.rows), "min_weight": table.weights.min(), "margin": domain.margin(table.points).min()}
    for name, figure in figures.items():
        if name in record:
            _compare(name, record[name], "the points and weights", figure, _DERIVED)
    _compare("orbits", np.shape(record["orbits"]), "the domain", domain.sizes.shape, 0)
    _compare("the count of points in `orbits`", domain.sizes @ record["orbits"], "`points`", len(table.rows), 0)
    if "element" in record:
        _, nodes, matrix = extrapolation(table, str(record["element"]))
        _compare("nodes", record["nodes"], "the element", nodes, _ROUNDING)
        _compare("extrapolation", record["extrapolation"], "the points", matrix, 1e-12 * np.abs(matrix).max() ** 2)


def _plainly_fails(table: Table) -> bool:
    """Whether the copy that was read is itself so far out that `verify` will say where."""
    space, domain = SPACES.get(table.space or "total"), table.geometry
    if space is None or table.strength is None or table.strength > (space.max_strength(domain) or 0):
        return False
    errors = space.errors(domain, table.strength, table.points, table.weights / float(domain.volume))[0]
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
            _compare("decimals", np.shape(decimals), "`points` and `weights`", values.shape, 0)
            halves = [[10.0 ** -max(n.places, 0) / 2 if n.digits else 0.0 for n in row] for row in rows]
            _compare_rows(values, "`decimals`", decimals, np.array(halves))
        if "orbit_list" in record:
            _check_orbits(record, table, values)
        if ours:
            doubles = np.column_stack(table.source.to_biunit(list(values.T)))
            _check_figures(record, replace(table, rows=doubles.tolist(), digits=DOUBLE_DIGITS, slack=np.abs(doubles)))
    except InputError:
        if not _plainly_fails(table):
            raise
