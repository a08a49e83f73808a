"""Rules as HTML, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape

from polysearch.ensemble import Ensemble
from polysearch.rule import Rule
from polysearch.view.records import brief_record
from polysearch.view.terminal import cell_text

_MOST_ROWS = 20


def _table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td>{escape(str(value))}</td>" for value in row) + "</tr>" for row in rows)
    return f"<p>{escape(caption)}</p><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def rule_html(rule: Rule) -> str:
    rows = (
        (orbit.type, orbit.size, orbit.weight, ", ".join(map(repr, orbit.parameters))) for orbit in rule.orbit_list()
    )
    return _table(repr(rule)[1:-1], ("orbit", "points", "weight (biunit cell)", "parameters"), rows)


def ensemble_html(rules: Ensemble) -> str:
    names = ("domain", "strength", "npts", "orbits", "truncation", "min_weight", "margin")
    records = map(brief_record, rules[:_MOST_ROWS])
    rows = ([number, *(cell_text(name, record[name]) for name in names)] for number, record in enumerate(records))
    return _table(repr(rules)[1:-1] + f" (the first {_MOST_ROWS})" * (len(rules) > _MOST_ROWS), ("rule", *names), rows)
