"""`export`: rules in the format, on the cell and to the digits that another code wants."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from polysearch.exporting import c_writers, fortran_writer, script_writers
from polysearch.exporting import data_writers as data
from polysearch.exporting import pyfr_writer as pyfr
from polysearch.exporting.facet_listing import FacetListing
from polysearch.exporting.listing import BaseListing, Listing
from polysearch.exporting.rule_sets import Exported, best_by_strength
from polysearch.exporting.source_code import QUADRUPLE_DIGITS
from polysearch.storage.audit import fault_of
from polysearch.values.arguments import as_integer, check_cell, choose
from polysearch.values.cells import as_cell
from polysearch.values.conventions import Cell
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.errors import InputError, PolysearchError
from polysearch.values.facet_rule import FacetRule
from polysearch.values.rule import Rule
from polysearch.values.words import either

log = logging.getLogger("polysearch")

Writer = Callable[[Sequence[Any], bool], str | bytes]


def _no_refusal(rule: Rule) -> str:
    return ""


class Format(NamedTuple):
    """How to write a format, and what it can hold."""

    write: Writer  # from listings, and whether they are a set
    suffixes: tuple[str, ...] = ()
    all_digits: bool = False  # a refined rule is written in full unless --digits says otherwise
    most_digits: int = MAX_DIGITS  # that its widest type of number holds
    biunit_only: bool = False
    cartesian_only: bool = False
    most_dimensions: int = 4  # of a cell
    sphere: bool = True
    several: bool = True
    several_domains: bool = True
    facets: bool = True
    extrapolates: bool = True
    names_the_kind: bool = True  # whether a reader can tell from the file that nodes are on the boundary
    refusal: Callable[[Rule], str] = _no_refusal  # any other reason why it cannot hold a rule
    path: Callable[[Rule], str] | None = None  # where its program looks for a rule, as `shape/name`
    faces_format: str = ""  # the format of a second file, if the face weights have no place in this one


def _each(write: Callable[[Any], str]) -> Writer:
    return lambda listings, _: "\n".join(map(write, listings))


def _bare_numbers(write: Callable[[Listing], str], **details: Any) -> Format:
    """A format that has only the numbers of a rule on the biunit cell."""
    bare = Format(_each(write), all_digits=True, biunit_only=True, several_domains=False, facets=False)
    return bare._replace(extrapolates=False, most_dimensions=3, sphere=False, **details)


FORMATS = {
    "table": Format(_each(data.table), (".txt", ".dat"), all_digits=True),
    "csv": Format(_each(data.csv), (".csv",), all_digits=True, several_domains=False, names_the_kind=False),
    "json": Format(data.json_text, (".json",), all_digits=True),
    "npz": Format(data.npz, (".npz",)),
    "polyquad": _bare_numbers(data.polyquad, refusal=data.polyquad_refusal),
    "pyfr": _bare_numbers(pyfr.table, several=False, names_the_kind=False, path=pyfr.path, faces_format="pyfr-faces"),
    "pyfr-faces": _bare_numbers(pyfr.face_table, several=False, refusal=pyfr.face_refusal, path=pyfr.face_path),
    "c": Format(c_writers.c, (".c", ".h"), most_digits=QUADRUPLE_DIGITS),
    "cpp": Format(c_writers.cpp, (".cpp", ".hpp", ".cc", ".hh", ".cxx"), most_digits=QUADRUPLE_DIGITS),
    "fortran": Format(fortran_writer.fortran, (".f90", ".f08"), most_digits=QUADRUPLE_DIGITS),
    "python": Format(script_writers.python, (".py",)),
    "julia": Format(script_writers.julia, (".jl",)),
    "latex": Format(_each(data.latex), (".tex",), biunit_only=True, extrapolates=False),
    "vtk": Format(
        _each(data.vtk),
        (".vtk",),
        cartesian_only=True,
        most_dimensions=3,
        several=False,
        several_domains=False,
        extrapolates=False,
    ),
}


def _formats_with(ability: Callable[[Format], bool]) -> str:
    return either(name for name, format in FORMATS.items() if ability(format))


def format_named(name: str) -> str:
    return choose("format", name, {name: name for name in FORMATS} | {"c++": "cpp"}, FORMATS)


def format_for(suffix: str) -> str:
    """The format that a file's suffix asks for, or else `table`."""
    return next((name for name, format in FORMATS.items() if suffix.lower() in format.suffixes), "table")


def _check_cell(name: str, cell: Cell | None, takes_any: bool) -> None:
    if cell and (not takes_any or (FORMATS[name].cartesian_only and not cell.is_cartesian)):
        raise InputError(f"the {name} format has no place for the {cell.name} cell; leave out --cell")


def _refined(rule: Rule, digits: int | None) -> Rule:
    if digits is None or digits <= rule.digits:
        return rule
    from polysearch.verifying.largest_group import refine_own  # deferred for start-up time

    return refine_own(rule, digits)


