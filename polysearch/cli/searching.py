"""What `find` and `minimize` do alike: run under MPI with a display, and report."""

import shlex
from dataclasses import replace

import click
import numpy as np

from polysearch.api.searching import search
from polysearch.jobs.launcher import is_first
from polysearch.jobs.mpi import world
from polysearch.jobs.options import Search
from polysearch.jobs.signals import Interrupted
from polysearch.storage.store import load
from polysearch.values.errors import NotFoundError
from polysearch.values.rule import Rule
from polysearch.view import records
from polysearch.view.progress import Display, summary_record, summary_text


def command_line() -> str:
    """The command as it was typed, for provenance."""
    return shlex.join(["polysearch", *click.get_current_context().obj])


def _export_command(best: Rule, output: str) -> str:
    """The file may hold rules for other requests, and before this one."""
    stored = load(output)
    number = int(np.abs(stored.metric("truncation") - best.truncation).argmin())
    return shlex.join(
        ["polysearch", "export", output, *["--rule", str(number)] * (number > 0 or len(stored.requests()) > 1)]
    )


def run_search(options: Search, as_json: bool, hint: str = "") -> None:
    """`hint` continues the advice for a search that finds nothing."""
    options = options.checked()
    output = str(options.output or options.default_output())
    comm, interrupted = world(), None
    with Display(quiet=not is_first()) as display:
        try:
            rules = search(replace(options, output=output, comm=comm, progress=display.update, command=command_line()))
        except Interrupted as error:
            rules, interrupted = error.rules, error
    if display.latest and as_json:
        click.echo(records.as_json(summary_record(rules, display.latest, output)))
    elif display.latest:
        click.echo(summary_text(rules, display.latest, output))
        if rules:
            click.echo(f"next: {_export_command(rules.best, output)}")
    if interrupted:
        raise interrupted
    if not rules:
        raise NotFoundError(f"no rule found, which does not show that none exists; try a longer --walltime{hint}")
