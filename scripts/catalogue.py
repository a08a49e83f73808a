"""Admit better rules to the catalogue, then rewrite its tables and charts.

scripts/run python scripts/catalogue.py results/*.h5
"""

from pathlib import Path

import click
from cataloguing import admission, charts, comparison

from polysearch import PolysearchError
from polysearch.orbits.subgroups import ANY
from polysearch.storage.catalogue import FOLDER
from polysearch.storage.gathering import gather

DOCS = Path(__file__).parent.parent / "docs"


@click.command(help=__doc__)
@click.argument("files", nargs=-1)
def main(files: tuple[str, ...]) -> None:
    try:
        rules = gather(files)
        for message in admission.admit(rules, FOLDER):
            print(message, flush=True)
    except PolysearchError as error:
        raise click.ClickException(str(error)) from None
    page = DOCS / "catalogue.md"
    page.write_text(comparison.with_summary(page.read_text(encoding="utf-8")), encoding="utf-8")
    (DOCS / "catalogue-tables.md").write_text(comparison.tables(), encoding="utf-8")
    charts.chart(DOCS / "catalogue.png")
    charts.chart(DOCS / "catalogue-any.png", ANY)
    charts.boundary_chart(DOCS / "catalogue-boundary.png")


if __name__ == "__main__":
    main()
