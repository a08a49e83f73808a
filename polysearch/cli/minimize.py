"""`polysearch minimize`."""

from typing import Any

import click

from polysearch.cli import options
from polysearch.cli.searching import run_search
from polysearch.jobs.options import Minimize


@click.command("minimize")
@options.flags_of(Minimize)
@options.as_json
def command(as_json: bool, **given: Any) -> None:
    """Search for the rule with the fewest points, by removing orbits and growing them back.

    Run again, it goes on from the rules in its file.
    """
    run_search(Minimize(**given), as_json)
