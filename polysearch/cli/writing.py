"""For `export` and `get`: write rules to standard output or to a file."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.exporting.data_writers import pyfr_name
from polysearch.exporting.formats import FORMATS, best_by_strength, export, format_for, format_named
from polysearch.orbits.geometry import FULL
from polysearch.storage.atomic import write_file
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

_WITHOUT_A_HEADER = ("csv", "pyfr")

export_options = shared_options.together(
    click.option("--format", metavar="NAME", help=f"{', '.join(FORMATS)}.  [default: by the suffix of -o, or table]"),
    shared_options.cell,
    click.option("--digits", type=int, metavar="N", help="Significant digits, correctly rounded; refines if it must."),
    click.option("--all-strengths", is_flag=True, help="The best rule at every strength, with a look-up function."),
    click.option(
        "--extrapolate",
        "element",
        metavar="ELEMENT",
        help="The matrix from point values to nodes, as for Tet10.",
    ),
    click.option("-o", "--output", metavar="FILE", help="For pyfr, a folder may be given.  [default: standard output]"),
    shared_options.as_json,
)


def _note_symmetry(rules: Rule | Ensemble) -> None:
    """Warn of less than full symmetry, which some formats cannot record and the user may not expect."""
    chosen = best_by_strength(rules)
    lesser = [rule for rule in chosen if rule.symmetry != FULL]
    if not lesser:
        return
    if len(chosen) == 1:
        what = f"this rule has {symmetry_words(lesser[0].symmetry)}"
    else:
        what = f"there is less than full symmetry at strength {', '.join(str(rule.strength) for rule in lesser)}"
    click.echo(f"polysearch: {what}; results may depend on how a cell's vertices are numbered", err=True)


def _note_boundary(rules: Rule | Ensemble, format: str) -> None:
    kind = (rules if isinstance(rules, Rule) else rules[0]).problem.kind
    if kind.on_boundary and format in _WITHOUT_A_HEADER:
        click.echo(f"polysearch: this is {kind.noun}, with nodes on the boundary; json has its faces too", err=True)


def _write_for_pyfr(rules: Rule | Ensemble, folder: str, how: dict[str, Any]) -> None:
    """A file for each rule, under PyFR's name for it. None is written unless all can be."""
    chosen = best_by_strength(rules)
    texts = {Path(folder, pyfr_name(rule)): export(rule, "pyfr", require_exact=True, **how) for rule in chosen}
    for path, text in texts.items():
        write_file(path, text.encode())
        click.echo(path)


def write_rules(
    rules: Rule | Ensemble, output: str | None, format: str | None = None, as_json: bool = False, **how: Any
) -> None:
    """Write to `output`, or to standard output. A rule that is not exact is refused."""
    suffix = Path(output or "").suffix.lower()
    if suffix in (".h5", ".hdf5"):
        raise InputError("export writes text, not HDF5; `polysearch merge` and `polysearch refine` write HDF5 files")
    name = "json" if as_json else format_named(format or format_for(suffix))
    if name == "pyfr" and output and (os.path.isdir(output) or output.endswith(os.sep) or not isinstance(rules, Rule)):
        _write_for_pyfr(rules, output, how)
        _note_symmetry(rules)
        return
    content = export(rules, name, require_exact=True, **how)
    _note_symmetry(rules)
    _note_boundary(rules, name)
    data = content if isinstance(content, bytes) else content.encode()
    if name == "pyfr" and isinstance(rules, Rule):
        click.echo(f"polysearch: PyFR expects this as quadrules/{rules.geometry.short}/{pyfr_name(rules)}", err=True)
    if output and output != "-":
        write_file(output, data)
    elif isinstance(content, bytes) and sys.stdout.isatty():
        raise InputError("npz is binary: give -o FILE.npz")
    else:
        click.echo(data, nl=False)
