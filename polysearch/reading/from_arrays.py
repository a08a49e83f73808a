"""Read rules given as arrays, by a caller or in a JSON or npz file. A file's copies of a rule must all agree."""

import io
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polysearch.orbits.affine import Floats
from polysearch.reading.claimed_strengths import claims_in, settled
from polysearch.reading.claims.statements import stated
from polysearch.reading.evidence.ranking import as_it_stands, or_on_a_fitted_cell, proposed_fits, ranked, unique_reading
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.numbers.given_digits import LONG_DIGITS
from polysearch.reading.numbers.grid import Grid, NumberPool
from polysearch.reading.numbers.series import LocatedNumber, NumberRun
from polysearch.reading.size_limits import MAX_TABLES, check_blocks, check_values
from polysearch.reading.table_building import table_of
from polysearch.reading.unread import why_not_rows
from polysearch.storage.exported.rule_copies import check_copies
from polysearch.values.decimals import LARGEST, Number, parse_number
from polysearch.values.errors import InputError
from polysearch.values.limits import check_points
from polysearch.values.table import DOUBLE_DIGITS, Table

_KEYS = ("domain", "cell", "space", "strength", "degree", "order")
# Doubles are said to have this many digits. `given_digits` recognises them by having more than 17.
_PRINTED_DIGITS = 20
_UNKNOWN_FORMAT = "it is not a table, nor JSON or npz with `points` and `weights`; save a spreadsheet as CSV"
_RECORD_ERRORS = (KeyError, ValueError, TypeError, IndexError, AttributeError, OverflowError, RuntimeError, MemoryError)
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError, TokenError)


def _values(points: ArrayLike, weights: ArrayLike) -> Floats:
    try:
        shares = np.asarray(weights, dtype=float).reshape(-1)
        check_points(len(shares))
        values = np.column_stack([np.asarray(points, dtype=float), shares])
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        raise InputError("the points must be an (N, dim) array of numbers, and the weights N numbers") from None
    if not len(values) or not (np.abs(values) < float(LARGEST)).all():
        raise InputError("the points and weights must be finite numbers, and at least one of each")
    if values.shape[1] > 9:
        raise InputError(f"a point does not have {values.shape[1] - 1} coordinates")
    return values


def _doubles(values: Floats) -> list[list[Number]]:
    return [[Number(Fraction(value), _PRINTED_DIGITS, _PRINTED_DIGITS) for value in row] for row in values.tolist()]


def _parsed(rows: Sequence[Sequence[Any]]) -> list[list[Number]]:
    numbers = [[parse_number(str(word).strip()) for word in row] for row in rows]
    if not numbers or not all(row and all(row) for row in numbers):
        raise InputError("`decimals` must hold rows of numbers")
    return [[number for number in row if number] for row in numbers]


def _table(rows: Sequence[list[Number]], hints: Hints, words: Sequence[str] = ()) -> Table:
    """The table of rows that are known to be points, each with its weight last."""
    said = stated(words)
    hints = said.hints(hints._replace(weights="last"))
    run = NumberRun("", "bare", [LocatedNumber(number, k) for k, row in enumerate(rows, start=1) for number in row])
    if len(set(map(len, rows))) > 1:
        raise InputError(why_not_rows([run], hints))
    grids = [Grid(NumberPool(run.entries), np.arange(len(run.entries)).reshape(len(rows), -1), named_weights=True)]
    with np.errstate(all="ignore"):
        best = or_on_a_fitted_cell(ranked(list(proposed_fits(grids, hints)), hints), grids, hints)
        best = best or as_it_stands(grids, hints)
        if not best:
            raise InputError(why_not_rows([run], hints))
        fit = unique_reading(best.fits)
        return table_of(fit, said, *settled([claims_in([(0, line) for line in words])], [fit]))


def from_arrays(points: ArrayLike, weights: ArrayLike, hints: Hints) -> Table:
    return _table(_doubles(_values(points, weights)), hints)


