"""Find rows that are repeated, missing, or unlike their mirror images, and derive the right ones from the others."""

import dataclasses
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from polysearch.values.table import Table
from polysearch.verifying.distances import largest_difference
from polysearch.verifying.group_placement import image_of
from polysearch.verifying.mirror_images import Mirrors, nearest_points
from polysearch.verifying.typos.corrections import Row, Typo, changes_between, name_rows, number_text, replaced, typo_in

# The rows with the fewest mirror images are tried as the wrong row, up to this many.
_MOST_TRIED = 3
# A message lists this many missing images.
_MOST_LISTED = 3
# A missing point that is computed from the moments is put on a mirror within this many times the table's resolution.
_ON_MIRROR = 1000


def first_moment_error(table: Table) -> Row:
    """The exact errors in Σ w x for each coordinate x, and then in Σ w."""
    shape = table.shape
    integrals = [shape.volume * x for x in shape.centroid]
    errors = [sum(row[axis] * row[-1] for row in table.rows) - integral for axis, integral in enumerate(integrals)]
    return [*errors, sum(row[-1] for row in table.rows) - shape.volume]


def _to_biunit(table: Table, given: list[Fraction]) -> Row:
    return table.source.to_biunit(given) if table.source else given


def _with_rows(table: Table, rows: Sequence[Row], origins: list[int]) -> Table:
    """The table with other rows. Row k takes its line number and its precision from the old row `origins[k]`."""
    lines = [table.lines[row] for row in origins]
    return dataclasses.replace(table, rows=rows, slack=table.slack[origins], lines=lines, weight_lines=None, rule=None)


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
        yield Typo(_with_rows(table, [table.rows[k] for k in kept], kept), repeats, description)


def repeats_for_images(mirrors: Mirrors) -> Typo | None:
    """Rows that are repeated where their mirror images belong, if just as many images are missing."""
    table = mirrors.table
    for repeats in _repeats(table):
        rows, symmetries = np.nonzero(~mirrors.matched)
        images, missing = mirrors.images[rows, symmetries], list[int]()
        for k in range(len(images)):
            if len(missing) > len(repeats.rows):
                return None
            if not missing or np.abs(images[missing] - images[k]).max(axis=1).min() > 2 * mirrors.tolerance:
                missing.append(k)
        if not 1 < len(missing) == len(repeats.rows):  # one alone is a misplaced point
            return None
        pairs = [(image_of(mirrors.group[symmetries[k]], table.rows[rows[k]]), int(rows[k])) for k in missing]
        new_rows = [_typed_like(table, image, [row], mirrors.tolerance) for image, row in pairs]
        points = (", ".join(number_text(table, x) for x in table.as_given(row)[:-1]) for row in new_rows[:_MOST_LISTED])
        listed = "; ".join(f"({point})" for point in points) + ("; …" if new_rows[_MOST_LISTED:] else "")
        mended = replaced(table, dict(zip(repeats.rows, new_rows, strict=True)))
        return Typo(mended, repeats.rows, f"{repeats.description}, in place of the mirror images {listed}")
    return None


def all_repeated(table: Table) -> Typo | None:
    """Detect a table whose rows all occur equally often. It can be exact, if its weights were read at another scale."""
    for typo in _repeats(table):
        distinct, copies = np.unique(table.floats, axis=0, return_counts=True)
        if copies.min() == copies.max():
            rows = [[*row[:-1], row[-1] * len(table.rows) / len(distinct)] for row in typo.mended.rows]
            return typo._replace(mended=dataclasses.replace(typo.mended, rows=rows))
    return None


def _with_missing(table: Table, row: Row, like: int, uncertainty: Fraction, where: str) -> Typo:
    """The typo of leaving out `row`, which gets the precision of row `like`."""
    *point, weight = (number_text(table, value, uncertainty) for value in table.as_given(row))
    description = f"a row is missing{where}: the point ({', '.join(point)}) with weight {weight}"
    return Typo(_with_rows(table, [*table.rows, row], [*range(len(table.rows)), like]), [], description)


