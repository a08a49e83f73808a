"""Rules as Python and Julia. Each name is guarded, since both let a second table silently take a first one's name."""

from collections.abc import Callable, Sequence

from polysearch.exporting.listing import Listing
from polysearch.exporting.source_code import Source, fingerprint, sources_of

# From a name and a fingerprint, the lines that fail if that name has had another.
Guard = Callable[[str, str], list[str]]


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
        lines += guard(f"{sources[0].family}_rule", fingerprint(sources, wide))
    return [*lines, ""]


def _arrays(sources: Sequence[Source], declaration: str, literal: Callable[[str], str]) -> list[str]:
    lines: list[str] = []
    for source in sources:
        lines += [f"# {line}" for line in source.comments]
        for array in source.arrays:
            lines += [f"{declaration}{array.name} = [", *array.body(literal, "({})"), "]"]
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


def python(listings: Sequence[Listing], several: bool) -> str:
    sources, wide = sources_of(listings), listings[0].is_wide
    lines = ["from decimal import Decimal", ""] if wide else []
    lines += _guards(sources, several, wide, _python_guard)
    lines += _arrays(sources, "", 'Decimal("{}")'.format if wide else str)
    if several:
        lines += ["", f"def {sources[0].family}_rule({sources[0].argument}):", f'    """{_summary(sources[0])}"""']
        for source in sources:
            lines.append(f"    if {' and '.join(source.tests())}:")
            lines.append(f"        return {_returned(source)}")
        lines += [f'    raise ValueError("{_refusal(sources)}")', ""]
    return "\n".join(lines)


def julia(listings: Sequence[Listing], several: bool) -> str:
    sources, wide = sources_of(listings, first=1), listings[0].is_wide
    lines = _guards(sources, several, wide, _julia_guard)
    lines += _arrays(sources, "const ", 'big"{}"'.format if wide else str)
    if several:
        lines += [f'"{_summary(sources[0])}"', f"function {sources[0].family}_rule({sources[0].argument}::Integer)"]
        for source in sources:
            lines.append(f"    {' && '.join(source.tests())} && return {_returned(source)}")
        lines += [f'    throw(ArgumentError("{_refusal(sources)}"))', "end", ""]
    return "\n".join(lines)
