"""`polysearch verify`."""

from collections.abc import Sequence
from typing import Any

import click

from polysearch.api.checking import entry_checker, kind_asked
from polysearch.cli import shared_options
from polysearch.cli.inputs import entries_in
from polysearch.reading.from_text import FileContents
from polysearch.values.words import plural
from polysearch.verifying.verification import Demands, Verification
from polysearch.view import overview
from polysearch.view.verdict import verdict_line, verdict_text

# A file with no more rules than this gets a full report on each, before the list of them.
_IN_FULL = 5


def _summary(results: Sequence[Verification], contents: FileContents) -> str:
    undecided = sum(found.undecided for found in results)
    failed = sum(not found.ok for found in results) - undecided
    parts = [f"{plural(len(results), 'rule')}: {failed or 'none'} failed"]
    parts += [f"{undecided} undecided"] if undecided else []
    parts += [f"{plural(len(contents.unread), 'group')} of numbers NOT READ"] if contents.unread else []
    return ", ".join(parts)


def _listed(number: int, found: Verification) -> str:
    return (
        f"rule {number}: {verdict_line(found)}"
        if found.line is None
        else f"rule {number}, line {found.line}: {verdict_line(found)}"
    )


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
    """Check every rule in FILE: ours, polyquad's, or anyone's table or source file (- for standard input).

    The exit status is 1 if a rule is not exact to the digits that it has, or fails what is required of it, if
    the strength that it is meant to have cannot be told without --strength, or if numbers that look like a rule
    were not read.
    """
    kind = kind_asked(given["faces"], given["lumped"])
    demands = Demands(proof=given["prove"], pi=given["require_pi"], symmetry=given["require_symmetric"], kind=kind)
    numbers, entries, contents = entries_in(file, number, given)
    results, check = list[Verification](), entry_checker(given["strength"], given["space"], demands)
    for k, entry in zip(numbers, entries, strict=True):
        results.append(found := check(entry))
        if as_json:
            continue
        if len(numbers) <= _IN_FULL:
            click.echo(f"rule {k}\n{verdict_text(found)}\n" if len(numbers) > 1 else verdict_text(found))
            continue
        if len(results) == 1 or found.reading != results[-2].reading:
            click.echo(f"read as {found.reading}")
        click.echo(_listed(k, found))
    ok = all(results) and not contents.unread
    if as_json:
        reports = [{"rule": k, "ok": found.ok} | vars(found) for k, found in zip(numbers, results, strict=True)]
        rest = {"unread": list(contents.unread), "other_lines": contents.other_lines}
        click.echo(overview.as_json({"ok": ok, "rules": reports} | rest))
        return 0 if ok else 1
    for k, found in zip(numbers, results, strict=True) if 1 < len(numbers) <= _IN_FULL else ():
        click.echo(_listed(k, found))
    for unread in contents.unread:
        click.echo(f"NOT READ, lines {unread.line} to {unread.last_line}: {unread.cause}")
    if len(numbers) > 1 or contents.unread:
        if contents.other_lines:
            click.echo(f"{plural(contents.other_lines, 'line')} of other code passed over")
        click.echo(_summary(results, contents))
    elif contents.other_lines:
        click.echo(f"{plural(contents.other_lines, 'line')} of other code passed over", err=True)
    return 0 if ok else 1
