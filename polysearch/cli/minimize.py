"""`polysearch minimize`."""

from typing import Any

import click

from polysearch.api.searching import minimize
from polysearch.cli import options
from polysearch.cli.searching import run_search


@click.command("minimize")
@options.request
@click.option("--target", type=int, metavar="N", help="Stop at this many points or fewer.")
@click.option("--from", "start", metavar="F.h5", help="Start from a stored rule of this or a lower strength.")
@options.search
def command(**given: Any) -> None:
    """Search for the rule with the fewest points, by removing orbits and growing them back.

    Run again, it goes on from the rules in its file.
    """
    run_search(minimize, given)
