"""Rewrite typeset numbers in a program's syntax: `1.5×10⁻³` becomes `1.5e-3`. Line numbers do not change."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import product
from typing import Any

_BRACED = r"\{((?:[^{}\n]|\{[^{}\n]{0,200}\}){0,200})\}"
_LATEX: list[tuple[str, Any]] = [
    (r"(?m)^% Face weights\. .*+(?>(?:\n.++)*)", lambda table: "\n" * table[0].count("\n")),  # our own second table
    (r"\\(?:begin|end|label|cline|cmidrule|multirow|multicolumn|rule|[hv]space)\*?(?:\{[^{}\n]{0,80}\}){1,2}", " "),
    (r"(?<=Weight) \(normal .*\$\)", ""),  # in the heading of our table of a facet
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
    (r"(?<=&) *+\\?[A-Za-z]\w{0,12} *+=", " "),  # a name within a cell: & a = 0.5
]
_TYPESET = [
    (r"(?m)(?<=\d) ++[x×](\d{1,2}) *+$", r" \1"),  # a multiplicity: 0.225 ×3
    (r"(?<![\w.])10 ?\^ ?[{(]? ?([+-]?\d{1,3}) ?[})]? ?[×xX·*] ?([+-]?\d*+\.\d++)", r"\2e\1"),  # 10^-2 x 1.25
    (r"(?<=[\d.]) ?[×x·*] ?10(?: ?\^ ?\{?\(?([+-]?\d{1,3})\)?\}?|([+-]\d{1,3})(?![\d.]))", r"e\1\2"),
    (r"(?<=\d{3}) (?=[ED][+-]\d)", ""),  # 0.125 E-01
    (r"(?<=\d[ED]) (?=\d\d\b)", "+"),  # 0.125E 01
    (r"(?<![\w)])\((-\d{1,2})\) ?(\d?\.\d++)", r"\2e\1"),  # (-1) 0.125
    (r"(?<=\.\d{3})(\d*+) ?\((-\d{1,2})\)", r"\1e\2"),  # 0.125(-1)
    (r"[×·]", "*"),
]
_ROOT_SIGNS = [(r"(?<=[\d)])√", "*√"), (r"√ ?(\d++\.?\d*+)", r"sqrt(\1)"), (r"√", "sqrt")]
# Digits in groups of three, four or five, as in 0.44594 84909 159. It captures the full groups and any short one.
_GROUPED = re.compile(
    "|".join(rf"(\.\d{{{n}}}(?>(?: \d{{{n}}}(?![\d./]))*))( \d{{1,{n - 1}}}(?![\d./]))?(?!\d)" for n in (5, 4, 3))
)
# Groups as Python, Rust and C++ write them: 0.445_948. The 16 of Fortran's 0.125_16 is too short to match.
_SEPARATED = re.compile(r"\.\d{3,5}(?>(?:[_']\d{3,5})+)(?:[_']\d{1,2})?")
_DETACHED_SIGN = re.compile(r"(?<![\w.)])([-+]) (?=[\d.])")
# Fortran's columns of fixed width leave no space before a minus sign.
_FUSED_SIGN = re.compile(r"(?<=\d)-(?=\d?\.\d{4})")
# A row may have this many independent ± signs, or twice as many that change together.
_MOST_SIGNS = 4


def rewritten(text: str, rules: list[tuple[str, str]]) -> str:
    """Apply each (pattern, replacement) in turn."""
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def _in_ascii(match: re.Match[str]) -> str:
    """`⁻³` as `-3`, and `⅙` as `1/6`."""
    return unicodedata.normalize("NFKC", match[0]).replace("−", "-").replace("⁄", "/")


def with_plain_digits(text: str) -> str:
    """Rewrite what programs too may have: `0.445_948` and `√5`."""
    return rewritten(_SEPARATED.sub(lambda match: re.sub("[_']", "", match[0]), text), _ROOT_SIGNS)


def _in_plain_syntax(text: str) -> str:
    if re.search(r"\\[a-z,]|\$", text):
        text = rewritten(text, _LATEX)
    text = re.sub(r"[⁰¹²³⁴-⁹⁻]+", lambda match: "^" + _in_ascii(match), text)
    text = re.sub(r"(?<!\d)[¼-¾⅐-⅞]", lambda match: f"({_in_ascii(match)})", text)
    return with_plain_digits(rewritten(text, _TYPESET))


def _joined(text: str, short_too: bool) -> str:
    """Join groups of digits. A short last group may instead be the next column, so `short_too` says which."""

    def join(match: re.Match[str]) -> str:
        full, short = next(match.group(k, k + 1) for k in (1, 3, 5) if match[k])
        return full.replace(" ", "") + (short or "").lstrip(" " if short_too else "")

    return _GROUPED.sub(join, text)


def _with_each_sign(line: str, together: bool) -> str:
    """Expand `±a ±b` to four rows on one line, or to two if the signs change `together`."""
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
    """Each way to read the text's ambiguous spaces, signs and commas. The caller keeps one that gives an exact rule.

    >>> list(spellings("0.44594 84909 ⅜"))
    ['0.44594 84909 (3/8)', '0.4459484909 (3/8)']
    """
    plain, seen = _in_plain_syntax(text), set()
    for grouped in (plain, _joined(plain, True), _joined(plain, False)):
        grouped = grouped if grouped is plain else rewritten(grouped, _TYPESET)
        for signed in (grouped, _DETACHED_SIGN.sub(r"\1", grouped), _FUSED_SIGN.sub(" -", grouped)):
            if hash(signed) not in seen:
                seen.add(hash(signed))
                yield from _sign_choices(signed)
    if re.search(r"\d,\d{3}", plain) and not re.search(r"\.\d{3}", plain):
        yield re.sub(r"(?<=\d),(?=\d)", ".", plain)
