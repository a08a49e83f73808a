"""Options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from polysearch.jobs.declaration import Declared, declared
from polysearch.values.arguments import GOALS_HELP, SPACES_HELP

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_NUMBER_TYPES: dict[Any, type] = {int: int, int | None: int, float: float, float | None: float}


def together(*options: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            function = option(function)
        return function

    return apply


def _flag(entry: Declared) -> Decorator:
    option = entry.option
    settings: dict[str, Any] = {"help": option.help, "metavar": option.metavar}
    if entry.type is bool:
        settings["is_flag"] = True
    else:
        settings["type"] = _NUMBER_TYPES.get(entry.type, str)
        if entry.required:
            settings["required"] = True
        elif entry.default is not None:
            settings["default"] = option.shown_default or entry.default
    return click.option(*entry.flags, entry.name, **settings)


def flags_of(kind: type) -> Decorator:
    """The flags of a dataclass of options: the required ones, its own, and then those that it inherits."""
    entries = sorted(declared(kind), key=lambda entry: (not entry.required, entry.name not in kind.__annotations__))
    return together(*map(_flag, entries))


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")

kind = together(
    click.option(
        "--faces",
        metavar="KIND",
        help="Only rules of this kind: gauss, lobatto, free, lumped, or none for interior ones.",
    ),
    click.option("--lumped", type=int, metavar="P", help="Only mass-lumped elements of this degree."),
)

selection = together(
    click.option("--domain", metavar="D", help="Only rules on this domain."),
    click.option("--strength", type=int, metavar="S", help="Only rules of this strength."),
    click.option("--npts", type=int, metavar="N", help="Only rules with this many points."),
    click.option("--space", metavar="NAME", help=f"Only rules for this space: {SPACES_HELP}"),
    click.option(
        "--symmetry",
        metavar="GROUP",
        help="Only rules with at least this symmetry: full, rotation, a group such as C3, or any.",
    ),
    kind,
)

rule_number = click.option(
    "--rule", "number", type=int, metavar="K", help="Rule K as `show` numbers them; 0 is the best."
)

optimize = click.option("--optimize", metavar="GOAL", help=GOALS_HELP)

cell = click.option(
    "--cell",
    metavar="C",
    help="biunit, unit, basix, mfem, dune, dealii, libmesh, gmsh, opengeosys, barycentric, or vertices as x,y;x,y;... "
    "On the sphere: normalised (weights total 1), radians, degrees, radians-normalised or degrees-normalised.",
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
    click.option("--space", metavar="NAME", help=f"Function space: {SPACES_HELP}"),
    cell,
    click.option("--weights", metavar="first|last", help="Which column holds the weights.  [default: inferred]"),
    rule_number,
)