def _statements(record: Mapping[str, Any]) -> list[str]:
    """The record's description of its rule, written as the comments of an exported table."""
    words = [f"# {key}: {record[key]}" for key in _KEYS if key in record]
    if "facet" in record:
        vertices = ";".join(",".join(map(str, vertex)) for vertex in record.get("vertices", ()))
        words += [f"# facet: {record['facet']}", f"# vertices: {vertices}"]
    if "lumped_degree" in record:
        words.append(f"# lumped: {record['lumped_degree']}")
    if "enrichment" in record:
        words.append(f"# enrichment: {record['enrichment'] or 'none'}")
    if "boundary" in record:
        words.append(f"# faces: {record['boundary']}")
    return words


def _from_record(record: Mapping[str, Any], hints: Hints) -> Table:
    values = _values(record["points"], record["weights"]) if "points" in record or "decimals" not in record else None
    if "decimals" in record:
        rows = _parsed(record["decimals"])
    else:
        assert values is not None
        rows = _doubles(values)
        if "orbits" not in record:  # someone else's file, whose numbers may have been rounded
            printed = _parsed(values.tolist())
            if LONG_DIGITS <= max(number.digits for row in printed for number in row) < DOUBLE_DIGITS - 1:
                rows = printed
    table = _table(rows, hints, _statements(record))
    check_copies(record, table, rows, values)
    return table


def _from_records(records: Sequence[Mapping[str, Any]], hints: Hints) -> list[Table]:
    check_blocks(len(records))
    for record in records:
        for key in ("points", "weights", "decimals", "orbit_list"):
            if isinstance(record.get(key), list):
                check_points(len(record[key]))
    tables = []
    for number, record in enumerate(records):
        try:
            tables.append(_from_record(record, hints))
        except InputError as error:
            if len(records) == 1:
                raise
            raise InputError(f"rule {number}: {error}") from None
    return tables


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"it gives `{repeated[:40]}` twice, and programs differ in which they take")
    return record


def looks_like_json(data: bytes) -> bool:
    return b'"points"' in data and bool(re.match(rb"(?:\xef\xbb\xbf)?\s*+[\[{]", data))


def _has_rows(record: Mapping[str, Any]) -> bool:
    """Whether it has a list of numbers for each point, and as many weights."""
    points, weights = record.get("points"), record.get("weights")
    if not isinstance(points, list) or not isinstance(weights, list):
        return False
    check_points(len(weights))
    by_rows = len(points) == len(weights) and all(isinstance(point, list) for point in points)
    return by_rows and not any(isinstance(value, str) for row in [weights, *points] for value in row)


def from_json(text: str, hints: Hints) -> list[Table] | None:
    """The rules of a JSON text, or None if it has another structure and must be read as source text."""
    try:
        found = json.loads(text, object_pairs_hook=_without_repeated_keys)
        records = found if isinstance(found, list) else [found]
        ours = any("orbits" in record and "cell" in record for record in records)
        if not ours and not all(map(_has_rows, records)):
            return None
        return _from_records(records, hints)
    except InputError:
        raise
    except _RECORD_ERRORS:
        raise InputError(_UNKNOWN_FORMAT) from None


def _arrays(data: bytes, most_bytes: int) -> dict[str, Any]:
    if data.count(b"PK\x01\x02") > 2 * MAX_TABLES:
        raise InputError(f"an archive is limited to {2 * MAX_TABLES} arrays")
    if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > most_bytes:
        raise InputError(f"an archive is limited to {most_bytes // 2**20} MiB unpacked")
    arrays = dict(np.load(io.BytesIO(data)))
    for name, array in arrays.items():
        if name.endswith("weights"):
            check_points(array.size)
    check_values(sum(max([array.size, *array.shape]) for array in arrays.values()))
    return {name: array.tolist() for name, array in arrays.items()}


def from_npz(data: bytes, hints: Hints, most_bytes: int) -> list[Table]:
    """The rules of an npz archive. If it has several, their arrays have prefixes, as in `s5_points`."""
    try:
        arrays = _arrays(data, most_bytes)
        records: dict[str, dict[str, Any]] = {}
        for name, value in arrays.items():
            key = re.sub(r"^([a-z]+_)?s\d+_", "", name)
            records.setdefault(name.removesuffix(key), {})[key] = value
        if not records:
            raise InputError(_UNKNOWN_FORMAT)
        return _from_records(list(records.values()), hints)
    except InputError:
        raise
    except (*_RECORD_ERRORS, *_ARCHIVE_ERRORS):
        raise InputError(_UNKNOWN_FORMAT) from None
