"""`polysearch export`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.choosing import SELECTORS, one_rule, selected
from polysearch.cli.writing import export_options, write_rules


@click.command("export")
@click.argument("files", nargs=-1, required=True, metavar="F.h5 ...")
@shared_options.rule_number
@shared_options.selection
@export_options
def command(files: tuple[str, ...], number: int | None, all_strengths: bool, **given: Any) -> None:
    """Write the best rule of a file, or rule K, for use in another code.

    The default is a table, `x [y z t] weight` a line, on the biunit cell.
    """
    if all_strengths and number is not None:
        raise click.UsageError("give --rule or --all-strengths, not both")
    rules = selected(files, {name: given.pop(name) for name in SELECTORS})
    write_rules(rules if all_strengths else one_rule(rules, number), **given)
