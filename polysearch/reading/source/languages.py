"""Tell a program's code from its comments and messages, with the Pygments lexer of its language."""

import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import PurePath
from typing import NamedTuple

from polysearch.reading.numbers.text_lines import SPREADSHEET_ERROR

# Pygments's name for each language, and the suffixes of its files. Its own look-up takes .m for Objective-C.
_SUFFIXES = {
    "cpp": "c h cc hh cpp hpp cxx hxx c++ h++ cu cuh cl tcc tpp ipp icc inl edp idp",
    "fortran": "f for ftn f77 f90 f95 f03 f08 fpp",
    "python": "py pyx sage",
    "matlab": "m",
    "julia": "jl",
    "rust": "rs",
    "go": "go",
    "java": "java",
    "csharp": "cs",
    "kotlin": "kt",
    "scala": "scala",
    "swift": "swift",
    "typescript": "js mjs ts",
    "r": "r",
    "lua": "lua",
    "ruby": "rb",
    "perl": "pl pm",
    "haskell": "hs",
    "ocaml": "ml",
    "ada": "adb ads",
    "delphi": "pas pp",
    "mathematica": "wl wls",
    "scilab": "sci sce",
    "zig": "zig",
    "nim": "nim",
    "d": "d",
}
_BY_SUFFIX = {f".{suffix}": language for language, suffixes in _SUFFIXES.items() for suffix in suffixes.split()}
# Lines that show the language of a whole file from a pipe.
_SIGNATURES = {
    "cpp": r"^#[ \t]*(?:include[ \t]*[<\"]|pragma |ifndef \w+$)",
    "fortran": r"(?i)^[ \t]*+(?:implicit none|end (?:subroutine|module))\b",
}
_FIXED_FORM_SUFFIXES = (".f", ".for", ".ftn", ".f77")
_DIVIDES_INTEGERS = {"cpp", "fortran", "go", "java", "csharp", "kotlin", "scala", "rust", "ruby", "d"}
_DECLARES_REALS = re.compile(
    r"(?m)^[ \t]*+(?>(?:(?:static|const|constexpr|long) ++)*)(?:double|float) ++\w++ *+[\[=]"
    r"|^[ \t]*+(?i:real)\b[^\n]{0,80}::"
)
# A pasted fragment is often too short to show its language, so it may have the comments of any.
_ANY_COMMENT = re.compile(
    r"/\*(?:.*?\*/|.*)|<!--(?:.*?-->|.*)|#=(?=\s)(?:(?!#=).)*?=#|^[ \t]*+%\{[ \t]*+$(?:.*?%\}|.*)"  # blocks
    r'|"""(?>(?:(?!"""|\d\.\d{4}).)*)"""(?=[ \t]*+$)'  # a docstring that holds no table
    r'|"(?=[^"\n\d]{0,200}[A-Za-z] [A-Za-z])[^"\n.]{0,400}"'  # a string of words
    rf"|(?:(?<![\d])//|//(?!\d)|(?<![^\s,;)\]}}])(?!{SPREADSHEET_ERROR})[#%!](?!define\b))[^\n]*+"  # but not 1//6
    r"|(?<![\w)\[])\.\.\.[^\n]*+|\.\.\.[ \t]*+$",  # MATLAB's continuation
    re.DOTALL | re.MULTILINE,
)
# The preprocessor's lines, but for the definitions of constants.
_DIRECTIVE = re.compile(
    rf"(?m)^[ \t]*+(?!{SPREADSHEET_ERROR})#(?![ \t]*+define[ \t]++\w++\s)(?>(?:[^\n\\]++|\\\n?)*)",
)
_FIXED_FORM = re.compile(r"(?m)^(?: {6}|\t)[ \t]*+[A-Za-z]")
_FIXED_FORM_MARKS = re.compile(r"(?m)^[Cc*][^\n]*+|^ {5}[^\s0]")
# The same, where a c that starts a line may also label a row, and a digit in column 6 may start a number.
_LIKELY_FIXED_FORM_MARKS = re.compile(
    r"(?m)^[Cc*](?:[ \t]++(?![-+.\d=:(\[]|$)[^\n]*+|[-_=*]{3}[^\n]*+|[ \t]*+$)"
    r"|^ {5}[^\s0\w.+\-({\[\"'#}\])]|^ {5}[1-9+.](?=[ \t]{2})"
)
_MARK = re.compile(r"""["'`#%!\\]|/[/*+]|[*+][/)]|\(\*|--|\{-|-\}|\]\]$|\.\.\.|^=""")
_WORDS = re.compile(r"[^\W\d]\W*\s|[%{$]")
_TABLE = re.compile(r"\.\d{4}\d*+\W++\d*+\.\d{4}")