def _typed_like(table: Table, row: Row, mates: list[int], tolerance: float) -> Row:
    """`row` with each coordinate as the rows `mates` of its orbit have typed it, if that differs only by rounding."""
    typed = {sign * value for k in mates for value in table.as_given(table.rows[k])[:-1] for sign in (1, -1)}
    *point, weight = table.as_given(row)
    given = [*(min(typed, key=lambda value: abs(value - x)) for x in point), weight]
    alike = _to_biunit(table, given)
    return alike if largest_difference(alike, row) <= tolerance else row


def _missing_image(mirrors: Mirrors, wrong: int | None) -> tuple[Row, list[int]] | None:
    """The one row that would complete all orbits if row `wrong` were left out, and the rows that are its images."""
    table = mirrors.table
    lacking = ~mirrors.matched
    if wrong is not None:
        lacking |= mirrors.partners == wrong
        lacking[wrong] = False
    rows, symmetries = np.nonzero(lacking & mirrors.mostly_kept)
    if not len(rows) or np.ptp(mirrors.images[rows, symmetries], axis=0).max() > 2 * mirrors.tolerance:
        return None
    mates = np.unique(rows).tolist()
    image = image_of(mirrors.group[symmetries[0]], table.rows[rows[0]])
    return _typed_like(table, image, mates, mirrors.tolerance), mates


def by_symmetry(mirrors: Mirrors) -> Iterator[Typo]:
    """The unconfirmed typos whose correction would give every row the symmetry that most rows have."""
    table = mirrors.table
    yield from _repeats(table)
    yield from filter(None, [repeats_for_images(mirrors)])
    missing = _missing_image(mirrors, None)
    if missing:
        row, mates = missing
        yield _with_missing(table, row, mates[0], Fraction(0), f" from the orbit of {name_rows(table, mates)}")
    lacking = (~mirrors.matched & mirrors.mostly_kept).sum(axis=1)
    for wrong in np.argsort(-lacking, kind="stable")[:_MOST_TRIED].tolist():
        missing = _missing_image(mirrors, wrong) if lacking[wrong] else None
        if missing:
            row = _with_old_coordinates(table, table.rows[wrong], missing[0], mirrors.tolerance)
            if changes_between(table, {wrong: row}):
                yield typo_in(table, {wrong: row})


def _with_old_coordinates(table: Table, old: Row, new: Row, tolerance: float) -> Row:
    """The row `new`, with the coordinates of `old` wherever those are right to their digits."""
    before, after = table.as_given(old), table.as_given(new)
    for column in range(len(after) - 1):
        trial = [*after[:column], before[column], *after[column + 1 :]]
        if largest_difference(_to_biunit(table, trial), new) <= tolerance / 4:
            after = trial
    return _to_biunit(table, after)


def missing_by_moments(mirrors: Mirrors) -> Typo | None:
    """The unconfirmed missing row that would make the table exact for linear functions, if there is one."""
    table = mirrors.table
    *moments, excess = first_moment_error(table)
    if abs(excess) <= _ON_MIRROR * table.resolution / len(table.rows) or max(map(abs, moments)) > 2 * abs(excess):
        return None
    row = [*(moment / excess for moment in moments), -excess]
    images = [image_of(symmetry, row) for symmetry in mirrors.kept()] or [row]
    point = np.array([row[:-1]], dtype=float)
    distances = nearest_points(point, np.array(images, dtype=float)[:, :-1], np.inf)[0]
    same = [image for image, gap in zip(images, distances, strict=True) if gap < _ON_MIRROR * table.resolution]
    row = [sum(values, Fraction(0)) / len(same) for values in zip(*same, strict=True)]
    uncertainty = Fraction(float(table.slack.max()) * len(table.rows) ** 0.5) / 10**table.digits / min(abs(excess), 1)
    return _with_missing(table, row, int(table.slack[:, -1].argmax()), uncertainty, "")
