"""Find the slip in a table that is not exact: the one weight, point or orbit that explains all the errors."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polysearch.analysis.exactness import Exactness
from polysearch.analysis.symmetry import Symmetry
from polysearch.bases.products import evaluate
from polysearch.orbits.geometry import Floats
from polysearch.precision.balls import fraction, largest, log10
from polysearch.precision.moments import exact_errors
from polysearch.values.numbers import significant
from polysearch.values.table import Table

# Modes of this degree are plenty to tell the suspects apart.
_DEGREE = 10
# A suspect is named only if mending it leaves less than this share of the error.
_EXPLAINED = 1e-3
# Errors above this are computed in doubles, and their effect is not quite linear.
_LARGE = 1e-9


class Suspect(NamedTuple):
    rows: list[int]
    directions: Floats  # (unknowns, rows, dim + 1): how each unknown moves those rows


def name_rows(table: Table, rows: Sequence[int]) -> str:
    numbers = [str(table.lines[row]) for row in rows]
    more = f" and {len(numbers) - 12} more" if len(numbers) > 12 else ""
    return f"{'line' if table.source else 'row'}{'s' * (len(numbers) > 1)} {', '.join(numbers[:12])}{more}"


def _suspects(table: Table, symmetry: Symmetry) -> Iterator[Suspect]:
    """The simplest come first, and win ties."""
    domain, axes = table.geometry, np.eye(table.geometry.dim + 1)
    for rows in [*([row] for row in range(len(table.rows))), *(orbit.rows for orbit in symmetry.orbits)]:
        yield Suspect(rows, np.tile(axes[-1], (1, len(rows), 1)))
    for row in range(len(table.rows)):
        yield Suspect([row], axes[:-1, None])
    for orbit in symmetry.orbits:
        if (kind := domain.orbit_types[orbit.kind]).dim:
            points = kind.expand(np.array(orbit.parameters, dtype=float))
            images = np.abs(table.points[orbit.rows][:, None] - points).max(axis=2).argmin(axis=1)
            yield Suspect(orbit.rows, np.pad(kind.maps[images, :, :-1].transpose(2, 0, 1), ((0, 0), (0, 0), (0, 1))))


def diagnose(exactness: Exactness, strength: int, symmetry: Symmetry) -> str | None:
    """What the wrong numbers should be, if one slip explains the error."""
    table, space, domain = exactness.table, exactness.space, exactness.table.geometry
    strength = min(strength, _DEGREE)
    modes, volume = space.modes(domain, strength, False), float(domain.volume)

    def effects(rows: Floats) -> tuple[Floats, Floats]:
        """The rows' contribution to each mode, and its derivatives (modes, rows, dim + 1)."""
        seeds = np.eye(domain.dim)[:, :, None].repeat(len(rows), axis=2)
        jets = np.array(
            list(evaluate(modes, [np.vstack([axis, seed]) for axis, seed in zip(rows.T, seeds, strict=False)]))
        )
        jets *= modes.scales[:, None, None] / volume
        return jets[:, 0] @ rows[:, -1], np.concatenate([jets[:, 1:] * rows[:, -1], jets[:, :1]], axis=1).transpose(
            0, 2, 1
        )

    errors, unit, lost = exactness.errors(strength)[0], Fraction(1), 0.0
    if not (large := np.abs(errors).max() > _LARGE):
        precise = exact_errors(domain, space, strength, table.rows, table.digits)
        if not (size := largest(precise)):
            return None
        unit, lost = fraction(size), -log10(size)
        errors = np.array([fraction(error) / unit for error in precise], dtype=float)
    slopes = effects(table.floats)[1]
    if not (np.abs(slopes).max() < 1e100 and np.abs(errors).max() < 1e100):
        return None

    def fit(suspect: Suspect, slopes: Floats, errors: Floats) -> tuple[Floats, float]:
        matrix = np.einsum("mrc,urc->mu", slopes, suspect.directions)
        amounts = -np.linalg.lstsq(matrix, errors)[0]
        # As many unknowns as equations would explain anything.
        left = np.linalg.norm(errors + matrix @ amounts) if len(errors) > 2 * len(amounts) else np.inf
        return np.tensordot(amounts, suspect.directions, 1), float(left)

    best = None
    for suspect in _suspects(table, symmetry):
        change, left = fit(suspect, slopes[:, suspect.rows], errors)
        if best is None or left < 0.5 * best[0]:
            best = (left, suspect, change)
    assert best
    left, suspect, change = best
    for _ in range(6 if large and left < 0.7 * np.linalg.norm(errors) else 0):
        given = table.floats[suspect.rows]
        now, slopes = effects(given + change)
        more, left = fit(suspect, slopes, errors + now - effects(given)[0])
        change = change + more
    noise = 10 ** min(exactness.accuracy(strength).allowed + lost, 0)
    if not left < min(max(_EXPLAINED * np.linalg.norm(errors), noise), 0.3 * np.linalg.norm(errors)):
        return None
    row = table.rows[suspect.rows[0]]
    mended = [value + Fraction(step) * unit for value, step in zip(row, change[0].tolist(), strict=True)]
    # The mended number is as good as the others, and as the correction's own sixteen digits allow.
    digits = min(table.digits - 1, 13 + int(lost))
    old, new = (
        [significant(v, digits).rstrip("0") if v % 1 else str(v) for v in table.as_given(r)] for r in (row, mended)
    )
    where = name_rows(table, suspect.rows)
    if change[0, -1]:
        return f"the weight in {where} should be {new[-1]}, not {old[-1]}"
    subject = f"the points in {where} are" if suspect.rows[1:] else f"the point in {where} is"
    return f"{subject} off: ({', '.join(old[:-1])}) should be ({', '.join(new[:-1])})"
