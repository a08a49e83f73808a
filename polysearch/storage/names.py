"""The default names of results files, and the check that a name does not suggest another format than HDF5."""

import os
import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from polysearch.orbits.geometry import FULL
from polysearch.storage.paths import PathLike
from polysearch.values.errors import InputError
from polysearch.values.problem import Problem

# The command that writes each kind of file.
_SUFFIXES = {
    "export": ".txt .dat .tsv .csv .json .npz .c .h .cpp .hpp .cc .hh .cxx .f90 .f08 .py .jl .tex .vtk",
    "plot": ".png .svg .pdf .jpg .jpeg .eps .ps .tif .tiff .webp",
    "report": ".html .htm",
}
# No command writes these, and their readers would not take HDF5.
_OTHER_SUFFIXES = ".toml .yaml .yml .xml .md .m .mat .npy .xls .xlsx .f .f95 .f03 .vtu .gz .zip"


def default_path(problem: Problem, size: str = "", signed: bool = False) -> Path:
    """Where a search writes unless told otherwise, such as results/pyramid-s4-n10.h5 for the `size` n10.

    Rules that may have negative weights are kept apart.
    """
    parts = [problem.shape.name, *problem.space.tags, f"{problem.kind.level_letter}{problem.level}", size]
    parts += ["" if problem.symmetry == FULL else problem.symmetry, problem.kind.name, "signed" if signed else ""]
    return Path("results", "-".join(filter(None, parts)) + ".h5")


def substitute_path(path: PathLike, run_id: str) -> Path:
    """Where a run goes on saving after its file is damaged: results/a.h5 gives results/a-ID.h5."""
    return Path(path).with_stem(f"{Path(path).stem}-{run_id}")


def shell_line(words: Sequence[str]) -> str:
    """A command for the user to type, quoted for this system's shells."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w.:/\\+-]+", word) else f'"{word}"' for word in words)


def check_name(path: PathLike) -> None:
    """Refuse a name such as rule.csv for an HDF5 file, and give the command that writes such a file."""
    name, suffix = os.fspath(path), Path(path).suffix.lower()
    if name == "-":
        raise InputError("rules are stored as HDF5, in a file: give -o F.h5, and `polysearch export F.h5` prints one")
    command = next((command for command, suffixes in _SUFFIXES.items() if suffix in suffixes.split()), None)
    if command is None and suffix not in _OTHER_SUFFIXES.split():
        return
    stored = os.path.splitext(name)[0] + ".h5"
    words = ["polysearch", command, stored, "-o", name] if command else ["polysearch", "export", stored]
    raise InputError(
        f"rules are stored as HDF5, which {name} would not be taken for. Give -o {shell_line([stored])}, and then run\n"
        f"  {shell_line(words)}"
    )
