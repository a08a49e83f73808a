"""`polysearch find`."""

from typing import Any

import click

from polysearch.api.searching import find
from polysearch.cli import options
from polysearch.cli.searching import run_search
from polysearch.values.arguments import as_copies, as_domain


@click.command("find")
@options.request
@click.option("--npts", type=int, metavar="N", help="The number of points.")
@click.option("--orbits", metavar="A,B,...", help="Fix the number of orbits of each type, as in 2,1,1,0.")
@click.option(
    "--method",
    default="positive",
    metavar="NAME",
    help="positive (warm-up, then SVD) or projected (SVD alone).",
)
@click.option("--allow-negative", is_flag=True, help="Accept negative weights; implies --method projected.")
@click.option("--all-decompositions", is_flag=True, help="Try decompositions with too few unknowns as well.")
@options.optimize
@options.search
def command(**given: Any) -> None:
    """Search for rules with a given number of points, and add them to an HDF5 file.

    It stops at --walltime, after --max-rules new rules, or when new rules have stopped coming.
    """
    npts, domain = given["npts"], as_domain(given["domain"])
    if npts is None and given["orbits"]:
        npts = int(domain.sizes @ as_copies("--orbits", domain, given["orbits"]))
    run_search(find, given, npts)
