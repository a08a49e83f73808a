"""Split source text into tokens, after rewriting the syntax of each language into one common form.

One lexer serves every language, because a pasted fragment is often too short to show which it is in.
"""

import re
from typing import NamedTuple

from polysearch.reading.numbers.text_lines import SPREADSHEET_ERROR
from polysearch.reading.numbers.typeset import rewritten
from polysearch.reading.size_limits import MAX_SOURCE_TOKENS, too_much_source

_COMMENTS = re.compile(
    r"/\*(?:.*?\*/|.*)|<!--(?:.*?-->|.*)|#=(?=\s)(?:(?!#=).)*?=#|^[ \t]*+%\{[ \t]*+$(?:.*?%\}|.*)"  # blocks
    r'|"""(?>(?:(?!"""|\d\.\d{4}).)*)"""(?=[ \t]*+$)'  # a docstring that holds no table
    r"|^[ \t]*+#[ \t]*+define[ \t]++\w++\((?>(?:[^\n\\]++|\\\n?)*)"  # a macro with arguments
    rf"|(?:(?<![\d])//|//(?!\d)|(?<![^\s,;)\]}}])(?!{SPREADSHEET_ERROR})[#%!](?!define\b))[^\n]*+"  # but not 1//6
    r"|\.\.\.[^\n]*+",  # MATLAB's continuation
    re.DOTALL | re.MULTILINE,
)
_FIXED_FORM_COMMENT = re.compile(r"(?m)^[Cc*](?:[ \t]++(?![-+.\d=:(\[]|$)[^\n]*+|[-_=*]{3}[^\n]*+|[ \t]*+$)")
_FIXED_FORM = re.compile(r"(?m)^(?: {6}|\t)[ \t]*+[A-Za-z]")
_TYPE = r"(?:f32|f64|float|double|Real|Float64|usize|int|[\w.]{0,20}(?:ndarray|Array)|&?\w{0,8}[\[<][^=\n]{0,80}[\]>])"
CAST = re.compile(r"\((?:long double|double|float|[Rr]eal(?:_t)?)\)")
# Applied in this order. None adds or removes a line.
_REWRITES = [
    (r"(?m)^[ \t]*+#define[ \t]++(\w++)", r"\1 ="),
    (r"(?<=[\w ])=(?=[ \t]*+\n\w++ *+=)", "= ;"),  # an `a =` with no value does not take that of the next line
    (r"(?m)^     [^\s0\w.+\-({\[]|^     [1-9+.](?=[ \t]{2})", "      "),  # Fortran's continuation in column 6
    (rf"(?<=\w)[ \t]?:[ \t]*+{_TYPE}[ \t]*+=(?!=)", " ="),  # a: f64 = 0.5
    (r"(?<=\w)(?:<[\w \t:,<>*]{1,80}>|\{[A-Za-z\d, ]{1,40}\})(?=[(\[])", ""),  # Point<3>(x), SVector{3}(x)
    (r"(?<=\w)<[\w \t:,<>*]{1,80}>", " "),  # vector<double> w
    (r"(?<=\w) +(?=\()(?<=static_cast )|\bvec!|\b(?:big|mp)(?=\")|@\w++", ""),  # vec![x], big"0.5", @SVector
    (CAST.pattern, " "),
    (r"(?<=\w)\s?<<([^;<]++);", r" = [\1];"),  # Eigen's P << x, y;
    (r"/>", ";"),  # the end of an XML element
    (r"\(/", "["),  # Fortran's (/ x, y /)
    (r"/\)", "]"),
    (r"(?<=\d)//(?=\d)|(?<=[\])a-zA-Z ])\./", "/"),  # Julia's 1//6, MATLAB's w./2
    (r"(?<=[\])a-zA-Z ])\.(?=[*^])", ""),  # w.*2
    (r":=|(?<= )<-(?= )", "="),
    (r"\"[^\"\n\d]{0,200}[A-Za-z] [A-Za-z][^\"\n.]{0,200}\"", " "),  # a string of words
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
# Text that stands where a number was. To skip it, or to read a part of it, would give a wrong value.
_DAMAGED = (
    rf"{SPREADSHEET_ERROR}"
    r"|[?\ufffd]\d*+\.\d{4}\w*+|[OoIl]\.\d{4}\w*+"  # ?0.5773, where a minus sign was; O.5773, with a letter
    r"|\d*+\.\d++[?\ufffd]\d++(?!\s*+:)"  # 0.57?35
    r"|\d*+\.\d++(?=\s++\d{6,}+(?!\s*+[./*]|[edED]-))"  # 0.577 350269189, cut by a space or a line end
)
_TOKEN = re.compile(
    r"(?P<newline>\n)"
    rf"|(?P<damaged>{_DAMAGED})"
    r"|(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?>(?:[edqEDQ][+-]?[0-9]++)?)(?>(?:_\w++|f32|f64|[lLfFqQ]\b|(?<=\.\d)d\b(?![+-]))?))"
    r"(?P<tail>\w++|\.[0-9][\w.]*+)?"
    r"|(?P<name>[^\W\d]\w*+(?>(?:(?:\.|::|->|%)[^\W\d]\w*+)*))"
    r"|(?P<symbol>[=<>!*/+-]=|<<|::|->|\+\+|[^\s&\\|])"
)
CLOSERS = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    """`kind` is number, name, symbol, damaged (such as `0.33O3` or `#N/A`) or end."""

    kind: str
    text: str
    line: int
    spaced: bool  # whether there is space before it


def _data_statement(match: re.Match[str]) -> str:
    name = re.search(r"(?i)(?:data|,)[\s&(]*+(\w+)", match[1])
    values = re.sub(r"(?<![\w.])(\d++) ?\* ?([-+]?[\w.]++(?:(?<=[dDeE])[-+]\d++)?)", r"full(\1, \2)", match[2])
    return "\n" * match[1].count("\n") + f" {name[1] if name else 'data'} = [{values}] ;"


def _in_common_form(text: str) -> str:
    if _FIXED_FORM.search(text):  # elsewhere, a c that starts a line may label a row
        text = _FIXED_FORM_COMMENT.sub("", text)
    text = _COMMENTS.sub(lambda match: " " + "\n" * match[0].count("\n"), text)
    if len(text.split(maxsplit=MAX_SOURCE_TOKENS)) > MAX_SOURCE_TOKENS:
        raise too_much_source()
    if _YAML_LIST.search(text):
        text = _BULLET.sub(" ", text)
    if re.search(r"(?im)^\s{0,20}data\b", text):
        text = _DATA.sub(_data_statement, text).replace("] ;/", "] ;")
    return rewritten(text, _REWRITES)


def _with_products(text: str) -> str:
    """Insert the `*` that papers and Julia leave out: `1-2a` becomes `1-2*a`, if `a` is assigned anywhere."""
    names = {"sqrt", *re.findall(r"\b([^\W\d]\w*+)[ \t]*+=", text)}

    def product(match: re.Match[str]) -> str:
        is_exponent = match[2] in "deqDEQ" and re.match(r"[+-]\d", text[match.end() : match.end() + 2])
        return f"{match[1]}*{match[2]}" if match[2] in names and not is_exponent else match[0]

    return re.sub(r"(?<![\w.])(\d{1,3}+)(?![deqDEQ]\d)([^\W\d_]\w*+)", product, text)


def tokens(text: str) -> list[Token]:
    """The tokens outside comments, and then three of kind `end`, so that a parser can always look ahead."""
    found: list[Token] = []
    line, end = 1, -1
    for match in _TOKEN.finditer(_with_products(_in_common_form(text))):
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


def closing_brackets(found: list[Token]) -> dict[int, int]:
    """Map the index of each opening bracket to that of its closing one. Unclosed brackets are left out."""
    pairs, opened = {}, []
    for k, token in enumerate(found):
        if token.text in CLOSERS:
            opened.append(k)
        elif opened and token.text == CLOSERS[found[opened[-1]].text]:
            pairs[opened.pop()] = k
    return pairs
