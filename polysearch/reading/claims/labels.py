"""Find the numbers by which code labels its rules: cases, conditions, keys and names."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from polysearch.reading.claims.statements import LONGEST_LINE

ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]
ORDINALS += ["eleventh", "twelfth", *(f"{n}teenth" for n in ("thir", "four", "fif", "six", "seven", "eigh", "nine"))]
_NUMBER = rf"(?:\d{{1,3}}(?![\d.])[uU]?|(?:{'|'.join(ORDINALS)})\b)"
_NUMBERS = rf"(?P<values>{_NUMBER}(?:\s*+(?:[,|:]|\.\.[.=<]?|or)\s*+{_NUMBER}){{0,20}})"
_NAME = r"(?P<name>[a-z_][\w.%]*+(?:\(\))?)"
_LABELS = {
    "case": rf"(?<!\w)(?:case|when)\s*+[(\[{{]?:?\s*+(?:\w++::)?{_NUMBERS}",
    "if": rf"{_NAME}\s*+(?P<sign>===?|<=?|\.eq\.|\.l[et]\.|\sin\s)\s*+[(\[{{]?\s*+{_NUMBERS}(?!\s*+[-+*/])",
    "key": rf"""(?:^[\s|-]*+|[{{,(]\s*+)["'\[]?{_NUMBERS}["'\]]?"""
    r"(?:\s*+(?:=>|->|:(?!\s*+[-\d]))|(?<=\])\s*+=|\s*+=(?=\s*+\w*+[{\[(]))",
    "pair": r"^\s*+\{\s*+(?P<values>\d{1,2})\s*+,\s*+(?:[A-Za-z_][\w:<>]*+\s*+[({]|\{|$)",
    "entry": r"^\s*+(?P<name>[a-z_][\w.]*+)(?:\[\[?|\{)(?P<values>\d{1,2})(?:\]\]?|\})[.\w]*+"
    r"\s*+(?:=|<-)\s*+(?:[a-z_][\w.:<>]*+[({]|[({\[](?:\s*+(?:[\[{a-z]|$)|(?:[^.]*+\.){5}))",  # more than one point
    "type": r"(?P<name>val(?=\{)|\w*(?:deg|ord)\w*+)[<{](?P<values>\d{1,2})[>}]",
}
_PATTERNS = {form: re.compile(pattern) for form, pattern in _LABELS.items()}
# The call that makes a rule of a table stands within this many lines of it.
_LINES_TO_A_CALL = 8
_IS_CONDITION = re.compile(r"(?<![a-z])(?:els?e?)?if\b(?!.*\belse\b)")
_NO_LABEL = re.compile(r"[\s}]*+(?:else|default|otherwise|case|_\s*+=>)\b|[\s}]*+(?:else ?|el)?if\b")
_SWITCH = re.compile(r"\s*+(?:\w++ *+= *+|return )?(?:switch|select ?case|match|when)\b(.*)")
_DEGREE = re.compile(r"deg|strength|exact")
# A choice by one of these is not a choice by degree.
_OTHER = re.compile(r"dim|^n?sd$|^d$|type|shape|elem|geom|cell|node|vert|^nen|^nn|corner|size|^len")
_IN_A_NAME = re.compile(r"\b[A-Za-z]\w*?(?:[A-Za-z\d]_[pdosqPDOSQ]|[a-z][PDOQ])(\d{1,2})(?![\da-z])\w*+")


class FoundClaim(NamedTuple):
    """A number that may be a rule's strength. It certainly is, unless it is one of a `family` of labels."""

    value: int
    words: str
    line: int
    family: str


def keys_in(line: str, number: int) -> list[FoundClaim]:
    """Every key in a line that holds several rules."""
    found = _PATTERNS["key"].finditer(line.lower())
    return [FoundClaim(_largest(match["values"]), match[0].strip(" {,("), number, "key") for match in found]


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _largest(values: str) -> int:
    return max(
        ORDINALS.index(word) + 1 if word in ORDINALS else int(word.rstrip("u")) for word in re.findall(_NUMBER, values)
    )


class Labels:
    """Finds the labels in lines of code, which are numbered from 1."""

    def __init__(self, code: Sequence[str]) -> None:
        self._code = code
        self._switches = [n for n, line in enumerate(code, start=1) if _SWITCH.match(line[:LONGEST_LINE].lower())]

    def _switch_of(self, number: int) -> tuple[int, str]:
        """The line of the switch that a case belongs to, and what it chooses by."""
        before = self._switches[: bisect_right(self._switches, number)][-50:]
        own = [n for n in before if _indent(self._code[n - 1]) <= _indent(self._code[number - 1])]
        return (own[-1], self._code[own[-1] - 1].lower().split(None, 1)[-1].strip(" ({)")) if own else (0, "")

    def _in_line(self, number: int) -> FoundClaim | None:
        line = self._code[number - 1][:LONGEST_LINE].expandtabs().lower()
        for form, pattern in _PATTERNS.items():
            found = []
            for match in pattern.finditer(line) if form != "if" or _IS_CONDITION.search(line) else ():
                parts = match.groupdict()
                is_case = form == "case" or (form == "key" and ":" not in match[0])
                place, name = self._switch_of(number) if is_case else (_indent(line), parts.get("name") or "")
                is_first_entry = form == "entry" and int(match["values"]) < 2
                if (_DEGREE.search(name) or not _OTHER.search(name)) and not is_first_entry:
                    value = _largest(match["values"]) - (parts.get("sign") in ("<", ".lt."))
                    family = "" if _DEGREE.search(name) else f"{form} {place} {name}"
                    found.append(
                        FoundClaim(
                            value,
                            match[0].strip(" \t{,(-|") + ")" * ("(" in match[0][1:] and form == "case"),
                            number,
                            family,
                        )
                    )
            if found:
                return max(found)
        return None

    def from_the_last(self, lead: Sequence[int], first: int) -> tuple[list[FoundClaim], list[int]]:
        """The label, if any, of the rule that starts in line `first`; and the lines of its `lead` from the label on.

        Of cases that follow each other, the largest counts. Comments just above the label belong to it.
        """
        above = [n for n in reversed(lead) if n <= first]
        for k, number in enumerate(above):
            claim = self._in_line(number)
            if claim:
                start = number
                for n in above[k + 1 :]:
                    other = self._in_line(n) if claim.words.startswith("case") else None
                    if self._code[n - 1].strip() and not (other and other.family == claim.family):
                        break
                    claim, start = max(claim, other or claim), n
                return [claim], [n for n in lead if n >= start]
            if _NO_LABEL.match(self._code[number - 1].lower()) and number < first - 1:
                return [], [n for n in lead if n >= number]
        return [], list(lead)

    def in_names(self, lead: Sequence[int], last: int, count: int) -> list[FoundClaim]:
        """A degree in a name such as `tri_p4`, or beside the number of points in a call such as `Rule(4, 6, table)`."""
        declared = {
            name
            for n in lead[-3:]
            for name in re.findall(r"[A-Za-z_]\w*+(?=\s*+[\[=])", self._code[n - 1][:LONGEST_LINE])
        }
        for n in range(last, min(last + _LINES_TO_A_CALL, len(self._code)) + 1):
            for arguments in re.findall(r"[({]([\w\s,]++)[)}]", self._code[n - 1][:LONGEST_LINE]):
                words = re.findall(r"\w+", arguments)
                numbers = [int(word) for word in words if re.fullmatch(r"[0-9]{1,5}", word)]
                if declared.intersection(words) and len(numbers) == 2 and count in numbers:
                    return [FoundClaim(sum(numbers) - count, " ".join(arguments.split()), n, "argument")]
        for n in reversed(lead[-3:]):
            if match := _IN_A_NAME.search(self._code[n - 1][:LONGEST_LINE].split("=")[0]):
                return [FoundClaim(int(match[1]), match[0], n, "name")]
        return []
