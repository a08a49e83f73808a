"""Check the numbers that a table need not have given. Its rule does not show a slip in one of them."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.reading.evidence.fit import ReadingFit
from polysearch.reading.numbers.grid import Pool
from polysearch.values.decimals import Number, fixed
from polysearch.values.errors import InputError
from polysearch.values.table import DOUBLE_DIGITS

# Coordinates that were computed in doubles may miss a sum of 1 by this much, whatever digits they print.
_DOUBLE_SUM = 1e-14
# Rows that were cut off, not rounded, miss it by twice their slack; and each may be a unit out besides.
_ROOM = 4


def _name(lines: Sequence[int]) -> str:
    distinct = list(dict.fromkeys(lines))
    others = f" (and {', '.join(map(str, distinct[1:12]))})" if distinct[1:] else ""
    return f"line {distinct[0]}{others}"


def _culprit(fit: ReadingFit, rows: Sequence[Sequence[Number]], excesses: dict[int, Fraction], room: Fraction) -> str:
    """Which coordinate of the first faulty row is wrong, and what it should be; or nothing, if that is unclear."""
    summed, (first, excess) = fit.frame.convention.cell.summed, next(iter(excesses.items()))
    sound = [n.value for k, row in enumerate(rows) if k not in excesses for n in row[:summed]]
    own = [number.value for number in rows[first][:summed]]
    errors, echoed = {}, []
    for wrong, copies in dict.fromkeys((value, n) for value in own for n in (1, own.count(value))):
        right = wrong - excess / copies
        values = fit.grid.pool.floats.copy()
        for k in excesses:
            places = [place for place, n in zip(fit.grid.places[k], rows[k], strict=True) if n.value == wrong]
            values[places[:copies]] = float(right)
        mended = Pool([n._replace(value=v) for n, v in zip(fit.grid.pool.numbers, values, strict=True)], [])
        errors[wrong, right] = float(np.abs(ReadingFit(replace(fit.grid, pool=mended), fit.frame).errors[:6]).max())
        if any(abs(right - value) <= room for value in [*sound, *own]):
            echoed.append((wrong, right))
    exact = [pair for pair, error in errors.items() if error < min(fit.tolerance, abs(float(excess)) / 100)]
    chosen = exact if len(exact) == 1 else echoed
    if len(chosen) != 1:
        return ""
    decimals = int(max(number.places for number in rows[first][:summed])) or DOUBLE_DIGITS
    return "; " + " should be ".join(fixed(value, decimals) for value in chosen[0])


def _check_sums(fit: ReadingFit, rows: Sequence[Sequence[Number]], digits: int, slack: Floats) -> None:
    summed = fit.frame.convention.cell.summed
    rooms = [Fraction(_ROOM * room) / 10**digits for room in slack[:, :summed].sum(axis=1).tolist()]
    floor = _DOUBLE_SUM if digits <= DOUBLE_DIGITS + 1 else 0
    excesses = {k: sum((number.value for number in row[:summed]), Fraction(-1)) for k, row in enumerate(rows)}
    excesses = {k: excess for k, excess in excesses.items() if abs(excess) > max(rooms[k], floor)}
    if excesses:
        first, excess = next(iter(excesses.items()))
        lines = fit.grid.lines(0)
        total = f"1 {'-' if excess < 0 else '+'} {abs(float(excess)):.3g}"
        mend = _culprit(fit, rows, excesses, rooms[first])
        raise InputError(f"{_name([lines[k] for k in excesses])}: the barycentric coordinates sum to {total}{mend}")


def check_redundancy(fit: ReadingFit, rows: Sequence[Sequence[Number]], digits: int, slack: Floats) -> None:
    """Refuse a table whose sums of coordinates, padding or multiplicities are wrong, naming the line."""
    grid = fit.grid
    if fit.frame.convention.cell.summed:
        _check_sums(fit, rows, digits, slack)
    if fit.frame.padded:
        lines = [line for line, row in zip(grid.lines(2), rows, strict=True) if row[2].value]
        if lines:
            raise InputError(f"{_name(lines)}: the third coordinate should be 0, as in the other rows")
    if grid.orbits and grid.orbits.sizes is not None and fit.expansion:
        for line, said, size in zip(grid.lines(0), grid.orbits.sizes, fit.expansion.sizes, strict=True):
            if said != size:
                raise InputError(f"line {line}: the multiplicity is {said}, but the orbit of this point has {size}")
