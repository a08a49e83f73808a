"""Make grids from rows such as `S21 a w`, which give an orbit by its type and its parameters."""

from collections.abc import Iterator, Sequence
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from polysearch.orbits.shape import Shape
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.numbers.grid import LARGEST_COUNT, RARE, Grid, NumberPool, OrbitLayout
from polysearch.reading.numbers.orbit_names import (
    NUMBERINGS,
    OrbitPoint,
    biunit_point,
    distinct_coordinates,
    has_boundary_parameters,
    is_on_boundary,
    orbit_size,
    orbit_types_named,
    partitions_named,
    simplex_point,
)
from polysearch.reading.numbers.series import LONGEST_ROW, LocatedNumber, NumberRun
from polysearch.values.limits import MAX_ORBITS

# Where the weight stands among a row's numbers. It is second where further parameters go on lines below.
_WEIGHT_PLACES = {"last": (-1, 1), "first": (0,)}

Records = list[list[LocatedNumber]]


class RowFormat(NamedTuple):
    """One way to interpret all the rows."""

    domain: Shape
    weight: int  # its index among a row's numbers, leaving out counts
    counted: bool  # whether a row's last whole number is its multiplicity
    numbering: str  # one of NUMBERINGS
    form: str  # as `simplex_point` takes it, or "padded" if zeros fill unused columns


def _is_barycentric(domain: Shape) -> bool:
    return domain.is_simplex and domain.dim > 1


def _split(entries: Sequence[LocatedNumber]) -> Iterator[Records]:
    """Each way to split numbers into orbits: at line ends, at names of types, or by the length that a type needs."""
    yield [list(group) for _, group in groupby(entries, lambda entry: (entry.line, entry.label_at))]
    if not all(entry.label for entry in entries):
        return
    groups = [list(group) for _, group in groupby(entries, lambda entry: entry.label_at)]
    yield groups
    chunks = []
    for group in groups:
        length = max(sum(map(str.isdigit, group[0].label)), 2)
        chunks += [group[start : start + length] for start in range(0, len(group), length)]
    yield chunks


def _packed(entries: Sequence[LocatedNumber]) -> Records:
    """Split a list of each orbit's distinct barycentric coordinates, where some multiples of them first sum to 1."""
    for dim in (2, 3):
        rows, start = [], 0
        while size := distinct_coordinates([float(entry.number.value) for entry in entries[start : start + 4]], dim):
            rows.append(list(entries[start : start + size]))
            start += size
        if start == len(entries):
            return rows
    return []


def _records(runs: Sequence[NumberRun]) -> Iterator[Records]:
    yield from _split([entry for run in runs for entry in run.entries])
    if 2 < len(runs) <= LONGEST_ROW and len({len(run.entries) for run in runs}) == 1:  # an array for each column
        yield [list(row) for row in zip(*(run.entries for run in runs), strict=True)]
    if len(runs) == 2:
        for parameters, weights in (runs, runs[::-1]):
            for rows in [*_split(parameters.entries), _packed(parameters.entries)]:
                if len(rows) == len(weights.entries):
                    yield [[*row, weight] for row, weight in zip(rows, weights.entries, strict=True)]


