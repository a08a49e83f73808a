"""`polysearch minimize`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.search_commands import run_search
from polysearch.jobs.options import Minimize


@click.command("minimize")
@shared_options.flags_of(Minimize)
@shared_options.as_json
def command(as_json: bool, **given: Any) -> None:
    """Search for the rule with the fewest points, by removing orbits and growing them back.

    Run again, it goes on from the rules in its file.
    """
    run_search(Minimize(**given), as_json)
