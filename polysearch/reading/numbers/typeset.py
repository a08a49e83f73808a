"""Numbers as typesetters write them, respelled as programmers do. Every line keeps its number."""

import re
from collections.abc import Iterator
from itertools import product

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_VULGAR = {"½": "1/2", "⅓": "1/3", "⅔": "2/3", "¼": "1/4", "¾": "3/4", "⅕": "1/5", "⅙": "1/6", "⅛": "1/8"}
_BRACED = r"\{((?:[^{}\n]|\{[^{}\n]{0,200}\}){0,200})\}"
_LATEX = [
    (r"\\(?:begin|end|label|cline|cmidrule|multirow|multicolumn|rule|[hv]space)\*?(?:\{[^{}\n]{0,80}\}){1,2}", " "),
    (r"\\(?:phantom|hphantom)\{[^{}\n]{0,20}\}|\\\\\[\w{1,8}\]", " "),
    (r"\\(?:mathcal|mathrm|mathbf|textbf|text|num|numprint)\{([^{}\n]{0,200})\}", r"\1"),
    (r"(?<=[A-Za-z])_\{(\w{1,8})\}", r"_\1"),
    (r"\\(?:left|right|hline|toprule|midrule|bottomrule|displaystyle)\b|\$", ""),
    (r"\\(?:times|cdot)", "×"),
    (r"\\pm ?", "±"),
    (r"\\mp ?", "∓"),
    (r"(?<!\\)\\[,;: ]|~", " "),
    (r"\\sqrt" + _BRACED, r"√(\1)"),
    (r"\\[dt]?frac" + _BRACED + _BRACED, r"((\1)/(\2))"),
    (r"(?<=&) *+\\?[A-Za-z]\w{0,12} *+=", " "),
]
_TYPESET = [
    (r"(?m)(?<=\d) ++[x×](\d{1,2}) *+$", r" \1"),  # a multiplicity
    (r"(?<=[\d.]) ?[×x·*] ?10(?:\^\{?\(?([+-]?\d{1,3})\)?\}?|([+-]\d{1,3})(?![\d.]))", r"e\1\2"),
    (r"(?<=\d{3}) (?=[ED][+-]\d)", ""),
    (r"(?<=\d[ED]) (?=\d\d\b)", "+"),
    (r"(?<![\w)])\((-\d{1,2})\) ?(\d?\.\d++)", r"\2e\1"),
    (r"(?<=\.\d{3})(\d*+) ?\((-\d{1,2})\)", r"\1e\2"),
    (r"(?<=[\d)])√", "*√"),
    (r"√ ?(\d++\.?\d*+)", r"sqrt(\1)"),
    (r"√", "sqrt"),
    (r"[×·]", "*"),
]
# A decimal in groups of three, four or five digits: its full groups, and perhaps a short one.
_GROUPED = re.compile(
    "|".join(rf"(\.\d{{{n}}}(?: \d{{{n}}}(?![\d./]))*+)( \d{{1,{n - 1}}}(?![\d./]))?(?!\d)" for n in (5, 4, 3))
)
# The same in Python, Rust or C++. A Fortran kind, as in 0.125_16, is shorter.
_SEPARATED = re.compile(r"\.\d{3,5}(?:[_']\d{3,5})++(?:[_']\d{1,2})?")
_DETACHED_SIGN = re.compile(r"(?<![\w.)])([-+]) (?=[\d.])")
# Fortran's columns of fixed width leave no space before a minus sign.
_FUSED_SIGN = re.compile(r"(?<=\d)-(?=\d?\.\d{4})")
_MOST_SIGNS = 4


def _substituted(text: str, rules: list[tuple[str, str]]) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def _plainly(text: str) -> str:
    if re.search(r"\\[a-z,]|\$", text):
        text = _substituted(text, _LATEX)
    text = re.sub(r"[⁰¹²³⁴-⁹⁻]+", lambda match: "^" + match[0].translate(_SUPERSCRIPTS), text)
    text = _SEPARATED.sub(lambda match: re.sub("[_']", "", match[0]), text)
    for sign, fraction in _VULGAR.items():
        text = re.sub(rf"(?<!\d){sign}", f"({fraction})", text)
    return _substituted(text, _TYPESET)


def _joined(text: str, short_too: bool) -> str:
    def join(match: re.Match[str]) -> str:
        full, short = next(match.group(k, k + 1) for k in (1, 3, 5) if match[k])
        return full.replace(" ", "") + (short or "").lstrip(" " if short_too else "")

    return _GROUPED.sub(join, text)


def _with_each_sign(line: str, together: bool) -> str:
    """A row with ± as all the rows that it stands for."""
    pieces = re.split("([±∓])", line)
    count = len(pieces) // 2
    if not count or count > (2 * _MOST_SIGNS if together else _MOST_SIGNS):
        return line
    rows = []
    for signs in ["+" * count, "-" * count] if together else product("+-", repeat=count):
        chosen = list(pieces)
        for k, sign in enumerate(signs):
            chosen[2 * k + 1] = sign if pieces[2 * k + 1] == "±" else {"+": "-", "-": "+"}[sign]
        rows.append(re.split("[#%!]|//", "".join(chosen))[0])
    return " ; ".join(rows)


def _sign_choices(text: str) -> Iterator[str]:
    if "±" not in text:
        yield text
        return
    for together in (False, True):
        yield "\n".join(_with_each_sign(line, together) for line in text.split("\n"))
    yield text.replace("±", "")


def spellings(text: str) -> Iterator[str]:
    """Each different way of taking the text's spaces, signs and commas. Exactness tells which is meant."""
    plain, seen = _plainly(text), set()
    for grouped in (plain, _joined(plain, True), _joined(plain, False)):
        grouped = grouped if grouped is plain else _substituted(grouped, _TYPESET)
        for signed in (grouped, _DETACHED_SIGN.sub(r"\1", grouped), _FUSED_SIGN.sub(" -", grouped)):
            if hash(signed) not in seen:
                seen.add(hash(signed))
                yield from _sign_choices(signed)
    if re.search(r"\d,\d{3}", plain) and not re.search(r"\.\d{3}", plain):
        yield re.sub(r"(?<=\d),(?=\d)", ".", plain)
