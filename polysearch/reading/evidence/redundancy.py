"""Check a table's redundant numbers, such as a last barycentric coordinate. Exactness may not show a typo there."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.reading.evidence.fit import ReadingFit
from polysearch.reading.numbers.grid import NumberPool
from polysearch.values.decimals import Number, fixed
from polysearch.values.errors import InputError
from polysearch.values.table import DOUBLE_DIGITS

# Coordinates that were computed in doubles may miss a sum of 1 by this much, whatever digits they print.
_DOUBLE_SUM = 1e-14
# The sum may be out by this multiple of its rounding error: 2 for truncated digits, and 2 for a wrong last digit.
_SUM_SLACK = 4


def _line_list(lines: Sequence[int]) -> str:
    distinct = list(dict.fromkeys(lines))
    others = f" (and {', '.join(map(str, distinct[1:12]))})" if distinct[1:] else ""
    return f"line {distinct[0]}{others}"


def _correction(
    fit: ReadingFit, rows: Sequence[Sequence[Number]], excesses: dict[int, Fraction], tolerance: Fraction
) -> str:
    """Which coordinate of the first faulty row is wrong, and what it should be; or nothing, if that is unclear."""
    summed, (first, excess) = fit.frame.convention.cell.summed, next(iter(excesses.items()))
    correct = [n.value for k, row in enumerate(rows) if k not in excesses for n in row[:summed]]
    own = [number.value for number in rows[first][:summed]]
    errors, seen_elsewhere = {}, []
    for wrong, copies in dict.fromkeys((value, n) for value in own for n in (1, own.count(value))):
        right = wrong - excess / copies
        entries = list(fit.grid.pool.entries)
        for k in excesses:
            places = [place for place, n in zip(fit.grid.places[k], rows[k], strict=True) if n.value == wrong]
            for place in places[:copies]:
                entries[place] = entries[place]._replace(number=entries[place].number._replace(value=right))
        repaired = NumberPool(entries)
        errors[wrong, right] = float(np.abs(ReadingFit(replace(fit.grid, pool=repaired), fit.frame).errors[:6]).max())
        if any(abs(right - value) <= tolerance for value in [*correct, *own]):
            seen_elsewhere.append((wrong, right))
    exact = [pair for pair, error in errors.items() if error < min(fit.tolerance, abs(float(excess)) / 100)]
    chosen = exact if len(exact) == 1 else seen_elsewhere
    if len(chosen) != 1:
        return ""
    decimals = int(max(number.places for number in rows[first][:summed])) or DOUBLE_DIGITS
    return "; " + " should be ".join(fixed(value, decimals) for value in chosen[0])


def _check_sums(fit: ReadingFit, rows: Sequence[Sequence[Number]], digits: int, slack: Floats) -> None:
    summed = fit.frame.convention.cell.summed
    tolerances = [Fraction(_SUM_SLACK * error) / 10**digits for error in slack[:, :summed].sum(axis=1).tolist()]
    floor = _DOUBLE_SUM if digits <= DOUBLE_DIGITS + 1 else 0
    excesses = {k: sum((number.value for number in row[:summed]), Fraction(-1)) for k, row in enumerate(rows)}
    excesses = {k: excess for k, excess in excesses.items() if abs(excess) > max(tolerances[k], floor)}
    if excesses:
        first, excess = next(iter(excesses.items()))
        lines = _line_list(np.take(fit.grid.lines(0), list(excesses)).tolist())
        total = f"1 {'-' if excess < 0 else '+'} {abs(float(excess)):.3g}"
        correction = _correction(fit, rows, excesses, tolerances[first])
        raise InputError(f"{lines}: the barycentric coordinates sum to {total}{correction}")


def check_redundancy(fit: ReadingFit, rows: Sequence[Sequence[Number]], digits: int, slack: Floats) -> None:
    """Refuse a table whose sums of coordinates, padding or multiplicities are wrong, naming the line."""
    grid = fit.grid
    if fit.frame.convention.cell.summed:
        _check_sums(fit, rows, digits, slack)
    if fit.frame.padded:
        column, form = fit.frame.plane
        allowed = Fraction(_SUM_SLACK * float(slack[:, :-1].max()) * len(form)) / 10**digits
        gaps = (abs(fit.frame.off_plane([number.value for number in row])) for row in rows)
        if lines := [line for line, gap in zip(grid.lines(column), gaps, strict=True) if gap > allowed]:
            fault = "the point is off its facet" if form else "the third coordinate should be 0, as in the other rows"
            raise InputError(f"{_line_list(lines)}: {fault}")
    if grid.orbits and grid.orbits.sizes is not None and fit.expansion:
        for line, said, size in zip(grid.lines(0), grid.orbits.sizes, fit.expansion.sizes, strict=True):
            if said != size:
                raise InputError(f"line {line}: the multiplicity is {said}, but the orbit of this point has {size}")
