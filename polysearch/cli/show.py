"""`polysearch show`."""

from typing import Any

import click

from polysearch.analysis.interpolation import interpolation
from polysearch.analysis.ranking import INTERPOLATION_METRICS, rank
from polysearch.bases.nodal import nodal_space
from polysearch.cli import options
from polysearch.cli.choosing import one_rule, selected
from polysearch.exporting.records import brief_record, full_record
from polysearch.values.rule import Rule
from polysearch.view import records
from polysearch.view.terminal import print_rule, print_table

# Up to this many points, interpolation is measured without being asked for: it takes milliseconds a rule.
_QUICK = 45


def _interpolation(rule: Rule, wanted: bool) -> dict[str, Any]:
    if not (wanted or rule.npts <= _QUICK) or not nodal_space(rule.geometry, rule.npts):
        return {}
    found = interpolation(rule)
    return {name: getattr(found, name) for name in INTERPOLATION_METRICS}


@click.command("show")
@click.argument("paths", nargs=-1, required=True, metavar="F.h5|FOLDER ...")
@options.rule_number
@options.selection
@click.option(
    "--sort",
    metavar="METRIC",
    help="truncation, margin, min_weight, residual, condition, lebesgue...; -margin for falling.",
)
@click.option("--where", multiple=True, metavar="TEST", help="Keep rules that pass, as in 'margin>1e-4' or unisolvent.")
@click.option("--limit", default=20, type=click.IntRange(0), metavar="K", help="Rules to list; 0 for all.")
@options.as_json
def command(
    paths: tuple[str, ...],
    number: int | None,
    sort: str | None,
    where: tuple[str, ...],
    limit: int,
    as_json: bool,
    **selection: Any,
) -> None:
    """Give an overview of files and folders, list an ensemble, or show rule K in full.

    Rules are listed when one domain and strength is left. `export` and `plot` number them the same way,
    given the same files and the same --domain, --strength, --npts and --space.
    """
    rules = selected(paths, selection)
    if number is not None:
        extras = _interpolation(rule := one_rule(rules, number), wanted=True)
        return click.echo(records.as_json(full_record(rule) | extras)) if as_json else print_rule(rule, extras)
    overview, listed, numbers = records.overview_records(rules), [], rank(rules, sort, where).tolist()
    if listing := bool(sort or where or len(rules.requests()) == 1):
        wanted = any(name in text for name in INTERPOLATION_METRICS for text in (sort or "", *where))
        chosen = ((k, rules[k]) for k in numbers[: limit or None])
        quick = wanted or len(numbers[: limit or None]) <= 100
        listed = [
            {"rule": k} | brief_record(rule) | (_interpolation(rule, wanted) if quick else {}) for k, rule in chosen
        ]
    if as_json:
        return click.echo(records.as_json({"overview": overview, "matching": len(numbers), "rules": listed}))
    print_table(overview, overview[0])
    if listed:
        click.echo()
        mixed = ["domain", "strength"] * (len(rules.requests()) > 1)
        extras_shown = [name for name in INTERPOLATION_METRICS[1:] if any(name in record for record in listed)]
        print_table(
            listed,
            [
                "rule",
                *mixed,
                "npts",
                "orbits",
                "truncation",
                "margin",
                "min_weight",
                "residual",
                *extras_shown,
            ],
        )
    if listing and len(listed) < len(rules):
        click.echo(
            f"{len(listed)} of {len(numbers):,} matching rules" + "; --limit lists more" * (len(listed) < len(numbers))
        )
    elif not listing:
        click.echo("--domain and --strength list the rules of one row")
