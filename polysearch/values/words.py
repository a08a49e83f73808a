"""The words and number formats that all messages and listings share."""

from typing import Any

_FORMATS = {
    "truncation": ".6g",
    "residual": ".1e",
    "min_weight": ".3e",
    "margin": ".3e",
    "condition": ".4g",
    "lebesgue": ".4g",
}


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def describe(domain: str, space: str, strength: int) -> str:
    """A request in words, such as `pyramid, rational strength 4`."""
    return f"{domain}, {'' if space == 'total' else space + ' '}strength {strength}"


def cell_text(name: str, value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return "" if value is None else format(value, _FORMATS.get(name, ""))
