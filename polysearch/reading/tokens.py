"""Source text in any of the usual languages, as tokens. Comments and what only a compiler needs are left out."""

import re
from typing import NamedTuple

from polysearch.reading.size import MAX_SOURCE_TOKENS, too_much_source

_COMMENTS = re.compile(
    r"/\*(?:.*?\*/|.*)"
    r'|"""(?:(?!"""|\d\.\d{4}).)*+"""(?=[ \t]*+$)'
    r"|^[ \t]*+#[ \t]*+define[ \t]++\w++\((?:[^\n\\]++|\\\n?)*+"
    r"|(?:(?<![\d])//|//(?!\d)|(?<![^\s,;)\]}])[#%!](?!define\b|N/A|[A-Z/0]{3,5}[!?]))[^\n]*+"
    r"|^[Cc*](?:[ \t]++(?![ \t]*+(?:[-+.\d=:(\[]|$))[^\n]*+|[-_=*]{3}[^\n]*+|[ \t]*+$)"
    r"|\.\.\.[^\n]*+",
    re.DOTALL | re.MULTILINE,
)
_TYPE = r"(?:f32|f64|float|double|Real|Float64|usize|int|[\w.]{0,20}(?:ndarray|Array)|&?\w{0,8}[\[<][^=\n]{0,80}[\]>])"
_REWRITES = [
    (r"(?m)^[ \t]*+#define[ \t]++(\w++)", r"\1 ="),
    (r"(?m)^     [^\s0\w.+\-({\[]|^     [1-9+.](?=[ \t]{2})", "      "),  # Fortran's marks of continuation
    (rf"(?<=\w)[ \t]?:[ \t]*+{_TYPE}[ \t]*+=(?!=)", " ="),
    (r"(?<=\w)<[\w \t:,<>*]{1,80}>|(?<=\w)\{[A-Za-z\d, ]{1,40}\}(?=[(\[])", " "),
    (r"(?<=\w) +(?=\()(?<=static_cast )|\bvec!|\b(?:big|mp)(?=\")|@\w++", ""),
    (r"\((?:long double|double|float|[Rr]eal(?:_t)?)\)", " "),
    (r"\(/", "["),
    (r"/\)", "]"),
    (r"(?<=\d)//(?=\d)|(?<=[\])a-zA-Z ])\./", "/"),
    (r"(?<=[\])a-zA-Z ])\.(?=[*^])", ""),
    (r":=|(?<= )<-(?= )", "="),
    (r"\"[^\"\n\d]{0,200}[A-Za-z] [A-Za-z][^\"\n.]{0,200}\"", " "),
    (r"[\"'`]", ""),
    (r"\*\*", "^"),
    (r"(?<=[\d]/\d)\.(?=[A-Za-z])", ". "),
]
_YAML_LIST = re.compile(r"(?m):[ \t]*+\n[ \t]*+- ")
_BULLET = re.compile(r"(?m)^[ \t]*+(?:- +)+")
# Fortran's DATA name / values /, in which 3*x repeats x.
_DATA = re.compile(r"(?i)(\bdata\b(?:[^/=;\n]{1,200})|(?<=/)[ \t]*+,[\s&]*+\w{1,40}[ \t]*+)/([^/=;]*+)(?=/)")
_TOKEN = re.compile(
    r"(?P<newline>\n)"
    r"|(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[edqEDQ][+-]?[0-9]++)?+(?:_\w++|f32|f64|[lLfFqQ]\b)?+)"
    r"(?P<tail>\w++|\.[0-9][\w.]*+)?"
    r"|(?P<name>[^\W\d]\w*+(?:(?:\.|::|->|%)[^\W\d]\w*+)*+)"
    r"|(?P<mark>[=<>!*/+-]=|<<|::|->|\+\+|[^\s&\\|])"
)
CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    """`kind` is number, name, mark, damaged (a decimal that runs into something else) or end."""

    kind: str
    text: str
    line: int
    spaced: bool  # whether there is space before it


def _data_statement(match: re.Match[str]) -> str:
    name = re.search(r"(?i)(?:data|,)[\s&(]*+(\w+)", match[1])
    values = re.sub(r"(?<![\w.])(\d++) ?\* ?([-+]?[\w.]++(?:(?<=[dDeE])[-+]\d++)?)", r"full(\1, \2)", match[2])
    return "\n" * match[1].count("\n") + f" {name[1] if name else 'data'} = [{values}] ;"


def _bare(text: str) -> str:
    text = _COMMENTS.sub(lambda match: " " + "\n" * match[0].count("\n"), text)
    if _YAML_LIST.search(text):
        text = _BULLET.sub(" ", text)
    if re.search(r"(?im)^\s{0,20}data\b", text):
        text = _DATA.sub(_data_statement, text).replace("] ;/", "] ;")
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text


def tokens(text: str) -> list[Token]:
    found: list[Token] = []
    line, end = 1, -1
    for match in _TOKEN.finditer(_bare(text)):
        kind = str(match.lastgroup)
        if kind == "newline":
            line += 1
            continue
        if kind == "tail":
            kind = "damaged" if "." in match["number"].rstrip(".") else "name"
        found.append(Token(kind, match[0], line, match.start() != end))
        end = match.end()
        if len(found) > MAX_SOURCE_TOKENS:
            raise too_much_source()
    return [*found, *[Token("end", "", line + 1, True)] * 3]


def partners(found: list[Token]) -> dict[int, int]:
    """For each opening bracket, the place of its closing one. A snippet may leave some open."""
    pairs, opened = {}, []
    for k, token in enumerate(found):
        if token.text in CLOSERS:
            opened.append(k)
        elif opened and token.text == CLOSERS[found[opened[-1]].text]:
            pairs[opened.pop()] = k
    return pairs
