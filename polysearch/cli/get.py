"""`polysearch get`."""

from typing import Any

import click

from polysearch.api.best_rule import best_rules
from polysearch.api.lookup import get
from polysearch.bases.total_degree import TOTAL
from polysearch.cli.writing import export_options, write_rules
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.values.arguments import DOMAINS_HELP, as_shape, as_space
from polysearch.values.ensemble import Ensemble
from polysearch.values.selection import Selection


@click.command("get")
@click.option("--domain", required=True, metavar="D", help=DOMAINS_HELP)
@click.option("--strength", type=int, metavar="S", help="The least strength; with --all-strengths, where to stop.")
@click.option(
    "--space", default=TOTAL.name, metavar="NAME", help="total, or element for the mass matrix of degree S/2."
)
@click.option(
    "--symmetry",
    default="full",
    metavar="GROUP",
    help="The least symmetry: full, rotation, a group such as C3, or any for the fewest points.",
)
@click.option(
    "--faces",
    metavar="KIND",
    help="A summation-by-parts rule, with nodes on the faces: gauss, lobatto (triangle, line) or free.",
)
@click.option("--lumped", type=int, metavar="P", help="The mass-lumped element of this degree, in place of --strength.")
@click.option(
    "--solution-points", type=int, metavar="P", help="The solution points of this degree, in place of --strength."
)
@export_options
def command(
    domain: str,
    strength: int | None,
    space: str,
    symmetry: str,
    faces: str | None,
    lumped: int | None,
    solution_points: int | None,
    all_strengths: bool,
    **given: Any,
) -> None:
    """Write the best rule of at least a given strength. Nothing is searched for."""
    if not all_strengths:
        if strength is None and lumped is None and solution_points is None:
            raise click.UsageError("give --strength or --all-strengths, or a degree as --lumped or --solution-points")
        rule = get(
            domain, strength, space, symmetry=symmetry, faces=faces, lumped=lumped, solution_points=solution_points
        )
        write_rules(rule, **given)
        return
    if solution_points is not None:
        raise click.UsageError("solution points are written one degree at a time: leave out --all-strengths")
    selection = Selection.from_flags(strength, faces, lumped)
    rules = best_rules(as_shape(domain), selection.strength, as_space(space), symmetry, selection.kind or INTERIOR)
    write_rules(Ensemble(rules), **given)
