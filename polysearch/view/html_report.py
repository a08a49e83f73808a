"""`report`: one HTML file that needs nothing else."""

import os
import re
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from polysearch.storage.atomic import write_file
from polysearch.storage.paths import PathLike
from polysearch.storage.run_records import runs_under
from polysearch.values.ensemble import as_ensemble
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection
from polysearch.version import __version__
from polysearch.view.overview import as_json
from polysearch.view.page_data import packed_details, page_index
from polysearch.view.page_groups import Group, catalogue_groups, groups_of
from polysearch.view.watching import timelines_of

# Each uses only those before it.
_SCRIPTS = (
    "common.js",
    "details.js",
    "numbers.js",
    "sphere.js",
    "rows.js",
    "faces.js",
    "text.js",
    "filter.js",
    "choice.js",
    "link.js",
    "table.js",
    "copying.js",
    "axes.js",
    "chart.js",
    "plots.js",
    "markers.js",
    "picture.js",
    "steering.js",
    "report.js",
)
# A page under one of these names would be taken for something else.
_MISLEADING_SUFFIXES = (".pdf", ".png", ".svg", ".jpg", ".jpeg", ".csv", ".json")


def _asset(name: str) -> str:
    return (files("polysearch.view") / "page" / name).read_text("utf-8")


def _check_name(path: PathLike) -> None:
    if Path(path).suffix.lower() in _MISLEADING_SUFFIXES:
        raise InputError(
            f"a report is written as .html, not as {Path(path).name!r}; `plot` writes pictures, and `export` tables"
        )


def _write_page(path: PathLike, groups: Sequence[Group], index: dict[str, Any]) -> None:
    parts = {
        "STYLE": _asset("report.css"),
        # With no "<" in it, no text from a file can close the script element.
        "DATA": as_json(index, compact=True).replace("<", "\\u003c"),
        "DETAILS": "\n".join(f'<script type="text/plain">{packed}</script>' for packed in packed_details(groups)),
        "SCRIPT": "\n".join(map(_asset, _SCRIPTS)),
    }
    page = re.sub(r"@([A-Z]+)@", lambda match: parts[match[1]], _asset("report.html"))
    write_file(path, page.encode())


def report(
    rules: Rule | Iterable[Rule], path: PathLike, sources: Iterable[str] = (), history: Iterable[PathLike] = ()
) -> None:
    """Write to `path` one HTML page, which works offline, to browse `rules` and copy any of them.

    `sources` are names to show in its heading. `history` names results files or folders, whose searches for these
    rules are drawn against time. Nothing is returned.

    >>> polysearch.report(polysearch.get("tri", 5), "rules.html", sources=["the catalogue"])
    """
    _check_name(path)
    ensemble = as_ensemble(rules).to_cell("biunit")
    if not ensemble:
        raise NotFoundError("there are no rules to report")
    runs = runs_under([history] if isinstance(history, str | os.PathLike) else history)
    groups = groups_of(ensemble)
    _write_page(path, groups, page_index(groups, sources, timelines_of(ensemble, runs)))


def report_catalogue(selection: Selection, path: PathLike) -> None:
    """Write the page of every shipped rule that matches the selection."""
    _check_name(path)
    groups = catalogue_groups(selection)
    is_whole = (selection.strength, selection.npts, selection.symmetry) == (None, None, None)
    _write_page(path, groups, page_index(groups, [f"the catalogue of polysearch {__version__}"], is_whole=is_whole))
