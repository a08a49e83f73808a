"""`polysearch get`."""

from typing import Any

import click

from polysearch.cli.writing import export_options, write_rules
from polysearch.storage.catalogue import get, get_all
from polysearch.values.ensemble import Ensemble


def _up_to(domain: str, strength: int, space: str, symmetry: str) -> Ensemble:
    """The rules that answer every strength up to this one."""
    last = get(domain, strength, space, symmetry)
    return Ensemble(get(domain, lower, space, symmetry) for lower in range(last.strength + 1))


@click.command("get")
@click.option(
    "--domain",
    required=True,
    metavar="D",
    help="triangle, quadrilateral, tetrahedron, prism, pyramid or hexahedron.",
)
@click.option("--strength", type=int, metavar="S", help="The least strength; with --all-strengths, where to stop.")
@click.option("--space", default="total", metavar="NAME", help="total, or rational on the pyramid.")
@click.option(
    "--symmetry",
    default="full",
    metavar="GROUP",
    help="The least symmetry: full, rotation, a group such as C3, or any for the fewest points.",
)
@export_options
def command(domain: str, strength: int | None, space: str, symmetry: str, all_strengths: bool, **given: Any) -> None:
    """Write the catalogue's best rule of at least a given strength. Nothing is searched for."""
    if strength is None and not all_strengths:
        raise click.UsageError("give --strength or --all-strengths")
    if strength is None:
        write_rules(get_all(domain, space, symmetry), **given)
    elif all_strengths:
        write_rules(_up_to(domain, strength, space, symmetry), **given)
    else:
        write_rules(get(domain, strength, space, symmetry), **given)
