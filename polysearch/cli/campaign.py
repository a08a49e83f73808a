"""`polysearch campaign`."""

from typing import Any

import click

from polysearch.api.campaigns import Result, campaign
from polysearch.cli import shared_options
from polysearch.cli.under_launcher import Invocation
from polysearch.storage.published import best_known
from polysearch.values.errors import NotFoundError
from polysearch.values.problem import Problem
from polysearch.values.words import plural, symmetry_words
from polysearch.view import overview
from polysearch.view.progress import Display
from polysearch.view.watching import print_status


def _line(result: Result) -> str:
    found = plural(result.npts, "point") if result.npts else "no rule"
    if result.found_symmetry and result.found_symmetry != result.symmetry:
        found += f" with {symmetry_words(result.found_symmetry)}"
    problem = Problem.named(result.domain, result.strength, result.space, result.symmetry, result.boundary)
    if known := best_known(problem):
        found += f" (best known {known})"
    state = "" if result.searched else ", done before"
    return f"{problem.describe()}: {found} in {result.output}{state}"


def _record(result: Result) -> dict[str, Any]:
    record = result._asdict() | {"symmetry": result.symmetry, "found_symmetry": result.found_symmetry}
    if result.boundary:
        record["boundary"] = result.boundary
    return record


def _show_status(plan: str, as_json: bool) -> None:
    tasks = campaign(plan, status=True)
    if as_json:
        click.echo(overview.as_json(tasks))
    else:
        print_status([task._asdict() for task in tasks])


@click.command("campaign")
@click.argument("plan", metavar="PLAN.toml")
@click.option("--status", is_flag=True, help="Show how far each search has come, and run none.")
@shared_options.as_json
@click.pass_obj
def command(invocation: Invocation, plan: str, status: bool, as_json: bool) -> None:
    """Work through many domains and strengths, with a time budget each.

    Run again, it resumes where it stopped. The smallest plan:

    \b
      [[search]]
      domain = ["prism", "pyramid"]
      strength = "1-10"
      walltime = "30s"
    """
    if status:
        _show_status(plan, as_json)
        return
    with Display(errors=invocation.launcher_stderr) as display:

        def finished(result: Result) -> None:
            display.clear()
            click.echo(_line(result), err=as_json)

        results = campaign(plan, comm=invocation.comm, progress=display.update, finished=finished)
    if as_json:
        click.echo(overview.as_json(list(map(_record, results))))
    if not any(result.npts for result in results):
        raise NotFoundError("no search of the plan found a rule")
