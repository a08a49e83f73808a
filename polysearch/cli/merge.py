"""`polysearch merge`."""

import click

from polysearch.cli import shared_options
from polysearch.cli.choosing import none_match
from polysearch.orbits.geometry import FULL
from polysearch.storage.store import check_output, load, merge
from polysearch.values.arguments import as_kind
from polysearch.values.words import plural


@click.command("merge")
@click.argument("files", nargs=-1, required=True, metavar="A.h5 B.h5 ...")
@click.option("-o", "--output", required=True, metavar="C.h5", help="The file to add to; it may be one of the inputs.")
@shared_options.kind
def command(files: tuple[str, ...], output: str, faces: str | None, lumped: int | None) -> None:
    """Join HDF5 files, such as those of a job array, without duplicates."""
    strength, boundary = as_kind(None, faces, lumped)
    check_output(output)
    if boundary is not None and not any(load(file, strength=strength, boundary=boundary) for file in files):
        raise none_match(files, {"faces": faces, "lumped": lumped})
    rules = merge(files, output, strength=strength, boundary=boundary)
    message = f"{plural(len(rules), 'distinct rule')} in {output}"
    if others := len(rules) - len(rules.select(symmetry=FULL)):
        message += f", {others:,} with less than full symmetry"
    if on_boundary := len(rules) - len(rules.select(boundary="none")):
        message += f", {on_boundary:,} with nodes on the boundary"
    click.echo(message)
