"""`get` and `get_all`: the catalogue's rules, on the cell and to the digits that are wanted."""

from typing import Any

from polysearch.orbits.geometry import FULL
from polysearch.storage import catalogue
from polysearch.values.arguments import as_integer
from polysearch.values.cells import as_cell
from polysearch.values.ensemble import Ensemble
from polysearch.values.numbers import MAX_DIGITS
from polysearch.values.rule import Rule


def _with_digits(rule: Rule, digits: int | None) -> Rule:
    if digits is None or as_integer("digits", digits, 1, MAX_DIGITS) <= rule.digits:
        return rule
    # Deferred for start-up time: most callers need no more digits than are stored.
    from polysearch.analysis.refining import refine_own

    return refine_own(rule, digits)


def get(
    domain: str,
    strength: int,
    space: str = "total",
    *,
    symmetry: str = FULL,
    cell: Any = None,
    digits: int | None = None,
) -> Rule:
    """The catalogue's rule with the fewest points of at least this strength: a PI rule, to 38 digits.

    It has at least the `symmetry` named: `full`, `rotation`, a group, or `any` for the fewest points of all.
    `cell` is a code's name, such as `unit` or `gmsh`, or the cell's vertices; the default is the biunit cell.
    With `digits`, the rule has at least that many correct ones, and is refined if it must be.
    """
    rule = catalogue.get(domain, strength, space, symmetry)
    if cell is not None:
        rule = rule.to_cell(cell)
    return _with_digits(rule, digits)


def get_all(
    domain: str, space: str = "total", *, symmetry: str = FULL, cell: Any = None, digits: int | None = None
) -> Ensemble:
    """Every rule that `get` gives for a domain, at one strength or another, with the same options."""
    rules = catalogue.get_all(domain, space, symmetry)
    if cell is None:
        cell = "biunit"
    # Before refining, so that a bad cell is refused at once.
    chosen = as_cell(rules[0].geometry.cell, cell)
    return Ensemble(_with_digits(rule, digits) for rule in rules).to_cell(chosen)
