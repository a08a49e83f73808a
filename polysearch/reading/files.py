"""Read rules from any file: ours, polyquad's, or a table."""

import contextlib
import io
import json
import os
import sys
import zipfile
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polysearch.reading.compact import looks_compact, read_compact
from polysearch.reading.inference import Hints
from polysearch.reading.tables import table_from, tables_from
from polysearch.reading.text import Line, Passage, decode, passages
from polysearch.storage import orbit_text
from polysearch.storage.atomic import HDF5_SIGNATURE, PathLike, is_hdf5
from polysearch.values.arguments import as_domain, choose
from polysearch.values.errors import InputError
from polysearch.values.numbers import Number
from polysearch.values.table import Table

MAX_TEXT_BYTES = 32 * 2**20
MAX_TABLES = 10_000


def _hints(domain: str | None, cell: Any, weights: str | None) -> Hints:
    order = weights and choose("place of the weights", weights, {"first": "first", "last": "last"})
    return Hints(as_domain(domain) if domain else None, cell, order)


@contextlib.contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Put the file's name before any complaint about its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{'standard input' if path == '-' else os.fspath(path)}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    """A whole file, or standard input for `-`, within the size limit."""
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            data: bytes = stream.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if data.startswith(HDF5_SIGNATURE):
        raise InputError("an HDF5 file cannot be read from a pipe; give its name")
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"a table is limited to {MAX_TEXT_BYTES // 2**20} MiB")
    return data


def _from_arrays(points: ArrayLike, weights: ArrayLike, hints: Hints, words: Sequence[str] = ()) -> Table:
    try:
        values = np.column_stack([np.asarray(points, dtype=float), np.asarray(weights, dtype=float).reshape(-1)])
    except (ValueError, TypeError):
        raise InputError("the points must be an (N, dim) array of numbers, and the weights N numbers") from None
    if not len(values) or not (np.abs(values) < 1e30).all():
        raise InputError("the points and weights must be finite numbers, and at least one of each")
    # As doubles printed in full, which is how `given_digits` knows them for doubles.
    lines = [Line(k, [Number(Fraction(v), 20, 20) for v in row]) for k, row in enumerate(values.tolist(), start=1)]
    return table_from(Passage(list(words), lines), hints._replace(weights="last"))


def table_of_arrays(points: ArrayLike, weights: ArrayLike, domain: str | None = None, cell: Any = None) -> Table:
    return _from_arrays(points, weights, _hints(domain, cell, None))


def _from_record(record: Any, hints: Hints) -> Table:
    """From what `export` writes as JSON or npz."""
    words = [f"# {key}: {record[key]}" for key in ("domain", "cell", "space", "strength") if key in record]
    if "decimals" in record:
        rows = "\n".join(" ".join(map(str, row)) for row in record["decimals"])
        return table_from(Passage(words, passages(rows)[0].lines), hints._replace(weights="last"))
    return _from_arrays(record["points"], record["weights"], hints, words)


def _from_bytes(data: bytes, hints: Hints, strength: int | None) -> list[Table]:
    try:
        if data.startswith(b"PK\x03\x04"):
            if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_TEXT_BYTES:
                raise InputError(f"an archive is limited to {MAX_TEXT_BYTES // 2**20} MiB unpacked")
            return [_from_record(np.load(io.BytesIO(data)), hints)]
        text = decode(data)
        if '"points"' in text and text.lstrip()[:1] in "{[":
            records = json.loads(text)
            return [_from_record(record, hints) for record in (records if isinstance(records, list) else [records])]
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, IndexError, zipfile.BadZipFile):
        raise InputError(
            "it is not a table, nor JSON or npz with `points` and `weights`; save a spreadsheet as CSV"
        ) from None
    if text.startswith(f'format = "{orbit_text.FORMAT}"'):
        return [Table.of(orbit_text.loads(text))]
    if len(found := passages(text)) > MAX_TABLES:
        raise InputError(f"a file is limited to {MAX_TABLES} rules or blocks of rows")
    if looks_compact(found):
        return [rule.table() for rule in read_compact(found, hints.domain, strength)]
    return tables_from(found, hints)


def read_tables(
    path: PathLike,
    domain: str | None = None,
    cell: Any = None,
    weights: str | None = None,
    strength: int | None = None,
) -> list[Table]:
    """Every rule in a text file (`-` for standard input), on the biunit cell.

    The domain, the cell and the place of the weights (`first` or `last`) are inferred unless given.
    `strength` is needed only for polyquad's compact form without its header.
    """
    hints = _hints(domain, cell, weights)
    with about(path):
        if is_hdf5(path):
            raise InputError("it is an HDF5 file, which `polysearch.load` reads")
        tables = _from_bytes(read_bytes(path), hints, strength)
        if hints.domain and any(table.domain != hints.domain.name for table in tables):
            raise InputError(f"it holds a {tables[0].domain} rule, not a {hints.domain.name} rule")
        return tables
