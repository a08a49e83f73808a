"""Rules as data: table, csv, json, npz, polyquad, pyfr, latex and vtk."""

import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from polysearch.bases.nodal import nodal_space
from polysearch.exporting.listing import Listing
from polysearch.exporting.rule_record import FACE_ARRAYS, full_record
from polysearch.orbits.geometry import FULL
from polysearch.values.conventions import coordinate_names
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

_GREEK = {"α": r"\alpha", "β": r"\beta", "γ": r"\gamma"}
_NPZ_ARRAYS = {"domain", "space", "strength", "symmetry", "cell", "orbits", "points", "weights", "decimals"}
_NPZ_ARRAYS |= {"element", "nodes", "extrapolation", "boundary", "lumped_degree", "enrichment"}
_NPZ_ARRAYS |= {*FACE_ARRAYS, "face_weight_decimals", "operator_degree", "H_diagonal", "Q", "E_diagonal"}


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns in which the digits line up, whatever the signs."""
    padded = [[text if text.startswith("-") else " " + text for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*padded, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in padded)


def table(listing: Listing) -> str:
    header, rows = [" ".join(listing.column_names())], listing.rows()
    if listing.element:
        name, nodes, rows = listing.extrapolation()
        header = [f"extrapolation to {name}: a row for each node, a column for each of the rule's points"]
        header += [f"node {k} on the biunit cell: {' '.join(node)}" for k, node in enumerate(nodes)]
    return "".join(f"# {line}\n" for line in listing.comments() + header) + aligned(rows)


def csv(listing: Listing) -> str:
    rows = [listing.column_names(), *listing.rows()]
    if listing.element:
        _, nodes, matrix = listing.extrapolation()
        header = [
            *(f"node_{axis}" for axis in coordinate_names(len(nodes[0]))),
            *(f"point_{k}" for k in range(listing.rule.npts)),
        ]
        rows = [header, *(node + row for node, row in zip(nodes, matrix, strict=True))]
    return "".join(",".join(row) + "\n" for row in rows)


def _operators(rule: Rule) -> dict[str, Any]:
    # Deferred for start-up time.
    from polysearch.elements.operators import operators

    found = operators(rule)
    return {
        "operator_degree": found.degree,
        "H_diagonal": found.H.diagonal().tolist(),
        "Q": found.Q.tolist(),
        "E_diagonal": found.E.diagonal(axis1=1, axis2=2).tolist(),
    }


def _record(listing: Listing) -> dict[str, Any]:
    record = full_record(listing.rule) | {"cell": listing.cell}
    if listing.rule.symmetry == FULL:
        del record["symmetry"]
    if listing.fault:
        record["warning"] = f"this rule {listing.fault}"
    if listing.digits:  # JSON's numbers are doubles to most readers
        record["decimals"] = listing.rows()
    if listing.digits and listing.rule.problem.kind.has_face_weights:
        record["face_weight_decimals"] = listing.face_rows(0)["face_weights"]
    if {"face_weights", "face_normals"} <= record.keys() and not listing.fault and listing.rule.min_weight > 0:
        record |= _operators(listing.rule)
    if listing.element:
        name, nodes, matrix = listing.extrapolation()
        record |= {
            "element": name,
            "nodes": np.array(nodes, float).tolist(),
            "extrapolation": np.array(matrix, float).tolist(),
        }
    return record


def json_text(listings: Sequence[Listing], several: bool) -> str:
    return json.dumps(list(map(_record, listings)) if several else _record(listings[0]), indent=1) + "\n"


def npz(listings: Sequence[Listing], several: bool) -> bytes:
    arrays: dict[str, Any] = {}
    for listing in listings:
        prefix = f"s{listing.rule.strength}_" if several else ""
        arrays |= {prefix + name: np.array(value) for name, value in _record(listing).items() if name in _NPZ_ARRAYS}
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def compact(listing: Listing) -> str:
    """The body of polyquad's compact form: the orbit counts, then a parameter a line."""
    parameters = [listing.number(p) for orbit in listing.rule.orbit_list(exact=True) for p in orbit.parameters]
    return " ".join(map(str, listing.rule.orbits)) + "\n" + "\n".join(parameters) + "\n"


