"""Arrays of numbers in fixed point: FLINT integers, in units of 2^-places. They cost far less than balls."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

# Points are taken this many at a time, which bounds the memory.
_CHUNK = 512

Rows = Sequence[Sequence[Fraction]]
Integers = NDArray[Any]


def chunks(rows: Rows) -> Iterator[Rows]:
    return (rows[start : start + _CHUNK] for start in range(0, len(rows), _CHUNK))


def fixed_point(values: Sequence[Fraction], places: int) -> Integers:
    return np.array([fmpz((value.numerator << places) // value.denominator) for value in values], dtype=object)


def powers_of(values: Integers, count: int, places: int) -> Integers:
    """By value, and then by exponent from 0."""
    powers = [np.full(len(values), fmpz(1 << places), dtype=object)]
    while len(powers) < count:
        powers.append(powers[-1] * values >> places)
    return np.transpose(powers)


def run_starts(keys: Sequence[object]) -> list[int]:
    """Where each run of equal keys begins."""
    return [k for k, key in enumerate(keys) if k == 0 or key != keys[k - 1]]
