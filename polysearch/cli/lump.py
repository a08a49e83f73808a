"""`polysearch lump`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.search_commands import run_search
from polysearch.jobs.element_options import Lump


@click.command("lump")
@shared_options.flags_of(Lump)
@shared_options.as_json
def command(as_json: bool, **given: Any) -> None:
    """Search for the mass-lumped element with the fewest nodes, and among those the longest stable time step.

    The search chooses the enrichment as well as the nodes. Run again, it improves on the elements in its file.
    """
    run_search(Lump(**given), as_json)