class Code(NamedTuple):
    """A text with spaces in place of its comments and messages. Its lines keep their numbers."""

    text: str
    is_program: bool  # whether its language is known, so that it has no titles or sentences
    divides_integers: bool  # whether 1/6 is 0 in it


def language_of(name: str, text: str) -> str | None:
    """Pygments's name for the language of a file, or None for a table or a fragment."""
    by_lines = (language for language, line in _SIGNATURES.items() if re.search(line, text, re.MULTILINE))
    return _BY_SUFFIX.get(PurePath(name).suffix.lower()) or next(by_lines, None)


def _blank(text: str) -> str:
    return " " + "\n" * text.count("\n")


def _blanked(pattern: re.Pattern[str], text: str) -> str:
    return pattern.sub(lambda match: _blank(match[0]), text)


def _lexed(text: str, language: str) -> Iterator[str]:
    from pygments.lexers import get_lexer_by_name  # deferred for start-up time
    from pygments.token import Comment, String

    roles: dict[object, str] = {}

    def role(token: tuple[int, tuple[str, ...], str]) -> str:
        kind = token[1]
        if kind not in roles:
            is_comment = (kind in Comment and kind not in Comment.Preproc) or kind in String.Doc
            roles[kind] = "comment" if is_comment else "string" if kind in String else "code"
        return roles[kind]

    # At each round bracket, the lexers of the C family search the rest of the statement for a function's body.
    outline = re.sub(r"\((?!\*)", "[", text)
    start = 0
    for own, tokens in groupby(get_lexer_by_name(language).get_tokens_unprocessed(outline), role):
        stop = start + sum(len(token[2]) for token in tokens)
        piece, start = text[start:stop], stop
        is_message = own == "string" and _WORDS.search(piece) and not _TABLE.search(piece)
        is_comment = own == "comment" and not re.match(SPREADSHEET_ERROR, piece)
        yield _blank(piece) if is_comment else f"?{_blank(piece)}" if is_message else piece


def _without_comments(text: str, language: str) -> str:
    """Lexing is slow, so a line in which no comment or string can start or end is lexed as one short number."""
    lines = text.split("\n")
    are_marked = [language == "delphi" or bool(_MARK.search(line)) for line in lines]
    outline = [
        line if marked else "0.0000" * ("." in line) or "0" for line, marked in zip(lines, are_marked, strict=True)
    ]
    lexed = "".join(_lexed("\n".join(outline) + "\n", language)).split("\n")
    return "\n".join(
        own if marked or "0" not in own else line for own, line, marked in zip(lexed, lines, are_marked, strict=False)
    )


def code_of(text: str, name: str) -> Code:
    r"""The code in the text of the file with this name.

    >>> code_of('a = n % 2; /* 0.5 */ puts("was 0.25");', "rule.c").text
    'a = n % 2;   puts(? );'
    """
    language = language_of(name, text)
    if PurePath(name).suffix.lower() in _FIXED_FORM_SUFFIXES and not re.search(
        r"(?m)^[^Cc*\n]{0,4}[A-BD-Za-bd-z]", text
    ):
        text = _blanked(_FIXED_FORM_MARKS, text)
    elif language in (None, "fortran") and _FIXED_FORM.search(text):
        text = _blanked(_LIKELY_FIXED_FORM_MARKS, text)
    if language:
        code = _without_comments(text, language)
        return Code(_blanked(_DIRECTIVE, code), True, language in _DIVIDES_INTEGERS)
    text = _blanked(re.compile(r"(?m)^[ \t]*+#[ \t]*+define[ \t]++\w++\((?>(?:[^\n\\]++|\\\n?)*)"), text)
    return Code(_blanked(_ANY_COMMENT, text), False, bool(_DECLARES_REALS.search(text)))
