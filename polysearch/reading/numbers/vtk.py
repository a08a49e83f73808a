"""Read legacy VTK files as source text. Their lists of cells are dropped, or they could be mistaken for data."""

import re

from polysearch.reading.numbers.text_lines import split_lines

SIGNATURE = "# vtk DataFile"
_REALS = re.compile(r"\s*+(?:(POINTS) \d++|SCALARS (\w++)|(\w++) 1 \d++) (?:double|float)\b")
_HEADING = re.compile(r"\s*+[A-Za-z]\w{3}")


def as_arrays(text: str) -> str:
    """The title as a comment and each array of reals as an assignment, `POINTS = [...];`. Line numbers are kept."""
    _, title, *body = [*split_lines(text), ""]
    lines, within = ["", f"# {title}"], False
    for line in body:
        if line.startswith("LOOKUP_TABLE"):
            lines.append("")
        elif _HEADING.match(line):
            reals = _REALS.match(line)
            end = "];" if within else ""
            start = f" {reals[reals.lastindex or 0]} = [" if reals else ""
            lines.append(end + start)
            within = reals is not None
        else:
            lines.append(line if within else "")
    return "\n".join([*lines, "];" if within else ""])
