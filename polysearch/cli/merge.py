"""`polysearch merge`."""

import click

from polysearch.cli import shared_options
from polysearch.cli.choosing import none_match
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.geometry import FULL
from polysearch.storage.store import check_output, load_matching, merge
from polysearch.values.selection import Selection
from polysearch.values.words import plural


@click.command("merge")
@click.argument("files", nargs=-1, required=True, metavar="A.h5 B.h5 ...")
@click.option("-o", "--output", required=True, metavar="C.h5", help="The file to add to; it may be one of the inputs.")
@shared_options.kind
def command(files: tuple[str, ...], output: str, faces: str | None, lumped: int | None) -> None:
    """Join HDF5 files, such as those of a job array, without duplicates."""
    selection = Selection.from_flags(faces=faces, lumped=lumped)
    check_output(output)
    if selection.kind and not any(load_matching(file, selection) for file in files):
        raise none_match(files, {"faces": faces, "lumped": lumped})
    rules = merge(files, output, strength=selection.strength, boundary=selection.kind.name if selection.kind else None)
    message = f"{plural(len(rules), 'distinct rule')} in {output}"
    if others := len(rules) - len(rules.select(symmetry=FULL)):
        message += f", {others:,} with less than full symmetry"
    if on_boundary := len(rules) - len(rules.matching(Selection(kind=INTERIOR))):
        message += f", {on_boundary:,} with nodes on the boundary"
    click.echo(message)
