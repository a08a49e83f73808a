"""Find the strength that a text claims for each of its rules: in words, or by a label such as `case 5`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from polysearch.bases.total_degree import TOTAL
from polysearch.reading.claims.labels import ORDINALS, FoundClaim, Labels, keys_in
from polysearch.reading.claims.statements import LONGEST_LINE, declared
from polysearch.reading.claims.surroundings import Surroundings
from polysearch.reading.evidence.fit import ReadingFit
from polysearch.values.table import StrengthClaim

# A whole number that is not part of a decimal, a range, a list or a formula, and does not count something else.
_VALUE = (
    r"(?P<value>\d{1,3})(?![^\W_]|[/^*]|\.\d|\s*(?:-|\.\.|to|and|or|through|\+)\s*\d|\s*[+*]\s*\w"
    r"|\s*-?\s*(?:digits|decimal|bits?|places|sig|(?:lagrang\w+ |finite )?elements?|basis|shape))"
)
_LINK = (
    r"""(?:\[\w+\]|\(\w*\))?["']?(?:\s*(?:=>|:=|<-|<=|==|[:=_,≤(-]|is|of|up to|at most)){0,2}"""
    r"""\s*["'$]?(?:[pdnqk]\s*=\s*)?"""
)
_NOT_THE_RULE = re.compile(r"(?:elements?|basis|operator|functions?|mesh|sbp)(?: of| with)? $")
# A sentence with one of these words tells of a limit, of another rule, or of the past.
_REMARK = re.compile(
    r"(?<![a-z])(?:not|no|never|once|todo|fixme|instead|beyond|than|fail\w*|odd|wrong|bug|gave|was|were|used? to|see"
    r"|next|previous|old|would|should|could|may|might|need\w*|only if|unless|max\w*|highest|available|supported"
    r"|rules|formula[se]|schemes|but)(?![a-z])|n't|\bif\b.*\belse\b"
)


_ABOUT_A_RULE = re.compile(r"exact|integrat|precis|accura|rule|formula|scheme|quadrat|cubat|point|node|sample|pts|=")
# A clause of more words than this claims a degree only if it is about a rule.
_SHORT_CLAUSE = 5


def _is_remark(clause: str) -> bool:
    is_sentence = len(re.findall(r"(?<!\S)[a-z]++(?!\S)", clause)) > _SHORT_CLAUSE
    return bool(_REMARK.search(clause)) or (is_sentence and not _ABOUT_A_RULE.search(clause))


def _patterns(word: str) -> list[re.Pattern[str]]:
    ordinal = rf"(?P<value>\d{{1,3}}(?=st|nd|rd|th)|{'|'.join(ORDINALS)})(?:st|nd|rd|th)?"
    return [
        re.compile(rf"(?<![a-z])(?:{word}){_LINK}{_VALUE}"),
        re.compile(rf"\b{ordinal}[ -](?:{word})\b(?! (?:elements?|basis|shape|operator))"),
    ]


_DEGREE = _patterns(r"(?:degree|order) of (?:exactness|precision)|exactness|degree|q?deg\.?|strength|exact to")
_ORDER = _patterns("order|ord|precision")


class Claimed(NamedTuple):
    """The `strength` to check, if any. It is `labelled` if only a label gives it. `notes` has every claim found."""

    strength: int | None = None
    labelled: bool = False
    notes: tuple[StrengthClaim, ...] = ()


def _in_words(lines: Sequence[tuple[int, str]], patterns: Sequence[re.Pattern[str]], family: str) -> list[FoundClaim]:
    """The claim in the last line that has one, unless that line has several."""
    for number, line in reversed(lines):
        text = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", line[:LONGEST_LINE]).lower()
        clauses = [own for own in re.split(r"[.;] |, (?=[a-z])|[(] ?(?=[a-z])", text) if not _is_remark(own)]
        found = [
            m
            for own in clauses
            for p in patterns
            for m in p.finditer(own)
            if not _NOT_THE_RULE.search(own, 0, m.start())
        ]
        values = {ORDINALS.index(m["value"]) + 1 if m["value"] in ORDINALS else int(m["value"]) for m in found}
        if values:
            return [FoundClaim(values.pop(), found[0][0], number, family)] if len(values) == 1 else []
    return []


def claims_in(lines: Sequence[tuple[int, str]]) -> list[FoundClaim]:
    """The claims in words among numbered lines. The header of one of our exports is the only one that counts."""
    for number, line in lines:
        if value := declared([line.strip()]).get("strength"):
            return [FoundClaim(int(value), f"strength: {value}", number, "")]
    degree = _in_words(lines, _DEGREE, "")
    return [*degree, *(own for own in _in_words(lines, _ORDER, "order") if not degree or re.search("[:=]", own.words))]


def _is_count(claim: FoundClaim, fit: ReadingFit) -> bool:
    return len(fit.points) in (claim.value, claim.value**fit.domain.dim)


