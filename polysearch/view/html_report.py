"""`report`: one HTML file that needs nothing else."""

import os
import re
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from polysearch.storage.atomic import write_file
from polysearch.storage.paths import PathLike
from polysearch.storage.run_records import runs_under
from polysearch.values.ensemble import as_ensemble
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.rule import Rule
from polysearch.view.drawing import optional
from polysearch.view.overview import as_json
from polysearch.view.page_data import page_data

# Each uses only those before it.
_SCRIPTS = (
    "common.js",
    "numbers.js",
    "rows.js",
    "faces.js",
    "text.js",
    "table.js",
    "charts.js",
    "picture.js",
    "report.js",
)
# A page under one of these names would be taken for something else.
_MISLEADING_SUFFIXES = (".pdf", ".png", ".svg", ".jpg", ".jpeg", ".csv", ".json")


def _asset(name: str) -> str:
    return (files("polysearch.view") / "page" / name).read_text("utf-8")


def report(
    rules: Rule | Iterable[Rule], path: PathLike, sources: Iterable[str] = (), history: Iterable[PathLike] = ()
) -> None:
    """Write to `path` one HTML page, which works offline, to browse `rules` and copy any of them.

    `sources` are names to show in its heading. `history` names results files or folders, whose searches for these
    rules are drawn against time. Nothing is returned.

    >>> polysearch.report(polysearch.get("tri", 5), "rules.html", sources=["the catalogue"])
    """
    if Path(path).suffix.lower() in _MISLEADING_SUFFIXES:
        raise InputError(
            f"a report is written as .html, not as {Path(path).name!r}; `plot` writes pictures, and `export` tables"
        )
    library = optional("plotly.offline").get_plotlyjs()
    ensemble = as_ensemble(rules).to_cell("biunit")
    if not ensemble:
        raise NotFoundError("there are no rules to report")
    runs = runs_under([history] if isinstance(history, str | os.PathLike) else history)
    parts = {
        "STYLE": _asset("report.css"),
        # With no "<" in it, no text from a file can close the script element.
        "DATA": as_json(page_data(ensemble, sources, runs), compact=True).replace("<", "\\u003c"),
        "PLOTLY": library,
        "SCRIPT": "\n".join(map(_asset, _SCRIPTS)),
    }
    page = re.sub(r"@([A-Z]+)@", lambda match: parts[match[1]], _asset("report.html"))
    write_file(path, page.encode())
