"""`export`: rules in the format, on the cell and to the digits that another code wants."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from polysearch.exporting import c_writers, fortran_writer, script_writers
from polysearch.exporting import data_writers as data
from polysearch.exporting.listing import Listing
from polysearch.orbits.geometry import FULL
from polysearch.storage.audit import fault_of
from polysearch.values.arguments import as_integer, choose
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, NotFoundError, PolysearchError
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

log = logging.getLogger("polysearch")

Writer = Callable[[Sequence[Listing], bool], str | bytes]


class Format(NamedTuple):
    write: Writer
    suffixes: tuple[str, ...] = ()
    all_digits: bool = False  # a refined rule is written in full unless --digits says otherwise
    biunit_only: bool = False
    several: bool = True
    extrapolates: bool = True


def _each(write: Callable[[Listing], str]) -> Writer:
    return lambda listings, _: "\n".join(map(write, listings))


FORMATS = {
    "table": Format(_each(data.table), (".txt", ".dat"), all_digits=True),
    "csv": Format(_each(data.csv), (".csv",), all_digits=True),
    "json": Format(data.json_text, (".json",), all_digits=True),
    "npz": Format(data.npz, (".npz",)),
    "polyquad": Format(_each(data.polyquad), all_digits=True, biunit_only=True, extrapolates=False),
    "pyfr": Format(_each(data.pyfr), all_digits=True, biunit_only=True, several=False, extrapolates=False),
    "c": Format(c_writers.c, (".c", ".h")),
    "cpp": Format(c_writers.cpp, (".cpp", ".hpp", ".cc", ".hh", ".cxx")),
    "fortran": Format(fortran_writer.fortran, (".f90", ".f08")),
    "python": Format(script_writers.python, (".py",)),
    "julia": Format(script_writers.julia, (".jl",)),
    "latex": Format(_each(data.latex), (".tex",), biunit_only=True, extrapolates=False),
    "vtk": Format(_each(data.vtk), (".vtk",), several=False, extrapolates=False),
}


def format_named(name: str) -> str:
    return choose("format", name, {name: name for name in FORMATS} | {"c++": "cpp"}, FORMATS)


def format_for(suffix: str) -> str:
    """The format that a file's suffix asks for, or else `table`."""
    return next((name for name, format in FORMATS.items() if suffix.lower() in format.suffixes), "table")


def _cost(rule: Rule) -> tuple[int, int]:
    """Fewer points are better, and then a larger group."""
    return rule.npts, -len(rule.geometry.group)


def best_by_strength(rules: Rule | Iterable[Rule]) -> list[Rule]:
    """The best rule at each strength, rising, without those that a stronger one matches in points and symmetry."""
    if isinstance(rules, Rule):
        return [rules]
    given = [block.rule(0) for block in rules.blocks] if isinstance(rules, Ensemble) else list(rules)
    if not given:
        raise NotFoundError("there are no rules to export")
    if len({(rule.domain, rule.space, rule.cell) for rule in given}) > 1:
        raise InputError("a set of rules must share one domain, space and cell: choose with --domain and --space")
    kinds = {rule.problem.kind for rule in given}
    if len({kind.broadest for kind in kinds}) > 1:
        raise InputError(
            "interior rules, rules with faces and mass-lumped elements cannot share a set: choose with "
            f"--faces {' or '.join(sorted(kind.label for kind in kinds))}"
        )
    kept: list[Rule] = []
    for rule in sorted(given, key=lambda rule: (-rule.strength, _cost(rule), rule.truncation)):
        if not kept or _cost(rule) < _cost(kept[-1]) or rule.strength not in kept[-1].problem.served_strengths:
            kept.append(rule)
    return kept[::-1]


def _listing(rule: Rule, name: str, cell: Any, digits: int | None, element: str | None) -> Listing:
    chosen = FORMATS[name]
    rule = rule if cell is None else rule.to_cell(cell)
    if rule.cell and (chosen.biunit_only or (name == "vtk" and not rule.cell.is_cartesian)):
        raise InputError(f"the {name} format has no place for the {rule.cell.name} cell; leave out --cell")
    if name == "polyquad" and rule.function_space.tags:
        raise InputError(f"polyquad knows only total degree, and would not recover this {rule.space} rule's weights")
    if name == "polyquad" and rule.symmetry != FULL:
        raise InputError(
            f"polyquad's compact form holds only fully symmetric rules, and this one has "
            f"{symmetry_words(rule.symmetry)}; choose another format, or give --symmetry full"
        )
    if name == "polyquad" and rule.problem.kind.on_boundary:
        raise InputError(
            f"polyquad's compact form has no orbits on the boundary, and so no place for {rule.problem.describe()}; "
            "choose another format"
        )
    if element and not chosen.extrapolates:
        raise InputError(f"the {name} format has no place for an extrapolation matrix; use table, json or source code")
    if digits is not None and as_integer("--digits", digits, 1, MAX_DIGITS) > rule.digits:
        from polysearch.verifying.largest_group import refine_own

        rule = refine_own(rule, digits)
    if digits is None and chosen.all_digits and rule.digits:
        digits = rule.digits
    return Listing(rule, digits, element, fault_of(rule))


def _complain(listing: Listing, refuse: bool) -> None:
    rule = listing.rule
    message = f"the {rule.npts}-point rule for {rule.problem.describe()} {listing.fault}"
    if refuse:
        raise PolysearchError(
            f"{message}, so nothing is written. `polysearch verify` tells more, and `polysearch refine` finds the "
            "nearest exact rule"
        )
    log.warning("warning: %s; it is exported as it is", message)


def export(
    rules: Rule | Iterable[Rule],
    format: str = "table",
    *,
    cell: Any = None,
    digits: int | None = None,
    element: str | None = None,
    require_exact: bool = False,
) -> Any:
    """Return `rules` as text for another code, or as bytes for npz.

    Args:
        rules: One Rule, or several. Of several, the best of each strength is written, with a look-up function.
        format: table, csv, json, npz, polyquad, pyfr, c, cpp, fortran, python, julia, latex or vtk.
        cell: A code's name, such as `unit` or `gmsh`, or the cell's vertices. The default is the rule's own cell.
        digits: Round every number correctly to so many significant digits. The rule is refined first if need be.
        element: An element such as `Tet10`, to write the matrix that extrapolates from the points to its nodes.
        require_exact: Refuse a rule that is not exact. By default it is written, with a warning.

    >>> print(polysearch.export(polysearch.get("tri", 1), "csv", cell="unit", digits=4))
    x,y,weight
    0.3333,0.3333,0.5000
    """
    name = format_named(format)
    several = not isinstance(rules, Rule)
    if several and not FORMATS[name].several:
        raise InputError(f"the {name} format holds one rule a file")
    listings = [_listing(rule, name, cell, digits, element) for rule in best_by_strength(rules)]
    for listing in listings:
        if listing.fault:
            _complain(listing, refuse=require_exact)
    return FORMATS[name].write(listings, several)
