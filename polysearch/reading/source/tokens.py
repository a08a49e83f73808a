"""Source text in any of the usual languages, as tokens. Comments and what only a compiler needs are left out."""

import re
from typing import NamedTuple

from polysearch.reading.size_limits import MAX_SOURCE_TOKENS, too_much_source

_COMMENTS = re.compile(
    r"/\*(?:.*?\*/|.*)|<!--(?:.*?-->|.*)|#=(?=\s)(?:(?!#=).)*?=#|^[ \t]*+%\{[ \t]*+$(?:.*?%\}|.*)"
    r'|"""(?:(?!"""|\d\.\d{4}).)*+"""(?=[ \t]*+$)'
    r"|^[ \t]*+#[ \t]*+define[ \t]++\w++\((?:[^\n\\]++|\\\n?)*+"
    r"|(?:(?<![\d])//|//(?!\d)|(?<![^\s,;)\]}])[#%!](?!define\b|N/A|[A-Z/0]{3,5}[!?]))[^\n]*+"
    r"|\.\.\.[^\n]*+",
    re.DOTALL | re.MULTILINE,
)
_FIXED_FORM_COMMENT = re.compile(r"(?m)^[Cc*](?:[ \t]++(?![-+.\d=:(\[]|$)[^\n]*+|[-_=*]{3}[^\n]*+|[ \t]*+$)")
_FIXED_FORM = re.compile(r"(?m)^(?: {6}|\t)[ \t]*+[A-Za-z]")
_TYPE = r"(?:f32|f64|float|double|Real|Float64|usize|int|[\w.]{0,20}(?:ndarray|Array)|&?\w{0,8}[\[<][^=\n]{0,80}[\]>])"
CAST = re.compile(r"\((?:long double|double|float|[Rr]eal(?:_t)?)\)")
_REWRITES = [
    (r"(?m)^[ \t]*+#define[ \t]++(\w++)", r"\1 ="),
    (r"(?m)^     [^\s0\w.+\-({\[]|^     [1-9+.](?=[ \t]{2})", "      "),  # Fortran's marks of continuation
    (rf"(?<=\w)[ \t]?:[ \t]*+{_TYPE}[ \t]*+=(?!=)", " ="),
    (r"(?<=\w)(?:<[\w \t:,<>*]{1,80}>|\{[A-Za-z\d, ]{1,40}\})(?=[(\[])", ""),  # the parameters of a type
    (r"(?<=\w)<[\w \t:,<>*]{1,80}>", " "),
    (r"(?<=\w) +(?=\()(?<=static_cast )|\bvec!|\b(?:big|mp)(?=\")|@\w++", ""),
    (CAST.pattern, " "),
    (r"(?<=\w)\s?<<([^;<]++);", r" = [\1];"),  # Eigen's way to fill a matrix
    (r"/>", ";"),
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
_DATA = re.compile(
    r"(?i)(\bdata\b(?: *+\([^/;\n]{1,200}|[^/=;\n]{1,200})|(?<=/)[ \t]*+,[\s&]*+\w{1,40}[ \t]*+)/([^/=;]*+)(?=/)"
)
_TOKEN = re.compile(
    r"(?P<newline>\n)"
    r"|(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[edqEDQ][+-]?[0-9]++)?+(?:_\w++|f32|f64|[lLfFqQ]\b|(?<=\.\d)d\b(?![+-]))?+)"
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
    if _FIXED_FORM.search(text):  # elsewhere, a c that starts a line may label a row
        text = _FIXED_FORM_COMMENT.sub("", text)
    text = _COMMENTS.sub(lambda match: " " + "\n" * match[0].count("\n"), text)
    if len(text.split(maxsplit=MAX_SOURCE_TOKENS)) > MAX_SOURCE_TOKENS:
        raise too_much_source()
    if _YAML_LIST.search(text):
        text = _BULLET.sub(" ", text)
    if re.search(r"(?im)^\s{0,20}data\b", text):
        text = _DATA.sub(_data_statement, text).replace("] ;/", "] ;")
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text


def _with_products(text: str) -> str:
    """With the sign that papers and Julia leave out of `1-2a` and `3sqrt(5)`."""
    names = {"sqrt", *re.findall(r"\b([^\W\d]\w*+)[ \t]*+=", text)}

    def product(match: re.Match[str]) -> str:
        is_exponent = match[2] in "deqDEQ" and re.match(r"[+-]\d", text[match.end() : match.end() + 2])
        return f"{match[1]}*{match[2]}" if match[2] in names and not is_exponent else match[0]

    return re.sub(r"(?<![\w.])(\d{1,3}+)(?![deqDEQ]\d)([^\W\d_]\w*+)", product, text)


def tokens(text: str) -> list[Token]:
    found: list[Token] = []
    line, end = 1, -1
    for match in _TOKEN.finditer(_with_products(_bare(text))):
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
