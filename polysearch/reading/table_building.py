"""Make the Table of a chosen reading: exact rows on the biunit cell, with the precision of every entry."""

from fractions import Fraction

import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.reading.claimed_strengths import Claimed
from polysearch.reading.claims.statements import Stated
from polysearch.reading.evidence.fit import ReadingFit
from polysearch.reading.evidence.ranking import describe
from polysearch.reading.evidence.redundancy import check_redundancy
from polysearch.reading.numbers.given_digits import EXACT_DIGITS, LONG_DIGITS, given_digits
from polysearch.values.conventions import Convention
from polysearch.values.decimals import GUARD_DIGITS
from polysearch.values.limits import check_points
from polysearch.values.table import Table

# Entries are moved by this share of their column's size to measure the slope of the conversion.
_DIFFERENCE_STEP = 1e-6
# A cell that is fitted in doubles may misplace any entry by this many units of its last digit.
_FITTED_SLACK = 2.0


def _biunit_slack(convention: Convention, values: Floats, slack: Floats) -> Floats:
    """Convert the entries' rounding errors to the biunit cell, by finite differences."""
    biunit = np.column_stack(convention.to_biunit(list(values.T)))
    result = np.zeros_like(biunit)
    for column, direction in enumerate(np.eye(values.shape[1])):
        step = _DIFFERENCE_STEP * max(float(np.abs(values[:, column]).max()), 1.0)
        moved = np.column_stack(convention.to_biunit(list((values + step * direction).T)))
        result += np.abs(moved - biunit) / step * slack[:, column, None]
    return result


def _expanded(fit: ReadingFit, rows: list[list[Fraction]], slack: Floats) -> tuple[list[list[Fraction]], Floats]:
    """The exact rows and rounding errors of all the points, from those of one point in each orbit."""
    expansion, orbits = fit.expansion, fit.grid.orbits
    assert expansion and orbits
    check_points(len(expansion.rows))
    divisors = expansion.sizes if orbits.shared else np.ones_like(expansion.sizes)
    images = []
    for k, forms in zip(expansion.rows.tolist(), expansion.maps.tolist(), strict=True):
        *point, weight = rows[k]
        image = [sum((c * x for c, x in zip(f, point, strict=False) if c), Fraction(f[-1])) for f in forms]
        images.append([*image, weight / int(divisors[k])])
    of_points = np.einsum("kij,kj->ki", np.abs(expansion.maps[:, :, :-1]), slack[expansion.rows, :-1])
    return images, np.column_stack([of_points, (slack[:, -1] / divisors)[expansion.rows]])


def table_of(fit: ReadingFit, said: Stated, claimed: Claimed) -> Table:
    grid, frame = fit.grid, fit.frame
    numbers = grid.rows()
    digits, slack = given_digits(numbers)
    if digits < LONG_DIGITS and fit.is_exact_in_full:  # as with weights of 0.125
        digits, slack = EXACT_DIGITS, np.abs(grid.values)
    with np.errstate(all="ignore"):
        check_redundancy(fit, numbers, digits, slack)
    used = [column for column in range(frame.columns) if column != frame.plane[0] or not frame.padded]
    convention = frame.convention._replace(cell=frame.convention.cell.with_digits(digits))
    if frame.plane[1]:  # the factor on a facet's weights has far more digits than are needed
        convention = convention._replace(scale=convention.scale.limit_denominator(10 ** (digits + GUARD_DIGITS)))
    rows = [convention.to_biunit([row[column].value for column in used]) for row in numbers]
    slack = _biunit_slack(convention, grid.values[:, used], slack[:, used])
    if frame.digits and digits >= frame.digits:
        sizes = np.column_stack([np.ones_like(fit.points), np.abs(fit.shares) * float(fit.domain.volume)])
        digits, slack = frame.digits, slack * 10.0 ** (frame.digits - digits) + _FITTED_SLACK * sizes
    lines, weight_lines = grid.lines(0), grid.lines(-1)
    if fit.expansion:
        rows, slack = _expanded(fit, rows, slack)
        lines, weight_lines = (np.array(own)[fit.expansion.rows].tolist() for own in (lines, weight_lines))
    reading = describe(fit)
    if any(own is not entry.number for own, entry in zip(grid.pool.numbers, grid.pool.entries, strict=True)):
        reading += ", digits padded with zeros"
    return Table(
        domain=frame.domain.name,
        rows=rows,
        digits=digits,
        slack=slack,
        lines=lines,
        reading=reading,
        cell=frame.convention.cell.name,
        source=convention,
        strength=claimed.strength,
        labelled=claimed.labelled,
        claims=claimed.notes,
        space=said.space,
        kind=said.kind,
        weight_lines=None if weight_lines == lines else weight_lines,
    )
