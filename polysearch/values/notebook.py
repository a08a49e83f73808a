"""Tables as HTML, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape


def _row(tag: str, values: Iterable[object]) -> str:
    cells = "".join(f"<{tag}>{escape(str(value))}</{tag}>" for value in values)
    return f"<tr>{cells}</tr>"


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    body = "".join(_row("td", row) for row in rows)
    return f"<p>{escape(caption)}</p><table><thead>{_row('th', header)}</thead><tbody>{body}</tbody></table>"
