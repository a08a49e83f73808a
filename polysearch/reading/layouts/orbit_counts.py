"""A heading that counts the orbits of each type gives the types of the rows below it."""

import re

from polysearch.reading.numbers.orbit_names import is_orbit_name
from polysearch.reading.numbers.text_lines import split_lines
from polysearch.values.limits import MAX_ORBITS

_TRUTHS = {"true": "1", "false": "0"}
_ORBIT_SIZE = re.compile(r"\(\d++\)")
_ROW = re.compile(r"\W*+\d*+\.\d")


def _counted(heading: str, below: str) -> list[str] | None:
    """A name for each orbit, if the first line names types and the second counts them."""
    names = [word.lower().removeprefix("num") for word in heading.split()]
    if len(names) < 2 or not all(map(is_orbit_name, names)):
        return None
    counts = [_TRUTHS.get(word, word) for word in _ORBIT_SIZE.sub(" ", below).split()]
    if len(counts) != len(names) or not all(re.fullmatch("[0-9]{1,3}", count) for count in counts):
        return None
    if sum(map(int, counts)) > MAX_ORBITS:
        return None
    return [name for name, count in zip(names, counts, strict=True) for _ in range(int(count))]


def _next_type(names: list[str], row: str) -> str:
    """The first that has as many parameters as the row: S211 has two, and a type with none has one in their place."""
    parameters = row.count(".") - 1
    return next((name for name in names if max(sum(map(str.isdigit, name)) - 1, 1) == parameters), names[0])


def with_types(text: str) -> str:
    """Each row behind the name of its type, wherever there are just as many rows as the heading counts."""
    lines = split_lines(text)
    blocks: list[tuple[list[str], list[int]]] = []
    for k, line in enumerate(lines):
        names = _counted(lines[k - 1], line) if k else None
        if names is not None:
            if not blocks or blocks[-1][1]:
                blocks.append(([], []))
            blocks[-1][0].extend(names)
        elif blocks and _ROW.match(line):
            blocks[-1][1].append(k)
        elif blocks and is_orbit_name(line.strip().lower()):
            return text  # the rows have their types already
    typed = [block for block in blocks if len(block[0]) == len(block[1])]
    for names, rows in typed:
        for k in rows:
            name = _next_type(names, lines[k])
            names.remove(name)
            lines[k] = f"{name} {lines[k]}"
    return "\n".join(lines) if typed else text
