"""Read the rules of a text: as plain rows if those give a good rule, or else by a slower search of all layouts."""

import re
from collections.abc import Sequence

from polysearch.reading.evidence.best_reading import unique_reading
from polysearch.reading.evidence.fit import CONVINCING
from polysearch.reading.evidence.one_point import refuse_ambiguous_point
from polysearch.reading.from_polyquad import looks_compact, read_compact
from polysearch.reading.layouts.array_layouts import BY_COORDINATE
from polysearch.reading.layouts.candidate_cells import Hints
from polysearch.reading.layouts.interleaved_rules import divisions_into_rules
from polysearch.reading.layouts.orbit_counts import with_orbit_names
from polysearch.reading.numbers import vtk
from polysearch.reading.numbers.text_lines import Passage, UnclearSignError, passages, split_lines, uncommented
from polysearch.reading.numbers.typeset import spellings
from polysearch.reading.plain_rows import NO_ROWS, rules_in, within_limits
from polysearch.reading.rule_extents import Budget, FoundRule, rules_among
from polysearch.reading.size_limits import MAX_SOURCE_BYTES, check_blocks, check_source, is_small_source
from polysearch.reading.source.scanner import Scan, scan
from polysearch.reading.statements import stated
from polysearch.reading.table_building import table_of
from polysearch.values.errors import InputError, LimitError
from polysearch.values.table import Table

_DECIMAL = re.compile(r"\d?\.\d{4}|\d/\d")
# What no plain row has: an assignment, a call, a word before its numbers, or a mark of arithmetic.
_NOT_PLAIN = re.compile(
    r"[=*^√±×$:]|[A-Za-z_]\w?[(\[{]|^\W*+[^\W\d]|\.\.\.|/\)|\] +\d|^ *- +[\['\"]|\d \d{3,5}\b(?![.,])"
)
# The start of an array in source text, however plain the rows within it.
_ARRAY = re.compile(r"(?m)^[^#!%\n]{0,200}?(?:= *+[\w.]*+ *+[\[({]|\w\(\[? *+$|^ *+\{ *+$|^ *+(?i:data)\b.{0,80}/)")
# The lines of a long text are judged by this many, evenly spaced.
_SAMPLES = 200


