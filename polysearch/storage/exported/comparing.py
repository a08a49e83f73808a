"""Compare two copies of a rule's numbers, and say where they first disagree."""

from typing import Any

import numpy as np

from polysearch.values.errors import InputError

# Copies in doubles differ by a few roundings, relative to the size of the cell or of the weight.
ROUNDING = 8 * np.finfo(float).eps


def compare(what: str, found: Any, source: str, expected: Any, room: Any) -> None:
    found, expected = np.array(found, dtype=float), np.array(expected, dtype=float)
    if found.shape != expected.shape:
        raise InputError(f"its copies of the rule disagree: `{what}` does not have the size that {source} gives")
    wrong = np.argwhere(~(np.abs(found - expected) <= room))
    if len(wrong):
        place = tuple(wrong[0].tolist())
        index = "".join(f"[{k}]" for k in place)
        raise InputError(
            f"its copies of the rule disagree: `{what}{index}` is {found[place].item()!r}, "
            f"but {expected[place].item()!r} by {source}"
        )
