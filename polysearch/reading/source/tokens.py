"""Split code into tokens, after writing each language's arrays, types and operators in one common form."""

import re
from typing import NamedTuple

from polysearch.reading.numbers.text_lines import SPREADSHEET_ERROR
from polysearch.reading.numbers.typeset import rewritten

_TYPE = r"(?:f32|f64|float|double|Real|Float64|usize|int|[\w.]{0,20}(?:ndarray|Array)|&?\w{0,8}[\[<][^=\n]{0,80}[\]>])"
_CAST = r"\((?:long double|double|float|[Rr]eal(?:_t)?)\)"
# Applied in this order. None adds or removes a line.
_REWRITES = [
    (r"(?m)^[ \t]*+#[ \t]*+define[ \t]++(\w++)", r"\1 ="),
    (r"(?<=[\w ])=(?=[ \t]*+\n\w++ *+=)", "= ;"),  # an `a =` with no value does not take that of the next line
    (r"\b((?:const|let|var|val|static|mut) \w++)[ \t]?:[^=\n]{1,80}=", r"\1 ="),  # let w: [f64; 3] =
    (rf"(?<=\w)[ \t]?:[ \t]*+(?:{_TYPE}|(?i:array|constant)\b[^=\n]{{1,80}}?)[ \t]*+:?=(?!=)", " ="),  # w: float =
    (r"(?<=\w)(?:(?:::)?<[\w \t:,<>*]{1,80}>|\{[A-Za-z\d, ]{1,40}\})(?=[(\[{])", ""),  # Point<3>(x), SVector{3}(x)
    (r"(?<=\w)<[\w \t:,<>*]{1,80}>", " "),  # vector<double> w
    (r"(?<![\w\])])(?:\[[\w.]{0,20}\]){1,4}[\w.]++(?=\{)|\bnew ?[\w.]*+(?:\[[\w, ]{0,20}\]){1,4}", " "),  # []float64{x}
    (r"(?<=\w) +(?=\()(?<=static_cast )|\b(?:vec|array)!|\b(?:big|mp)(?=\")|@\w++", ""),  # vec![x], big"0.5", @SVector
    (_CAST + r" ?(\d++)(?![.\w])", r" \1.0"),
    (_CAST, " "),
    (r"(?<=\w)\s?<<([^;<]++);", r" = [\1];"),  # Eigen's P << x, y;
    (r"/>", ";"),  # the end of an XML element
    (r"\(([\s&]*+)/", r"[\1"),  # Fortran's (/ x, y /)
    (r"/([\s&]*+)\)", r"\1]"),
    (r"(?<=\d)//(?=\d)|(?<=[\])a-zA-Z ])\./", "/"),  # Julia's 1//6, MATLAB's w./2
    (r"(?<=[\])a-zA-Z ])\.(?=[*^=]|[-+]=)", ""),  # w.*2
    (r":=|(?<= )<-(?=\s)", "="),
    (r"[\"'`]", ""),
    (r"\*\*", "^"),
    (r"(?<=[\d]/\d)\.(?=[A-Za-z])", ". "),
]
_YAML_LIST = re.compile(r"(?m):[ \t]*+\n[ \t]*+- ")
_BULLET = re.compile(r"(?m)^[ \t]*+(?:- +)+")
# Fortran's DATA name / values /, in which 3*x repeats x.
_DATA = re.compile(
    r"(?i)(\bdata\b(?: *+\([^/;\n]{1,200}|[^/=;\n]{1,200})[\s&]*+|(?<=/)[\s&]*+,[\s&]*+\w{1,40}[ \t]*+)/([^/=;]*+)(?=/)"
)
# Text that stands where a number was. To skip it, or to read a part of it, would give a wrong value.
_DAMAGED = (
    rf"{SPREADSHEET_ERROR}"
    r"|[?\ufffd]\d*+\.\d{4}\w*+|[OoIl]\.\d{4}\w*+"  # ?0.5773, where a minus sign was; O.5773, with a letter
    r"|\d*+\.\d++[?\ufffd]\d++(?!\s*+:)"  # 0.57?35
    r"|\d*+\.\d++(?=\s++\d{6,}+(?!\s*+[./*]|[edED]-))"  # 0.577 350269189, cut by a space or a line end
)
SUFFIX = r"_\w++|f32|f64|[lLfFqQmM]\b|[dD]\b(?![+-])"
_TOKEN = re.compile(
    r"(?P<newline>\n)|(?P<symbol>[,;()\[\]{}]|[=<>!*/+-]=|=>|<<|::|->|\+\+)"
    rf"|(?P<damaged>{_DAMAGED})"
    rf"|(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?>(?:[edqEDQ][+-]?[0-9]++)?)(?>(?:{SUFFIX})?))"
    r"(?P<tail>\w++|\.[0-9][\w.]*+)?"
    r"|(?P<name>[^\W\d]\w*+(?>(?:(?:\.|::|->|%|\$)[^\W\d]\w*+)*))"
    r"|(?P<other>[^\s&\\|$])"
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
    if _YAML_LIST.search(text):
        text = _BULLET.sub(" ", text)
    if re.search(r"(?im)^[ \t]{0,20}data\b", text):
        text = _DATA.sub(_data_statement, text).replace("] ;/", "] ;")
    return rewritten(text, _REWRITES)


def _with_products(text: str) -> str:
    """Insert the `*` that papers and Julia leave out: `1-2a` becomes `1-2*a`, if `a` is assigned anywhere."""
    names = {"sqrt", *re.findall(r"\b([^\W\d]\w*+)[ \t]*+=", text)}

    def product(match: re.Match[str]) -> str:
        is_exponent = match[2] in "deqDEQ" and re.match(r"[+-]\d", text[match.end() : match.end() + 2])
        return f"{match[1]}*{match[2]}" if match[2] in names and not is_exponent else match[0]

    return re.sub(r"(?<![\w.])(\d{1,3}+)(?![deqDEQ]\d)([^\W\d_]\w*+)", product, text)


def _tokens(code: str) -> list[Token]:
    found: list[Token] = []
    line, end = 1, -1
    for match in _TOKEN.finditer(_with_products(_in_common_form(code))):
        kind = str(match.lastgroup)
        if kind == "newline":
            line += 1
            continue
        if kind == "tail":
            kind = "damaged" if re.search(r"\.\d{3}|\.\d.*\D\d", match[0]) else "name"
        found.append(Token("symbol" if kind == "other" else kind, match[0], line, match.start() != end))
        end = match.end()
    return [*found, *[Token("end", "", line + 1, True)] * 3]


class TokenStream:
    """The tokens of some code, and `at`, the index of the next. Three of kind `end` let a parser always look ahead.

    `closing` maps the index of each bracket around values to that of its partner. Brackets around statements, or
    around arrays that have names or keys, are left out, so that what they hold is read piece by piece.
    """

    def __init__(self, code: str) -> None:
        self.tokens, self.at = _tokens(code), 0
        self.closing: dict[int, int] = {}
        self.keys: set[int] = set()  # the index of each 2 in `{2: [...]}` or `2 => [...]`
        opened: list[int] = []
        blocks = 0  # this many of the outer brackets hold statements
        for k, token in enumerate(self.tokens[:-3]):
            if token.text in CLOSERS:
                opened.append(k)
                if self.tokens[k - 1].text.lower() == "parameter":
                    blocks = len(opened)
            elif opened and token.text == CLOSERS[self.tokens[opened[-1]].text]:
                start = opened.pop()
                if len(opened) >= blocks:
                    self.closing[start] = k
                blocks = min(blocks, len(opened))
            elif token.text != "," and self._makes_a_block(k, self.tokens[opened[-1]].text if opened else ""):
                blocks = len(opened)

    def _makes_a_block(self, k: int, within: str) -> bool:
        before, token, after = self.tokens[k - 1 : k + 2] if k else (self.tokens[-1], *self.tokens[:2])
        if token.text in (":", "=>", "->") and before.text.isdigit():
            is_slice = token.text == ":" and (within != "{" if within else after.line == token.line)
            if not is_slice and (after.kind != "number" or after.line > token.line):
                self.keys.add(k - 1)
            return k - 1 in self.keys
        if token.text in ("=", ":", "=>") and before.kind == "name" and after.text in ("[", "{"):
            return True
        return within == "{" and (token.text in (";", "return", "case") or (token.text == "=" and before.text != ""))

    @property
    def token(self) -> Token:
        return self.tokens[self.at]

    @property
    def at_bracket(self) -> bool:
        return self.at in self.closing

    def ahead(self, steps: int = 1) -> Token:
        return self.tokens[min(self.at + steps, len(self.tokens) - 1)]

    def take(self) -> Token:
        self.at += 1
        return self.tokens[self.at - 1]
