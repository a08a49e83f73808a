"""The words and number formats that all messages and listings share."""

from collections.abc import Iterable
from typing import Any

from polysearch.orbits.subgroups import NONE

_FORMATS = {
    "truncation": ".6g",
    "residual": ".1e",
    "min_weight": ".3e",
    "margin": ".3e",
    "condition": ".4g",
    "lebesgue": ".4g",
}


def plural(count: int, noun: str) -> str:
    """A count with its noun, such as `1 point` or `1,349 points`."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}s"


def either(names: Iterable[str]) -> str:
    """Such as `gauss, lobatto or free`."""
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last


def symmetry_words(symmetry: str) -> str:
    """Such as `full symmetry`, `C3 symmetry` or `no symmetry`."""
    return "no symmetry" if symmetry == NONE else f"{symmetry} symmetry"


def cell_text(name: str, value: Any) -> str:
    """A value as it stands in a table's column of that name."""
    if value is None:
        return ""
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return format(value, _FORMATS.get(name, ""))
