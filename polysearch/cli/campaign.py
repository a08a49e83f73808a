"""`polysearch campaign`."""

import click

from polysearch.api.campaigns import Result, campaign
from polysearch.cli import options
from polysearch.jobs.launcher import is_first
from polysearch.jobs.mpi import world
from polysearch.storage.published import best_known
from polysearch.values.errors import NotFoundError
from polysearch.values.words import describe
from polysearch.view import records
from polysearch.view.progress import Display


@click.command("campaign")
@click.argument("plan", metavar="PLAN.toml")
@options.as_json
def command(plan: str, as_json: bool) -> None:
    """Work through many domains and strengths, with a time budget each.

    Run again, it resumes where it stopped. The smallest plan:

    \b
      [[search]]
      domain = ["prism", "pyramid"]
      strength = "1-10"
      walltime = "30s"
    """
    with Display(quiet=not is_first()) as display:

        def finished(result: Result) -> None:
            display.clear()
            known = best_known(*result[:3])
            found = (f"{result.npts} points" if result.npts else "no rule") + f" (best known {known})" * bool(known)
            state = "" if result.searched else ", done before"
            click.echo(f"{describe(*result[:3])}: {found} in {result.output}{state}", err=as_json)

        results = campaign(plan, comm=world(), progress=display.update, finished=finished)
    if as_json and is_first():
        click.echo(records.as_json(results))
    if not any(result.npts for result in results):
        raise NotFoundError("no search of the plan found a rule")
