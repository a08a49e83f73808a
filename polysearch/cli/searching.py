"""What `find` and `minimize` do alike: run under MPI with a display, and report."""

import shlex
from collections.abc import Callable
from typing import Any

import click
import numpy as np

from polysearch.jobs.launcher import is_first
from polysearch.jobs.mpi import world
from polysearch.jobs.signals import Interrupted
from polysearch.storage.store import default_path, load
from polysearch.values.arguments import as_domain, as_space
from polysearch.values.ensemble import Ensemble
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


def run_search(search: Callable[..., Ensemble], options: dict[str, Any], npts: int | None = None) -> None:
    as_json = options.pop("as_json")
    domain, space = as_domain(options["domain"]).name, as_space(options["space"]).name
    usual = default_path(domain, space, options["strength"], npts, options.get("allow_negative", False))
    output = str(options.pop("output") or usual)
    comm, interrupted = world(), None
    with Display(quiet=not is_first()) as display:
        try:
            rules = search(**options, output=output, comm=comm, progress=display.update, command=command_line())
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
        hint = ", more points, or `polysearch minimize`" if npts else ""
        raise NotFoundError(f"no rule found, which does not show that none exists; try a longer --walltime{hint}")
