"""What `export` writes, with blanks that the report's page fills in.

A page cannot hold every rule in every format on every cell, and a second set of writers would drift from the first.
So the real writers are run with placeholders for the numbers and comments. All rows of a table then look the same,
and a template is a few lines, each with its number of repeats. One serves all rules of a problem and point count.
"""

from functools import cached_property
from itertools import groupby
from typing import Any

from polysearch.exporting.formats import FORMATS, Format
from polysearch.exporting.listing import Listing
from polysearch.exporting.source_code import fingerprint, sources_of
from polysearch.values.conventions import Cell
from polysearch.values.rule import Rule

# The formats that take nothing from a rule but its listing's rows and comments.
FORMAT_NAMES = ("table", "csv", "c", "cpp", "fortran", "python", "julia", "pyfr")
# Their columns are padded to the widest number, which the page does after filling them in.
_ALIGNED = ("table", "pyfr")
# Fortran limits the length of a line, so there the page wraps a long comment.
_COMMENT_WIDTHS = {"fortran": 122}
_COUNTING_FROM_ONE = ("fortran", "julia")
_HEADER_SUFFIXES = {"c": ".h", "cpp": ".hpp"}
# A number's blank is as wide as any double, so that a writer that wraps its lines leaves room enough.
_WIDEST_DOUBLE = len("-1.2345678901234567e-100")
BLANKS = {
    "coordinate": "@coordinate".ljust(_WIDEST_DOUBLE, "@"),
    "weight": "@weight".ljust(_WIDEST_DOUBLE, "@"),
    "face_nodes": "@node@",
    "face_weights": "@faceweight".ljust(_WIDEST_DOUBLE, "@"),
    "face_normals": "@normal".ljust(_WIDEST_DOUBLE, "@"),
    "face_columns": "@facecolumn@",
    "comment": "@comment@",
    "cell": "@cell@",
    "convention": "@convention@",
    "fingerprint": "@fingerprint@",
}

Template = list[tuple[str, int]]


class _AnyCell(Listing):
    @property
    def cell(self) -> str:
        return BLANKS["cell"]

    def convention(self) -> list[str]:
        return [BLANKS["convention"]]


class _Blank(_AnyCell):
    def rows(self) -> list[list[str]]:
        row = [BLANKS["coordinate"] for _ in self.column_names()[:-1]] + [BLANKS["weight"]]
        return [row] * self.rule.npts

    def face_rows(self, first: int) -> dict[str, list[list[str]]]:
        return self._face_blanks

    @cached_property
    def _face_blanks(self) -> dict[str, list[list[str]]]:
        return {name: [[BLANKS[name]] * len(row) for row in rows] for name, rows in super().face_rows(0).items()}

    def boundary_columns(self) -> dict[str, list[str]]:
        return {name: [BLANKS["face_columns"]] * self.rule.npts for name in super().boundary_columns()}

    def comments(self) -> list[str]:
        return [BLANKS["comment"]]


def comments(rule: Rule, fault: str) -> list[str]:
    """A rule's comment lines, with blanks for the name of the cell and for its convention."""
    return _AnyCell(rule, fault=fault).comments()


def _takes(format: Format, cell: Cell) -> bool:
    if format.biunit_only and cell.name != "biunit":
        return False
    return cell.shape.dim <= format.most_dimensions and (format.sphere or not cell.shape.is_round)


def templates_for(rule: Rule, cell: Cell) -> dict[str, Template]:
    """The lines of each format that takes this cell. They serve any such rule, on any cell with these columns."""
    blank = _Blank(rule.to_cell(cell))
    mark = fingerprint(sources_of([blank]), wide=False)
    found = {}
    for name in FORMAT_NAMES:
        if not _takes(FORMATS[name], cell):
            continue
        text = FORMATS[name].write([blank], False)
        assert isinstance(text, str)
        text = text.replace(mark, BLANKS["fingerprint"]).replace(mark.upper(), BLANKS["fingerprint"].upper())
        found[name] = [(line, len(list(repeats))) for line, repeats in groupby(text.split("\n"))]
    return found


def format_record(name: str) -> dict[str, Any]:
    """What the page must know of a format."""
    format = FORMATS[name]
    usual_suffix = format.suffixes[0] if format.suffixes else ".txt"
    return {
        "suffix": _HEADER_SUFFIXES.get(name, usual_suffix),
        "allDigits": format.all_digits,
        "biunitOnly": format.biunit_only,
        "aligned": name in _ALIGNED,
        "firstNode": int(name in _COUNTING_FROM_ONE),
        "commentWidth": _COMMENT_WIDTHS.get(name),
    }
