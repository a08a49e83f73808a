"""What `find` and `minimize` do alike: run under MPI with a display, and report."""

import shlex
from dataclasses import replace

import click
import numpy as np

from polysearch.api.searching import search
from polysearch.cli.role import Role
from polysearch.jobs.options import Search
from polysearch.jobs.signals import Interrupted
from polysearch.orbits.geometry import FULL
from polysearch.storage import hdf5, store
from polysearch.values.ensemble import Key
from polysearch.values.errors import NotFoundError
from polysearch.values.rule import Rule
from polysearch.view import records
from polysearch.view.progress import Display, summary_record, summary_text


def _selection(best: Rule, output: str) -> list[str]:
    """The flags that pick this rule from a file that may hold others, for other requests or before this one."""
    own = Key.of(best)
    flags = ["--domain", best.domain, "--strength", str(best.strength), "--npts", str(best.npts), "--space", best.space]
    with store.opened(output) as file:
        keys = hdf5.read_keys(file)
    if any(key.symmetry != FULL for key in keys):
        flags += ["--symmetry", best.symmetry]
    if all(key.request == own.request and key.order() >= own.order() for key in keys):
        flags = []
    rivals = store.load(output, best.domain, best.strength, best.npts, best.space, best.symmetry)
    # One rule may be stored under several groups, with the same truncation error.
    is_alike = np.concatenate([np.full(len(block), block.key == own) for block in rivals.blocks])
    number = int(np.where(is_alike, np.abs(rivals.metric("truncation") - best.truncation), np.inf).argmin())
    if number > 0:
        flags += ["--rule", str(number)]
    return flags


def run_search(options: Search, as_json: bool, hint: str = "") -> None:
    """`hint` continues the advice for a search that finds nothing."""
    role: Role = click.get_current_context().obj
    options = options.checked()
    output = str(options.output or options.default_output())
    file_is_new = not store.holds_data(output)
    interrupted = None
    with Display(errors=role.launchers_errors) as display:
        options = replace(options, output=output, comm=role.comm, progress=display.update, command=role.command_line)
        try:
            rules = search(options)
        except Interrupted as error:
            rules, interrupted = error.rules, error
    if display.latest and as_json:
        click.echo(records.as_json(summary_record(rules, display.latest, output)))
    elif display.latest:
        click.echo(summary_text(rules, display.latest, output))
        if rules:
            flags = [] if file_is_new else _selection(rules.best, output)
            click.echo(f"next: {shlex.join(['polysearch', 'export', output, *flags])}")
    if interrupted:
        raise interrupted
    if not rules:
        raise NotFoundError(f"no rule found, which does not show that none exists; try a longer --walltime{hint}")
