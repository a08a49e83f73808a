"""`polysearch find`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.search_commands import run_search
from polysearch.jobs.options import Find


@click.command("find")
@shared_options.flags_of(Find)
@shared_options.as_json
def command(as_json: bool, **given: Any) -> None:
    """Search for rules with a given number of points, and add them to an HDF5 file.

    It stops at --walltime, after --max-rules new rules, or when new rules have stopped coming.
    """
    run_search(Find(**given), as_json, hint=", more points, or `polysearch minimize`")
