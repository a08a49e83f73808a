"""Headings that count the orbits of each type, as in the tables of SummationByParts.jl."""

import re

from polysearch.reading.numbers.orbit_names import is_orbit_name
from polysearch.reading.numbers.text_lines import split_lines
from polysearch.values.limits import MAX_ORBITS

_TRUTHS = {"true": "1", "false": "0"}
_ORBIT_SIZE = re.compile(r"\(\d++\)")
_ROW = re.compile(r"\W*+\d*+\.\d")


def _counted(heading: str, below: str) -> list[str] | None:
    """The type of each orbit, if the two lines are a heading: `centroid numS21` over `true 2` is three orbits."""
    names = [word.lower().removeprefix("num") for word in heading.split()]
    if (len(names) < 2 and "numS" not in heading) or not all(map(is_orbit_name, names)):
        return None
    counts = [_TRUTHS.get(word, word) for word in _ORBIT_SIZE.sub(" ", below).split()]
    if len(counts) != len(names) or not all(re.fullmatch("[0-9]{1,3}", count) for count in counts):
        return None
    if sum(map(int, counts)) > MAX_ORBITS:
        return None
    return [name for name, count in zip(names, counts, strict=True) for _ in range(int(count))]


def _next_type(names: list[str], row: str) -> str:
    """The first type with as many parameters as the row. S211 has two; a type with none has a dummy, as in `[0.0]`."""
    parameters = row.count(".") - 1
    return next((name for name in names if max(sum(map(str.isdigit, name)) - 1, 1) == parameters), names[0])


def with_orbit_names(text: str) -> str:
    r"""The text with such headings blanked, and the name of its type before each row that is an orbit.

    >>> with_orbit_names("vertices numS21\ntrue 1\n[0.0] 0.1\n[0.4] 0.5")
    '\n\nvertices [0.0] 0.1\ns21 [0.4] 0.5'
    """
    lines = split_lines(text)
    tables: list[tuple[list[str], list[int]]] = []  # the types in each heading, and the rows below it
    for k, line in enumerate(lines):
        names = _counted(lines[k - 1], line) if k else None
        if names is not None:
            lines[k - 1] = lines[k] = ""
            if not tables or tables[-1][1]:
                tables.append(([], []))
            tables[-1][0].extend(names)
        elif tables and _ROW.match(line):
            tables[-1][1].append(k)
        elif tables and is_orbit_name(line.strip().lower()):
            tables[-1][0].clear()  # subheadings name the types already
    for names, rows in tables:
        # The same heading also stands over tables with a row for each point. Those have no brackets.
        if len(rows) == len(names) or all(lines[k].startswith("[") for k in rows):
            for k in rows[: len(names)]:
                name = _next_type(names, lines[k])
                names.remove(name)
                lines[k] = f"{name} {lines[k]}"
    return "\n".join(lines)