def polyquad(listing: Listing) -> str:
    return f"# Rule degree: {listing.rule.strength} ({listing.rule.npts} pts)\n{compact(listing)}"


def pyfr(listing: Listing) -> str:
    """PyFR's reader takes no comments."""
    return aligned(listing.rows())


def pyfr_name(rule: Rule) -> str:
    """PyFR finds rules by file name, in a folder for each shape: s is fully symmetric, p positive, u unisolvent."""
    from polysearch.quality.interpolation import condition_number

    space = nodal_space(rule.geometry.shape, rule.npts)
    flags = "s" if rule.symmetry == FULL else ""
    if rule.min_weight > 0:
        flags += "p"
    if space is not None and space.standard and np.isfinite(condition_number(space, rule.points)):
        flags += "u"
    name = f"polysearch-{rule.problem.kind.name}".rstrip("-")
    return f"{name}-n{rule.npts}-d{rule.strength}-{flags}".rstrip("-") + ".txt"


def _latex_orbits(listing: Listing) -> list[str]:
    rule = listing.rule
    lines = [r"\begin{tabular}{lrll}", r"\hline", r"Orbit & Points & Parameters & Weight \\", r"\hline"]
    for orbit_type, orbit in zip(rule.geometry.types_of(rule.orbits), rule.orbit_list(exact=True), strict=True):
        names = orbit_type.parameter_names
        parameters = [f"${_GREEK[n]} = {listing.number(p)}$" for n, p in zip(names, orbit.parameters, strict=True)]
        first, *rest = parameters or [""]
        weight = listing.number(orbit.weight)
        lines.append(rf"$\mathcal{{S}}_{orbit.type[1:]}$ & {orbit.size} & {first} & ${weight}$ \\")
        lines += [rf" & & {parameter} & \\" for parameter in rest]
    return lines


def _latex_points(listing: Listing) -> list[str]:
    *axes, _ = listing.column_names()
    problem = listing.rule.problem
    kind = f"{problem.kind.name} nodes" if problem.kind.on_boundary else symmetry_words(problem.symmetry)
    header = [*(f"${axis}$" for axis in axes), f"Weight ({kind})"]
    lines = [rf"\begin{{tabular}}{{{'r' * len(header)}}}", r"\hline", " & ".join(header) + r" \\", r"\hline"]
    return lines + [" & ".join(f"${text}$" for text in row) + r" \\" for row in listing.rows()]


def latex(listing: Listing) -> str:
    """A fully symmetric interior rule is given by orbits, in Witherden and Vincent's notation; any other by points."""
    by_orbits = listing.rule.symmetry == FULL and not listing.rule.problem.kind.on_boundary
    body = _latex_orbits(listing) if by_orbits else _latex_points(listing)
    return "\n".join([*(f"% {line}" for line in listing.comments()), *body, r"\hline", r"\end{tabular}", ""])


def vtk(listing: Listing) -> str:
    """A legacy unstructured grid of vertices, with each point's weight and orbit, and the faces that it lies on."""
    rule, rows, count = listing.rule, listing.rows(), listing.rule.npts
    orbits = np.arange(sum(rule.orbits)).repeat(rule.geometry.orbit_sizes(rule.orbits))
    lines = [
        "# vtk DataFile Version 3.0",
        listing.title(),
        "ASCII",
        "DATASET UNSTRUCTURED_GRID",
        f"POINTS {count} double",
    ]
    lines += [" ".join([*row[:-1], "0", "0"][:3]) for row in rows]
    lines += [
        f"CELLS {count} {2 * count}",
        *(f"1 {k}" for k in range(count)),
        f"CELL_TYPES {count}",
        *["1"] * count,
    ]
    lines += [
        f"POINT_DATA {count}",
        "SCALARS weight double 1",
        "LOOKUP_TABLE default",
        *(row[-1] for row in rows),
    ]
    lines += ["SCALARS orbit int 1", "LOOKUP_TABLE default", *map(str, orbits)]
    for number, face in enumerate(rule.faces):
        is_on_face = np.isin(np.arange(count), face.nodes).astype(int)
        lines += [f"SCALARS on_face_{number} int 1", "LOOKUP_TABLE default", *map(str, is_on_face)]
    return "\n".join([*lines, ""])
