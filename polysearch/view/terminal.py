"""Tables for the terminal. Text from files is never read as markup or as control codes."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from polysearch.exporting.data_writers import aligned
from polysearch.exporting.listing import Listing
from polysearch.values.rule import Rule
from polysearch.values.words import cell_text, describe


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def print_table(records: Sequence[Mapping[str, Any]], columns: Iterable[str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table, columns = (
        Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True),
        list(columns),
    )
    for name in columns:
        table.add_column(
            name, justify="left" if isinstance(records[0].get(name), str | tuple) else "right", no_wrap=True
        )
    for record in records:
        table.add_row(*(Text(printable(cell_text(name, record.get(name)))) for name in columns))
    # Never narrower than the table: a digit cut off is worse than a line that wraps.
    Console(file=sys.stdout, width=10_000).print(table)


def print_rule(rule: Rule, extras: Mapping[str, Any]) -> None:
    print(f"{describe(rule.domain, rule.space, rule.strength)}, {rule.npts} points, biunit cell")
    metrics = {name: getattr(rule, name) for name in ("orbits", "truncation", "residual", "min_weight", "margin")}
    for name, value in (metrics | {"digits": rule.digits or "double precision"} | dict(extras)).items():
        print(f"  {name:<12}{cell_text(name, value)}")
    listing = Listing(rule)
    print()
    orbits = [
        {
            "orbit": o.type,
            "points": o.size,
            "weight": listing.number(o.weight),
            "parameters": "  ".join(map(listing.number, o.parameters)),
        }
        for o in rule.orbit_list()
    ]
    print_table(orbits, orbits[0])
    print("\n" + aligned([listing.column_names(), *listing.rows()]))
    print("provenance" if rule.run else "no provenance")
    for name, value in ({**rule.run._asdict(), "found_after": rule.found_after} if rule.run else {}).items():
        print(f"  {name:<12}{f'{value:.2f} s' if isinstance(value, float) else printable(value)}")
