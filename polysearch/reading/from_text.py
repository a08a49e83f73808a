"""Read the rules of a text: find its numbers, propose readings of them, and keep those with the most evidence."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from polysearch.reading.claimed_strengths import claimed_in
from polysearch.reading.claims.surroundings import Surroundings
from polysearch.reading.evidence.best_windows import choose
from polysearch.reading.evidence.fit import ReadingFit
from polysearch.reading.evidence.one_point import refuse_ambiguous_point
from polysearch.reading.evidence.ranking import unique_reading
from polysearch.reading.evidence.window_reading import RuleChoice, TextSearch
from polysearch.reading.from_polyquad import looks_compact, read_compact
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.layouts.orbit_counts import with_orbit_names
from polysearch.reading.numbers import vtk
from polysearch.reading.numbers.row_runs import leaves_decimals_out, looks_plain, rows_scan, within_limits
from polysearch.reading.numbers.series import MissingValue, Scan
from polysearch.reading.numbers.text_lines import DamagedRowError, Passage, passages, split_lines
from polysearch.reading.numbers.typeset import spellings, with_plain_digits
from polysearch.reading.size_limits import check_blocks, check_source, is_small_source
from polysearch.reading.source.languages import code_of, language_of
from polysearch.reading.source.scanner import scan
from polysearch.reading.table_building import table_of
from polysearch.reading.unread import HOW_TO_PIPE, NO_ROWS, Unread, unread_among
from polysearch.values.errors import InputError, LimitError
from polysearch.values.table import Table


class FileContents(NamedTuple):
    """The rules of a file, the numbers that look like rules and were not read, and how many lines are other code."""

    tables: list[Table]
    unread: Sequence[Unread] = ()
    other_lines: int = 0


class _Outcome(NamedTuple):
    """The rules that one way of finding the numbers gives."""

    scan: Scan
    search: TextSearch
    choice: RuleChoice

    @property
    def evidence(self) -> float:
        """The sum over its rules. How many runs they have depends on the scan, and so does not count."""
        return round(sum(rule.evidence + 1 for rule in self.choice.rules), 1)

    @property
    def is_complete(self) -> bool:
        """Whether its rules are all convincing, and it leaves nothing over, so that no other scan need be tried."""
        fits = [rule.fits[0] for rule in self.choice.rules]
        is_sound = all(fit.is_convincing or fit.exact >= 1 for fit in fits)
        is_table = self.search.is_table
        is_left = any(not run.is_optional if is_table else run.looks_like_a_rule for run in self.choice.left)
        return bool(fits) and is_sound and not is_left


def _source_scans(text: str, name: str, row_fault: DamagedRowError | None) -> Iterator[Scan]:
    """The text as code, in each spelling. A row that looks damaged must not be skipped, unless the rule is exact."""
    check_source(text)
    text = "\n".join(split_lines(text))
    for spelling in [with_plain_digits(text)] if language_of(name, text) else spellings(with_orbit_names(text)):
        found = scan(code_of(spelling, name))
        fault = [MissingValue(row_fault.line, row_fault.cause)] if row_fault else []
        yield found._replace(missing=sorted([*found.missing, *fault]))


def _numbers(found: Scan) -> list[object]:
    return [(run.is_weights, [(e.number, e.line, e.label, e.bracket) for e in run.entries]) for run in found.runs]


def _rows(text: str) -> tuple[list[Passage], DamagedRowError | None]:
    try:
        found = within_limits(passages(text))
    except DamagedRowError as fault:
        return [], fault if looks_plain(text) else None
    check_blocks(len(found))
    return found, None


def _lines_of(fit: ReadingFit) -> range:
    lines = [fit.grid.pool.entries[place].line for place in fit.grid.places[[0, -1]].ravel().tolist()]
    return range(min(lines), max(lines) + 1)


def _contents(outcome: _Outcome, hints: Hints) -> FileContents:
    """The tables of the chosen rules. One that cannot be made is listed as unread."""
    text, rules = outcome.search.text, sorted(outcome.choice.rules, key=lambda rule: _lines_of(rule.fits[0]).start)
    fits, tables = [rule.fits[0] for rule in rules], []
    unread = unread_among(outcome.choice.left, outcome.search, everything=not rules)
    shown = {fit.domain for fit in fits if len(fit.points) > 1}
    for rule, claimed in zip(rules, claimed_in(text, fits) if fits else [], strict=True):
        lines = _lines_of(rule.fits[0])
        try:
            fit, said = unique_reading(rule.fits), text.about(lines)
            if fit.domain not in shown:
                refuse_ambiguous_point(fit, said.hints(hints))
            tables.append(table_of(fit, said, claimed))
        except LimitError:
            raise
        except InputError as error:
            cause = f"the rule from line {lines.start}: {error}" if len(rules) > 1 else str(error)
            unread.append(Unread(lines.start, lines[-1], cause))
    with_numbers = {entry.line for run in outcome.scan.runs for entry in run.entries}
    others = sum(n not in with_numbers and bool(re.search(r"\w", line)) for n, line in enumerate(outcome.scan.code, 1))
    return FileContents(tables, sorted(unread), others if outcome.scan.is_program else 0)


def _refusal(outcomes: Sequence[_Outcome], row_fault: DamagedRowError | None, text: str, hints: Hints) -> InputError:
    """Why the text has no rule: by its rows if it looks like a table, and otherwise as code."""
    if row_fault:
        return row_fault
    is_table = looks_plain(text) and not outcomes[0].scan.code
    outcome = outcomes[0] if is_table else next((own for own in outcomes if own.scan.code), outcomes[0])
    unread = unread_among(outcome.choice.left, outcome.search, False) or _contents(outcome, hints).unread
    gaps = sorted(outcome.scan.missing, key=lambda gap: not gap.is_damage) if re.search(r"\.\d", text) else []
    if outcome.scan.is_program and not any(run.looks_like_a_rule for run in outcome.scan.runs):
        return InputError(f"it holds no table of points and weights. {HOW_TO_PIPE}")
    cause = unread[0].cause if unread else str(gaps[0]) if gaps else NO_ROWS
    if gaps and str(gaps[0]) not in cause and not is_table and not outcome.scan.is_program:
        cause += f"; {gaps[0]}"
    return InputError(cause if is_table else f"{cause}. {HOW_TO_PIPE}")


def contents_of(text: str, name: str, hints: Hints, strength: int | None) -> FileContents:
    """The contents of the text of the file with this name. It raises InputError unless it has at least one rule."""
    text = vtk.as_arrays(text) if text.startswith(vtk.SIGNATURE) else text
    is_source = is_small_source(text)
    if not is_source and not looks_plain(text):
        check_source(text)
    rows, row_fault = ([], None) if language_of(name, text) and not looks_plain(text) else _rows(text)
    if looks_compact(rows):
        return FileContents([rule.table() for rule in read_compact(rows, hints, strength)])
    lines, outcomes = split_lines(text), list[_Outcome]()

    def is_settled_by(found: Scan) -> bool:
        if outcomes and not found.missing and _numbers(found) == _numbers(outcomes[0].scan):
            return False
        search = TextSearch(found, Surroundings(lines, found), hints)
        outcomes.append(_Outcome(found, search, choose(found.runs, search)))
        return outcomes[-1].is_complete

    with np.errstate(all="ignore"):
        # Rows come first if they have all the numbers. Otherwise they win only by more evidence.
        rows_first = bool(rows) and not (is_source and (leaves_decimals_out(rows) or not looks_plain(text)))
        as_rows, as_code = [rows_scan(rows)] if rows else [], _source_scans(text, name, row_fault) if is_source else ()
        any(map(is_settled_by, chain(as_rows, as_code) if rows_first else chain(as_code, as_rows)))
        if not outcomes:
            raise row_fault or InputError(NO_ROWS)
        best = max(outcomes, key=lambda outcome: outcome.evidence)
        if not best.choice.rules:
            raise _refusal(outcomes, row_fault, text, hints)
        contents = _contents(best, hints)
    if not contents.tables:
        raise InputError(contents.unread[0].cause)
    check_blocks(len(contents.tables))
    return contents