def _falls_short(claim: FoundClaim, fit: ReadingFit) -> bool:
    is_possible = claim.value <= fit.domain.max_strength and len(fit.points) >= TOTAL.fewest_points(
        fit.domain, claim.value
    )
    return fit.exact >= 1 and not (is_possible and fit.reaches(claim.value))


def _other_meaning(family: str, members: Sequence[tuple[FoundClaim, ReadingFit]]) -> str:
    """What the labels of one family are, if most of them cannot be degrees; or else nothing."""
    telling = [(claim, fit) for claim, fit in members if claim.value > 1]
    if 2 * sum(_is_count(*member) for member in telling) > len(telling):
        return "a number of points"
    if family == "order" or len(telling) < 2:
        return ""
    short = sum(_falls_short(*member) for member in sorted(telling, key=lambda member: member[0].value)[:8])
    return "the number of a rule" if short >= 2 and 2 * short > min(len(telling), 8) else ""


def settled(claims: Sequence[Sequence[FoundClaim]], fits: Sequence[ReadingFit]) -> Iterator[Claimed]:
    """What is claimed of each rule. A label is a degree, unless those of its family are counts or mere numbers."""
    families = defaultdict(list)
    for own, fit in zip(claims, fits, strict=True):
        for claim in own:
            families[claim.family].append((claim, fit))
    meanings = {family: family and _other_meaning(family, members) for family, members in families.items()}
    for own, fit in zip(claims, fits, strict=True):
        notes, checked = [], []
        for claim in own:
            meaning = meanings[claim.family]
            # A name may give the dimension, or the nodes of an element.
            is_far = len(fit.points) < TOTAL.fewest_points(fit.domain, max(claim.value - 2, 0))
            is_name = claim.family == "name" and (is_far or claim.words.lower().endswith(f"d{fit.domain.dim}"))
            if claim.family and (claim.value > fit.domain.max_strength or is_name):
                meaning = meaning or "something other than a degree"
            notes.append(StrengthClaim(claim.value, claim.words, claim.line, meaning))
            checked += [] if meaning else [claim]
        most = max(checked, key=lambda claim: (claim.value, not claim.family), default=None)
        yield Claimed(most and most.value, bool(most and most.family), tuple(notes))


def _in_one_line(line: str, number: int, count: int) -> list[list[FoundClaim]]:
    """The claims of several rules that share a line, as in compact JSON: those of which it has one for each."""
    kinds = [keys_in(line, number)]
    for pattern, family in ((_DEGREE[0], ""), (_ORDER[0], "order")):
        kinds.append([FoundClaim(int(m["value"]), m[0], number, family) for m in pattern.finditer(line.lower())])
    return [[kind[k] for kind in kinds if len(kind) == count] for k in range(count)]


def claimed_in(text: Surroundings, fits: Sequence[ReadingFit]) -> list[Claimed]:
    """What a text claims of each of its rules, which are in its order."""

    def numbered(numbers: Iterable[int]) -> list[tuple[int, str]]:
        return [(n, text.lines[n - 1]) for n in numbers]

    labels = Labels(text.code)
    own_lines = [
        sorted({fit.grid.pool.entries[place].line for place in fit.grid.places.ravel().tolist()}) for fit in fits
    ]
    tails = [text.below(own[-1]) for own in own_lines]
    leads = [labels.from_the_last(text.leading(own), own[0]) for own in own_lines]
    # Claims stand after their rules if the last rule has one there, and the first has none before it.
    trail = bool(claims_in(numbered(tails[-1][0]))) and not claims_in(numbered(leads[0][1]))
    after = [tail if trail or (is_divided and text.code is not text.lines) else range(0) for tail, is_divided in tails]
    if len(fits) == 1 and not text.is_program:
        after = [text.closing(range(own_lines[0][0], own_lines[0][-1] + 1))]
    claims, taken = [], {n for tail in after for n in tail}
    for (label, lead), tail, own, fit in zip(leads, after, own_lines, fits, strict=True):
        before = [n for n in lead if n not in taken]
        last = fit.grid.pool.entries[-1]
        in_column = [FoundClaim(last.degree, str(last.degree), fit.grid.lines(0)[0], "")] if last.degree else []
        in_words = in_column or claims_in(numbered(before)) or claims_in(numbered(tail))
        repeats_label = [
            claim for claim in in_words if label and (claim.line, claim.value) == (label[0].line, label[0].value)
        ]
        in_names = labels.in_names(before, own[-1], len(fit.points))
        claims.append([*in_words, *([] if repeats_label else label), *([] if in_words else in_names)])
    for number, group in groupby(range(len(fits)), lambda k: own_lines[k][0]):
        if len(sharing := list(group)) > 1:
            for k, own_claims in zip(sharing, _in_one_line(text.lines[number - 1], number, len(sharing)), strict=True):
                claims[k] = own_claims
    return list(settled(claims, fits))
