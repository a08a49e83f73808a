"""`polysearch refine`."""

from pathlib import Path
from typing import Any

import click

from polysearch.api.checking import kind_asked, refine, refine_entry
from polysearch.api.file_rules import Entry
from polysearch.cli import shared_options
from polysearch.cli.inputs import entries_in
from polysearch.exporting.formats import export
from polysearch.quality.optimization import optimize
from polysearch.storage import store
from polysearch.storage.atomic import check_writable, write_file
from polysearch.storage.paths import is_hdf5
from polysearch.values.errors import InputError
from polysearch.values.limits import DEFAULT_MARGIN
from polysearch.values.rule import Rule
from polysearch.values.words import plural
from polysearch.verifying.distances import upper_bound


def _refined(number: int, entry: Entry, digits: int, given: dict[str, Any]) -> Rule:
    """One rule, with a report on standard error of what was done to it."""
    kind = kind_asked(given["faces"], given["lumped"])
    rule, mended, moved = refine_entry(entry, digits, given["strength"], given["space"], given["max_move"], kind)
    click.echo(f"rule {number}, read as {next(iter(entry.copies.values())).reading}", err=True)
    change = f"no number moved more than {upper_bound(moved)}" if moved else "no number moved"
    if mended:
        click.echo(f"mended: {mended}", err=True)
        change = f"besides that, {change}"
    if given["optimize"]:
        rule = refine(optimize(rule, given["optimize"], given["min_margin"]), digits)
        change = f"ξ({rule.strength + 1}) = {rule.truncation:.6g}, margin {rule.margin:.3g}"
    what = rule.problem.describe()
    click.echo(f"{what}, to {plural(digits, 'digit')}: {change}", err=True)
    return rule


@click.command("refine")
@shared_options.table_input
@shared_options.kind
@click.option("--digits", default=38, metavar="N", help="Correct digits wanted.")
@click.option("--all", "every", is_flag=True, help="Every rule of an HDF5 file, not just the best.")
@click.option(
    "--max-move",
    type=float,
    metavar="D",
    help="How far a number may move.  [default: as far as the table's digits explain]",
)
@shared_options.optimize
@click.option("--min-margin", default=DEFAULT_MARGIN, metavar="M", help="The margin that --optimize must keep.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="An HDF5 file to add to (FILE itself will do), or a table.  [default: standard output]",
)
@shared_options.as_json
def command(
    file: str, number: int | None, digits: int, every: bool, output: str | None, as_json: bool, **given: Any
) -> None:
    """Take a rule, symmetric or not, to many digits by Newton's method, or restore one from a few.

    FILE is anything that `verify` reads, and one typo in it is mended.
    For a table, --faces or --lumped says which kind of rule it must be; otherwise the kind is found.
    A table is written on the biunit cell, or on --cell if that is given.
    """
    if given["optimize"] and given["max_move"] is not None:
        raise InputError(
            "--max-move cannot limit --optimize, which moves the points as far as it gains by it: "
            "refine with --max-move first, and then refine the result with --optimize"
        )
    output = output or "-"
    to_file = output != "-"
    to_hdf5 = to_file and (Path(output).suffix.lower() in (".h5", ".hdf5") or is_hdf5(output))
    if to_hdf5:
        store.check_output(output)
    elif to_file:
        check_writable(output)
    numbers, entries, contents = entries_in(file, number, given, not every, given["faces"], given["lumped"])
    if contents.unread:
        raise InputError(f"{file}: {contents.unread[0].cause}; choose one of the other rules with --rule")
    rules = [_refined(k, entry, digits, given) for k, entry in zip(numbers, entries, strict=True)]
    if to_hdf5:
        store.save(output, rules)
        return
    texts = [export(rule, "json" if as_json else "table", cell=given["cell"], digits=digits) for rule in rules]
    text = f"[{','.join(texts)}]\n" if as_json and len(texts) > 1 else "\n".join(texts)
    if to_file:
        write_file(output, text.encode())
    else:
        click.echo(text, nl=False)
