"""`polysearch verify`."""

from typing import Any

import click

from polysearch.api.checking import verify
from polysearch.cli import options
from polysearch.cli.inputs import tables_in
from polysearch.values.words import plural
from polysearch.view import records
from polysearch.view.verdict import verdict_line, verdict_text

# A file with more rules than this gets one line for each.
_IN_FULL = 5


@click.command("verify")
@options.table_input
@click.option("--prove", is_flag=True, help="Prove in ball arithmetic that an exact PI rule lies next to the digits.")
@click.option("--require-pi", is_flag=True, help="Fail on a weight that is not positive or a point that is not inside.")
@click.option("--require-symmetric", is_flag=True, help="Fail on a rule that is not fully symmetric.")
@options.as_json
def command(file: str, number: int | None, as_json: bool, **given: Any) -> int:
    """Check every rule in FILE: ours, polyquad's, or anyone's table (- for standard input).

    The exit status is 1 if a rule is not exact to the digits that it has, or fails what is required of it.
    """
    numbers, tables = tables_in(file, number, given)
    reports, failed, reading = [], 0, ""
    for k, table in zip(numbers, tables, strict=True):
        found = verify(table, **given)
        failed += not found.ok
        if as_json:
            reports.append({"rule": k, "ok": found.ok} | vars(found))
        elif len(numbers) > _IN_FULL:
            click.echo(f"read as {found.reading}\n" * (found.reading != reading) + f"rule {k}: {verdict_line(found)}")
        else:
            click.echo(f"rule {k}\n{verdict_text(found)}\n" if len(numbers) > 1 else verdict_text(found))
        reading = found.reading
    if as_json:
        click.echo(records.as_json({"ok": not failed, "rules": reports}))
    elif len(numbers) > 1:
        click.echo(f"{plural(len(numbers), 'rule')}: {failed or 'none'} failed")
    return int(failed > 0)
