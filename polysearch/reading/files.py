"""Read rules from any file: ours, polyquad's, or a table."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from typing import Any

from numpy.typing import ArrayLike

from polysearch.reading.from_arrays import from_arrays, from_json, from_npz, looks_like_json
from polysearch.reading.from_text import FileContents, contents_of
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.numbers.text_lines import as_utf8, decode
from polysearch.reading.size_limits import check_text, check_values
from polysearch.storage import orbit_text
from polysearch.storage.paths import HDF5_SIGNATURE, PathLike, is_hdf5
from polysearch.values.arguments import as_shape, choose
from polysearch.values.errors import InputError
from polysearch.values.limits import MAX_ORBITS, check_points
from polysearch.values.table import Table

log = logging.getLogger("polysearch")

MAX_TEXT_BYTES = 32 * 2**20
# A catalogue file has a line and a comma for each orbit, and no more than this besides.
_TOML_HEADER_LINES = 200


def _hints(domain: str | None, cell: Any, weights: str | None) -> Hints:
    order = weights and choose("place of the weights", weights, {"first": "first", "last": "last"})
    return Hints(as_shape(domain) if domain else None, cell, order)


@contextlib.contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{'standard input' if path == '-' else os.fspath(path)}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    """A whole file, or standard input for `-`, within the limits on size."""
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            data: bytes = stream.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if data.startswith(HDF5_SIGNATURE):
        raise InputError("an HDF5 file cannot be read from a pipe; give its name")
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"a table is limited to {MAX_TEXT_BYTES // 2**20} MiB")
    if data.startswith(b"PK\x03\x04"):
        return data
    data = as_utf8(data)
    if not looks_like_json(data):
        check_text(data)
    return data


def table_of_arrays(points: ArrayLike, weights: ArrayLike, domain: str | None = None, cell: Any = None) -> Table:
    return from_arrays(points, weights, _hints(domain, cell, None))


def _from_bytes(data: bytes, name: str, hints: Hints, strength: int | None) -> FileContents:
    if data.startswith(b"PK\x03\x04"):
        return FileContents(from_npz(data, hints, MAX_TEXT_BYTES))
    if looks_like_json(data):
        check_values(sum(map(data.count, b",[{")))
        tables = from_json(decode(data), hints)
        if tables is not None:
            return FileContents(tables)
    text = decode(data)
    if text.startswith(f'format = "{orbit_text.FORMAT}"'):
        if text.count("\n") + text.count(",") > 2 * MAX_ORBITS + _TOML_HEADER_LINES:
            raise InputError(f"a rule is limited to {MAX_ORBITS} orbits")
        rule = orbit_text.loads(text)
        check_points(rule.npts)
        return FileContents([Table.of(rule)])
    return contents_of(text, name, hints, strength)


def read_contents(
    path: PathLike, domain: str | None, cell: Any, weights: str | None, strength: int | None
) -> FileContents:
    """The rules of a file, as `read_tables` reads them, and what else it holds."""
    hints = _hints(domain, cell, weights)
    with about(path):
        if is_hdf5(path):
            raise InputError("it is an HDF5 file, which `polysearch.load` reads")
        contents = _from_bytes(read_bytes(path), os.fspath(path), hints, strength)
        for table in contents.tables:
            if hints.domain and table.domain != hints.domain.name and "facet" not in table.reading:
                raise InputError(f"it holds a {table.domain} rule, not a {hints.domain.name} rule")
        return contents


def read_tables(
    path: PathLike,
    domain: str | None = None,
    cell: Any = None,
    weights: str | None = None,
    strength: int | None = None,
    *,
    skip_unread: bool = False,
) -> list[Table]:
    r"""Read every rule in a table, a source file, or a JSON or npz file.

    Args:
        path: The file, or `-` for standard input. HDF5 files are read by `load`.
        domain: The domain, such as `tri`. It is inferred if not given, except in four dimensions.
        cell: The reference cell: a name, `barycentric`, or vertices. It is inferred if not given.
        weights: `first` or `last`, the column of the weights. It is inferred if not given.
        strength: Needed only for polyquad's compact form without its header.
        skip_unread: If some numbers look like a rule and cannot be read, log a warning and return the other rules.

    Returns:
        A Table for each rule, in the file's order, converted exactly to the biunit cell. `verify` and `refine` take it.

    Raises:
        InputError: If no reading fits numbers that look like a rule, or several fit equally well.

    >>> with open("rule.txt", "w") as file:
    ...     print("1/6 1/6 1/6\n2/3 1/6 1/6\n1/6 2/3 1/6", file=file)
    >>> (table,) = polysearch.read_tables("rule.txt")
    >>> table.domain, table.cell, [str(value) for value in table.rows[1]]
    ('triangle', 'basix', ['1/3', '-2/3', '2/3'])
    """
    contents = read_contents(path, domain, cell, weights, strength)
    with about(path):
        for unread in contents.unread:
            if not skip_unread:
                raise InputError(f"{unread.cause}; give skip_unread=True to read the other rules")
            log.warning("not read: %s", unread.cause)
    return contents.tables
