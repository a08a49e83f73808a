"""The ways to write N as Σ nₜ|Sₜ|: counted first, then produced by index, never all held at once."""

import random
from collections.abc import Sequence
from math import log2, prod

import numpy as np

from polysearch.orbits.affine import Ints
from polysearch.orbits.geometry import Geometry

# `few_decompositions` looks through a grid of at most this many choices.
_MOST_IN_A_GRID = 50_000
_BITS = 62  # a count of up to so many bits is safe in numpy's integers


def copy_limits(geometry: Geometry, npts: int, limits: Sequence[int | None] | None = None) -> Ints:
    """The most copies of each orbit type in a rule of at most `npts` points."""
    # Further orbits that cannot move would coincide with the first.
    most = np.where(geometry.freedoms == 0, geometry.fixed_places, npts // geometry.sizes)
    if limits is None:
        return most
    return np.minimum(most, [npts if limit is None else min(limit, npts) for limit in limits])


def few_decompositions(geometry: Geometry, npts: int, most: Sequence[int]) -> Ints:
    """The decompositions with at most `most` copies of each type, by brute force. It is empty if that would be slow."""
    *sizes, last = geometry.sizes.tolist()
    grid = [min(copies, npts // size) + 1 for copies, size in zip(most, sizes, strict=False)]
    if prod(grid) > _MOST_IN_A_GRID:
        return np.zeros((0, len(most)), dtype=np.int64)
    left = np.array([npts])
    for size, length in zip(sizes, grid, strict=True):
        left = left[..., None] - np.arange(0, size * length, size)
    fits = (left >= 0) & (left <= last * most[-1]) & (left % last == 0)
    return np.array([*fits.nonzero()[1:], left[fits] // last]).T


class Decompositions:
    """The decompositions of `npts` points, in lexicographic order."""

    def __init__(self, geometry: Geometry, npts: int, limits: Sequence[int | None] | None = None) -> None:
        self.npts = npts
        self._sizes = geometry.sizes
        self._most = copy_limits(geometry, npts, limits)
        # With many small orbit types the counts outgrow 64 bits. Then they are Python's integers, which are slower.
        choices = [log2(most + 1) for most in np.maximum(self._most, npts // self._sizes).tolist()]
        is_huge = sum(choices) > _BITS and self._tables(float)[1].max() > 2.0**_BITS
        ways, self._running = self._tables(object if is_huge else np.int64)
        self.count = int(ways[0, npts])

    def _tables(self, dtype: type) -> tuple[Ints, Ints]:
        """ways[t, n] counts the decompositions of n into types t and later.

        running[t, n] is the sum of ways[t + 1] at n, n - |Sₜ|, n - 2|Sₜ| and so on.
        """
        npts = self.npts
        ways: Ints = np.zeros((len(self._sizes) + 1, npts + 1), dtype=dtype)
        ways[-1, 0] = 1
        running = np.zeros_like(ways)
        for t in reversed(range(len(self._sizes))):
            size = self._sizes[t]
            padded = np.concatenate([ways[t + 1], np.zeros(-(npts + 1) % size, dtype=dtype)])
            running[t] = ways[t] = padded.reshape(-1, size).cumsum(axis=0).ravel()[: npts + 1]
            if (span := size * (self._most[t] + 1)) <= npts:
                ways[t, span:] -= running[t, :-span]
        return ways, running

    def sample(self, rng: np.random.Generator, size: int) -> Ints:
        """So many decompositions, each drawn uniformly."""
        if self._running.dtype != object:
            return self.take(rng.integers(self.count, size=size))
        draw = random.Random(int(rng.integers(2**_BITS)))
        return self.take(np.array([draw.randrange(self.count) for _ in range(size)], dtype=object))

    def take(self, indices: Ints) -> Ints:
        """The decompositions (len(indices), types) at these positions."""
        index = np.array(indices, dtype=self._running.dtype)
        left = np.full(len(index), self.npts)
        copies = np.zeros((len(index), len(self._sizes)), dtype=np.int64)
        for t, size in enumerate(self._sizes):
            # Those with fewer than k copies number running[left] - running[left - k·size]: bisect on k.
            running = self._running[t]
            low, high = np.zeros_like(left), np.minimum(self._most[t], left // size)
            while (low < high).any():
                middle = (low + high + 1) // 2
                reached = running[left] - running[left - middle * size] <= index
                low, high = np.where(reached, middle, low), np.where(reached, high, middle - 1)
            index -= running[left] - running[left - low * size]
            left -= low * size
            copies[:, t] = low
        return copies
