"""Rules as data: table, csv, json, npz, polyquad, latex and vtk."""

import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from polysearch.exporting.listing import BaseListing, Listing, shapes_of
from polysearch.exporting.rule_record import FACE_ARRAYS
from polysearch.orbits.geometry import FULL
from polysearch.values.conventions import coordinate_names
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

_GREEK = {"α": r"\alpha", "β": r"\beta", "γ": r"\gamma"}
_NPZ_ARRAYS = {"domain", "space", "strength", "symmetry", "cell", "orbits", "points", "weights", "decimals"}
_NPZ_ARRAYS |= {"element", "nodes", "extrapolation", "boundary", "lumped_degree", "enrichment"}
_NPZ_ARRAYS |= {*FACE_ARRAYS, "face_weight_decimals", "operator_degree", "H_diagonal", "Q", "E_diagonal"}
_NPZ_ARRAYS |= {"facet", "vertex_numbers", "vertices", "normal", "normal_decimals", "convention"}


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Columns in which the digits line up, whatever the signs."""
    padded = [[text if text.startswith("-") else " " + text for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*padded, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in padded)


def table(listing: BaseListing) -> str:
    header, rows = [*listing.boundary_lines(), " ".join(listing.column_names())], listing.rows()
    if listing.element:
        name, nodes, rows = listing.extrapolation()
        header = [f"extrapolation to {name}: a row for each node, a column for each of the rule's points"]
        header += [f"node {k} on the biunit cell: {' '.join(node)}" for k, node in enumerate(nodes)]
    return "".join(f"# {line}\n" for line in listing.comments() + header) + aligned(rows)


def csv(listing: BaseListing) -> str:
    if listing.element:
        _, nodes, matrix = listing.extrapolation()
        header = [
            *(f"node_{axis}" for axis in coordinate_names(len(nodes[0]))),
            *(f"point_{k}" for k in range(listing.subject.npts)),
        ]
        rows = [node + row for node, row in zip(nodes, matrix, strict=True)]
    else:
        columns = listing.boundary_columns()
        header = [*listing.column_names(), *columns]
        rows = [row + others for row, *others in zip(listing.rows(), *columns.values(), strict=True)]
    return "".join(",".join(row) + "\n" for row in [header, *rows])


def json_text(listings: Sequence[BaseListing], several: bool) -> str:
    records = [listing.record() for listing in listings]
    return json.dumps(records if several else records[0], indent=1) + "\n"


def npz(listings: Sequence[BaseListing], several: bool) -> bytes:
    """In a set, each name begins with the strength, and before that with the domain if there are several."""
    arrays: dict[str, Any] = {}
    names_domain = len(shapes_of(listings)) > 1
    for listing in listings:
        prefix = f"s{listing.problem.strength}_" if several else ""
        if names_domain:
            prefix = f"{listing.problem.shape.short}_{prefix}"
        arrays |= {prefix + name: np.array(value) for name, value in listing.record().items() if name in _NPZ_ARRAYS}
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def compact(listing: Listing) -> str:
    """The body of polyquad's compact form: the orbit counts, then a parameter a line."""
    parameters = [listing.number(p) for orbit in listing.rule.orbit_list(exact=True) for p in orbit.parameters]
    return " ".join(map(str, listing.rule.orbits)) + "\n" + "\n".join(parameters) + "\n"


def polyquad(listing: Listing) -> str:
    return f"# Rule degree: {listing.rule.strength} ({listing.rule.npts} pts)\n{compact(listing)}"


def polyquad_refusal(rule: Rule) -> str:
    """Why polyquad's compact form cannot hold the rule, or nothing."""
    if rule.function_space.tags:
        return f"polyquad knows only total degree, and would not recover this {rule.space} rule's weights"
    if rule.symmetry != FULL:
        return (
            f"polyquad's compact form holds only fully symmetric rules, and this one has "
            f"{symmetry_words(rule.symmetry)}; choose another format, or give --symmetry full"
        )
    if rule.problem.kind.on_boundary:
        return (
            f"polyquad's compact form has no orbits on the boundary, and so no place for {rule.problem.describe()}; "
            "choose another format"
        )
    return ""


