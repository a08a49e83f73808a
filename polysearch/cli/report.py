"""`polysearch report`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.choosing import selected
from polysearch.values.selection import Selection
from polysearch.view.html_report import report, report_catalogue


@click.command("report")
@click.argument("paths", nargs=-1, metavar="[F.h5|FOLDER ...]")
@shared_options.selection
@click.option("-o", "--output", required=True, metavar="F.html", help="The page to write.")
def command(paths: tuple[str, ...], output: str, **selection: Any) -> None:
    """Write one HTML page, which works offline, to browse rules and copy the one you choose.

    With no file, the page has every rule of the catalogue, of every symmetry and kind.
    """
    if paths:
        report(selected(paths, selection), output, paths, history=paths)
    else:
        report_catalogue(Selection.from_flags(**selection), output)
