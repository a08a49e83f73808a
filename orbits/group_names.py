"""Schoenflies's names for groups of symmetries. A line or a flat cell is named as part of space, with z left alone."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from polysearch.orbits.affine import Ints

# Suffixes for classes that share a Schoenflies name. Those with more mirrors or axes on diagonals get the later ones.
_ENDINGS = {1: ("",), 2: ("", "-diagonal"), 3: ("", "-mixed", "-diagonal")}
# The order of a rotation, by its trace.
_TURNS = {3: 1, -1: 2, 0: 3, 1: 4, 2: 6}


def _in_space(group: Ints) -> Ints:
    """The linear parts of the elements, as 3 by 3 matrices."""
    linear, dim = np.tile(np.eye(3, dtype=np.int64), (len(group), 1, 1)), group.shape[-1] - 1
    linear[:, :dim, :dim] = group[:, :dim, :dim]
    return linear


def is_rotation(group: Ints) -> np.ndarray:
    return np.asarray(np.linalg.det(group) > 0)


def _schoenflies(group: Ints) -> str:
    traces, proper = np.trace(_in_space(group), axis1=1, axis2=2), is_rotation(group)
    rotations, turn = int(proper.sum()), max(_TURNS[trace] for trace in traces[proper].tolist())
    mirrors, has_inversion = int((traces[~proper] == 1).sum()), -3 in traces
    if rotations > 2 * turn:
        name = "T" if turn == 3 else "O"
        if proper.all():
            return name
        return f"{name}h" if has_inversion else f"{name}d"
    name = f"C{turn}" if rotations == turn else f"D{turn}"
    if proper.all():
        return name
    if rotations == 1:
        return "Ci" if has_inversion else "Cs"
    if rotations > turn:
        return f"{name}h" if mirrors > turn else f"{name}d"
    if mirrors == 0:
        return f"S{2 * turn}"
    return f"{name}h" if mirrors == 1 else f"{name}v"


def _on_diagonals(group: Ints) -> tuple[int, int]:
    """How many of its mirrors, and of all its elements, exchange coordinates."""
    linear = _in_space(group)
    exchanges = (linear * (1 - np.eye(3))).any(axis=(1, 2))
    is_mirror = ~is_rotation(group) & (np.trace(linear, axis1=1, axis2=2) == 1)
    return int((exchanges & is_mirror).sum()), int(exchanges.sum())


def names(groups: Sequence[Ints]) -> list[str]:
    """A different name for each of one cell's classes of subgroups."""
    namesakes = defaultdict(list)
    for number, group in enumerate(groups):
        namesakes[_schoenflies(group)].append(number)
    chosen = {}
    for name, numbers in namesakes.items():
        numbers.sort(key=lambda number: _on_diagonals(groups[number]))
        for number, ending in zip(numbers, _ENDINGS[len(numbers)], strict=True):
            chosen[number] = name + ending
    return [chosen[number] for number in range(len(groups))]