def _tabular(columns: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    first, *others = (" & ".join(row) + r" \\" for row in [header, *rows])
    return [rf"\begin{{tabular}}{{{columns}}}", r"\hline", first, r"\hline", *others, r"\hline", r"\end{tabular}"]


def _in_math(texts: Iterable[str]) -> list[str]:
    return [f"${text}$" for text in texts]


def _latex_orbits(listing: Listing) -> list[str]:
    rule, rows = listing.rule, []
    for orbit_type, orbit in zip(rule.geometry.types_of(rule.orbits), rule.orbit_list(exact=True), strict=True):
        names = orbit_type.parameter_names
        parameters = [f"${_GREEK[n]} = {listing.number(p)}$" for n, p in zip(names, orbit.parameters, strict=True)]
        first, *rest = parameters or [""]
        rows.append([rf"$\mathcal{{S}}_{orbit.type[1:]}$", str(orbit.size), first, f"${listing.number(orbit.weight)}$"])
        rows += [["", "", parameter, ""] for parameter in rest]
    return _tabular("lrll", ["Orbit", "Points", "Parameters", "Weight"], rows)


def _latex_points(listing: BaseListing) -> list[str]:
    """A facet's normal is in the heading."""
    *axes, _ = listing.column_names()
    kind = listing.problem.kind
    if normal := listing.normal():
        detail = f"normal $({', '.join(normal)})$"
    else:
        detail = f"{kind.name} nodes" if kind.on_boundary else symmetry_words(listing.subject.symmetry)
    header = [*_in_math(axes), f"Weight ({detail})"]
    return _tabular("r" * len(header), header, map(_in_math, listing.rows()))


def _latex_faces(listing: BaseListing) -> list[str]:
    """A second table, if there are face weights."""
    faces, rows = listing.face_rows(1), []
    for face, weights in enumerate(faces.get("face_weights", [])):
        pairs = zip(faces["face_nodes"][face], weights, strict=True)
        rows += [[str(face), node, f"${weight}$"] for node, weight in pairs]
    if not rows:
        return []
    comment = "% Face weights. Face k is opposite vertex k, and the rows of the table above count from 1."
    return ["", comment, *_tabular("rrr", ["Face", "Row", "Face weight"], rows)]


def latex(listing: BaseListing) -> str:
    """A fully symmetric interior rule is given by orbits, in Witherden and Vincent's notation; any other by points."""
    if isinstance(listing, Listing) and listing.rule.symmetry == FULL and not listing.problem.kind.on_boundary:
        body = _latex_orbits(listing)
    else:
        body = _latex_points(listing) + _latex_faces(listing)
    return "\n".join([*(f"% {line}" for line in listing.comments()), *body, ""])


def _in_space(coordinates: Sequence[str]) -> str:
    return " ".join([*coordinates, "0", "0"][:3])


def _scalars(name: str, kind: str, values: Iterable[Any]) -> list[str]:
    return [f"SCALARS {name} {kind} 1", "LOOKUP_TABLE default", *map(str, values)]


def _vtk_orbits_and_faces(listing: Listing) -> list[str]:
    rule = listing.rule
    lines = _scalars("orbit", "int", np.arange(sum(rule.orbits)).repeat(rule.geometry.orbit_sizes(rule.orbits)))
    for number, face in enumerate(rule.faces):
        lines += _scalars(f"on_face_{number}", "int", np.isin(np.arange(rule.npts), face.nodes).astype(int))
    if columns := listing.boundary_columns().values():
        lines += ["FIELD faces 1", f"face_weights {len(columns)} {rule.npts} double"]
        lines += map(" ".join, zip(*columns, strict=True))
    return lines


def vtk(listing: BaseListing) -> str:
    """A legacy unstructured grid of vertices. Each has its weight, and its orbit and faces or a facet's normal."""
    rows, count = listing.rows(), listing.subject.npts
    lines = ["# vtk DataFile Version 3.0", listing.title(), "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {count} double", *(_in_space(row[:-1]) for row in rows)]
    lines += [f"CELLS {count} {2 * count}", *(f"1 {k}" for k in range(count)), f"CELL_TYPES {count}", *["1"] * count]
    lines += [f"POINT_DATA {count}", *_scalars("weight", "double", (row[-1] for row in rows))]
    if isinstance(listing, Listing):
        lines += _vtk_orbits_and_faces(listing)
    if normal := listing.normal():
        lines += ["VECTORS normal double", *[_in_space(normal)] * count]
    return "\n".join([*lines, ""])
