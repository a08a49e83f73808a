"""What `export` writes, with blanks that the report's page fills in.

A page cannot hold every rule in every format on every cell, and a second set of writers would drift from the first.
So the real writers are run on a listing whose numbers and comments are blanks. Rows of blanks are all alike, so a
stencil is a few lines, each with its number of repeats, and it serves all rules of one request, count and symmetry.
"""

import dataclasses
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from polysearch.exporting.formats import FORMATS
from polysearch.exporting.listing import Listing
from polysearch.exporting.source_code import fingerprint, sources_of
from polysearch.orbits.affine import Floats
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
    "comment": "@comment@",
    "cell": "@cell@",
    "fingerprint": "@fingerprint@",
}

Stencil = list[tuple[str, int]]


class _Unexpanded(Rule):
    """Writers ask a rule's points for their shape, and to expand a refined rule exactly is slow."""

    @cached_property
    def points(self) -> Floats:
        columns = self.cell.columns if self.cell else self.geometry.dim
        return np.zeros((self.npts, columns))


class _AnyCell(Listing):
    @property
    def cell(self) -> str:
        return BLANKS["cell"]


class _Blank(_AnyCell):
    def rows(self) -> list[list[str]]:
        row = [BLANKS["coordinate"] for _ in self.column_names()[:-1]] + [BLANKS["weight"]]
        return [row] * self.rule.npts

    def face_rows(self, first: int) -> dict[str, list[list[str]]]:
        return self._face_blanks

    @cached_property
    def _face_blanks(self) -> dict[str, list[list[str]]]:
        return {name: [[BLANKS[name]] * len(row) for row in rows] for name, rows in super().face_rows(0).items()}

    def comments(self) -> list[str]:
        return [BLANKS["comment"]]


def comments(rule: Rule, fault: str) -> list[str]:
    """The lines that stand for the comment's blank. The cell is a blank in them."""
    return _AnyCell(rule, fault=fault).comments()


def stencils(rule: Rule, cell: Cell) -> dict[str, Stencil]:
    """The lines of each format that takes this cell. They serve any rule like this one, on any cell of this kind."""
    fields = {field.name: getattr(rule, field.name) for field in dataclasses.fields(rule)}
    blank = _Blank(_Unexpanded(**fields).to_cell(cell))
    mark = fingerprint(sources_of([blank]), wide=False)
    found = {}
    for name in FORMAT_NAMES:
        if FORMATS[name].biunit_only and cell.name != "biunit":
            continue
        text = FORMATS[name].write([blank], False)
        assert isinstance(text, str)
        text = text.replace(mark, BLANKS["fingerprint"]).replace(mark.upper(), BLANKS["fingerprint"].upper())
        found[name] = [(line, len(list(repeats))) for line, repeats in groupby(text.split("\n"))]
    return found


def _format_record(name: str) -> dict[str, Any]:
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


def format_records() -> dict[str, dict[str, Any]]:
    """What the page must know of each format."""
    return {name: _format_record(name) for name in FORMAT_NAMES}
