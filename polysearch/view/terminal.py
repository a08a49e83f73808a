"""Print tables and rules for `polysearch show`. Markup and control codes in text from files have no effect."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from polysearch.exporting.data_writers import aligned
from polysearch.exporting.listing import Listing
from polysearch.values.rule import Rule
from polysearch.values.words import cell_text, plural

# Wider than any table: a digit cut off is worse than a line that wraps.
_CONSOLE_WIDTH = 10_000


def printable(text: object) -> str:
    """The text with each control character as its escape sequence."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def print_table(records: Sequence[Mapping[str, Any]], columns: Iterable[str]) -> None:
    # Deferred for start-up time: JSON output needs none of rich.
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    columns = list(columns)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in columns:
        is_text = any(isinstance(record.get(name), str | tuple) for record in records)
        table.add_column(name, justify="left" if is_text else "right", no_wrap=True)
    for record in records:
        table.add_row(*(Text(printable(cell_text(name, record.get(name)))) for name in columns))
    Console(file=sys.stdout, width=_CONSOLE_WIDTH).print(table)


def _print_field(name: str, text: str) -> None:
    print(f"  {name:<12}{text}")


def _in_degrees(rule: Rule) -> list[dict[str, str]]:
    """For each orbit on the sphere, the angles of its first point, and its weight if the weights total 1."""
    listing, sizes = Listing(rule.to_cell("degrees-normalised")), rule.geometry.orbit_sizes(rule.orbits)
    names, rows = [*listing.column_names()[:-1], "normalised_weight"], listing.rows()
    return [dict(zip(names, rows[first], strict=True)) for first in sizes.cumsum() - sizes]


def _print_orbits(rule: Rule, listing: Listing) -> None:
    orbits = [
        {
            "orbit": orbit.type,
            "points": orbit.size,
            "weight": listing.number(orbit.weight),
            "parameters": "  ".join(map(listing.number, orbit.parameters)),
        }
        for orbit in rule.orbit_list()
    ]
    for record, weight in zip(orbits, rule.face_weights.tolist(), strict=False):
        record["face_weight"] = listing.number(weight)
    if rule.problem.shape.is_round:
        for record, others in zip(orbits, _in_degrees(rule), strict=True):
            record |= others
    print_table(orbits, orbits[0])


def _print_faces(rule: Rule) -> None:
    print("the points on each face, counted from 0; face k is opposite vertex k")
    for number, face in enumerate(rule.faces):
        _print_field(f"face {number}", " ".join(map(str, face.nodes)))
    print()


def _print_provenance(rule: Rule) -> None:
    if not rule.run:
        print("no provenance")
        return
    print("provenance")
    for name, value in (rule.run._asdict() | {"found_after": rule.found_after}).items():
        is_time = name in ("seconds", "found_after")
        _print_field(name, f"{value:.2f} s" if is_time else printable(value))


def print_rule(rule: Rule, extras: Mapping[str, Any]) -> None:
    listing = Listing(rule)
    convention = "; ".join(listing.convention()) or "biunit cell"
    print(f"{rule.problem.describe()}, {plural(rule.npts, 'point')}, {convention}")
    metrics = {name: getattr(rule, name) for name in ("orbits", "truncation", "residual", "min_weight", "margin")}
    if rule.problem.shape.is_round:
        del metrics["margin"]
    metrics["digits"] = rule.digits or "double precision"
    if rule.enrichment:
        metrics["enrichment"] = printable(rule.enrichment)
    metrics.update(extras)
    for name, value in metrics.items():
        _print_field(name, cell_text(name, value))
    print()
    _print_orbits(rule, listing)
    print()
    print(aligned([listing.column_names(), *listing.rows()]))
    if rule.problem.kind.on_boundary:
        _print_faces(rule)
    _print_provenance(rule)
