"""`polysearch refine`."""

from pathlib import Path
from typing import Any

import click

from polysearch.analysis.design import optimize
from polysearch.analysis.verification import distance, upper_bound
from polysearch.api.checking import refine
from polysearch.cli import options
from polysearch.cli.inputs import tables_in
from polysearch.exporting.formats import export
from polysearch.storage import store
from polysearch.storage.atomic import check_writable, is_hdf5, write_file
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.words import describe


@click.command("refine")
@options.table_input
@click.option("--digits", default=38, metavar="N", help="Correct digits wanted.")
@click.option("--all", "every", is_flag=True, help="Every rule of an HDF5 file, not just the best.")
@options.optimize
@click.option("--min-margin", default=DEFAULT_MARGIN, metavar="M", help="The margin that --optimize must keep.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="An HDF5 file to add to (FILE itself will do), or a table.  [default: standard output]",
)
@options.as_json
def command(
    file: str, number: int | None, digits: int, every: bool, output: str | None, as_json: bool, **given: Any
) -> None:
    """Take a symmetric rule to many digits by Newton's method, or restore one from a few.

    FILE is anything that `verify` reads. A table is written on the biunit cell, or on --cell if that is given.
    """
    goal, min_margin = given.pop("optimize"), given.pop("min_margin")
    to_hdf5 = output is not None and (Path(output).suffix.lower() in (".h5", ".hdf5") or is_hdf5(output))
    if output and output != "-":
        (store.check_output if to_hdf5 else check_writable)(output)
    rules = []
    for k, table in zip(*tables_in(file, number, given, best_only=not every), strict=True):
        rule = refine(table, digits, **given)
        rules.append(rule := refine(optimize(rule, goal, min_margin), digits) if goal else rule)
        moved = distance(table, rule)
        change = (
            f"ξ({rule.strength + 1}) = {rule.truncation:.6g}, margin {rule.margin:.3g}"
            if goal
            else f"no number moved more than {upper_bound(moved)}"
        )
        click.echo(
            f"rule {k}, read as {table.reading}\n"
            f"{describe(rule.domain, rule.space, rule.strength)}, to {digits} digits: {change}",
            err=True,
        )
    if output and to_hdf5:
        return store.save(output, rules)
    texts = [export(rule, "json" if as_json else "table", cell=given["cell"], digits=digits) for rule in rules]
    text = f"[{','.join(texts)}]\n" if as_json and len(texts) > 1 else "\n".join(texts)
    write_file(output, text.encode()) if output and output != "-" else click.echo(text, nl=False)
