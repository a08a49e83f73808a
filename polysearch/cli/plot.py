"""`polysearch plot`."""

from typing import Any

import click

from polysearch.cli import options
from polysearch.cli.choosing import one_rule, selected
from polysearch.view.figure import plot


@click.command("plot")
@click.argument("files", nargs=-1, required=True, metavar="F.h5 ...")
@options.rule_number
@options.selection
@click.option("-o", "--output", required=True, metavar="F.png", help="A .png, .svg or .pdf file.")
def command(files: tuple[str, ...], number: int | None, output: str, **selection: Any) -> None:
    """Draw the best rule of a file, or rule K: its points sized by weight and coloured by orbit."""
    plot(one_rule(selected(files, selection), number), output)
