"""Markdown tables, for the scripts' output."""

from collections.abc import Iterable


def row(cells: Iterable[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def head(*names: str) -> str:
    return f"{row(names)}\n|{'---|' * len(names)}"
