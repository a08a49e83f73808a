"""`polysearch report`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.choosing import selected
from polysearch.view.html_report import report


@click.command("report")
@click.argument("paths", nargs=-1, metavar="[F.h5|FOLDER ...]")
@shared_options.selection
@click.option("-o", "--output", required=True, metavar="F.html", help="The page to write.")
def command(paths: tuple[str, ...], output: str, **selection: Any) -> None:
    """Write one HTML page, which works offline, to browse rules and copy the one you choose.

    With no file, the page is of the catalogue.
    """
    report(selected(paths, selection), output, paths or ["the catalogue"], history=paths)
