"""`polysearch get`."""

from collections.abc import Sequence
from typing import Any

import click

from polysearch.api.best_rule import best_rules
from polysearch.api.facet_lookup import facet_rules
from polysearch.api.lookup import get
from polysearch.bases.total_degree import TOTAL
from polysearch.cli.writing import export_options, write_rules
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import BY_NAME, DOMAINS
from polysearch.values.arguments import DOMAINS_HELP, as_space, choose
from polysearch.values.selection import Selection

# What `--domain all` stands for. It stays so when shapes are added, since users' files are built from it.
_ALL = "line,tri,quad,tet,pri,pyr,hex"


def _shapes(domains: Sequence[str]) -> list[Shape]:
    """The shapes that the options name, each once."""
    words = ",".join(domains).split(",")
    names = ",".join(_ALL if word.strip().lower() == "all" else word for word in words).split(",")
    listed = [*(shape.name for shape in DOMAINS), "all"]
    return list(dict.fromkeys(choose("domain", name, BY_NAME, listed) for name in names))


@click.command("get")
@click.option(
    "--domain",
    "domains",
    required=True,
    multiple=True,
    metavar="D",
    help=f"{DOMAINS_HELP} For one file of several: all, a list such as tri,tet, or this option again.",
)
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
@click.option("--facet", type=int, metavar="K", help="The rule on facet K, from 0, as the code of --cell numbers them.")
@export_options
def command(
    domains: tuple[str, ...],
    strength: int | None,
    space: str,
    symmetry: str,
    faces: str | None,
    lumped: int | None,
    solution_points: int | None,
    facet: int | None,
    all_strengths: bool,
    **given: Any,
) -> None:
    """Write the best rule of at least a given strength. Nothing is searched for."""
    shapes = _shapes(domains)
    if facet is not None:
        if len(shapes) > 1 or (faces, lumped, solution_points) != (None, None, None) or strength is None:
            raise click.UsageError(
                "--facet needs --strength and one --domain, and takes no --faces, --lumped or --solution-points"
            )
        # With --all-strengths the highest is asked for first, so that a bad request is refused at once.
        strengths = [strength, *range(strength)] if all_strengths else [strength]
        sides = [
            facet_rules(shapes[0].name, each, given["cell"], space, symmetry, digits=None, only=facet)[0]
            for each in strengths
        ]
        write_rules(sides if all_strengths else sides[0], **given)
        return
    if solution_points is not None and (all_strengths or len(shapes) > 1):
        raise click.UsageError("solution points are written one set at a time: give one --domain, no --all-strengths")
    if all_strengths:
        selection = Selection.from_flags(strength, faces, lumped)
        request = selection.strength, as_space(space), symmetry, selection.kind or INTERIOR
        write_rules([rule for shape in shapes for rule in best_rules(shape, *request)], **given)
        return
    if strength is None and lumped is None and solution_points is None:
        raise click.UsageError("give --strength or --all-strengths, or a degree as --lumped or --solution-points")
    rules = [
        get(shape.name, strength, space, symmetry=symmetry, faces=faces, lumped=lumped, solution_points=solution_points)
        for shape in shapes
    ]
    write_rules(rules if len(rules) > 1 else rules[0], **given)
