"""Work out what a table's columns mean, by trying every reading and keeping the one that integrates."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import comb
from typing import Any, NamedTuple

import numpy as np

from polysearch.bases.orthonormal import moments
from polysearch.orbits.domains import DOMAINS
from polysearch.orbits.geometry import Domain, Floats
from polysearch.values.cells import NAMES, Convention, as_cell, named_cell
from polysearch.values.errors import InputError

# A reading fits if constants and linear functions come out this well: a typing slip must not hide it.
LOOSE = 0.05
# Of several that fit, one wins if it fits to a higher degree, counted up to this.
_DEGREE = 4


class Hints(NamedTuple):
    """What the user or the file has said. `weights` is `first` or `last`."""

    domain: Domain | None = None
    cell: Any = None
    weights: str | None = None


class Reading(NamedTuple):
    domain: Domain
    convention: Convention
    names: tuple[str, ...]  # of the cells that are the same for this domain
    weight_first: bool

    def arranged(self, row: Sequence[Any]) -> list[Any]:
        return [*row[1:], row[0]] if self.weight_first else list(row)

    def describe(self) -> str:
        cell = self.convention.cell
        also = f" (as in {', '.join(self.names[1:])})" if self.names[1:] else ""
        form = {"barycentric": "barycentric coordinates", "collapsed": f"{cell.name} collapsed cube"}
        to_one = self.convention.scale != 1 or cell.kind == "barycentric"
        return (
            f"{self.domain.name}, {form.get(cell.kind, f'{cell.name} cell')}{also}, weight "
            f"{'first' if self.weight_first else 'last'}, weights for a total of {'1' if to_one else 'the volume'}"
        )

    def flags(self) -> str:
        return (
            f"--domain {self.domain.short} --cell {self.names[0]} --weights {'first' if self.weight_first else 'last'}"
        )


def _readings(columns: int, hints: Hints) -> Iterator[Reading]:
    for domain in [hints.domain] if hints.domain else DOMAINS:
        try:
            cells = (
                [named_cell(domain, name) for name in NAMES] if hints.cell is None else [as_cell(domain, hints.cell)]
            )
        except InputError:
            if hints.domain or (isinstance(hints.cell, str) and hints.cell.isalpha() and hints.cell != "barycentric"):
                raise
            continue
        same: dict[Any, list[Any]] = {}
        for cell in cells:
            if cell and cell.columns + 1 == columns:
                same.setdefault((cell.kind, cell.vertices), []).append(cell)
        for cell, *others in same.values():
            volume = cell.from_biunit([Fraction(0)] * domain.dim + [domain.volume])[-1]
            for scale in dict.fromkeys([Fraction(1), volume if cell.kind == "affine" else Fraction(1)]):
                for first in (hints.weights == "first",) if hints.weights else (False, True):
                    yield Reading(domain, Convention(cell, scale), tuple(c.name for c in (cell, *others)), first)


def _errors(reading: Reading, values: Floats) -> Floats:
    """The largest error of any mode up to each degree."""
    domain, columns = reading.domain, reading.arranged(list(values.T))
    if reading.convention.cell.kind == "barycentric" and np.median(np.abs(sum(columns[:-1]) - 1)) > LOOSE / 5:
        return np.full(_DEGREE + 1, np.inf)
    *points, weights = reading.convention.to_biunit(columns)
    errors = moments(domain, _DEGREE, np.column_stack(points), weights / float(domain.volume))
    errors[0] -= 1
    return np.maximum.accumulate(np.abs(errors))[[comb(d + domain.dim, d) - 1 for d in range(_DEGREE + 1)]]


def fitting(values: Floats, hints: Hints, tolerance: float = LOOSE) -> list[Reading]:
    """The readings that fit best, one of each that gives a different rule."""
    scored = [(reading, _errors(reading, values)) for reading in _readings(values.shape[1], hints)]
    degrees = [int((errors < tolerance).sum()) for _, errors in scored]
    best = [(reading, errors) for (reading, errors), d in zip(scored, degrees, strict=True) if d == max(degrees) >= 2]
    # A reading that is right to the last digits outranks one that is only near.
    closest = min((errors[1] for _, errors in best), default=0)
    # Every hexahedron rule is also a pyramid rule on the collapsed cube, but of a lower strength.
    best = [(reading, errors) for reading, errors in best if reading.convention.cell.kind != "collapsed"] or best
    distinct = {}
    for reading, errors in reversed(best):
        if errors[1] <= 1e3 * closest + 1e-13:
            converted = np.array(reading.convention.to_biunit(reading.arranged(list(values.T))))
            distinct[reading.domain, (converted.round(9) + 0.0).tobytes()] = reading
    return list(distinct.values())[::-1]


def _no_fit(values: Floats, hints: Hints) -> InputError:
    columns = values.shape[1]
    if columns < 3 or (hints.domain and columns == hints.domain.dim):
        return InputError(f"it has no weights: its {columns} column{'s' * (columns > 1)} can only be coordinates")
    if columns > 5 or not list(_readings(columns, hints)):
        return InputError(f"rows of {columns} numbers are not the coordinates and weight of a point on that cell")
    sums = values.sum(axis=0)
    return InputError(
        f"no reading fits its {len(values)} rows: the last column sums to {sums[-1]:.6g} and the first to "
        f"{sums[0]:.6g}, and on no known cell are they a rule's weights. Either it has no weights, or rows are "
        "missing or wrong; to check it as it stands, give --domain and --cell (and --weights first, if so)"
    )


def choose_reading(values: Floats, hints: Hints) -> Reading:
    """The one reading that fits. With the domain and the cell given, the nearest even if none does."""
    found = fitting(values, hints)
    if len(found) > 1:
        listed = "".join(f"\n  {reading.flags()}   ({reading.describe()})" for reading in found)
        raise InputError(f"more than one reading fits; choose with{listed}")
    if found:
        return found[0]
    forced = hints._replace(weights=hints.weights or "last")
    if hints.domain and hints.cell is not None and (readings := list(_readings(values.shape[1], forced))):
        return min(readings, key=lambda reading: _errors(reading, values)[0])
    raise _no_fit(values, hints)
