"""Affine functions and maps. Each is held as its coefficients followed by its constant term."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
# The affine function c₁x₁ + … + c_d x_d + c₀, as (c₁, …, c_d, c₀).
Form = tuple[int | Fraction, ...]


def homogeneous(points: Floats) -> Floats:
    """Append a 1 to each point, so that applying an affine map is a matrix product."""
    return np.concatenate([points, np.ones((*points.shape[:-1], 1))], axis=-1)


def exact_value(form: Sequence[int | Fraction], point: Sequence[Fraction]) -> Fraction:
    """The value of an affine function at a point, in rational arithmetic."""
    return sum((c * x for c, x in zip(form[:-1], point, strict=True)), Fraction(form[-1]))


def lifted(affine: Floats) -> Floats:
    """Append the row (0, …, 0, 1) to an affine map, so that composing maps is a matrix product."""
    return np.vstack([affine, np.eye(affine.shape[1])[-1]])


def generic_direction(dim: int) -> Floats:
    """A vector whose entries are positive and ascending, such as (0.08, 0.18, 0.3). No symmetry of a cell fixes it.

    One minus their sum is larger than any of them, so they are also ascending barycentric coordinates. They have no
    rational ratios, so points of a lattice do not tie when they are sorted along it.
    """
    entries = np.arange(1, dim + 2) ** (np.pi / np.e)
    return entries[:-1] / entries.sum()
