"""Find one wrong factor on many weights: on all of them, or on those of one layer of a product rule."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from polysearch.values.table import Table
from polysearch.verifying.typos.corrections import Typo, name_rows, replaced

# A product rule has no more layers than this along an axis.
_MOST_LAYERS = 12
# A total that is wrong by fewer roundings than this shows poor digits, and no factor.
_LEAST = 1000
# A factor is written with at most this many digits.
_FACTOR_DIGITS = 12


def _groups(table: Table) -> Iterator[list[int]]:
    """All the rows; then those of each layer along each axis, alone and with the layer opposite."""
    yield list(range(len(table.rows)))
    for column in table.points.T:
        for heights in (np.abs(column), column):
            layers = np.unique(heights)
            if 1 < len(layers) <= _MOST_LAYERS:
                yield from (np.flatnonzero(heights == layer).tolist() for layer in layers)


def wrong_factors(table: Table) -> Iterator[Typo]:
    """The unconfirmed typos whose correction gives the weights their total. Each changes unequal weights."""
    excess = sum((row[-1] for row in table.rows), -table.shape.volume)
    for rows in _groups(table):
        total = sum((table.rows[k][-1] for k in rows), Fraction(0))
        if (
            len(set(table.weights[rows])) < 2
            or not total
            or excess / total >= 1
            or abs(excess) < _LEAST * table.resolution
        ):
            continue
        factor = 1 - excess / total
        mended = replaced(table, {k: [*table.rows[k][:-1], table.rows[k][-1] * factor] for k in rows})
        mended.slack[:, -1] *= max(float(factor), 1)
        which = "all the weights" if len(rows) == len(table.rows) else f"the weights in {name_rows(table, rows, True)}"
        digits = max(min(table.digits - 2, _FACTOR_DIGITS), 2)
        times, share = (f"{float(value):.{digits}g}" for value in (factor, 1 / factor))
        yield Typo(mended, rows, f"{which} carry a factor of {share}: they should be {times} times as large")
