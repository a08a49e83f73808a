"""From text to Tables."""

from polysearch.reading.compact import looks_compact, read_compact
from polysearch.reading.frames import Hints
from polysearch.reading.inference import only
from polysearch.reading.plain import rules_in, within_limits
from polysearch.reading.size import check_blocks
from polysearch.reading.tables import table_of
from polysearch.reading.text import each_passage
from polysearch.values.errors import InputError
from polysearch.values.table import Table


def tables_in_text(text: str, hints: Hints, strength: int | None) -> list[Table]:
    found = within_limits(each_passage(text), hints)
    check_blocks(len(found))
    if looks_compact(found):
        return [rule.table() for rule in read_compact(found, hints.domain, strength)]
    rules, tables = rules_in(found, hints), []
    for rows in rules:
        try:
            tables.append(table_of(only(rows.best()), rows.said))
        except InputError as error:
            if len(rules) == 1:
                raise
            raise InputError(f"the rule from line {rows.passage.lines[0].number}: {error}") from None
    return tables
