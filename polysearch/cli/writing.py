"""For `export` and `get`: write rules to standard output or to a file."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from polysearch.cli import shared_options
from polysearch.exporting.formats import FORMATS, export, format_for, format_named
from polysearch.exporting.rule_sets import Exported, best_by_strength
from polysearch.orbits.geometry import FULL
from polysearch.storage.atomic import is_stream, write_file
from polysearch.storage.paths import names_folder
from polysearch.values.errors import InputError
from polysearch.values.rule import Rule
from polysearch.values.words import symmetry_words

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


def _say(message: str) -> None:
    click.echo(f"polysearch: {message}", err=True)


def _note_symmetry(chosen: Sequence[Exported]) -> None:
    """Warn of less than full symmetry, which some formats cannot record and the user may not expect."""
    lesser = [rule for rule in chosen if rule.symmetry != FULL]
    if not lesser:
        return
    if len(chosen) == 1:
        what = f"this rule has {symmetry_words(lesser[0].symmetry)}"
    elif len({rule.problem.shape for rule in chosen}) > 1:
        names = dict.fromkeys(rule.problem.shape.name for rule in lesser)
        what = f"there is less than full symmetry on the {', '.join(names)}"
    else:
        what = (
            f"there is less than full symmetry at strength {', '.join(str(rule.problem.strength) for rule in lesser)}"
        )
    _say(f"{what}; results may depend on how a cell's vertices are numbered")


def _faces_format(rule: Exported, name: str) -> str:
    """The format of the second file that this rule needs in this format, or nothing."""
    second = FORMATS[name].faces_format
    return second if second and isinstance(rule, Rule) and not FORMATS[second].refusal(rule) else ""


def _usual_path(rule: Exported, name: str) -> str:
    """Where the format's program looks for the rule, or nothing."""
    path = FORMATS[name].path
    return path(rule) if path and isinstance(rule, Rule) else ""


def _faces_file(rule: Exported, name: str, beside: Path, how: dict[str, Any]) -> dict[Path, str]:
    """A file for the face weights, if the rule's own cannot hold them. PyFR does not take its name for a rule's."""
    second = _faces_format(rule, name)
    return {beside.with_suffix(f".faces{beside.suffix}"): export(rule, second, **how)} if second else {}


def _note_faces_file(rule: Exported, name: str, path: Path) -> None:
    _say(f"the face weights are in {path}; PyFR expects it as quadrules/{_usual_path(rule, _faces_format(rule, name))}")


def _write_folder(chosen: Sequence[Exported], name: str, folder: str, how: dict[str, Any]) -> None:
    """A file for each rule under its usual name, in a folder for each of several domains. All are written, or none."""
    by_domain = len({rule.problem.shape for rule in chosen}) > 1
    texts: dict[Path, str] = {}
    faces = []
    for rule in chosen:
        text, usual = export(rule, name, require_exact=True, **how), Path(_usual_path(rule, name))
        path = Path(folder, usual if by_domain else usual.name)
        second = _faces_file(rule, name, path, how)
        texts |= {path: text} | second
        faces += [(rule, other) for other in second]
    for path, text in texts.items():
        write_file(path, text.encode())
        click.echo(path)
    for rule, path in faces:
        _note_faces_file(rule, name, path)


def _write_faces(rule: Exported, name: str, output: str | None, how: dict[str, Any]) -> None:
    if output and output != "-" and not is_stream(output):
        for path, text in _faces_file(rule, name, Path(output), how).items():
            write_file(path, text.encode())
            _note_faces_file(rule, name, path)
    elif second := _faces_format(rule, name):
        _say(f"the face weights need a second file: give -o FILE, or write them with --format {second}")


def write_rules(
    rules: Exported | Iterable[Exported],
    output: str | None,
    format: str | None = None,
    as_json: bool = False,
    **how: Any,
) -> None:
    """Write to `output`, or to standard output. A rule that is not exact is refused."""
    suffix = Path(output or "").suffix.lower()
    if suffix in (".h5", ".hdf5"):
        raise InputError("export writes text, not HDF5; `polysearch merge` and `polysearch refine` write HDF5 files")
    name = "json" if as_json else format_named(format or format_for(suffix))
    chosen, is_one = best_by_strength(rules), isinstance(rules, Exported)
    if FORMATS[name].path and output and (names_folder(output) or not is_one):
        _write_folder(chosen, name, output, how)
        _note_symmetry(chosen)
        return
    content = export(rules if is_one else chosen, name, require_exact=True, **how)
    _note_symmetry(chosen)
    kind = chosen[0].problem.kind
    if kind.on_boundary and not FORMATS[name].names_the_kind:
        _say(f"this is {kind.noun}, with nodes on the boundary")
    if usual := _usual_path(chosen[0], name):
        _say(f"PyFR expects this as quadrules/{usual}")
    data = content if isinstance(content, bytes) else content.encode()
    if output and output != "-":
        write_file(output, data)
    elif isinstance(content, bytes) and sys.stdout.isatty():
        raise InputError("npz is binary: give -o FILE.npz")
    else:
        click.echo(data, nl=False)
    _write_faces(chosen[0], name, output, how)
