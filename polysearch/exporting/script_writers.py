"""Rules as Python and Julia. Each name is guarded, since both let a second table silently take a first one's name."""

import math
from collections.abc import Callable, Sequence

from polysearch.exporting.listing import BaseListing
from polysearch.exporting.source_code import (
    Source,
    contents,
    domains_of,
    fingerprint,
    has_several_domains,
    sources_of,
    unit_name,
)

# From a name and a fingerprint, the lines that fail if that name has had another.
Guard = Callable[[str, str], list[str]]
# Julia reads big"…" to its default precision, and drops any further digits.
_BIG_LITERAL_BITS = 256


def _python_guard(name: str, mark: str) -> list[str]:
    return [
        f'if globals().setdefault("{name}_fingerprint", "{mark}") != "{mark}":',
        f'    raise RuntimeError("{name} is another table here: use two modules, or first del {name}_fingerprint")',
    ]


def _julia_guard(name: str, mark: str) -> list[str]:
    clash = f'@isdefined({name}_fingerprint) && {name}_fingerprint != "{mark}"'
    return [
        f'#= One table to a name. =# {clash} && error("{name} is another table here: use two modules")',
        f'const {name}_fingerprint = "{mark}"',
    ]


def _guards(sources: Sequence[Source], several: bool, wide: bool, guard: Guard) -> list[str]:
    """The checks for name clashes. They come first, so that no table is overwritten before one fails."""
    lines = [line for source in sources for line in guard(source.name, fingerprint([source], wide))]
    if several:
        lookup = "rule" if has_several_domains(sources) else f"{sources[0].family}_rule"
        lines += guard(lookup, fingerprint(sources, wide))
    return [*lines, ""]


def _arrays(sources: Sequence[Source], declaration: str, literal: Callable[[str], str]) -> list[str]:
    lines: list[str] = []
    for source in sources:
        lines += [f"# {line}" for line in source.comments]
        for array in source.arrays:
            as_tuple = "({},)" if len(array.rows[0]) == 1 else "({})"
            lines += [f"{declaration}{array.name} = [", *array.body(literal, as_tuple), "]"]
        lines.append("")
    return lines


def _summary(source: Source) -> str:
    *others, last = source.parts
    return f"The {', '.join(others)} and {last} of the {source.answered}."


def _returned(source: Source) -> str:
    return ", ".join(f"{source.name}_{part}" for part in source.parts)


def _refusal(sources: Sequence[Source]) -> str:
    last = sources[-1]
    if last.served.start > 0:
        return f"no rule here serves that {last.argument}; the highest is {last.level}"
    return f"the highest strength is {last.level}"


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _python_lookup(sources: Sequence[Source]) -> list[str]:
    lines = ["", f"def {sources[0].family}_rule({sources[0].argument}):", f'    """{_summary(sources[0])}"""']
    for source in sources:
        lines.append(f"    if {' and '.join(source.tests())}:")
        lines.append(f"        return {_returned(source)}")
    return [*lines, f'    raise ValueError("{_refusal(sources)}")', ""]


def _python_domains_lookup(sources: Sequence[Source]) -> list[str]:
    level = sources[0].argument
    lines = ["", f"def rule(cell, {level}):", f'    """{_summary(sources[0])} `cell` is a name."""']
    for domain in domains_of(sources):
        lines.append(f"    if cell in [{_quoted(domain.names)}]:")
        for source in domain.sources:
            lines.append(f"        if {source.served.start} <= {level} <= {source.level}:")
            lines.append(f"            return {_returned(source)}")
    return [*lines, f'    raise ValueError(f"no rule of {level} {{{level}}} on {{cell!r}}; {contents(sources)}")', ""]


def python(listings: Sequence[BaseListing], several: bool) -> str:
    sources, wide = sources_of(listings), listings[0].is_wide
    lines = ["from decimal import Decimal", ""] if wide else []
    lines += _guards(sources, several, wide, _python_guard)
    lines += _arrays(sources, "", 'Decimal("{}")'.format if wide else str)
    if several:
        lines += _python_domains_lookup(sources) if has_several_domains(sources) else _python_lookup(sources)
    return "\n".join(lines)


def _julia_lookup(sources: Sequence[Source]) -> list[str]:
    lines = [f'"{_summary(sources[0])}"', f"function {sources[0].family}_rule({sources[0].argument}::Integer)"]
    for source in sources:
        lines.append(f"    {' && '.join(source.tests())} && return {_returned(source)}")
    return [*lines, f'    throw(ArgumentError("{_refusal(sources)}"))', "end", ""]


def _julia_domains_lookup(sources: Sequence[Source]) -> list[str]:
    level = sources[0].argument
    lines = [
        f'"{_summary(sources[0])} `cell` is a name."',
        f"function rule(cell::Union{{Symbol, AbstractString}}, {level}::Integer)",
    ]
    for domain in domains_of(sources):
        lines.append(f"    if string(cell) in [{_quoted(domain.names)}]")
        for source in domain.sources:
            lines.append(f"        {source.served.start} <= {level} <= {source.level} && return {_returned(source)}")
        lines.append("    end")
    return [*lines, f'    throw(ArgumentError("no rule of {level} ${level} on $cell; {contents(sources)}"))', "end", ""]


def julia(listings: Sequence[BaseListing], several: bool) -> str:
    sources, wide = sources_of(listings, first=1), listings[0].is_wide
    lines = _guards(sources, several, wide, _julia_guard)
    literal = 'big"{}"' if wide else "{}"
    bits = math.ceil(((listings[0].digits or 0) + 1) * math.log2(10))
    if bits > _BIG_LITERAL_BITS:
        parse = f"{unit_name(sources, several)}_number"
        lines += [f"function {parse}(text)", f"    return BigFloat(text; precision = {bits})", "end", ""]
        literal = parse + '("{}")'
    lines += _arrays(sources, "const ", literal.format)
    if several:
        lines += _julia_domains_lookup(sources) if has_several_domains(sources) else _julia_lookup(sources)
    return "\n".join(lines)
