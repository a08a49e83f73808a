"""Rows that are repeated, missing, or unlike their mirror images. The rest of the table says what they should be."""

import dataclasses
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from polysearch.bases.gauss import product_rule
from polysearch.orbits.geometry import DENOMINATOR
from polysearch.values.table import Table
from polysearch.verifying.group_placement import image_of
from polysearch.verifying.mirror_images import Mirrors, nearest_points
from polysearch.verifying.typos.corrections import Row, Typo, moved, name_rows, number_text, with_rows

# So many of the rows that have the fewest mirror images are tried as the odd one.
_MOST_TRIED = 3
# A missing point, found from the moments, lies on a mirror if it is this many times the digits' resolution from it.
_ON_MIRROR = 1000


def first_moment_error(table: Table) -> Row:
    """The errors in Σ w x, Σ w y, Σ w z and Σ w, exactly."""
    domain = table.geometry
    points, _ = product_rule(domain, 1)
    centre = [Fraction(x).limit_denominator(DENOMINATOR) for x in points[0].tolist()]
    moments = [sum(row[axis] * row[-1] for row in table.rows) for axis in range(domain.dim)]
    errors = [moment - domain.volume * x for moment, x in zip(moments, centre, strict=True)]
    return [*errors, sum(row[-1] for row in table.rows) - domain.volume]


def _repeats(table: Table) -> Iterator[Typo]:
    firsts: dict[bytes, int] = {}
    originals = [firsts.setdefault(row.tobytes(), k) for k, row in enumerate(table.floats)]
    repeats = [k for k, original in enumerate(originals) if original != k]
    if repeats:
        kept = list(firsts.values())
        later, earlier = name_rows(table, repeats), name_rows(table, (originals[k] for k in repeats))
        on_one_line = len({table.lines[k] for k in repeats}) == 1
        description = f"{later} {'repeats' if on_one_line else 'repeat'} {earlier}"
        if later == earlier:
            description = f"a point is given twice on {later}"
        yield Typo(with_rows(table, [table.rows[k] for k in kept], kept), repeats, description)


def all_repeated(table: Table) -> Typo | None:
    """A table that was given twice over. Twice the volume of a cell can be 1, so it may have been read as exact."""
    for typo in _repeats(table):
        distinct, copies = np.unique(table.floats, axis=0, return_counts=True)
        if copies.min() == copies.max():
            rows = [[*row[:-1], row[-1] * len(table.rows) / len(distinct)] for row in typo.mended.rows]
            return typo._replace(mended=dataclasses.replace(typo.mended, rows=rows))
    return None


def _with_missing(table: Table, row: Row, like: int, doubt: Fraction, where: str) -> Typo:
    *point, weight = (number_text(table, value, doubt) for value in table.as_given(row))
    description = f"a row is missing{where}: the point ({', '.join(point)}) with weight {weight}"
    return Typo(with_rows(table, [*table.rows, row], [*range(len(table.rows)), like]), [], description)


def _typed_like(table: Table, row: Row, mates: list[int], tolerance: float) -> Row:
    """An image with the very numbers of its orbit's other rows, where it differs from them only by rounding."""
    typed = {sign * value for k in mates for value in table.as_given(table.rows[k])[:-1] for sign in (1, -1)}
    *point, weight = table.as_given(row)
    given = [*(min(typed, key=lambda value: abs(value - x)) for x in point), weight]
    alike = table.source.to_biunit(given) if table.source else given
    return alike if max(abs(a - b) for a, b in zip(alike, row, strict=True)) <= tolerance else row


def _hole(mirrors: Mirrors, odd: int | None) -> tuple[Row, list[int]] | None:
    """The one row that would complete all orbits if row `odd` were left out, and the rows that are its images."""
    table = mirrors.table
    lacking = ~mirrors.matched
    if odd is not None:
        lacking |= mirrors.partners == odd
        lacking[odd] = False
    rows, symmetries = np.nonzero(lacking & mirrors.mostly_kept)
    if not len(rows) or np.ptp(mirrors.images[rows, symmetries], axis=0).max() > 2 * mirrors.tolerance:
        return None
    mates = np.unique(rows).tolist()
    image = image_of(mirrors.group[symmetries[0]], table.rows[rows[0]])
    return _typed_like(table, image, mates, mirrors.tolerance), mates


def by_symmetry(mirrors: Mirrors) -> Iterator[Typo]:
    """The typos that would each make the table as symmetric as most of its rows are. None is checked yet."""
    table = mirrors.table
    yield from _repeats(table)
    hole = _hole(mirrors, None)
    if hole:
        row, mates = hole
        yield _with_missing(table, row, mates[0], Fraction(0), f" from the orbit of {name_rows(table, mates)}")
    lacking = (~mirrors.matched & mirrors.mostly_kept).sum(axis=1)
    for odd in np.argsort(-lacking, kind="stable")[:_MOST_TRIED].tolist():
        hole = _hole(mirrors, odd) if lacking[odd] else None
        if hole:
            yield moved(table, {odd: _sparing(table, table.rows[odd], hole[0], mirrors.tolerance)})


def _sparing(table: Table, old: Row, new: Row, tolerance: float) -> Row:
    """The new row, but with the old coordinates wherever those are right to their digits."""
    before, after = table.as_given(old), table.as_given(new)
    for column in range(len(after) - 1):
        trial = [*after[:column], before[column], *after[column + 1 :]]
        row = table.source.to_biunit(trial) if table.source else trial
        if max(abs(a - b) for a, b in zip(row, new, strict=True)) <= tolerance / 4:
            after = trial
    return table.source.to_biunit(after) if table.source else after


def by_moments(mirrors: Mirrors) -> Iterator[Typo]:
    """The one missing row that would make the table exact for linear functions. It is not checked yet."""
    table = mirrors.table
    *moments, excess = first_moment_error(table)
    if abs(excess) <= _ON_MIRROR * table.resolution / len(table.rows) or max(map(abs, moments)) > 2 * abs(excess):
        return
    row = [*(moment / excess for moment in moments), -excess]
    images = [image_of(symmetry, row) for symmetry in mirrors.kept()] or [row]
    point = np.array([row[:-1]], dtype=float)
    distances = nearest_points(point, np.array(images, dtype=float)[:, :-1], np.inf)[0]
    same = [image for image, gap in zip(images, distances, strict=True) if gap < _ON_MIRROR * table.resolution]
    row = [sum(values, Fraction(0)) / len(same) for values in zip(*same, strict=True)]
    doubt = Fraction(float(table.slack.max()) * len(table.rows) ** 0.5) / 10**table.digits / min(abs(excess), 1)
    yield _with_missing(table, row, int(table.slack[:, -1].argmax()), doubt, "")
