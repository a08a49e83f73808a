"""`polysearch get`."""

from typing import Any

import click

from polysearch.api.lookup import get, get_all
from polysearch.bases.total_degree import TOTAL
from polysearch.cli.writing import export_options, write_rules
from polysearch.storage.catalogue import CATALOGUE
from polysearch.values.arguments import DOMAINS_HELP, as_kind
from polysearch.values.ensemble import Ensemble
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection


def _up_to(last: Rule, symmetry: str, faces: str | None) -> Ensemble:
    """The rules that answer every strength, or every degree, up to this one's."""
    problem = last.problem
    kind = as_kind(faces) if faces else problem.kind
    every = CATALOGUE.select(Selection(problem.shape, space=problem.general.space, symmetry=symmetry, kind=kind))
    return Ensemble(rule for rule in every if rule.strength <= last.strength)


@click.command("get")
@click.option("--domain", required=True, metavar="D", help=DOMAINS_HELP)
@click.option("--strength", type=int, metavar="S", help="The least strength; with --all-strengths, where to stop.")
@click.option("--space", default=TOTAL.name, metavar="NAME", help="total, or rational on the pyramid.")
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
