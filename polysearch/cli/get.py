"""`polysearch get`."""

from typing import Any

import click

from polysearch.api.lookup import get, get_all
from polysearch.cli.writing import export_options, write_rules
from polysearch.orbits.geometry import LUMPED
from polysearch.values.ensemble import Ensemble
from polysearch.values.rule import Rule


def _up_to(last: Rule, symmetry: str, faces: str | None) -> Ensemble:
    """The rules that answer every strength, or every degree, up to this one's."""
    if not last.boundary:
        return Ensemble(get(last.domain, lower, last.space, symmetry=symmetry) for lower in range(last.strength + 1))
    every = get_all(last.domain, faces=faces, lumped=last.boundary == LUMPED)
    return Ensemble(rule for rule in every if rule.strength <= last.strength)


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
@click.option(
    "--faces",
    metavar="KIND",
    help="A summation-by-parts rule, with nodes on the faces: gauss, lobatto (triangle) or free.",
)
@click.option("--lumped", type=int, metavar="P", help="The mass-lumped element of this degree, in place of --strength.")
@export_options
def command(
    domain: str,
    strength: int | None,
    space: str,
    symmetry: str,
    faces: str | None,
    lumped: int | None,
    all_strengths: bool,
    **given: Any,
) -> None:
    """Write the catalogue's best rule of at least a given strength. Nothing is searched for."""
    if strength is None and lumped is None:
        if not all_strengths:
            raise click.UsageError("give --strength or --all-strengths, or --lumped for a mass-lumped element")
        write_rules(get_all(domain, space, symmetry=symmetry, faces=faces), **given)
        return
    rule = get(domain, strength, space, symmetry=symmetry, faces=faces, lumped=lumped)
    write_rules(_up_to(rule, symmetry, faces) if all_strengths else rule, **given)
