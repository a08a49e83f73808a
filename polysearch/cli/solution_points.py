"""`polysearch solution-points`."""

from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.cli.search_commands import run_search
from polysearch.jobs.element_options import SolutionPoints


@click.command("solution-points")
@shared_options.flags_of(SolutionPoints)
@shared_options.as_json
def command(as_json: bool, **given: Any) -> None:
    """Search for solution points: a strong rule with as many points as the element has nodes, which interpolates well.

    Run again, it improves on the set in its file.
    """
    run_search(SolutionPoints(**given), as_json, interpolates=True)
