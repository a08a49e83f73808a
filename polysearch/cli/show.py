"""`polysearch show`."""

from collections.abc import Sequence
from typing import Any

import click

from polysearch.bases.nodal import nodal_space
from polysearch.cli import shared_options
from polysearch.cli.choosing import one_rule, selected
from polysearch.exporting.rule_record import brief_record, full_record
from polysearch.quality.interpolation import interpolation
from polysearch.quality.sorting import INTERPOLATION_METRICS, rank
from polysearch.quality.wave_error import WAVE_METRICS
from polysearch.storage.run_records import runs_under
from polysearch.values.ensemble import Ensemble
from polysearch.values.rule import Rule
from polysearch.values.words import plural
from polysearch.view import overview
from polysearch.view.terminal import print_rule, print_table
from polysearch.view.watching import print_history, timelines_of

# Up to so many points and rules, interpolation is measured without being asked for: it takes milliseconds a rule.
_QUICK_POINTS = 45
_QUICK_RULES = 100
# The wave error is a small difference, summed over finitely many directions, so it has no more digits than these.
_WAVE_DIGITS = 5


def _interpolation(rule: Rule) -> dict[str, Any]:
    """Its metrics, if the rule has as many points as a nodal space has functions."""
    if not nodal_space(rule.problem.shape, rule.npts):
        return {}
    found = interpolation(rule)
    return {name: getattr(found, name) for name in INTERPOLATION_METRICS}


def _show_rule(rule: Rule, as_json: bool) -> None:
    extras = _interpolation(rule)
    if as_json:
        click.echo(overview.as_json(full_record(rule) | extras))
    else:
        print_rule(rule, extras)


def _rule_records(rules: Ensemble, numbers: Sequence[int], criteria: Sequence[str]) -> list[dict[str, Any]]:
    """A record for each of the numbered rules. `criteria` are what they were sorted and filtered by."""
    spelled = " ".join(criteria).lower().replace("-", "_")
    asked_for = any(name in spelled for name in INTERPOLATION_METRICS)
    wave_metrics = {name: measure for name, measure in WAVE_METRICS.items() if name in spelled}
    listed = []
    for number in numbers:
        rule = rules[number]
        record = {"rule": number} | brief_record(rule)
        record |= {name: float(f"{measure(rule):.{_WAVE_DIGITS}g}") for name, measure in wave_metrics.items()}
        if asked_for or (len(numbers) <= _QUICK_RULES and rule.npts <= _QUICK_POINTS):
            record |= _interpolation(rule)
        listed.append(record)
    return listed


def _columns(rules: Ensemble, listed: Sequence[dict[str, Any]]) -> list[str]:
    requests = rules.requests()
    columns = ["rule"]
    if len({space for _, space, _ in requests}) > 1:
        columns += ["domain", "space", "strength"]
    elif len(requests) > 1:
        columns += ["domain", "strength"]
    columns += ["npts", "symmetry", "boundary", "lumped_degree", "enrichment"]
    columns += ["orbits", "truncation", "margin", "min_weight", "residual"]
    columns += [name for name in (*WAVE_METRICS, "condition", "lebesgue") if any(name in record for record in listed)]
    return overview.useful_columns(rules, columns)


def _print_rules(rules: Ensemble, listed: Sequence[dict[str, Any]], matching: int) -> None:
    if not listed:
        click.echo("no rule passes --where")
        return
    print_table(listed, _columns(rules, listed))
    if len(listed) < matching:
        click.echo(f"{len(listed)} of {plural(matching, 'matching rule')}; --limit lists more")
    elif matching < len(rules):
        click.echo(f"{plural(matching, 'matching rule')} of {len(rules):,}")
    elif matching == 1:
        click.echo("--rule 0 shows its points and weights")


@click.command("show")
@click.argument("paths", nargs=-1, metavar="[F.h5|FOLDER ...]")
@shared_options.rule_number
@shared_options.selection
@click.option(
    "--sort",
    metavar="METRIC",
    help="truncation, wave_error, score, margin, min_weight, condition, lebesgue...; -margin for falling.",
)
@click.option("--where", multiple=True, metavar="TEST", help="Keep rules that pass, as in 'margin>1e-4' or unisolvent.")
@click.option("--limit", default=20, type=click.IntRange(0), metavar="K", help="Rules and gains to list; 0 for all.")
@shared_options.as_json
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

    With no file, show the catalogue, where --strength and --symmetry mean what they do to `get`.

    Rules and the history of their search are listed when one domain and strength is left.
    `export` and `plot` number the rules the same way,
    given the same files and the same --domain, --strength, --npts, --space, --symmetry, --faces and --lumped.
    """
    rules = selected(paths, selection)
    if number is not None:
        _show_rule(one_rule(rules, number), as_json)
        return

    summaries = overview.overview_records(rules)
    numbers = rank(rules, sort, where).tolist()
    lists_rules = bool(sort or where) or len(rules.requests()) == 1
    listed = []
    if lists_rules:
        listed = _rule_records(rules, numbers[:limit] if limit else numbers, [sort or "", *where])
    histories = timelines_of(rules, runs_under(paths))
    if as_json:
        history = [line.record() for line in histories]
        click.echo(
            overview.as_json({"overview": summaries, "matching": len(numbers), "rules": listed, "history": history})
        )
        return

    if not paths:
        click.echo("From the catalogue; give a file or a folder to see your own rules.\n")
    print_table(summaries, overview.useful_columns(rules, overview.OVERVIEW_COLUMNS))
    click.echo()
    if lists_rules:
        _print_rules(rules, listed, len(numbers))
    else:
        click.echo("--domain and --strength list the rules of one row")
    if len(rules.requests()) == 1 or len(histories) == 1:
        for line in histories:
            print_history(line, limit)
