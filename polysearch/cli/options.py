"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*options: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


_DOMAINS = "triangle, quadrilateral, tetrahedron, prism, pyramid or hexahedron."
_SPACES = "total, tensor, pyramidal or rational."

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

request = together(
    click.option("--domain", required=True, metavar="D", help=_DOMAINS),
    click.option("--strength", required=True, type=int, metavar="S", help="The degree to integrate exactly."),
    click.option("--space", default="total", metavar="NAME", help=f"Function space: {_SPACES}"),
)

selection = together(
    click.option("--domain", metavar="D", help="Only rules on this domain."),
    click.option("--strength", type=int, metavar="S", help="Only rules of this strength."),
    click.option("--npts", type=int, metavar="N", help="Only rules with this many points."),
    click.option("--space", metavar="NAME", help=f"Only rules for this space: {_SPACES}"),
)

rule_number = click.option(
    "--rule", "number", type=int, metavar="K", help="Rule K as `show` numbers them; 0 is the best."
)

optimize = click.option(
    "--optimize", metavar="GOAL", help="Use free parameters to improve truncation, margin or condition."
)

cell = click.option(
    "--cell",
    metavar="C",
    help="biunit, basix, mfem, dune, dealii, libmesh, gmsh, opengeosys, barycentric, or vertices as x,y;x,y;...",
)

table_input = together(
    click.argument("file", metavar="FILE"),
    click.option("--domain", metavar="D", help="The table's domain.  [default: inferred]"),
    click.option(
        "--strength",
        type=int,
        metavar="S",
        help="The strength it should have.  [default: claimed or inferred]",
    ),
    click.option("--space", metavar="NAME", help=f"Function space: {_SPACES}"),
    cell,
    click.option("--weights", metavar="first|last", help="Which column holds the weights.  [default: inferred]"),
    rule_number,
)

search = together(
    click.option("--walltime", default="60s", metavar="T", help="Stop after this long: 90, 15m, 2h or 01:30:00."),
    click.option("--max-rules", default=100, metavar="K", help="The size of the ensemble."),
    click.option("--max-starts", type=int, metavar="K", help="Stop after this many solves, over all ranks."),
    click.option("--seed", type=int, metavar="K", help="Random seed.  [default: a new one]"),
    click.option("--limits", metavar="A,B,...", help="The most orbits of each type; * for no limit."),
    click.option("--min-margin", default=1e-8, metavar="M", help="Least slack to any face; 0 admits the boundary."),
    click.option("--checkpoint", default="60s", metavar="T", help="Save this often."),
    click.option("-o", "--output", metavar="F.h5", help="The file to add to.  [default: under results/]"),
    as_json,
)