def _listing(rule: Rule, name: str, cell: Any, digits: int | None, element: str | None) -> Listing:
    chosen = FORMATS[name]
    rule = rule if cell is None else rule.to_cell(cell)
    _check_cell(name, rule.cell, takes_any=not chosen.biunit_only)
    if refusal := chosen.refusal(rule):
        raise InputError(refusal)
    if element:
        check_cell(rule.problem.shape, "nodes to extrapolate to")
    if element and not chosen.extrapolates:
        raise InputError(f"the {name} format has no place for an extrapolation matrix; use table, json or source code")
    rule = _refined(rule, digits)
    if digits is None and chosen.all_digits and rule.digits:
        digits = rule.digits
    return Listing(rule, digits, element, fault_of(rule))


def _facet_listing(facet: FacetRule, name: str, cell: Any, digits: int | None, element: str | None) -> FacetListing:
    if not FORMATS[name].facets:
        own = f", or get the {facet.rule.domain}'s own rule" if facet.rule else ""
        raise InputError(
            f"the {name} format has no place for a facet; choose {_formats_with(lambda format: format.facets)}{own}"
        )
    if cell is not None and as_cell(facet.problem.shape, cell) != facet.cell:
        raise InputError("a facet's number depends on its cell, so give the cell to `facets` and not to `export`")
    if element:
        raise InputError("a facet's points do not determine an element's nodes: leave out --extrapolate or --facet")
    _check_cell(name, facet.cell, takes_any=True)
    if digits is not None and digits > facet.digits:
        facet = replace(facet, rule=facet.rule and _refined(facet.rule, digits), digits=digits)
    if digits is None and FORMATS[name].all_digits:
        digits = facet.digits
    return FacetListing(facet, digits, fault_of(facet.rule) if facet.rule else "")


def _check_room(name: str, chosen: Sequence[Exported], several: bool) -> None:
    most = FORMATS[name].most_dimensions
    if shape := next((rule.problem.shape for rule in chosen if rule.problem.shape.dim > most), None):
        others = _formats_with(lambda format: format.most_dimensions > most)
        raise InputError(
            f"the {name} format has at most {most} coordinates, so it holds no {shape.name}; choose {others}"
        )
    if not FORMATS[name].sphere and any(rule.problem.shape.is_round for rule in chosen):
        others = _formats_with(lambda format: format.sphere)
        raise InputError(f"the {name} format is for a program that has no rules on the sphere; choose {others}")
    if len({rule.problem.shape for rule in chosen}) > 1 and not FORMATS[name].several_domains:
        others = _formats_with(lambda format: format.several_domains)
        folder = "; or give -o FOLDER" if FORMATS[name].path else ""
        raise InputError(
            f"the {name} format cannot hold several domains: give one --domain, or choose {others}{folder}"
        )
    if several and not FORMATS[name].several:
        raise InputError(f"the {name} format holds one rule a file")


def _complain(listing: BaseListing, refuse: bool) -> None:
    message = f"the {listing.subject.npts}-point rule for {listing.problem.describe()} {listing.fault}"
    if refuse:
        raise PolysearchError(
            f"{message}, so nothing is written. `polysearch verify` tells more, and `polysearch refine` finds the "
            "nearest exact rule"
        )
    log.warning("warning: %s; it is exported as it is", message)


def export(
    rules: Exported | Iterable[Exported],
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
            If they have several domains, that is `rule(cell, strength)`. An item of `facets` may stand for a Rule.
        format: table, csv, json, npz, polyquad, pyfr, pyfr-faces, c, cpp, fortran, python, julia, latex or vtk.
        cell: A code's name, such as `unit` or `gmsh`, or the cell's vertices. The default is the rule's own cell.
        digits: Round every number correctly to so many significant digits. The rule is refined first if need be.
        element: An element such as `Tet10`, to write the matrix that extrapolates from the points to its nodes.
        require_exact: Refuse a rule that is not exact. By default it is written, with a warning.

    >>> print(polysearch.export(polysearch.get("tri", 1), "csv", cell="unit", digits=4))
    x,y,weight
    0.3333,0.3333,0.5000
    """
    name = format_named(format)
    several = not isinstance(rules, Exported)
    if digits is not None:
        digits = as_integer("--digits", digits, 1, MAX_DIGITS)
    chosen = best_by_strength(rules)
    _check_room(name, chosen, several)
    listings = [
        _listing(rule, name, cell, digits, element)
        if isinstance(rule, Rule)
        else _facet_listing(rule, name, cell, digits, element)
        for rule in chosen
    ]
    if digits and digits > FORMATS[name].most_digits:
        message = "warning: the file has all %d digits, but the widest type in %s holds %d; python and julia hold all"
        log.warning(message, digits, name, FORMATS[name].most_digits)
    for listing in listings:
        if listing.fault:
            _complain(listing, refuse=require_exact)
    return FORMATS[name].write(listings, several)
