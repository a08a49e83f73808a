"""`polysearch merge`."""

import click

from polysearch.orbits.geometry import FULL
from polysearch.storage.store import check_output, merge
from polysearch.values.words import plural


@click.command("merge")
@click.argument("files", nargs=-1, required=True, metavar="A.h5 B.h5 ...")
@click.option("-o", "--output", required=True, metavar="C.h5", help="The file to add to; it may be one of the inputs.")
def command(files: tuple[str, ...], output: str) -> None:
    """Join HDF5 files, such as those of a job array, without duplicates."""
    check_output(output)
    rules = merge(files, output)
    message = f"{plural(len(rules), 'distinct rule')} in {output}"
    if others := len(rules) - len(rules.select(symmetry=FULL)):
        message += f", {others:,} with less than full symmetry"
    click.echo(message)