def _looks_plain(text: str, others: float = 0.05) -> bool:
    """Whether the lines with decimals hold only numbers. A share of `others` may hold something else."""
    if len(text) <= _SAMPLES * 100:
        lines = split_lines(text)
    else:
        starts = range(0, len(text), len(text) // _SAMPLES)
        lines = [line for start in starts for line in split_lines(text[start : start + 2000])[1:2]] or [text[:2000]]
        if not any(re.match(r"\W*\d", line) for line in lines):
            return False
    rows = [line for line in map(uncommented, lines) if re.search(r"\d[,/]\d|\.\d{3}|[=(].*\.\d", line)]
    return sum(bool(_NOT_PLAIN.search(line)) for line in rows) <= others * len(rows)


def _plain_rules(found: Sequence[Passage], text: str, hints: Hints) -> list[FoundRule]:
    rules, result = rules_in(found, hints), []
    for rows in rules:
        line = rows.passage.lines[0].number
        try:
            result.append(FoundRule(rows.best(), rows.said, line))
        except InputError as error:
            if len(rules) == 1:
                raise
            raise type(error)(f"the rule from line {line}: {error}") from None
    if len(result) == 1 and result[0].said.strength is None:  # a caption may stand below its table
        below = stated(split_lines(text[-2000:])[-4:])
        result[0] = result[0]._replace(said=result[0].said._replace(strength=below.strength))
    return result


def _merit(rules: Sequence[FoundRule]) -> tuple[bool, int, float]:
    level = min(rule.fits[0].level for rule in rules)
    return level >= 1, len(rules) if level >= 1 else 0, level


def _is_exact(rules: Sequence[FoundRule], degree: int) -> bool:
    return all(rule.fits[0].exact >= degree and not rule.fits[0].miscounted for rule in rules)


def _interleaved_rules(found: Scan, lines: Sequence[str], hints: Hints, budget: Budget) -> list[FoundRule] | None:
    """Separate rules whose numbers are interleaved. None unless each part is one rule and most are exact."""
    for parts in divisions_into_rules(found.runs, lines):
        shared = stated(lines[: found.runs[0].lines[0]]).hints(hints)._replace(among_others=True)
        try:
            each = [rules_among(found._replace(runs=part.runs), part.words, shared, budget) for part in parts]
        except InputError:
            continue
        rules = [rule for own in each for rule in own]
        fits = [rule.fits[0] for rule in rules]
        # A single row is a whole orbit only if some other rule has a row for each of several.
        orbit_rows = {len(fit.generators) for fit in fits if fit.grid.orbits}
        lost_rows = orbit_rows == {1}
        if len(rules) == len(parts) and not lost_rows and 2 * sum(fit.exact >= 1 for fit in fits) >= len(fits):
            return rules
    return None


def _searched_rules(text: str, hints: Hints) -> list[FoundRule]:
    check_source(text)
    lines, budget = split_lines(text), Budget()
    results: list[list[FoundRule]] = []
    errors: list[InputError] = []
    scans: list[Scan] = []
    for spelling in spellings(with_orbit_names(text)):
        try:
            scans.append(scan(spelling))
            results.append(rules_among(scans[-1], lines, hints, budget))
        except LimitError as error:
            errors.insert(0, error)
            break
        except InputError as error:
            errors.append(error)
        if results and _is_exact(results[-1], 2):
            break
    if not any(_is_exact(rules, 1) for rules in results):
        budget.renew()
        results += filter(None, (_interleaved_rules(found, lines, hints, budget) for found in scans))
    if not results:
        raise errors[0]
    return max(results, key=_merit)


def _better_than(plain: list[FoundRule], found: Sequence[Passage], text: str, hints: Hints) -> list[FoundRule] | None:
    """Search for a better reading than `plain`, if that fits poorly or leaves decimals out."""
    left_out = any(_DECIMAL.search(uncommented(line)) for passage in found for line in passage.words)
    convincing = all(rule.fits[0].is_convincing for rule in plain) or _is_exact(plain, 1)
    if (convincing and not left_out) or not is_small_source(text):
        return None
    try:
        searched = _searched_rules(text, hints)
    except InputError:
        return None
    has_sizes = all(rule.fits[0].grid.orbits and rule.fits[0].grid.orbits.sizes for rule in searched)
    better = _merit(searched) > _merit(plain) and (convincing or _merit(searched)[2] >= CONVINCING)
    return searched if better or (has_sizes and not convincing) else None


def _after_refusal(refusal: InputError, damaged: bool, text: str, hints: Hints) -> list[FoundRule]:
    """Search a text that was refused as plain rows. If it looks like plain rows, `refusal` is the clearer error."""
    plain = _looks_plain(text, 1 / 3 if damaged else 0.05) and not _ARRAY.search(text, 0, MAX_SOURCE_BYTES)
    try:
        searched = _searched_rules(text, hints)
    except InputError as error:
        is_clearer = is_small_source(text) and (isinstance(error, LimitError) or str(refusal) == NO_ROWS)
        raise (refusal if plain and not is_clearer else error) from None
    # A damaged row must not be skipped. Only a rule that is exact, or nearly, shows that the line was no such row.
    has_one_typo = _merit(searched)[2] > 2 and not isinstance(refusal, UnclearSignError)
    if plain and damaged and not (_is_exact(searched, 1) or has_one_typo):
        raise refusal
    # The barycentric coordinates of a few points, with no weights, make a rule of strength 1 when transposed.
    if plain and not damaged and _merit(searched)[2] == 1 and BY_COORDINATE in searched[0].fits[0].grid.layout:
        raise refusal
    return searched


def _tables(rules: Sequence[FoundRule], hints: Hints) -> list[Table]:
    tables = []
    shown = {rule.fits[0].domain for rule in rules if len(rule.fits[0].points) > 1}
    for rule in rules:
        try:
            fit = unique_reading(rule.fits)
            if fit.domain not in shown:
                refuse_ambiguous_point(fit, rule.said.hints(hints))
            tables.append(table_of(fit, rule.said))
        except InputError as error:
            if len(rules) == 1:
                raise
            raise InputError(f"the rule from line {rule.line}: {error}") from None
    return tables


def tables_in_text(text: str, hints: Hints, strength: int | None) -> list[Table]:
    if text.startswith(vtk.SIGNATURE):
        check_source(text)
        return _tables(_searched_rules(vtk.as_arrays(text), hints), hints)
    if not is_small_source(text) and not _looks_plain(text):
        check_source(text)
    found = None
    try:
        found = within_limits(passages(text), hints)
        check_blocks(len(found))
        if looks_compact(found):
            return [rule.table() for rule in read_compact(found, hints, strength)]
        rules = _plain_rules(found, text, hints)
    except LimitError:
        raise
    except InputError as refusal:
        return _tables(_after_refusal(refusal, found is None, text, hints), hints)
    return _tables(_better_than(rules, found, text, hints) or rules, hints)
