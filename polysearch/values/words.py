"""The words and number formats that all messages and listings share."""

from typing import Any

from polysearch.orbits.boundary import lumped_degree
from polysearch.orbits.geometry import FULL, INTERIOR, LUMPED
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


def symmetry_words(symmetry: str) -> str:
    """Such as `full symmetry`, `C3 symmetry` or `no symmetry`."""
    return "no symmetry" if symmetry == NONE else f"{symmetry} symmetry"


def describe(domain: str, space: str, strength: int, symmetry: str = FULL, boundary: str = INTERIOR) -> str:
    """A request in words, such as `pyramid, rational strength 4` or `triangle, strength 7, C3 symmetry`."""
    if boundary == LUMPED:
        return f"{domain}, lumped degree {lumped_degree(strength)}"
    words = f"{domain}, strength {strength}" if space == "total" else f"{domain}, {space} strength {strength}"
    if boundary:
        return f"{words}, {boundary} faces"
    if symmetry == FULL:
        return words
    return f"{words}, {symmetry_words(symmetry)}"


def cell_text(name: str, value: Any) -> str:
    """A value as it stands in a table's column of that name."""
    if value is None:
        return ""
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return format(value, _FORMATS.get(name, ""))