def _generator(row: Sequence[LocatedNumber], fmt: RowFormat) -> tuple[OrbitPoint, LocatedNumber] | None:
    """A point of the row's orbit and its weight, or None if the row does not fit this format."""
    is_count = [entry.is_count or (entry is row[0] and entry.number.is_whole) for entry in row]
    counts = [int(entry.number.value) for entry, count in zip(row, is_count, strict=True) if count]
    reals = [entry for entry, count in zip(row, is_count, strict=True) if not count]
    if not reals or (fmt.counted and not 0 < (counts or [0])[-1] <= LARGEST_COUNT):
        return None
    if fmt.weight != -1 and is_on_boundary(row[0].label):
        return None
    weight = reals.pop(min(fmt.weight, len(reals) - 1))
    domain, label, values = fmt.domain, row[0].label, [entry.number for entry in reals]
    size = counts[-1] if fmt.counted else None
    if not _is_barycentric(domain):
        named = orbit_types_named(domain, label)
        found = biunit_point([own for own in named if own.size == size] or named, values)
    else:
        types = partitions_named(domain, label, fmt.numbering)
        if fmt.form == "padded":
            values = [number for number in values if number.value]
        sized = [parts for parts in types if orbit_size(domain, parts) == size]
        found = simplex_point(domain, sized, values, label, fmt.form) if sized else None
        found = found or (simplex_point(domain, types, values, label, fmt.form) if types else None)
        if found and weight.label != label:  # a weight in an array of its own, under its own name of a type
            size = next((orbit_size(domain, p) for p in partitions_named(domain, weight.label, fmt.numbering)), 0)
            size = size if weight.label else None
    if found is None:
        return None
    return found._replace(size=found.size if size is None else size), weight


def _row_formats(rows: Records, hints: Hints) -> Iterator[RowFormat]:
    places = [place for side in hints.weight_places() for place in _WEIGHT_PLACES[side]]
    labelled = any(row[0].label for row in rows)
    for domain, weight, counted in product(hints.solids, places, (True, False)):
        if not _is_barycentric(domain):
            if labelled or counted:
                yield RowFormat(domain, weight, counted, "index", "usual")
            continue
        for numbering in NUMBERINGS if labelled else NUMBERINGS[:1]:
            for form in ("usual", "odd", "cartesian", "padded"):
                yield RowFormat(domain, weight, counted, numbering, form)


def _grids(rows: Records, fmt: RowFormat, seen: set[bytes]) -> Iterator[Grid]:
    entries, sizes = [], []
    for row in rows:
        found = _generator(row, fmt)
        if found is None:
            return
        generator, weight = found
        entries += [*(LocatedNumber(number, row[0].line) for number in generator.point), weight]
        sizes.append(generator.size)
    pool, domain = NumberPool(entries), fmt.domain
    key = domain.name.encode() + pool.floats.tobytes() + str(sizes).encode()
    if key in seen:
        return
    seen.add(key)
    has_types = fmt.counted or all(row[0].label for row in rows)
    has_counts = all(row[0].number.is_whole or any(entry.is_count for entry in row) for row in rows)
    if not has_types and has_counts:
        return
    cell = "barycentric" if _is_barycentric(domain) else "biunit"
    # Codes differ in what they mean by the parameters of orbits on the boundary.
    unsure = any(has_boundary_parameters(row[0].label) for row in rows)
    usual = fmt.form == "usual" and fmt.weight != 1 and not unsure
    for shared in (False, True):
        yield Grid(
            pool,
            np.arange(len(entries)).reshape(len(rows), -1),
            weights="first" if fmt.weight == 0 else "last",
            orbits=OrbitLayout(sizes if has_types else None, shared),
            penalty=0.0 if usual else RARE,
            fixed_cell=(domain.name, cell),
        )


def _may_be_orbits(rows: Records) -> bool:
    """Whether the rows are short, and have names of types, or else differ as the orbits of one rule do."""
    if len(rows) > MAX_ORBITS or max(map(len, rows)) > LONGEST_ROW:
        return False
    if any(row[0].label for row in rows):
        return True
    distinct = {frozenset(abs(entry.number.value) for entry in row) for row in rows}
    return len(distinct) == len(rows) and sum(len(row) == 1 for row in rows) <= 1


def parameter_grids(runs: Sequence[NumberRun], hints: Hints) -> Iterator[Grid]:
    seen: set[bytes] = set()
    tried: list[Records] = []
    for rows in _records(runs):
        if rows and _may_be_orbits(rows) and rows not in tried:
            tried.append(rows)
            for fmt in _row_formats(rows, hints):
                yield from _grids(rows, fmt, seen)
