"""`report`: one HTML file that needs nothing else."""

import json
import re
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np

from polysearch.exporting.formats import export
from polysearch.exporting.records import brief_record
from polysearch.orbits.domains import BY_NAME
from polysearch.storage.atomic import PathLike, write_file
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import NotFoundError
from polysearch.values.rule import Rule
from polysearch.view.drawing import COLOURS, edges, optional, regular
from polysearch.view.records import overview_records

# Each group of rules brings its best, and then more within these limits, which keep the page quick to open.
MOST_RULES_A_GROUP = 500
MOST_POINTS = 200_000


def _data(rules: Ensemble, sources: Iterable[str]) -> dict[str, Any]:
    groups, number = [], 0
    for block, record in zip(rules.blocks, overview_records(rules), strict=True):
        shown = min(len(block), MOST_RULES_A_GROUP, max(1, MOST_POINTS // len(rules.blocks) // block.key.npts))
        listed = [
            brief_record(rule)
            | {"rule": number + row, "table": export(rule), "provenance": rule.run and rule.run._asdict()}
            for row, rule in enumerate(map(block.rule, range(shown)))
        ]
        groups.append(record | {"listed": listed})
        number += len(block)
    shapes = {
        name: {
            "regular": regular(domain).tolist(),
            "edges": edges(domain).tolist(),
            "sizes": domain.sizes.tolist(),
        }
        for name, domain in ((block.key.domain, BY_NAME[block.key.domain]) for block in rules.blocks)
    }
    return {"sources": list(sources), "groups": groups, "shapes": shapes, "colours": COLOURS}


def report(rules: Iterable[Rule], path: PathLike, sources: Iterable[str] = ()) -> None:
    """Write the report. `sources` are names to show in its heading."""
    library = optional("plotly.offline").get_plotlyjs()
    if not (ensemble := rules if isinstance(rules, Ensemble) else Ensemble(rules)):
        raise NotFoundError("there are no rules to report")
    # With no "<" in it, no text from a file can close the script element.
    data = json.dumps(_data(ensemble, sources), default=np.generic.item).replace("<", "\\u003c")
    assets = files("polysearch.view")
    parts = {
        "STYLE": assets.joinpath("report.css").read_text("utf-8"),
        "SCRIPT": assets.joinpath("report.js").read_text("utf-8"),
    }
    parts |= {"DATA": data, "PLOTLY": library}
    page = re.sub(r"@([A-Z]+)@", lambda match: parts[match[1]], assets.joinpath("report.html").read_text("utf-8"))
    write_file(path, page.encode())
