"""`polysearch verify`."""

from typing import Any

import click

from polysearch.api.checking import kind_asked, verify_entry
from polysearch.cli import shared_options
from polysearch.cli.inputs import entries_in
from polysearch.values.words import plural
from polysearch.verifying.verification import Demands
from polysearch.view import overview
from polysearch.view.verdict import verdict_line, verdict_text

# A file with more rules than this gets one line for each.
_IN_FULL = 5


@click.command("verify")
@shared_options.table_input
@click.option(
    "--prove",
    is_flag=True,
    help="Prove in ball arithmetic that an exact PI rule, or one of the kind required, lies next to the digits.",
)
@click.option("--require-pi", is_flag=True, help="Fail on a weight that is not positive or a point that is not inside.")
@click.option("--require-symmetric", is_flag=True, help="Fail on a rule that is not fully symmetric.")
@click.option(
    "--faces", metavar="KIND", help="Fail unless it is a diagonal-E rule of this kind: gauss, lobatto or free."
)
@click.option("--lumped", type=int, metavar="P", help="Fail unless it is a mass-lumped element of this degree.")
@shared_options.as_json
def command(file: str, number: int | None, as_json: bool, **given: Any) -> int:
    """Check every rule in FILE: ours, polyquad's, or anyone's table (- for standard input).

    The exit status is 1 if a rule is not exact to the digits that it has, or fails what is required of it, or if
    the strength that it is meant to have cannot be told without --strength.
    """
    kind = kind_asked(given["faces"], given["lumped"])
    demands = Demands(proof=given["prove"], pi=given["require_pi"], symmetry=given["require_symmetric"], kind=kind)
    numbers, entries = entries_in(file, number, given)
    reports, failed, undecided, reading = [], 0, 0, ""
    for k, entry in zip(numbers, entries, strict=True):
        found = verify_entry(entry, given["strength"], given["space"], demands)
        if found.undecided:
            undecided += 1
        elif not found.ok:
            failed += 1
        if as_json:
            reports.append({"rule": k, "ok": found.ok} | vars(found))
        elif len(numbers) > _IN_FULL:
            if found.reading != reading:
                click.echo(f"read as {found.reading}")
            click.echo(f"rule {k}: {verdict_line(found)}")
        elif len(numbers) > 1:
            click.echo(f"rule {k}\n{verdict_text(found)}\n")
        else:
            click.echo(verdict_text(found))
        reading = found.reading
    ok = not failed and not undecided
    if as_json:
        click.echo(overview.as_json({"ok": ok, "rules": reports}))
    elif len(numbers) > 1:
        summary = f"{plural(len(numbers), 'rule')}: {failed or 'none'} failed"
        click.echo(f"{summary}, {undecided} undecided" if undecided else summary)
    return 0 if ok else 1
