"""`polysearch plot`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.choosing import best_of_catalogue, one_rule, selected
from polysearch.view.figure import plot


@click.command("plot")
@click.argument("paths", nargs=-1, metavar="[F.h5|FOLDER ...]")
@shared_options.rule_number
@shared_options.selection
@click.option("-o", "--output", required=True, metavar="F.png", help="A .png, .svg or .pdf file.")
def command(paths: tuple[str, ...], number: int | None, output: str, **selection: Any) -> None:
    """Draw the best rule of a file, or rule K: its points sized by weight and coloured by orbit.

    With no file, draw the catalogue's rule, the one that `get` gives:

    \b
      polysearch plot --domain prism --strength 7 -o rule.png
    """
    if paths or number is not None:
        plot(one_rule(selected(paths, selection), number), output)
    else:
        plot(best_of_catalogue(selection), output)
