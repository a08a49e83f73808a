"""What `find`, `minimize` and `lump` do alike: run under MPI with a display, and report."""

from dataclasses import replace

import click
import numpy as np

from polysearch.api.searching import search
from polysearch.cli.under_launcher import Invocation
from polysearch.jobs.element_options import Lump, SolutionPoints
from polysearch.jobs.messenger import SilentRankError
from polysearch.jobs.options import Search
from polysearch.jobs.signals import Interrupted
from polysearch.orbits.geometry import FULL
from polysearch.storage import hdf5, store
from polysearch.storage.names import shell_line
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import NotFoundError
from polysearch.values.key import Key
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection
from polysearch.view import overview
from polysearch.view.progress import Display, summary_record, summary_text


def _naming(own: Key, keys: list[Key]) -> list[str]:
    """The flags that name one key's rules among those of a file."""
    problem = own.problem
    flags = ["--domain", problem.shape.name, *problem.kind.flags(problem.strength), "--npts", str(own.npts)]
    if problem.kind.on_boundary:
        return flags
    flags += ["--space", problem.space.name]
    if any(key.problem.symmetry != FULL for key in keys):
        flags += ["--symmetry", problem.symmetry]
    if any(key.problem.kind.on_boundary for key in keys):
        flags += ["--faces", problem.kind.label]
    return flags


def _selection(best: Rule, output: str) -> list[str]:
    """The flags with which `export` picks this rule from a file that may hold other rules."""
    own = Key.of(best)
    with store.opened(output) as file:
        keys = list(hdf5.read_keys(file).values())
    is_first = all(key.problem.general == own.problem.general and key.order() >= own.order() for key in keys)
    flags = [] if is_first else _naming(own, keys)
    rivals = store.load_matching(output, replace(Selection.of(own.problem), npts=own.npts, symmetry=best.symmetry))
    # One rule may be stored under several groups, with the same truncation error.
    is_alike = np.concatenate([np.full(len(block), block.key == own) for block in rivals.blocks])
    number = int(np.where(is_alike, np.abs(rivals.metric("truncation") - best.truncation), np.inf).argmin())
    if number > 0:
        flags += ["--rule", str(number)]
    return flags


def run_search(
    options: Search | Lump | SolutionPoints, as_json: bool, hint: str = "", interpolates: bool = False
) -> None:
    """Run the search and print its summary. `hint` is added to the advice if it finds nothing.

    With `interpolates`, the summary has the Lebesgue constant.
    """
    invocation: Invocation = click.get_current_context().obj
    options = options.checked()
    output = str(options.output or options.default_output())
    file_is_new = not store.holds_data(output)
    interrupted = None
    with Display(errors=invocation.launcher_stderr) as display:
        options = replace(
            options, output=output, comm=invocation.comm, progress=display.update, command=invocation.command_line
        )
        try:
            rules = search(options)
        except (Interrupted, SilentRankError) as error:
            rules, interrupted = error.rules or Ensemble(), error
    if display.latest and as_json:
        click.echo(overview.as_json(summary_record(rules, display.latest, output)))
    elif display.latest:
        click.echo(summary_text(rules, display.latest, output, interpolates))
        if rules:
            flags = [] if file_is_new else _selection(rules.best, output)
            click.echo(f"next: {shell_line(['polysearch', 'export', output, *flags])}")
    if interrupted:
        raise interrupted
    if not rules:
        raise NotFoundError(f"no rule found, which does not show that none exists; try a longer --walltime{hint}")
