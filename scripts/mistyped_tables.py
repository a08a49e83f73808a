"""Write a rule as a table, and put a random typo in it. corruption_study.py verifies these tables."""

import random
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Ints, homogeneous
from polysearch.orbits.shape import Shape
from polysearch.values.conventions import Cell

CHANGE, SWAP, FLIP, DROP, REPEAT = "change a digit", "swap two digits", "flip a sign", "drop", "repeat"
# ORBIT mistypes every copy of a number in one orbit. PARAMETER recomputes the orbit from the mistyped number.
POINT, ORBIT, PARAMETER = "one point", "a whole orbit", "an orbit's parameter"
CASES = [
    *((kind, scope) for scope in (POINT, ORBIT) for kind in (CHANGE, SWAP, FLIP, DROP, REPEAT)),
    (CHANGE, PARAMETER),
    (SWAP, PARAMETER),
]
FINE_CASES = [(CHANGE, scope) for scope in (POINT, ORBIT, PARAMETER)]
# The finest typo is in the digit that is worth a thousand units of 10^-digits.
_FINEST_PLACE = 3
_SAME_POINT = 1e-9

Words = list[list[str]]


class Spoiled(NamedTuple):
    """A table with a typo in `lines`, which is empty if rows were dropped.

    If a number was changed, `right` is its true absolute value, and `error` is the size of the change.
    """

    words: Words
    lines: set[int]
    right: Fraction | None = None
    error: Fraction = Fraction(1)


@dataclass(frozen=True)
class Clean:
    """A rule on the biunit cell, to be written on `cell` with `digits` significant digits or decimal places."""

    domain: Shape
    rows: list[list[Fraction]]
    cell: Cell
    digits: int
    fixed_places: bool

    def written(self, row: list[Fraction]) -> list[str]:
        words = []
        for value in self.cell.from_biunit(row):
            decimal = Context(2 * self.digits).divide(Decimal(value.numerator), Decimal(value.denominator))
            places = self.digits if self.fixed_places or not value else self.digits - 1 - decimal.adjusted()
            words.append(f"{decimal:.{places}f}")
        return words

    @cached_property
    def words(self) -> Words:
        return [self.written(row) for row in self.rows]

    def images(self, row: int) -> Ints:
        """The row to which each symmetry takes this one."""
        points = np.array(self.rows, dtype=float)[:, :-1]
        images = (self.domain.group @ homogeneous(points[row]))[:, :-1]
        distances = np.abs(points[:, None] - images).max(axis=2)
        assert distances.min(axis=0).max() < _SAME_POINT
        return np.asarray(distances.argmin(axis=0))


def _mistyped(word: str, kind: str, rng: random.Random, place: int | None) -> str:
    """Change one digit of an unsigned number, in decimal place `place` if given, or swap two of its digits."""
    positions = [k for k, letter in enumerate(word) if letter.isdigit()]
    if kind == CHANGE:
        k = rng.choice(positions) if place is None else word.index(".") + place
        return word[:k] + rng.choice([digit for digit in "0123456789" if digit != word[k]]) + word[k + 1 :]
    pairs = [k for k in positions if k + 1 in positions and word[k] != word[k + 1]]
    if kind == FLIP or not pairs:
        return word
    k = rng.choice(pairs)
    return word[:k] + word[k + 1] + word[k] + word[k + 2 :]


def _retyped(clean: Clean, places: list[tuple[int, int]], size: str, wrong: str, flip: bool) -> Words:
    """The table with the digits `size` replaced by `wrong`, whatever their sign, in these (row, column) `places`."""
    words = [list(line) for line in clean.words]
    for row, column in places:
        word = words[row][column]
        if word.lstrip("-") == size:
            words[row][column] = f"-{wrong}" if word.startswith("-") != flip else wrong
    return words


def _with_orbit_moved(clean: Clean, row: int, column: int, change: Fraction) -> Words:
    """The table with one coordinate of a row changed, and its whole orbit moved with it."""
    images, group = clean.images(row), clean.domain.group[:, :-1].astype(object)
    # The mean of the axis's images under the symmetries that fix the point, so that it stays on its mirrors.
    direction = group[images == row, :, column].sum(axis=0)
    words = [list(line) for line in clean.words]
    *point, weight = clean.rows[row]
    stretch = (
        clean.cell.from_biunit([*(point + direction), weight])[column] - clean.cell.from_biunit(clean.rows[row])[column]
    )
    if stretch:
        for symmetry, image in zip(group, images.tolist(), strict=True):
            words[image] = clean.written([*(symmetry @ [*(point + direction * change / stretch), 1]), weight])
    return words


def _as_set(words: Words) -> list[list[Fraction]]:
    return sorted([Fraction(word) for word in line] for line in words)


def spoil(clean: Clean, kind: str, scope: str, rng: random.Random, finest: bool) -> Spoiled:
    """Put a typo of this `kind` and `scope` in a random number.

    If `finest`, it is the smallest typo that the study counts, in the orbit of least weight.
    """
    words, last = clean.words, clean.domain.dim
    row = min(range(len(words)), key=lambda k: abs(clean.rows[k][-1])) if finest else rng.randrange(len(words))
    rows = [row] if scope == POINT else sorted(set(clean.images(row).tolist()))
    if kind == DROP:
        return Spoiled([line for k, line in enumerate(words) if k not in rows], set())
    if kind == REPEAT:
        after = rows[-1] + 1
        lines = {k + 1 for k in rows} | set(range(after + 1, after + 1 + len(rows)))
        return Spoiled([*words[:after], *(words[k] for k in rows), *words[after:]], lines)

    column = rng.randrange(last if scope == PARAMETER else last + 1)
    size = words[row][column].lstrip("-")
    wrong = _mistyped(size, kind, rng, clean.digits - _FINEST_PLACE if finest else None)
    columns = [column] if scope == POINT or column == last else range(last)
    spoiled = _retyped(clean, [(k, c) for k in rows for c in columns], size, wrong, flip=kind == FLIP)
    change = Fraction(spoiled[row][column]) - Fraction(words[row][column])
    if scope == PARAMETER:
        spoiled = _with_orbit_moved(clean, row, column, change)
    if _as_set(spoiled) == _as_set(words):
        change = Fraction(0)  # the same rule, perhaps in another order
    # A point that was moved onto another cannot be told from it.
    lines = {k + 1 for k, line in enumerate(spoiled) if line != words[k] or line == spoiled[row]}
    return Spoiled(spoiled, lines, Fraction(size), abs(change))
